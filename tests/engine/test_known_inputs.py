"""Offsets and controls, which the filters are told of."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import ExtendedKalmanFilter

import dkflab as dk
from dkflab import filters as f
from tests.engine.cases import assert_same, covariance, random_model
from tests.engine.methods import LEAST_SQUARES, UNKNOWN_INPUT, WITH_A_PRIOR

STEPS = 6


def with_and_without(seed=0):
    """Two simulations with the same noise, and the path that the known pushes alone make."""
    rng, graph = np.random.default_rng(seed), nx.complete_graph(3)
    base, push, bias = random_model(rng), rng.normal(size=(STEPS, 3)), rng.normal(size=(STEPS, 3))
    parts = base.A, base.Q, base.x0, base.P0, rng.normal(size=(3, 1))
    H, R = rng.normal(size=(3, 3, 3)), covariance(rng, 3)
    biases = [bias, bias[0], lambda step: bias[step]]
    plain = dk.Scenario(graph, dk.Model(*parts), {i: dk.Sensor(H[i], R) for i in graph})
    sensors = {i: dk.Sensor(H[i], R, offset=biases[i]) for i in graph}
    pushed, path = dk.Scenario(graph, dk.Model(*parts, offset=push), sensors), [np.zeros(3)]
    for t in range(STEPS - 1):
        path.append(base.A @ path[-1] + push[t])
    plain, pushed = (s.simulate(STEPS, runs=2, seed=seed) for s in (plain, pushed))
    for i, known in enumerate([bias, bias[0], bias]):
        np.testing.assert_allclose(pushed.readings[i], plain.readings[i] + path @ H[i].T + known)
    np.testing.assert_allclose(pushed.truth, plain.truth + path)
    return plain, pushed, np.array(path)


# HighPass tracks the readings themselves with a lag, so its error depends on how they move.
UNBIASED = [m for m in (*WITH_A_PRIOR, LEAST_SQUARES, *UNKNOWN_INPUT) if type(m) is not f.HighPass]


@pytest.mark.parametrize("method", UNBIASED, ids=repr)
def test_what_is_known_moves_the_estimate_and_leaves_the_error_alone(method):
    plain, pushed, path = with_and_without()
    expected = method.run(plain)
    assert_same(method.run(pushed), expected.mean + path[:, None], expected.cov)


@pytest.mark.parametrize("method", WITH_A_PRIOR, ids=repr)
def test_offsets_and_controls_by_hand(method):
    sensor, graph = dk.Sensor(1, 1, offset=100), nx.path_graph(1)
    for model in (
        dk.Model(2, 0, 1, 1, offset=[10, 20]),
        dk.NonlinearModel(lambda x, u: 2 * x + u, 0, 1, 1, controls=[10, 20]),
        dk.NonlinearModel(
            lambda x, u: u[0] * x + u[1],
            0,
            1,
            1,
            lambda x, u: u[0],
            controls=lambda t: [2, 10 + 10 * t],
        ),
    ):
        got = method.run(dk.Scenario(graph, model, sensor).observe({0: [np.nan, 117, np.nan]}))
        assert_same(
            got, np.reshape([1, 16, 52], (3, 1, 1)), np.reshape([1, 0.8, 3.2], (3, 1, 1, 1))
        )


def test_the_other_tools_know_the_offsets_too():
    plain, pushed, path = with_and_without()
    blocks = f.Interlaced({0: 0, 1: 1, 2: 2})
    np.testing.assert_allclose(blocks.run(pushed).mean, blocks.run(plain).mean + path, atol=1e-9)
    assert_same(dk.smooth(pushed), dk.smooth(plain).mean + path[:, None], dk.smooth(plain).cov)
    assert dk.log_likelihood(pushed) == pytest.approx(dk.log_likelihood(plain))
    np.testing.assert_allclose(dk.true_cov(f.ICF(), pushed), dk.true_cov(f.ICF(), plain), atol=1e-9)
    both = f.Central().run(dk.examples.stack_targets(pushed, plain)).mean
    np.testing.assert_allclose(both[..., :3], both[..., 3:] + path[:, None], atol=1e-9)


def test_each_node_of_a_field_has_the_offset_of_its_own_model():
    data = dk.Scenario(nx.path_graph(2), dk.Model(1, 0, 0, 1, offset=1), {}).simulate(3)
    got = f.Regional(models={1: dk.Model(1, 0, 0, 1, offset=[5, 7])}).run(data)
    assert got.mean[..., 0].tolist() == [[0, 0], [1, 5], [2, 12]]


def test_the_continuous_filter_knows_of_gravity():
    model = dk.Model([[0, 1], [0, 0]], 1, [20, 0], 1, offset=[0, -10])
    scenario = dk.Scenario(nx.path_graph(1), model, dk.Sensor([1, 0], 1))
    flow = f.kalman_consensus_flow(scenario, [0, 2], [20, 0])
    np.testing.assert_allclose([flow.truth[-1], flow.mean[-1, 0]], [[0, -20]] * 2, atol=1e-6)


BEACONS = np.array([[0, 0], [0, 2.4], [2.4, 2.4], [2.4, 0]])
SENSORS = {i: dk.RangeSensor(place, 0.01) for i, place in enumerate(BEACONS)}
TIMES = np.random.default_rng(0).uniform(0.02, 0.3, 60).cumsum()


def taking_turns(model):
    """One range a row, as radios that share a channel give them."""
    data = dk.Scenario(nx.cycle_graph(4), model, SENSORS).simulate(
        60, seed=0, active=lambda t: [t % 4]
    )
    log = pd.DataFrame({i: y[:, 0] for i, y in data.readings.items()}, TIMES)
    return data.scenario.observe(log)


def assert_equals_filterpy(data, predict):
    model, means = data.scenario.model, []
    ekf = ExtendedKalmanFilter(model.n, 1)
    ekf.x, ekf.P, ekf.R = model.x0.copy(), model.P0.copy(), np.array([[0.01]])
    for t in range(data.steps):
        if t:
            predict(ekf, t - 1)
        away = ekf.x[:2] - BEACONS[t % 4]
        H, distance = np.r_[away, np.zeros(model.n - 2)][None], np.linalg.norm(away, keepdims=True)
        ekf.update(data.readings[t % 4][t], lambda x, H=H / distance: H, lambda x, d=distance: d)
        means.append(ekf.x.copy())
    for method in (f.Central(), f.DMLE()):
        apart = method.run(data).mean - np.array(means)[:, None]
        np.testing.assert_allclose(np.angle(np.exp(1j * apart)), 0, atol=1e-7)


def test_constant_velocity_on_uneven_times_equals_filterpy():
    def predict(ekf, t):
        dt = TIMES[t + 1] - TIMES[t]
        ekf.F = np.kron([[1, dt], [0, 1]], np.eye(2))
        ekf.Q = Q_continuous_white_noise(2, dt, 0.01, block_size=2, order_by_dim=False)
        ekf.predict()

    model = dk.examples.constant_velocity([1, 1, 0, 0], times=TIMES, q=0.01, P0=0.01)
    assert_equals_filterpy(taking_turns(model), predict)


def test_odometry_as_controls_equals_filterpy():
    u, Q = np.diff(TIMES)[:, None] * [0.8, 1.1], 1e-4 * np.eye(3)

    def drive(x, u):
        return x + np.array([u[0] * np.cos(x[2]), u[0] * np.sin(x[2]), u[1]])

    def predict(ekf, t):
        F = np.eye(3)
        F[:2, 2] = u[t, 0] * np.array([-np.sin(ekf.x[2]), np.cos(ekf.x[2])])
        ekf.x, ekf.P = drive(ekf.x, u[t]), F @ ekf.P @ F.T + Q

    model = dk.NonlinearModel(drive, Q, [1.2, 0.5, 0], 0.01, angles=[2], controls=u)
    assert_equals_filterpy(taking_turns(model), predict)


@pytest.mark.parametrize("size", [2, 6])
def test_two_short_steps_make_one_long_one_and_dates_count_in_seconds(size):
    dates = pd.Timestamp("2025-01-01", tz="UTC") + pd.to_timedelta([0, 300, 300, 1000], "ms")
    short = dk.examples.constant_velocity(np.ones(size), times=dates, q=2, P0=1)
    long = dk.examples.constant_velocity(np.ones(size), q=2, P0=1)
    ends = [
        f.Central().run(dk.Scenario(nx.path_graph(1), model, {}).simulate(steps))
        for model, steps in ((short, 4), (long, 2))
    ]
    np.testing.assert_allclose(ends[0].mean[-1], ends[1].mean[-1])
    np.testing.assert_allclose(ends[0].cov[-1], ends[1].cov[-1])


BAD = {
    r"offset must have shape \(2,\)": lambda: dk.Model(1, 1, [0, 0], 1, offset=[1, 2, 3]),
    r"offset at step 0 must have shape \(1,\)": lambda: dk.Sensor(1, 1, offset=np.ones((4, 2))),
    r"offset must be finite": lambda: dk.Sensor(1, 1, offset=[1, np.nan]),
    r"controls lists values for steps 0 to 1, but step 2": lambda: dk.Scenario(
        nx.path_graph(1), dk.NonlinearModel(np.add, 1, 0, 1, controls=[1, 2]), {}
    ).simulate(4),
    r"f must take \(x, u\)": lambda: dk.NonlinearModel(lambda x: x, 1, 0, 1, controls=[1, 2]),
    r"times must be in order; got 2 and then 1": lambda: dk.examples.constant_velocity(
        times=[0, 2, 1], q=1
    ),
    r"With times, give q": lambda: dk.examples.constant_velocity(times=[0, 1]),
    r"as many rates": lambda: dk.examples.constant_velocity([0, 0, 0], q=1),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises((ValueError, TypeError), match=message):
        BAD[message]()
