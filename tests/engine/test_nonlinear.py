import networkx as nx
import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter
from hypothesis import given

import dkflab as dk
from dkflab import filters as f
from tests.engine.cases import assert_same, random_data, seeds

ALL = [
    f.Central,
    f.DMLE,
    f.HighPass,
    f.EstimateConsensus,
    f.KalmanConsensus,
    f.KCIF,
    f.ICF,
    f.JointCovariance,
]


def swing(x):
    return np.array([x[0] + 0.1 * x[1], x[1] - 0.1 * np.sin(x[0])])


@pytest.mark.parametrize("method", [f.Central(), f.DMLE(), f.JointCovariance()], ids=repr)
def test_equals_filterpys_extended_kalman_filter(method):
    places = np.array([[5.0, 0], [0, 5], [-4, -4]])
    sensors = {i: dk.RangeSensor(place, 0.1) for i, place in enumerate(places)}
    model = dk.NonlinearModel(swing, 0.01, [1, 0], 0.2)
    data = dk.Scenario(nx.complete_graph(3), model, sensors).simulate(20, seed=0)
    estimates, ekf = method.run(data), ExtendedKalmanFilter(2, 3)
    ekf.x, ekf.P, ekf.R = model.x0.copy(), model.P0.copy(), 0.1 * np.eye(3)

    def ranges(x):
        return np.linalg.norm(x - places, axis=1)

    for t in range(20):
        y = np.array([data.readings[i][t, 0] for i in range(3)])
        ekf.update(y, lambda x: (x - places) / ranges(x)[:, None], ranges)
        np.testing.assert_allclose(estimates.mean[t], [ekf.x] * 3, atol=1e-8)
        F = np.array([[1, 0.1], [-0.1 * np.cos(ekf.x[0]), 1]])
        ekf.x, ekf.P = swing(ekf.x), F @ ekf.P @ F.T + model.Q


@pytest.mark.parametrize("kind", ALL)
def test_linear_functions_give_the_linear_filter_in_every_run(kind):
    linear = random_data(0).scenario
    old, data = linear.model, linear.simulate(4, runs=2, seed=0, active=range(5))
    model = dk.NonlinearModel(lambda x: old.A @ x, old.Q, old.x0, old.P0)
    sensors = {
        i: dk.NonlinearSensor(lambda x, H=s.H: H @ x, s.R) for i, s in linear.sensors.items()
    }
    curved = dk.Scenario(linear.graph, model, sensors).simulate(4, runs=2, seed=0, active=range(5))
    expected = kind().run(data)
    assert_same(kind().run(curved), expected.mean, expected.cov, 1e-7)


def test_each_node_linearises_at_its_own_estimate():
    sensors = {0: dk.RangeSensor([9, 0], 0.1), 1: dk.BearingSensor([0, 9], 0.01)}
    model = dk.NonlinearModel(swing, 0.01, [1, 0], 1)
    data = dk.Scenario(nx.path_graph(2), model, sensors).simulate(10, seed=0)
    for i in (0, 1):
        alone = dk.Scenario(nx.empty_graph([i]), model, sensors[i]).observe({i: data.readings[i]})
        np.testing.assert_allclose(f.Solo().run(data).mean[:, i], f.Central().run(alone).mean[:, 0])


@given(seeds)
def test_given_jacobians_match_numerical_ones_even_across_the_cut(seed):
    for x in (np.random.default_rng(seed).normal(size=4) + 5, np.array([-3.0, 0, 1, 1])):
        for sensor, angles in ((dk.RangeSensor([0, 0], 1), []), (dk.BearingSensor([0, 0], 1), [0])):
            numerical = dk.NonlinearSensor(sensor.h, 1, angles=angles)
            np.testing.assert_allclose(sensor.h.slope(x), numerical.h.slope(x), atol=1e-8)


def test_a_bearing_across_the_cut_is_a_small_surprise():
    model = dk.Model(1, 0, [-10, 0.1], 1)
    scenario = dk.Scenario(nx.path_graph(1), model, dk.BearingSensor([0, 0], 1e-6))
    mean = f.Central().run(scenario.observe({0: [-np.pi + 0.01]})).mean.ravel()
    assert mean == pytest.approx([-10, -0.1], abs=0.01)
    assert np.abs(scenario.simulate(1, runs=200, seed=0).readings[0]).max() <= np.pi


def test_mistakes_name_the_node():
    model = dk.Model(1, 0, [0, 0], 1)
    scenario = dk.Scenario(nx.path_graph("a"), model, dk.NonlinearSensor(lambda x: x, R=1))
    with pytest.raises(ValueError, match=r"node 'a': h\(x\) must have shape \(1,\).*got \(2,\)"):
        scenario.simulate(1)
    with pytest.raises(ValueError, match="true_cov needs a linear model"):
        dk.true_cov(f.Local(), scenario.observe({"a": [1]}))


def test_the_joint_filter_survives_nodes_that_linearise_the_model_at_different_places():
    sensors = {i: dk.RangeSensor(place, 0.1) for i, place in enumerate([[9, 0], [-4, 8], [-6, -7]])}
    model = dk.NonlinearModel(swing, 0.01, [0, 0], 0.2)
    data = dk.Scenario(nx.path_graph(3), model, sensors).simulate(20, runs=10, seed=0)
    central, local, joint = dk.compare([f.Local(), f.JointCovariance()], data).table["rmse"]
    assert central < joint < local


def test_the_joint_filter_stays_about_honest_on_a_turning_robot():
    def drive(x):
        return x + np.array([0.3 * np.cos(x[2]), 0.3 * np.sin(x[2]), 0.25])

    sensors = {
        0: dk.RangeSensor([8, 1], 0.01),
        1: dk.RangeSensor([0, 7], 0.01),
        2: dk.Sensor([0, 0, 1], 0.01),
    }
    model = dk.NonlinearModel(drive, 1e-3, np.zeros(3), 0.05, angles=[2])
    data = dk.Scenario(nx.cycle_graph(4), model, sensors).simulate(25, runs=30, seed=0)
    score = dk.nees(f.JointCovariance().run(data), data)
    assert score.low < score.values.mean() < score.high
