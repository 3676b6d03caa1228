import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab.filters import NearestNeighbour, Regional
from tests.engine import reference
from tests.engine.cases import assert_same, random_data, random_model, seeds


def silence(graph):
    return dk.Scenario(graph, dk.Model(1, 0, 0, 1), dk.Sensor(1, 1)).simulate(1, seed=0)


@given(seeds, st.integers(0, 4))
def test_counting_once_is_a_kalman_filter_on_the_ball(seed, radius):
    data = random_data(seed, nodes=9)
    expected = reference.listening_to(data, lambda graph, i: nx.ego_graph(graph, i, radius))
    assert_same(Regional(radius).run(data), *expected)


@pytest.mark.filterwarnings("ignore:The graph has loops")
def test_as_printed_is_dmle_on_the_uncut_graph():
    data = random_data(0)
    assert_same(Regional(3, once=False).run(data), *reference.dmle(data, data.scenario.graph, 3))


def test_the_warning_is_for_loops_up_to_twice_the_radius():
    assert Regional(4, once=False).run(silence(nx.cycle_graph(9))).notes == ()
    with pytest.warns(dk.FilterWarning, match="9 terms from 8 nodes"):
        Regional(4, once=False).run(silence(nx.cycle_graph(8)))
    with pytest.warns(dk.FilterWarning, match="161 terms from 41 nodes"):
        Regional(4, once=False).run(silence(dk.graphs.grid(9)))


def test_a_flood_forwards_each_named_packet_once():
    assert Regional(2).run(silence(nx.path_graph(3))).traffic.tolist() == [[3 * 2, 3 * 6, 3 * 2]]


def test_each_node_can_have_its_own_model():
    data, own = random_data(1), random_model(np.random.default_rng(5))
    estimates, scenario = Regional(1, models={3: own}).run(data), data.scenario
    theirs = dk.filters.Local().run(
        dk.Scenario(scenario.graph, own, scenario.sensors).observe(data.readings)
    )
    ours, is_theirs = dk.filters.Local().run(data), np.arange(7)[:, None] == 3
    mean = np.where(is_theirs, theirs.mean, ours.mean)
    assert_same(estimates, mean, np.where(is_theirs[..., None], theirs.cov, ours.cov))


def test_an_idle_node_borrows_the_nearest_reading():
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {i: (x, 0) for i, x in enumerate([0, 1, 2, 3, 10])}, "pos")
    data = dk.Scenario(graph, dk.Model(1, 0, 0, 1), dk.Sensor(1, 1)).observe({0: [2], 4: [8]})
    estimates = NearestNeighbour().run(data)
    assert estimates.mean.ravel().tolist() == [1, 1, 1, 1, 4]
    assert (estimates.traffic.tolist(), estimates.rounds[0]) == ([[2, 2, 2, 0, 0]], 3)


def peak_memory(side, steps):
    field = dk.examples.temperature_field(side)
    tracemalloc.start()
    for _ in Regional(4).stream(field.scenario, field.readings(steps, seed=0)):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_memory_grows_with_the_sensors_and_not_with_the_steps():
    assert peak_memory(60, 3) < 13 / 10 * 9 * peak_memory(20, 3)
    assert peak_memory(20, 200) < 1.5 * peak_memory(20, 3)


def test_three_states_follow_the_daily_cycle():
    field = dk.examples.temperature_field(3)
    *_, (mean, _) = Regional(0).stream(field.scenario, map(field.truth, range(1800)))
    np.testing.assert_allclose(field.temperature(mean), field.truth(1799), atol=1e-3)
