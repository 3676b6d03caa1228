import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import inv

import dkflab as dk
from dkflab.filters import UnknownInputCentral, UnknownInputConsensus, UnknownInputDiffusion
from tests.engine import reference
from tests.engine.cases import assert_same, covariance, random_model, seeds

ALL = [UnknownInputCentral(), UnknownInputDiffusion(), UnknownInputConsensus(2)]


def pushed(seed, graph=None, push=10):
    rng = np.random.default_rng(seed)
    base = random_model(rng, 4, singular=True)
    model = dk.Model(base.A, base.Q, base.x0, 1, B=rng.normal(size=(4, 2)))
    sensors = {
        i: dk.Sensor(rng.normal(size=(2 + i % 2, 4)), covariance(rng, 2 + i % 2)) for i in range(5)
    }
    scenario = dk.Scenario(graph or nx.cycle_graph(5), model, sensors)
    return scenario.simulate(
        6, seed=seed, active=[0, 1, 2, 3], inputs=push * rng.normal(size=(6, 2))
    )


def gillijns_de_moor(t, x, P, H, R, y, B):
    """Returns the state, its covariance and the input."""
    if t == 0:
        return *reference.gain_update(x, P, H, R, y), np.full(B.shape[1], np.nan)
    weight, F = inv(H @ P @ H.T + R), H @ B
    to_input = inv(F.T @ weight @ F) @ F.T @ weight
    K = P @ H.T @ weight
    L = K + (np.eye(len(x)) - K @ H) @ B @ to_input
    kept = np.eye(len(x)) - L @ H
    return x + L @ (y - H @ x), kept @ P @ kept.T + L @ R @ L.T, to_input @ (y - H @ x)


@given(seeds, st.booleans())
def test_equals_a_stacked_minimum_variance_unbiased_filter(seed, diffusion):
    data, inputs = pushed(seed), []
    graph, B = data.scenario.graph, data.scenario.model.B

    def update(t, priors):
        heard = {i: [i, *graph[i]] if diffusion else graph for i in graph}
        own = {
            i: gillijns_de_moor(t, *priors[i], *reference.stacked(data, heard[i], t), B)
            for i in graph
        }
        inputs.append([z for _, _, z in own.values()])
        mixed = reference.metropolis(graph, {i: own[i][0] for i in graph})
        return {i: (mixed[i], own[i][1]) for i in graph}

    estimates = ALL[diffusion].run(data)
    assert_same(estimates, *reference.run(data, update))
    np.testing.assert_allclose(estimates.input, inputs, atol=1e-9, rtol=0)


@given(seeds)
def test_the_consensus_form_equals_algorithm_3(seed):
    data = pushed(seed)
    graph, B = data.scenario.graph, data.scenario.model.B

    def update(t, priors):
        shares = {i: 5 * np.column_stack(reference.information(data, i, t)) for i in graph}
        beliefs = {}
        for i, share in reference.metropolis(graph, shares, 2).items():
            U, u = (
                share[:, :-1],
                share[:, -1],
            )  # the same information as a reading of the whole state
            x, M, _ = gillijns_de_moor(t, *priors[i], np.eye(4), inv(U), inv(U) @ u, B)
            beliefs[i] = np.column_stack([M, x])
        return {
            i: (b[:, -1], b[:, :-1]) for i, b in reference.metropolis(graph, beliefs, 2).items()
        }

    assert_same(UnknownInputConsensus(2).run(data), *reference.run(data, update), 1e-8)


@pytest.mark.parametrize("method", ALL, ids=repr)
def test_the_error_does_not_depend_on_the_input(method):
    calm, wild = pushed(0, push=0), pushed(0, push=1000)
    errors = [method.run(data).mean - data.truth[:, None] for data in (calm, wild)]
    np.testing.assert_allclose(*errors, atol=1e-8)
    missed = [method.run(data).input[1:] - data.inputs[:-1, None] for data in (calm, wild)]
    np.testing.assert_allclose(*missed, atol=1e-8)


@given(seeds)
def test_the_central_form_reports_its_true_covariance(seed):
    data, method = pushed(seed), UnknownInputCentral()
    np.testing.assert_allclose(method.run(data).cov, dk.true_cov(method, data), atol=1e-9)


@pytest.mark.parametrize(
    ("method", "graph"),
    [(UnknownInputDiffusion(), nx.complete_graph(5)), (UnknownInputConsensus(80), None)],
)
def test_enough_talk_reaches_the_central_form(method, graph):
    data = pushed(1, graph)
    estimates, central = method.run(data), UnknownInputCentral().run(data)
    assert_same(estimates, central.mean, central.cov)
    np.testing.assert_allclose(estimates.input, central.input, atol=1e-9)


def test_a_node_that_cannot_see_the_input_is_named():
    scenario = dk.examples.pushed_target(nx.path_graph("abc"))
    data = scenario.simulate(4, active=[{*"abc"}, {"b"}, {"a"}, {"a"}])
    with pytest.raises(
        ValueError, match=r"step 2, node 'c' cannot see.*rank\(HB\) = 0.*rank\(B\) = 2"
    ):
        UnknownInputDiffusion().run(data)
    with pytest.raises(ValueError, match="needs a model with an input matrix"):
        UnknownInputCentral().run(dk.examples.tracking_grid().simulate(1))


def test_inputs_that_act_alike_are_shared_equally():
    model = dk.Model(1, 0, 0, 0, B=[[1, 1]])
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor(1, 1)).observe({0: [0, 6]})
    assert UnknownInputCentral().run(data).input[1, 0] == pytest.approx([3, 3])


@pytest.mark.parametrize("method", ALL, ids=repr)
def test_batches_equal_single_runs_under_other_labels_and_stay_finite(method):
    scenario = pushed(2).scenario
    data = scenario.simulate(10_000, runs=2, seed=0, inputs=np.ones((10_000, 2)))
    batch = method.run(data)
    assert np.isfinite(batch.mean).all() and np.linalg.eigvalsh(batch.cov[0]).min() > -1e-9
    sensors = {f"node {i}": sensor for i, sensor in scenario.sensors.items()}
    renamed = dk.Scenario(nx.cycle_graph(sensors), scenario.model, sensors)
    single = method.run(renamed.observe({f"node {i}": y[1, :5] for i, y in data.readings.items()}))
    assert_same(single, batch.mean[1, :5], batch.cov[1, :5])
