"""Ties between routes are broken by a rule, so that results do not depend on SciPy's version."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab.filters import FusionCentre, NearestNeighbour
from dkflab.network.link_arrays import Links, shortest_routes


@given(st.integers(1, 9), st.booleans(), st.integers(1, 3), st.integers(0, 2**32 - 1))
def test_routes_are_those_that_a_plain_search_finds(size, directed, longest, seed):
    rng = np.random.default_rng(seed)
    links = Links(nx.gnp_random_graph(size, 0.4, seed, directed))
    lengths = rng.integers(1, longest + 1, len(links.senders)).astype(float)
    sources = rng.choice(size, min(size, 2), replace=False)
    best = dict.fromkeys(range(size), (np.inf, np.inf, 1)) | dict.fromkeys(sources, (0, 0, 1))
    for _ in range(size):
        for i, j, length in zip(links.senders, links.receivers, lengths, strict=True):
            if best[i][0] < np.inf:
                best[j] = min(best[j], (best[i][0] + length, best[i][1] + 1, -i))
    hops, parents = shortest_routes(links.matrix(lengths).T.tocsr(), sources)
    assert list(zip(hops, -parents, strict=True)) == [best[i][1:] for i in range(size)]


def test_a_tie_goes_through_the_later_neighbour():
    square = dk.Scenario(nx.cycle_graph(4), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))
    traffic = FusionCentre(hub=0).run(square.observe({2: [1]})).traffic[0]
    assert traffic[1] == 0 < traffic[3]
    borrowed = NearestNeighbour().run(square.observe({0: [2], 2: [8]}))
    assert borrowed.mean.ravel().tolist() == [1, 4, 4, 4]


def test_nodes_in_one_place_do_not_wait_for_each_other():
    graph = nx.lollipop_graph(3, 1)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (0, 0), 2: (0, 0), 3: (1, 0)}, "pos")
    graph = nx.relabel_nodes(graph, {0: 2, 1: 3, 2: 1, 3: 0})
    scenario = dk.Scenario(graph, dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))
    assert NearestNeighbour().run(scenario.observe({0: [2]})).mean.ravel().tolist() == [1] * 4
