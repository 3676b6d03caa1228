"""Changes with which questions set up their scenes. They work on any drawing."""

import math
from collections.abc import Iterable
from itertools import combinations

import networkx as nx

from ..._base.checks import Node
from ..kit.node_settings import settings_of


def hub(graph: nx.Graph) -> Node:
    """The first of the nodes with the most links."""
    return max(graph, key=graph.degree)


def loner(graph: nx.Graph) -> Node:
    """The first of the nodes with the fewest links."""
    return min(graph, key=graph.degree)


def farthest_from(graph: nx.Graph, node: Node) -> list[Node]:
    hops = nx.shortest_path_length(graph, node)
    return [other for other in graph if hops.get(other) == max(hops.values())]


def idle_nodes(graph: nx.Graph) -> list[Node]:
    return [node for node, on in zip(graph, settings_of(graph, "active"), strict=True) if not on]


def idle_only(graph: nx.Graph, nodes: Iterable[Node]) -> None:
    chosen = set(nodes)
    for node, attributes in graph.nodes(data=True):
        if attributes.get("active", True) == (node in chosen):
            attributes["active"] = node not in chosen


def close_a_loop(graph: nx.Graph) -> None:
    """Add the shortest link that makes a loop, and not a mere triangle if it can be helped."""
    if len(graph) > 100 or not nx.is_forest(graph):
        return
    place, hops = dict(graph.nodes(data="pos")), dict(nx.all_pairs_shortest_path_length(graph))
    pairs = [(a, b) for a, b in combinations(graph, 2) if hops[a].get(b, 0) > 1]
    if pairs:
        a, b = min(
            pairs, key=lambda p: (hops[p[0]][p[1]] == 2, math.dist(place[p[0]], place[p[1]]))
        )
        graph.add_edges_from([(a, b), (b, a)])


def split(graph: nx.Graph) -> None:
    """Cut the half of the nodes that is nearest to the hub off from the rest."""
    near = set(list(nx.bfs_tree(graph, hub(graph)))[: max(len(graph) // 2, 1)])
    graph.remove_edges_from([(a, b) for a, b in graph.edges if (a in near) != (b in near)])


def turn_one_way(graph: nx.Graph) -> nx.Graph:
    """Let the first link work in one direction only."""
    directed = nx.DiGraph(graph)
    directed.remove_edges_from([(b, a) for a, b in list(graph.edges)[:1]])
    return directed


def named(nodes: Iterable[Node], most: int = 4) -> str:
    """Such as "node 3" or "nodes 3, 5 and 8"."""
    names = [str(node) for node in nodes]
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return (
        f"node {names[0]}" if len(names) == 1 else f"nodes {', '.join(names[:-1])} and {names[-1]}"
    )
