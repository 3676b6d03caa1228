import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import dkflab as dk
from dkflab import examples
from dkflab.filters import DMLE, AllToAll, Central, ClusterHead, FusionCentre, Sequential
from tests.engine import reference
from tests.engine.cases import assert_same, gappy_data, random_data, random_scenario, seeds


def tracked(model, seed):
    scenario = examples.tracking_grid(model)
    return scenario.simulate(15, seed=seed, active=examples.detection(scenario.graph))


@pytest.mark.filterwarnings("ignore:The graph falls")
@pytest.mark.parametrize(
    "method", [AllToAll(), FusionCentre(), FusionCentre(2), Sequential()], ids=repr
)
@given(seeds)
def test_relaying_reaches_the_central_estimate_of_each_part(method, seed):
    rng = np.random.default_rng(seed)
    data = gappy_data(rng, random_scenario(rng, nx.gnm_random_graph(7, 6, seed)), steps=3)
    assert_same(method.run(data), *reference.listening_to(data, nx.node_connected_component))


@given(seeds)
def test_a_cluster_is_exact_and_everyone_else_predicts(seed):
    data = random_data(seed)
    estimates, central = ClusterHead().run(data), Central().run(data)
    np.testing.assert_allclose(estimates.mean[data.active], central.mean[data.active], atol=1e-9)
    coasting = (estimates.mean[:-1] @ data.scenario.model.A.T)[~data.active[1:]]
    np.testing.assert_allclose(estimates.mean[1:][~data.active[1:]], coasting, atol=1e-12)


@pytest.mark.parametrize(
    ("method", "messages", "rounds"),
    [
        (AllToAll(), [1, 3, 2, 2, 0], 4),
        (FusionCentre(), [1, 3, 2, 1, 0], 4),
        (Sequential(), [1, 2, 2, 2, 1], 8),
        (ClusterHead(), [1, 1, 0, 0, 0], 2),
    ],
    ids=repr,
)
def test_messages_counted_by_hand_on_a_line_with_two_active_nodes(method, messages, rounds):
    scenario = dk.Scenario(nx.path_graph(5), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))
    estimates = method.run(scenario.simulate(1, active=[0, 1]))
    assert (estimates.traffic[0] / 2).tolist() == messages
    assert estimates.rounds[0] == rounds


def test_the_active_set_follows_the_target():
    data = tracked(examples.constant_velocity(), 0)
    places = np.array([pos for _, pos in data.scenario.graph.nodes(data="pos")])
    distance = np.linalg.norm(data.truth[:, None, :2] - places, axis=-1)
    assert (data.active == (distance <= 15)).all() and len(np.unique(data.active, axis=0)) > 3


def test_a_stacked_target_equals_parallel_filters_and_costs_more():
    targets = [tracked(examples.constant_velocity(), 0), tracked(examples.spiral(), 1)]
    apart, stacked = [DMLE().run(t) for t in targets], DMLE().run(examples.stack_targets(*targets))
    np.testing.assert_allclose(stacked.mean, np.concatenate([e.mean for e in apart], -1), atol=1e-9)
    assert stacked.traffic.sum() * (14 + 5) == sum(e.traffic.sum() for e in apart) * 27
