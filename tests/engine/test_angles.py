"""A heading that crosses the seam at ±π behaves as it does anywhere else on the circle."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab import filters as f
from tests.engine.cases import seeds
from tests.engine.methods import LEAST_SQUARES, WITH_A_PRIOR


def wrap(angles):
    return np.angle(np.exp(1j * np.asarray(angles)))


def spinning(rate=0.4, steps=40):
    """The same heading and rate twice: wound up without limit, and kept on the circle."""
    A, Q, graph = np.array([[1, 1], [0, 1]]), np.diag([1e-3, 1e-5]), nx.cycle_graph(5)
    rows = {0: [[1, 0]], 1: [[180 / np.pi, 0]], 2: [[1, 0], [0, 1]], 3: [[1, 0]]}
    sensors = {i: dk.Sensor(H, 0.01 * H[0][0] ** 2) for i, H in rows.items()}
    flat = dk.Scenario(graph, dk.Model(A, Q, [3.1, rate], 0.01), sensors).simulate(steps, seed=0)
    model = dk.NonlinearModel(lambda x: [wrap(x[0] + x[1]), x[1]], Q, [3.1, rate], 0.01, angles=[0])
    sensors[3] = dk.NonlinearSensor(lambda x: x[0], 0.01, angles=[0])
    y = {i: readings.copy() for i, readings in flat.readings.items()}
    for i in (0, 2, 3):
        y[i][:, 0] = wrap(y[i][:, 0])
    y[1] %= 360  # a compass in degrees
    truth = np.column_stack([wrap(flat.truth[:, 0]), flat.truth[:, 1]])
    return flat, dk.Scenario(graph, model, sensors).observe(y, truth)


@pytest.mark.parametrize("rate", [0, 0.4])
@pytest.mark.parametrize("method", [*WITH_A_PRIOR, LEAST_SQUARES], ids=repr)
def test_every_filter_gives_the_unwound_answer_wrapped(method, rate):
    flat, round_ = spinning(rate)
    expected, got = method.run_quietly(flat), method.run_quietly(round_)
    np.testing.assert_allclose(wrap(got.mean - expected.mean), 0, atol=1e-6)
    np.testing.assert_allclose(got.cov, expected.cov, atol=1e-9)
    assert np.abs(got.mean).max() <= np.pi and got.notes == expected.notes


def test_every_score_takes_the_short_way_round():
    def scores(data):
        both, solo = dk.compare([f.Solo(), f.Diffusion()], data), f.Solo().run(data)
        return [
            both.table,
            both.gap_by_step(),
            both.error_by_step(),
            dk.nees(solo, data).values,
            dk.disagreement(solo),
            dk.disagreement_potential(solo, data.scenario.graph),
            dk.innovations(solo, data).values,
            dk.log_likelihood(data),
            np.exp(1j * dk.smooth(data).mean),
        ]

    for expected, got in zip(*map(scores, spinning(steps=15)), strict=True):
        np.testing.assert_allclose(got, expected, atol=1e-6)


def test_a_simulated_heading_stays_on_the_circle_and_a_stream_does_too():
    flat, round_ = spinning()
    truth = round_.scenario.simulate(40, seed=0).truth
    np.testing.assert_allclose(truth, round_.truth, atol=1e-9)
    means = [mean for mean, _ in f.Diffusion().stream(round_.scenario, round_.all_readings)]
    assert np.array_equal(means, f.Diffusion().run(round_).mean) and flat.truth.max() > 4 * np.pi


def compasses(graph, readings, P0=1e6):
    model = dk.NonlinearModel(lambda x: x, 0, 0, P0, angles=[0])
    return dk.Scenario(graph, model, dk.Sensor(1, 1e-4)).observe(dict(enumerate(readings)))


def test_posteriors_on_both_sides_of_the_seam_average_to_the_seam():
    mean = f.AverageConsensus().run(compasses(nx.path_graph(2), [[3.0], [-3.1]])).mean
    assert mean.ravel() == pytest.approx([np.pi - 0.05] * 2, abs=1e-6)


@given(seeds, st.integers(1, 3))
def test_on_a_tree_each_node_wraps_its_own_differences_however_far_apart_all_are(seed, rounds):
    graph = nx.random_labeled_tree(7, seed=seed)
    held = np.random.default_rng(seed).uniform(-np.pi, np.pi, 7)
    got = f.AverageConsensus(rounds).run(compasses(graph, held[:, None])).mean.ravel()
    for _ in range(rounds):
        pulls = [
            sum(
                wrap(held[j] - held[i]) / (1 + max(graph.degree[i], graph.degree[j]))
                for j in graph[i]
            )
            for i in range(7)
        ]
        held = held + pulls
    np.testing.assert_allclose(wrap(got - held), 0, atol=1e-6)


def test_nodes_that_meet_after_one_has_seen_whole_turns_still_agree():
    model = dk.NonlinearModel(lambda x: x, 1, 0, 1, angles=[0])
    graphs = [nx.empty_graph(2)] * 9 + [nx.path_graph(2)]
    turning = wrap(np.linspace(0, 4 * np.pi, 10))
    data = dk.Scenario(graphs, model, {0: dk.Sensor(1, 1e-6)}).observe({0: turning})
    assert f.Diffusion().run_quietly(data).mean[-1].ravel() == pytest.approx([0, 0], abs=1e-4)


def test_interlaced_wraps_its_readings():
    y, graph, sensor = 3 + 0.3 * np.arange(30), nx.path_graph(1), dk.Sensor(1, 0.01)
    flat = dk.Scenario(graph, dk.Model(1, 0.01, 3, 1, offset=0.25), sensor).observe({0: y})
    model = dk.NonlinearModel(lambda x: wrap(x + 0.25), 0.01, 3, 1, cone=(1, 0), angles=[0])
    got = f.Interlaced({0: 0}).run(dk.Scenario(graph, model, sensor).observe({0: wrap(y)})).mean
    np.testing.assert_allclose(got, wrap(f.Central().run(flat).mean[:, 0]), atol=1e-9)


def test_bad_angles_are_named():
    with pytest.raises(ValueError, match="angles must list states from 0 to 1"):
        dk.NonlinearModel(lambda x: x, 1, [0, 0], 1, angles=[2])
    model = dk.NonlinearModel(lambda x: x, 1, [0, 0], 1, angles=[0, 1])
    for mixed in (model, dk.NonlinearModel(lambda x: x, 1, [0, 0], 1, angles=[1])):
        with pytest.raises(ValueError, match="node 'a' mixes an angle with other states"):
            dk.Scenario(nx.path_graph("a"), mixed, dk.Sensor([1, 0.3], 1))
