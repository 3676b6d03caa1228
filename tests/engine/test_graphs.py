import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dkflab import graphs
from dkflab.network import Links
from tests.engine.cases import seeds

any_graph = st.builds(nx.gnm_random_graph, st.integers(0, 14), st.integers(0, 30), seeds)
both_protocols = pytest.mark.parametrize("cut", [graphs.flood_tree, graphs.depth_first_tree])


def edge_set(edges):
    return {frozenset(edge) for edge in edges}


@both_protocols
@given(any_graph)
def test_every_link_is_kept_or_removed_once_and_the_kept_span_each_part(cut, graph):
    result = cut(graph)
    kept = [edge for round_ in result.rounds for edge in round_.kept]
    assert len(kept) + len(result.removed) == graph.number_of_edges()
    assert edge_set(kept + result.removed) == edge_set(graph.edges)
    assert edge_set(kept) == edge_set(result.tree.edges)
    parts = list(nx.connected_components(graph))
    assert list(result.tree) == list(graph)
    assert all(nx.is_tree(result.tree.subgraph(part)) for part in parts)
    assert set(result.roots) == {max(part) for part in parts}
    assert result.diameter == max((nx.diameter(result.tree.subgraph(p)) for p in parts), default=0)


@both_protocols
@given(any_graph)
def test_a_node_sends_only_what_it_was_just_handed_and_every_token_is_counted(cut, graph):
    result = cut(graph)
    holders, sent = set(result.roots), np.zeros(len(graph))
    for round_ in result.rounds:
        for sender, receiver in round_.tokens:
            assert sender in holders and graph.has_edge(sender, receiver)
            sent[sender] += 1
        holders = {receiver for _, receiver in round_.tokens}
    assert (result.traffic == sent + result.election.traffic).all()


@given(any_graph)
def test_the_flood_is_breadth_first_and_ends_within_the_diameter_plus_one(graph):
    result = graphs.flood_tree(graph)
    for root in result.roots:
        assert nx.shortest_path_length(result.tree, root) == nx.shortest_path_length(graph, root)
    assert len(result.rounds) <= graphs.diameter(graph) + 1


@given(any_graph.filter(lambda graph: len(graph) and nx.is_connected(graph)))
def test_the_walk_equals_networkx_depth_first_search(graph):
    result = graphs.depth_first_tree(graph, root=0)
    expected = nx.dfs_edges(graph, 0, sort_neighbors=lambda nodes: sorted(nodes, reverse=True))
    assert [edge for round_ in result.rounds for edge in round_.kept] == list(expected)
    assert [len(round_.tokens) for round_ in result.rounds] == [1] * 2 * graph.number_of_edges()


def test_tree_diameters_on_the_papers_grid():
    grid = graphs.grid(7)
    assert graphs.diameter(grid) == 12
    assert graphs.flood_tree(grid).diameter == 18
    assert graphs.flood_tree(grid, graphs.centre(grid)).diameter == 12
    assert graphs.depth_first_tree(grid).diameter == 48


@both_protocols
def test_self_loops_and_parallel_links_are_ignored(cut):
    result = cut(nx.MultiGraph([(0, 1), (0, 1), (1, 1), (1, 2)]))
    assert edge_set(result.tree.edges) == edge_set([(0, 1), (1, 2)])
    assert not result.removed


@given(any_graph, seeds)
def test_after_k_rounds_a_node_holds_the_maximum_within_k_hops(graph, seed):
    values = np.random.default_rng(seed).normal(size=len(graph))
    for k, held in enumerate(graphs.max_consensus(graph, values, rounds=4).values):
        assert held.tolist() == [values[list(nx.ego_graph(graph, i, k))].max() for i in graph]


def test_the_maximum_over_neighbours_only_swaps_for_ever_on_a_grid():
    trace = graphs.max_consensus(graphs.grid(7), range(49), rounds=60, keep_own=False).values
    assert set(trace[-1]) == {47, 48}
    assert (trace[-1] != trace[-2]).all() and (trace[-1] == trace[-3]).all()


def test_the_election_lasts_as_long_as_the_leader_is_far():
    election = graphs.elect_leader(nx.Graph(["ab", "cd", "be", "ec"]))
    assert election.leaders == ("e",)
    assert len(election.values) - 1 == 2


@given(any_graph, seeds)
def test_average_consensus_equals_a_plain_loop(graph, seed):
    x = np.random.default_rng(seed).normal(size=(len(graph), 2))
    result = graphs.average_consensus(graph, x, rounds=3)
    for held in result.values:
        np.testing.assert_allclose(held, x, atol=1e-12)
        x = x.copy()
        for i, j in graph.edges:
            flow = (held[j] - held[i]) / (1 + max(graph.degree[i], graph.degree[j]))
            x[i], x[j] = x[i] + flow, x[j] - flow
    assert result.traffic.tolist() == [3 * 2 * degree for _, degree in graph.degree]


@pytest.mark.parametrize("nodes", [2, 9, 600])
def test_algebraic_connectivity_of_a_path_has_a_closed_form(nodes):
    expected = 2 - 2 * np.cos(np.pi / nodes)
    assert graphs.algebraic_connectivity(nx.path_graph(nodes)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("graph", "nodes", "links"),
    [
        (graphs.path(1), 1, 0),
        (graphs.path(5), 5, 4),
        (graphs.ring(5), 5, 5),
        (graphs.star(1), 1, 0),
        (graphs.star(2), 2, 1),
        (graphs.star(5), 5, 4),
        (graphs.complete(5), 5, 10),
        (graphs.grid(2, 3), 6, 7),
        (graphs.balanced_tree(2, 3), 15, 14),
        (graphs.random_tree(9, seed=0), 9, 8),
        (graphs.random_geometric(50, 242, seed=0), 50, 242),
        (graphs.random_geometric(4, 6, seed=0), 4, 6),
    ],
)
def test_topologies_are_connected_and_placed(graph, nodes, links):
    assert list(graph) == list(range(nodes)) and graph.number_of_edges() == links
    assert nx.is_connected(graph)
    assert len({pos for _, pos in graph.nodes(data="pos")}) == nodes


def test_positions_keep_the_given_and_place_the_rest_nearby():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (1000, 50), 2: (1100, 50)}, "pos")
    places = graphs.positions(graph)
    assert places[0] == (1000, 50) and places[2] == (1100, 50)
    assert 1000 < places[1][0] < 1100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: graphs.flood_tree(nx.DiGraph([(0, 1)])), "undirected"),
        (lambda: graphs.average_consensus(nx.path_graph(3), [1, 2], 1), "each of the 3 nodes"),
        (lambda: graphs.max_consensus(nx.path_graph(2), {0: 1, "x": 2}), "exactly the graph's"),
        (lambda: graphs.max_consensus(nx.path_graph(2), [1, 2], keep_own=False), "how many rounds"),
        (lambda: graphs.random_geometric(4, 7), "at most 6"),
        (lambda: graphs.ring(2), "at least 3"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("nodes", "links"), [(5, 6), (63, 70), (64, 90), (65, 60), (200, 260), (501, 600)]
)
def test_the_diameter_is_that_of_the_widest_part(nodes, links):
    graph = nx.gnm_random_graph(nodes, links, seed=0)
    widest = max(max(hops.values()) for _, hops in nx.all_pairs_shortest_path_length(graph))
    assert Links(graph).diameter == widest
