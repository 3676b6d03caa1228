import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab.filters import DMLE, Central, WeightedLeastSquares
from tests.engine import reference
from tests.engine.cases import (
    assert_same,
    connected_graph,
    gappy_data,
    random_data,
    random_scenario,
    seeds,
)


def thermometers(graph):
    return dk.Scenario(graph, dk.Model(1, 0.1, 0, 4), dk.Sensor(1, 1))


@given(seeds, st.integers(1, 25), st.booleans())
def test_equals_central_on_a_tree_after_its_diameter(seed, nodes, singular):
    data = random_data(seed, nodes, extra_links=0, singular=singular)
    central, d = Central().run(data), nx.diameter(data.scenario.graph)
    for method in (DMLE(), DMLE(rounds=d, tree=None), DMLE(rounds=d + 3)):
        assert_same(method.run(data), central.mean, central.cov)
    assert (DMLE().run(data).rounds == d).all()


@given(seeds, st.integers(2, 25))
def test_one_round_short_leaves_exactly_the_outermost_nodes_wrong(seed, nodes):
    tree = nx.random_labeled_tree(nodes, seed=seed)
    data = thermometers(tree).simulate(1, seed=seed)
    short = DMLE(rounds=nx.diameter(tree) - 1).run(data)
    wrong = np.abs(short.cov - Central().run(data).cov).ravel() > 1e-9
    assert set(np.array(tree)[wrong]) == set(nx.periphery(tree))


@given(seeds, st.integers(0, 6))
def test_a_reading_k_hops_away_has_no_effect_before_round_k(seed, rounds):
    tree = nx.random_labeled_tree(12, seed=seed)
    scenario = thermometers(tree)
    quiet = {node: [1.0] for node in tree}
    before, after = (
        DMLE(rounds).run(scenario.observe(y)).mean.ravel() for y in (quiet, quiet | {0: [50.0]})
    )
    hops = nx.shortest_path_length(tree, 0)
    assert [bool(moved) for moved in before != after] == [hops[node] <= rounds for node in tree]


@given(seeds, st.sampled_from(["flood", "depth-first"]), st.sampled_from([None, 0, 3]))
def test_equals_central_on_a_graph_with_loops(seed, tree, root):
    data = random_data(seed, nodes=10, extra_links=12)
    central = Central().run(data)
    assert_same(DMLE(tree=tree, root=root).run(data), central.mean, central.cov)


@pytest.mark.filterwarnings("ignore:The graph has")
@given(seeds, st.integers(0, 4), st.integers(0, 4))
def test_equals_the_plain_algorithm_for_any_rounds_loops_or_not(seed, rounds, extra_links):
    data = random_data(seed, extra_links=extra_links)
    expected = reference.dmle(data, data.scenario.graph, rounds)
    assert_same(DMLE(rounds, tree=None).run(data), *expected)


def test_an_uncut_ring_counts_the_opposite_reading_twice_and_says_so():
    data = thermometers(nx.cycle_graph(4)).observe({0: [0], 1: [0], 2: [21], 3: [0]})
    with pytest.warns(dk.FilterWarning, match="counts twice"):
        estimates = DMLE(tree=None).run(data)
    assert estimates.mean[0, 0, 0] == pytest.approx(2 * 21 / (0.25 + 5))


def test_endless_rounds_on_loops_diverge_with_a_reason():
    data = thermometers(nx.complete_graph(8)).simulate(2, seed=0)
    with pytest.warns(dk.FilterWarning) as caught:
        DMLE(rounds=500, tree=None).run(data)
    assert "diverged at step 0" in str(caught[-1].message)
    assert "uncut loops" in str(caught[-1].message)


def test_each_part_of_a_disconnected_graph_runs_on_its_own():
    graph = nx.disjoint_union_all([nx.cycle_graph(5), nx.path_graph(2), nx.path_graph(1)])
    rng = np.random.default_rng(1)
    data = gappy_data(rng, random_scenario(rng, graph))
    with pytest.warns(dk.FilterWarning, match="3 parts"):
        estimates = DMLE(root=1).run(data)
    assert "3 parts" in estimates.notes[0]
    assert_same(estimates, *reference.listening_to(data, nx.node_connected_component))


def test_a_changing_graph_rebuilds_its_tree_only_when_it_changes():
    def graph_at(step):
        return connected_graph(np.random.default_rng(step // 3), 9, 3)

    data = thermometers(graph_at).simulate(9, seed=0)
    estimates, central = DMLE().run(data), Central().run(data)
    assert_same(estimates, central.mean, central.cov)
    assert np.flatnonzero(estimates.setup_traffic.sum(axis=1)).tolist() == [0, 3, 6]
    assert estimates.rounds.tolist() == [
        nx.diameter(dk.graphs.flood_tree(graph_at(t)).tree) for t in range(9)
    ]


def test_traffic_is_one_message_a_tree_link_a_round():
    data = dk.examples.tracking_grid().simulate(2, runs=3, seed=0)
    tree = dk.graphs.flood_tree(data.scenario.graph).tree
    expected = [18 * degree * (10 + 4) for _, degree in tree.degree]
    assert (DMLE().run(data).traffic == expected).all()


@given(seeds)
def test_least_squares_equals_lstsq_on_whitened_readings(seed):
    rng = np.random.default_rng(seed)
    data = random_scenario(rng, connected_graph(rng, 12, 3), n=2).simulate(3, seed=seed)
    estimates = WeightedLeastSquares().run(data)
    for t in range(3):
        H, R, y = reference.stacked(data, data.scenario.nodes, t)
        whiten = np.linalg.inv(np.linalg.cholesky(R))
        x = np.linalg.lstsq(whiten @ H, whiten @ y)[0]
        spread = np.linalg.pinv(whiten @ H)
        np.testing.assert_allclose(estimates.mean[t], [x] * 12, atol=1e-9)
        np.testing.assert_allclose(estimates.cov[t], [spread @ spread.T] * 12, atol=1e-9)


def test_least_squares_says_where_the_readings_do_not_fix_the_state():
    sensors = {"a": dk.Sensor([0.3, 0.7], 1), "b": dk.Sensor([0, 1], 1)}
    scenario = dk.Scenario(nx.path_graph("ab"), dk.Model(1, 0, [0, 0], 1), sensors)
    data = scenario.observe({"a": [1, 1, 1], "b": [1, np.nan, 1]})
    with pytest.warns(dk.FilterWarning, match="step 1 .* node 'a'"):
        mean = WeightedLeastSquares().run(data).mean
    assert np.isnan(mean[1]).all()
    np.testing.assert_allclose(mean[[0, 2]], 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: DMLE(rounds=-1), "rounds must be a whole number, at least 0; got -1"),
        (lambda: DMLE(rounds=2.5), "got 2.5"),
        (lambda: DMLE(tree="dfs"), "'flood', 'depth-first', None; got 'dfs'"),
        (lambda: DMLE(tree=None, root=1), "needs a tree"),
        (lambda: DMLE(root="z").run(random_data(0)), "root must be a node.*'z'"),
        (
            lambda: DMLE().run(thermometers(nx.DiGraph([("a", "b")])).simulate(1)),
            "DMLE needs an undirected graph.*'a' → 'b' is one-way",
        ),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
