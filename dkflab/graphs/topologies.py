"""The usual networks: plain networkx graphs on the nodes 0, 1, 2, …, each with a `pos`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from .._base.checks import Node, a_graph, numbers, real_number, shaped, whole_number

Position = tuple[float, float]
_TRIES = 1000


def path(nodes: int) -> nx.Graph:
    """A line of nodes."""
    return grid(1, whole_number(nodes, "nodes", 1))


def ring(nodes: int) -> nx.Graph:
    """A single loop."""
    graph = nx.cycle_graph(whole_number(nodes, "nodes", 3))
    return _placed(graph, nx.circular_layout(graph))


def star(nodes: int) -> nx.Graph:
    """Node 0 in the middle, linked to all the others."""
    graph = nx.star_graph(whole_number(nodes, "nodes", 1) - 1)
    return _placed(graph, {**nx.circular_layout(range(1, nodes)), 0: (0, 0)} if nodes != 2 else {})


def complete(nodes: int) -> nx.Graph:
    """Everyone hears everyone."""
    graph = nx.complete_graph(whole_number(nodes, "nodes", 1))
    return _placed(graph, nx.circular_layout(graph))


def grid(rows: int, columns: int | None = None, spacing: float = 1.0) -> nx.Graph:
    """A square lattice, numbered row by row from the origin.

    >>> graph = grid(7, spacing=10)
    >>> len(graph), graph.number_of_edges(), graph.nodes[8]["pos"]
    (49, 84, (10.0, 10.0))
    """
    rows = whole_number(rows, "rows", 1)
    columns = rows if columns is None else whole_number(columns, "columns", 1)
    spacing = real_number(spacing, "spacing", 0)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    return _placed(graph, {i: (i % columns * spacing, i // columns * spacing) for i in graph})


def balanced_tree(branching: int, depth: int) -> nx.Graph:
    """Node 0 on top, and `branching` children under every node for `depth` levels."""
    graph = nx.balanced_tree(
        whole_number(branching, "branching", 1), whole_number(depth, "depth", 0)
    )
    places = {
        node: (2 * (k + 0.5) / len(level), -height / max(depth, 1))
        for height, level in enumerate(nx.bfs_layers(graph, 0))
        for k, node in enumerate(level)
    }
    return _placed(graph, places)


def random_tree(nodes: int, seed: int | None = None) -> nx.Graph:
    """A tree drawn uniformly from all trees on these nodes."""
    return _placed(nx.random_labeled_tree(whole_number(nodes, "nodes", 1), seed=seed), {})


def random_geometric(nodes: int, links: int, seed: Any = None) -> nx.Graph:
    """Random points in the unit square, with the `links` closest pairs linked.

    The points are drawn again until the graph is connected.
    """
    from scipy.spatial import KDTree

    nodes = whole_number(nodes, "nodes", 1)
    links = whole_number(links, "links", nodes - 1)
    if links > (most := nodes * (nodes - 1) // 2):
        raise ValueError(f"links must be at most {most} for {nodes} nodes; got {links}")
    rng = np.random.default_rng(seed)
    for _ in range(_TRIES):
        points = rng.random((nodes, 2))
        search, radius = KDTree(points), np.sqrt(links + 1) / nodes
        while len(pairs := search.query_pairs(radius, output_type="ndarray")) < links:
            radius *= 1.5
        lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        graph = nx.empty_graph(nodes)
        graph.add_edges_from(pairs[np.argsort(lengths)[:links]].tolist())
        if nx.is_connected(graph):
            return _placed(graph, dict(enumerate(points)))
    raise ValueError(
        f"None of {_TRIES} random layouts of {nodes} nodes was connected by its {links} shortest "
        "links. Ask for more links"
    )


def positions(graph: nx.Graph) -> dict[Node, Position]:
    """Every node's `pos`. Nodes without one are laid out around those that have one."""
    known = {
        node: shaped(numbers(pos, name := f"pos of node {node!r}"), (2,), name, "x and y")
        for node, pos in a_graph(graph).nodes(data="pos")
        if pos is not None
    }
    if len(known) < len(graph):
        known = _laid_out(nx.Graph(graph), known)
    return {node: (float(known[node][0]), float(known[node][1])) for node in graph}


def _laid_out(graph: nx.Graph, known: dict[Node, Any]) -> dict[Node, Any]:
    if not known:
        if len(graph) <= 150 and nx.is_connected(graph):
            return nx.kamada_kawai_layout(graph, weight=None)
        return nx.spring_layout(graph, weight=None, seed=0)
    # The springs are tuned to the unit square, so work there.
    points = np.array(list(known.values()))
    corner, size = points.min(axis=0), np.ptp(points, axis=0).max() or 1.0
    start = {node: (point - corner) / size for node, point in known.items()}
    spread = 0.5 / np.sqrt(len(graph))
    layout = nx.spring_layout(graph, k=spread, pos=start, fixed=list(known), weight=None, seed=0)
    return {node: known.get(node, corner + size * layout[node]) for node in graph}


def _placed(graph: nx.Graph, places: Mapping[Any, Any]) -> nx.Graph:
    nx.set_node_attributes(graph, places, "pos")
    nx.set_node_attributes(graph, positions(graph), "pos")
    return graph
