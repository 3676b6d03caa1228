"""`true_cov` in linear time, against one run for every noise and against closed forms."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dkflab as dk
from dkflab import filters as f
from dkflab.analysis import consistency
from tests.engine.methods import LEAST_SQUARES, UNKNOWN_INPUT, WITH_A_PRIOR

STEPS, PATH = 16, nx.path_graph(3)
NOT_LINEAR = (f.Gated, f.Trimmed, f.EventTriggered, f.Quantised)
LINEAR = [
    *(method for method in WITH_A_PRIOR if not isinstance(method, NOT_LINEAR)),
    *(LEAST_SQUARES, f.BeliefPropagation(rounds=2)),
    f.Regional(1, models={0: dk.Model(0.5, 1, [0, 0], 1)}),
]
LEVEL = dk.Scenario(PATH, dk.Model(1, 0.1, 3, 1), dk.Sensor(1, 1))


def awkward_data():
    """Offsets, correlated noise, gaps, and a model, a sensor and a graph that change."""
    model = dk.Model(lambda t: [[1, 0.1 * t], [0, 0.9]], 0.3, [5, 1], 2, offset=[1, 0.1])
    sensors = {
        0: dk.Sensor(np.eye(2), [[1, 0.4], [0.4, 2]], offset=lambda t: [t, -1]),
        2: dk.Sensor([1, 0.5], lambda t: 1 + t % 3),
    }
    scenario = dk.Scenario(lambda t: PATH if t < 9 else nx.star_graph(2), model, sensors)
    readings = {0: np.zeros((STEPS, 2)), 2: np.zeros(STEPS)}
    readings[0][[2, 7], 0] = readings[0][7, 1] = readings[2][[3, 7]] = np.nan
    return scenario.observe(readings)


def noise_by_noise(method, data, radio=None):
    measured = ~np.isnan(data.all_readings)
    return sum(e @ e.mT for e in consistency._responses(method, data, measured, radio))


def carried(method, data, radio=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(consistency, "_responses")  # the slow way is then an error
        return dk.true_cov(method, data, radio)


def assert_agree(method, data, radio=None):
    slow = noise_by_noise(method, data, radio)
    assert carried(method, data, radio) == pytest.approx(slow, rel=1e-10, abs=1e-11, nan_ok=True)


@pytest.mark.parametrize("method", LINEAR, ids=repr)
def test_every_linear_filter_is_carried(method):
    assert_agree(method, awkward_data())


@pytest.mark.parametrize("method", [f.ICF(2), f.HighPass(), f.DMLE(), f.ChannelFilter(1)], ids=repr)
def test_and_on_a_lossy_radio(method):
    assert_agree(method, awkward_data(), dk.Radio(loss=0.3))


def test_so_are_those_that_need_a_scenario_of_their_own():
    for method in UNKNOWN_INPUT:
        assert_agree(method, dk.examples.pushed_target(PATH).simulate(STEPS, seed=0))
    kriging = f.DistributedKriging({i: (i, 0) for i in PATH}, reach=1.5, spread=1, rounds=3)
    assert_agree(kriging, LEVEL.simulate(8, seed=0))
    sensors = {i: dk.Sensor(np.eye(3)[i] + 0.1 * np.eye(3)[i - 1], 1) for i in PATH}
    ring = dk.Scenario(nx.cycle_graph(3), dk.Model(0.5, 1, np.zeros(3), 1), sensors)
    assert_agree(f.Interlaced(dk.examples.own_states(ring), 0.2), ring.simulate(STEPS, seed=0))


class Stale(dk.NodeFilter):
    """Mixes in the reading of `lag` steps ago, from step `since` on."""

    takes_batches = True

    def __init__(self, lag, share, since=0):
        self.lag, self.share, self.since, self.past = lag, share, since, []

    def begin(self):
        self.past.append(self.u)
        if self.step >= max(self.lag, self.since):
            self.u = self.u + self.share * (self.past[-1 - self.lag] - self.u)


class Echoing(f.ICF):
    def _update(self, x, P, step):
        x, M = super()._update(x, P, step)
        step.run.memory["last"], last = x, step.run.memory.get("last", x)
        return (x + last) / 2, M


class Delayed(f.Local):
    def run_quietly(self, data, radio=None):
        result = super().run_quietly(data, radio)
        return type(result)(**vars(result) | {"mean": np.roll(result.mean, 1, axis=-3)})


@pytest.mark.parametrize(
    "method",
    [Stale(1, 0.5), Stale(2, 0.5), Stale(3, 1e-6), Stale(1, 0.5, STEPS - 1), Echoing(), Delayed()],
    ids=repr,
)
def test_a_memory_that_was_not_declared_is_found_out(method):
    data = LEVEL.simulate(STEPS, seed=0)
    assert dk.true_cov(method, data) == pytest.approx(noise_by_noise(method, data), rel=1e-12)


def test_a_state_that_explodes_costs_no_digits():
    """By the end the state is 10²³ times the noise, so no run's errors could be subtracted out."""
    scenario = dk.Scenario(PATH, dk.Model(1.2, 1, 5, 1), dk.Sensor(1, 1))
    b = 3 + 1 - 1.2**2  # the Riccati equation's root, for three unit sensors
    settled = (np.sqrt(b**2 + 12 * 1.2**2) - b) / (6 * 1.2**2)
    cov = carried(f.DMLE(), scenario.simulate(300, seed=0))
    assert cov[30:] == pytest.approx(settled, rel=1e-12)


@pytest.mark.parametrize(("x0", "P0"), [(0, 1e12), (1e8, 1), (0, 0)])
def test_a_vague_far_or_certain_start_is_carried_too(x0, P0):
    model = dk.Model([[1, 1], [0, 1]], np.diag([0, 0.1]), [x0, 0], P0)
    data = dk.Scenario(PATH, model, dk.Sensor([1, 0], 1)).simulate(STEPS, seed=0)
    slow = noise_by_noise(f.Diffusion(), data)  # which is rounded as a state of that size is
    assert carried(f.Diffusion(), data)[2:] == pytest.approx(slow[2:], rel=1e-6, abs=1e-9)


def test_the_work_is_linear_in_the_steps(monkeypatch):
    columns, update = [], f.ICF._update
    monkeypatch.setattr(f.ICF, "_update", lambda *a: columns.append(a[1].shape[-1]) or update(*a))
    dk.true_cov(f.ICF(), LEVEL.simulate(20, seed=0))
    short = sum(columns)
    dk.true_cov(f.ICF(), LEVEL.simulate(200, seed=0))
    assert sum(columns) - short <= 10 * short


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([f.Local(), f.JointCovariance(), f.Solo()]))
def test_a_filter_whose_covariance_is_exact_has_it_carried(seed, method):
    active = np.random.default_rng(seed).random((STEPS, 4)) < 0.8
    data = dk.examples.random_system(nx.path_graph(4), seed=seed).simulate(STEPS, active=active)
    assert dk.true_cov(method, data) == pytest.approx(method.run(data).cov, rel=1e-8, abs=1e-11)
