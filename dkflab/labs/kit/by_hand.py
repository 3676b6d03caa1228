"""What happens when the student is the network, and what the best play would have been."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..._base.checks import Array, Node
from ...network import Network
from .controls import Control

Move = tuple[Node, Node]
MOST_BY_HAND = 60
BEST_PLAY = Control("action", "play_best", "Show a best way")


class Play(NamedTuple):
    copies: Array  # of each reading at each node, before any message and after each
    carried: Array  # in each message
    has_news: Array  # whether a message on each link would now tell its receiver anything


def sent_by_hand(network: Network, active: Array, moves: Sequence[Move]) -> Play:
    """DMLE's rule, one message at a time."""
    held, last_heard = np.diag(active.astype(float)), np.zeros((len(network.senders), network.size))
    copies, carried, has_news = [], [], []
    for move in [*moves, None]:
        ready = held[network.senders] - last_heard[network.reverse]
        copies.append(held.copy())
        has_news.append((ready != last_heard).any(axis=1))
        if move:
            (link,) = network.between(*move)
            held[network.receivers[link]] += ready[link] - last_heard[link]
            last_heard[link] = ready[link]
            carried.append(ready[link])
    return Play(np.array(copies), np.reshape(carried, (-1, network.size)), np.array(has_news))


def fewest_messages(forest: nx.Graph, sensing: set[Node]) -> list[Move]:
    """In from the leaves, then out again, on every link that has a reading behind it."""
    moves: list[Move] = []
    for part in nx.connected_components(forest):
        root = nx.center(forest.subgraph(part))[0]
        outward = list(nx.bfs_edges(forest, root))
        below = {node: int(node in sensing) for node in part}
        for parent, child in reversed(outward):
            below[parent] += below[child]
        moves += [(child, parent) for parent, child in reversed(outward) if below[child]]
        moves += [(parent, child) for parent, child in outward if below[root] > below[child]]
    return moves


def shortest_tour(graph: nx.Graph, root: Node) -> list[Move]:
    """The shortest walk from the root and back that crosses every link: the postman's problem."""
    tour = nx.MultiGraph(graph.subgraph(nx.node_connected_component(graph, root)))
    paths, odd = (
        dict(nx.all_pairs_shortest_path(tour)),
        [n for n, degree in tour.degree if degree % 2],
    )
    pairs = nx.Graph((a, b, {"weight": len(paths[a][b])}) for a, b in combinations(odd, 2))
    for a, b in nx.min_weight_matching(pairs):
        tour.add_edges_from(pairwise(paths[a][b]))
    return list(nx.eulerian_circuit(tour, root)) if tour.number_of_edges() else []
