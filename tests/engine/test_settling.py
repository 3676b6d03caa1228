"""A run whose covariances settle takes its last steps together, and must come out the same."""

import networkx as nx
import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from hypothesis import given, settings
from hypothesis import strategies as st

import dkflab as dk
from dkflab import filters as f
from dkflab.filters import kalman

SETTLERS = [
    *(f.Central(), f.Solo(), f.Local(), f.DMLE(), f.DMLE(rounds=1), f.AsyncDMLE(period=2)),
    *(f.Regional(2), f.Regional(1, once=False), f.NearestNeighbour()),
]
STEPS, PLAIN = 90, dk.Model(0.9, 1, 0, 1)


@pytest.fixture
def taken(monkeypatch):
    """An entry for each step whose covariance was worked out."""
    steps, is_vague = [], kalman.is_vague
    monkeypatch.setattr(kalman, "is_vague", lambda *a: steps.append(a) or is_vague(*a))
    return steps


def step_by_step(method, data, radio=None):
    """A subclass never takes the short way."""
    twin = object.__new__(type(type(method).__name__, (type(method),), {}))
    vars(twin).update(vars(method))
    return twin.run_quietly(data, radio)


def assert_same(method, data, radio=None):
    ours, plain = method.run_quietly(data, radio), step_by_step(method, data, radio)
    sigma = np.sqrt(np.diagonal(plain.cov, axis1=-2, axis2=-1))
    assert (abs(ours.mean - plain.mean) <= 1e-11 * sigma + 1e-13 * abs(plain.mean).max()).all()
    assert (abs(ours.cov - plain.cov) <= 1e-12 * sigma[..., None] * sigma[..., None, :]).all()
    for name in ("traffic", "rounds", "setup_traffic", "notes"):
        assert np.array_equal(getattr(ours, name), getattr(plain, name))


def pushed_and_biased():
    model = dk.Model([[1, 1], [0, 1]], 0.3, [5, 1], 2, offset=lambda t: [np.sin(t), 0.1])
    sensors = {
        0: dk.Sensor(np.eye(2), [[1, 0.4], [0.4, 2]], offset=lambda t: [t, -1]),
        **{i: dk.Sensor([1, 0.1 * i], 0.5 + i) for i in (1, 2, 3)},
    }
    return dk.Scenario(nx.path_graph(4), model, sensors)


@pytest.mark.parametrize("runs", [None, 3])
@pytest.mark.parametrize("method", SETTLERS, ids=repr)
def test_the_last_steps_are_taken_together_with_offsets_and_unlike_sensors(method, runs, taken):
    data = pushed_and_biased().simulate(STEPS, runs, seed=0)
    method.run(data)
    assert len(taken) < STEPS - 10
    assert_same(method, data)


@pytest.mark.parametrize("batch", [1, 100, 2**16])
def test_it_equals_filterpy_however_many_steps_ride_together(batch, monkeypatch, taken):
    monkeypatch.setattr(f.Central, "_best_batch", batch)
    scenario = dk.examples.tracking_grid()
    data, model = scenario.simulate(STEPS, seed=1), scenario.model
    ours, peer = f.Central().run(data), KalmanFilter(4, 2)
    peer.x, peer.P, peer.F, peer.Q = model.x0.copy(), model.P0.copy(), model.A, model.Q
    peer.H, peer.R = scenario.sensors[0].H, scenario.sensors[0].R / 49
    for t, y in enumerate(data.all_readings):
        peer.update(y.mean(axis=0))
        assert ours.mean[t, 0] == pytest.approx(peer.x, abs=1e-11)
        assert ours.cov[t, 0] == pytest.approx(peer.P, abs=1e-14)
        peer.predict()
    assert len(taken) < 30


@pytest.mark.parametrize("gap", [40, 41, STEPS - 1, slice(45, None), slice(None, 45)], ids=str)
def test_a_gap_after_the_covariances_have_settled_is_not_missed(gap):
    active = np.ones((STEPS, 4), dtype=bool)
    active[gap, 1] = False
    for method in f.Central(), f.Local(), f.DMLE():
        assert_same(method, pushed_and_biased().simulate(STEPS, 2, seed=0, active=active))


@pytest.mark.parametrize(
    ("graph", "model", "sensor"),
    [
        (lambda t: nx.path_graph(3) if t < 60 else nx.complete_graph(3), PLAIN, dk.Sensor(1, 1)),
        (nx.path_graph(3), dk.Model(0.9, lambda t: 1 + (t > 60), 0, 1), dk.Sensor(1, 1)),
        (nx.path_graph(3), dk.Model(lambda t: 0.9 - (t > 60), 1, 0, 1), dk.Sensor(1, 1)),
        (nx.path_graph(3), PLAIN, dk.Sensor(1, lambda t: 1 + (t > 60))),
    ],
)
def test_neither_is_a_late_change_to_the_scenario(graph, model, sensor):
    assert_same(f.Local(), dk.Scenario(graph, model, sensor).simulate(STEPS, seed=0))


