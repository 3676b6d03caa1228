import networkx as nx
import numpy as np
import pytest
from filterpy.kalman import predict, update
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import dkflab as dk
from dkflab.filters import Central, Local, Solo
from tests.engine import reference
from tests.engine.cases import (
    assert_same,
    covariance,
    gappy_data,
    random_data,
    random_scenario,
    seeds,
)


@given(seeds, st.booleans())
def test_central_equals_filterpy(seed, singular):
    data = random_data(seed, singular=singular)
    model, estimates = data.scenario.model, Central().run(data)
    x, P = model.x0, model.P0
    for t in range(data.steps):
        H, R, y = reference.stacked(data, data.scenario.nodes, t)
        if len(y):
            x, P = update(x, P, y, R, H)
        np.testing.assert_allclose(estimates.mean[t, 0], x, atol=1e-9, rtol=0)
        np.testing.assert_allclose(estimates.cov[t, 0], P, atol=1e-9, rtol=0)
        x, P = predict(x, P, model.A, model.Q)


@given(seeds)
def test_central_equals_conditioning_one_joint_gaussian_when_everything_varies(seed):
    rng, steps, n = np.random.default_rng(seed), 4, 2
    A, H = rng.normal(size=(steps - 1, n, n)), rng.normal(size=(steps, 2, n))
    Q, R = ([covariance(rng, 2) for _ in range(steps)] for _ in "QR")
    model = dk.Model(A, lambda t: Q[t], [1, -2], 3)
    sensors = {"a": dk.Sensor(H, lambda t: R[t]), "b": dk.Sensor([1, 1], 2)}
    data = gappy_data(rng, dk.Scenario(nx.path_graph("ab"), model, sensors), steps)

    # Every state is a linear map of (x(0), w(0), w(1), …).
    maps = [np.eye(n, n * steps)]
    for t in range(steps - 1):
        maps.append(A[t] @ maps[-1] + np.eye(n, n * steps, n * (t + 1)))
    mean, cov = np.r_[1, -2, np.zeros(n * steps - n)], block_diag(3 * np.eye(n), *Q[:-1])
    Hs, Rs, ys = zip(*(reference.stacked(data, "ab", t) for t in range(steps)), strict=True)
    seen = np.vstack([H @ to_state for H, to_state in zip(Hs, maps, strict=True)])
    mean, cov = reference.gain_update(mean, cov, seen, block_diag(*Rs), np.concatenate(ys))

    estimates = Central().run(data)
    np.testing.assert_allclose(estimates.mean[-1, 0], maps[-1] @ mean, atol=1e-8)
    np.testing.assert_allclose(estimates.cov[-1, 0], maps[-1] @ cov @ maps[-1].T, atol=1e-8)


def test_central_is_one_estimate_viewed_from_every_node():
    estimates = Central().run(random_data(0))
    assert estimates.mean.shape == (6, 7, 3)
    assert np.shares_memory(estimates.mean[:, 0], estimates.mean[:, 1])
    assert not estimates.traffic.any()


@pytest.mark.parametrize(("P0", "R"), [(1e12, 1.0), (1.0, 1e-12), (1e8, 1e-8), (0.0, 1.0)])
def test_central_matches_the_closed_form_at_extreme_scales(P0, R):
    model = dk.Model(1, 0, [0, 0], P0)
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor([1, 0], R)).observe({0: [5, 7]})
    estimates = Central().run(data)
    np.testing.assert_allclose(estimates.mean[-1, 0], [12 * P0 / (R + 2 * P0), 0], rtol=1e-12)
    np.testing.assert_allclose(
        estimates.cov[-1, 0], np.diag([P0 * R / (R + 2 * P0), P0]), rtol=1e-12
    )


@given(seeds, st.booleans())
def test_solo_is_a_kalman_filter_on_the_nodes_own_readings(seed, singular):
    data = random_data(seed, singular=singular)
    assert_same(Solo().run(data), *reference.listening_to(data, lambda graph, node: [node]))


@given(seeds, st.booleans())
def test_local_is_a_kalman_filter_on_what_a_node_hears_as_the_graph_changes(seed, directed):
    rng = np.random.default_rng(seed)
    graphs = [nx.gnm_random_graph(5, 5, seed + t // 2, directed) for t in range(6)]
    for graph in graphs:
        nx.add_path(graph, range(5))
    still = random_scenario(rng, graphs[0])
    data = gappy_data(rng, dk.Scenario(graphs, still.model, still.sensors))
    expected = reference.listening_to(data, lambda g, i: [i, *reference.heard_by(g, i)])
    assert_same(Local().run(data), *expected)


def test_local_sends_one_copy_of_its_information_to_each_listener():
    graph = nx.DiGraph([(0, 1), (0, 2), (1, 2), (2, 2)])
    estimates = Local().run(random_scenario(np.random.default_rng(0), graph).simulate(2, seed=0))
    assert estimates.traffic.tolist() == [[2 * (6 + 3), 6 + 3, 0]] * 2
    assert estimates.rounds.tolist() == [1, 1]


def test_a_filter_that_overflows_finishes_and_says_when():
    scenario = dk.Scenario(nx.path_graph("ab"), dk.Model(1e20, 1, 0, 1), {"a": dk.Sensor(1, 1)})
    with pytest.warns(dk.FilterWarning, match=r"Solo\(\) diverged at step 8, first at node 'b'"):
        estimates = Solo().run(scenario.observe({"a": np.zeros(12)}))
    assert np.isfinite(estimates.mean[:, 0]).all()


def test_a_prior_too_vague_for_sums_of_information_is_pointed_out():
    def mean(P0):
        scenario = dk.Scenario(nx.path_graph(1), dk.Model(1, 0, [0, 0], P0), dk.Sensor([1, 1], 1))
        return Central().run(scenario.observe({0: [4]})).mean.ravel()

    assert mean(1e9) == pytest.approx([2, 2], abs=1e-5)
    with pytest.warns(dk.FilterWarning, match="lost digits"):
        mean(1e14)