def test_nor_a_rare_lost_packet():
    data = dk.Scenario(nx.path_graph(3), PLAIN, dk.Sensor(1, 1)).simulate(300, seed=0)
    assert_same(f.Local(), data, dk.Radio(loss=0.005))


@pytest.mark.parametrize("Q", [1e-9, 1e-12, 1e-14, 2e-15])
@pytest.mark.parametrize("angle", [0, 0.7])
def test_a_variance_that_creeps_up_is_never_taken_for_settled(Q, angle, taken):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    model = dk.Model(1, turn @ np.diag([1, Q]) @ turn.T, [0, 0], 1)
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor(turn[:, 0], 1)).simulate(400, seed=0)
    unseen = turn[:, 1] @ f.Central().run(data).cov[-1, 0] @ turn[:, 1]
    assert len(taken) == 400 and unseen == pytest.approx(1 + 399 * Q, abs=2e-13)


@pytest.mark.parametrize(
    ("A", "Q", "P0"),
    [(1 - 1e-7, 2e-7, 1 + 1e-7), (1.01, 0, 1e-40), (1 + 1e-15, 0, 1)],
    ids=["converges slowly", "grows from next to nothing", "grows by rounding"],
)
def test_nor_is_one_that_moves_slowly_or_is_tiny_beside_another(A, Q, P0, taken):
    model = dk.Model(np.diag([0.5, A]), np.diag([1, Q]), [0, 0], np.diag([1, P0]))
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor([1, 0], 1)).simulate(300, seed=0)
    exact = A**598 * P0 + Q * sum(A ** (2 * k) for k in range(299))
    assert f.Central().run(data).cov[-1, 0, 1, 1] == pytest.approx(exact, rel=1e-12, abs=0)
    assert len(taken) == 300


def test_nor_is_one_that_turns_round_and_keeps_its_size(taken):
    model = dk.Model([[0, 1], [-1, 0]], 0, [0, 0], np.diag([1, 4]))
    cov = f.Central().run(dk.Scenario(nx.path_graph(1), model, {}).simulate(50, seed=0)).cov
    assert cov[:, 0, 0, 0].tolist() == [1, 4] * 25


def test_digits_that_are_lost_after_settling_are_reported_at_their_step(taken):
    scenario = dk.Scenario(nx.path_graph(1), dk.Model(1, 1e4, 0, 1), dk.Sensor(1, 1))
    data = scenario.observe({0: np.where(np.arange(STEPS) < 70, 0, 1e16)})
    (note,) = f.Central().run_quietly(data).notes
    assert "lost digits at step 70" in note and len(taken) < 70
    assert step_by_step(f.Central(), data).notes == (note,)


@pytest.mark.parametrize(
    "model",
    [
        dk.Model([[1, 1], [0, 1]], 0.1, [0, 0], 1e14),
        dk.Model([[1e40, 1], [1, 1e40]], 1, [0, 0], 1),
        dk.Model(np.diag([1, 1e20]), 1, [0, 0], 1),
    ],
    ids=["vague", "explosive", "overflowing"],
)
def test_a_run_that_goes_wrong_says_the_same_as_step_by_step(model):
    scenario = dk.Scenario(nx.path_graph(3), model, {0: dk.Sensor([1, 0], 1)})
    data = scenario.observe({0: np.arange(30.0)})
    ours, plain = f.Local().run_quietly(data), step_by_step(f.Local(), data)
    assert ours.notes == plain.notes != ()
    assert np.array_equal(ours.cov, plain.cov, equal_nan=True)


def test_a_subclass_is_asked_for_every_step():
    class Restless(f.Local):
        def _update(self, x, P, step):
            return super()._update(x, P * (1 + (step.t > 60)), step)

    data = dk.Scenario(nx.path_graph(3), PLAIN, dk.Sensor(1, 1)).simulate(STEPS, seed=0)
    cov = Restless().run(data).cov
    assert (cov[-1] > 1.05 * cov[60]).all()


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(SETTLERS[:4]), st.integers(-8, 8))
def test_any_system_in_any_units_comes_out_as_it_does_step_by_step(seed, method, power):
    rng = np.random.default_rng(seed)
    A, root, unit = rng.normal(size=(3, 3)), rng.normal(size=(3, 3)), 10.0 ** (power * np.r_[-1:2])
    A *= rng.uniform(0.2, 1.02) / abs(np.linalg.eigvals(A)).max()
    Q = unit[:, None] * (root @ root.T + 0.1 * np.eye(3)) * unit
    model = dk.Model(unit[:, None] * A / unit, Q, np.zeros(3), np.diag(unit**2))
    sensors = {i: dk.Sensor(rng.normal(size=3) / unit, 1) for i in range(3)}
    data = dk.Scenario(nx.path_graph(3), model, sensors).simulate(120, seed=seed)
    ours, plain = method.run(data), step_by_step(method, data)
    assert ours.mean / unit == pytest.approx(plain.mean / unit, abs=1e-9)
    assert ours.cov / unit / unit[:, None] == pytest.approx(
        plain.cov / unit / unit[:, None], abs=1e-9
    )
