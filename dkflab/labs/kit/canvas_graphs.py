"""Validating and comparing the graphs that a canvas shows."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import a_graph, counted, numbers
from ...graphs import positions
from .node_settings import FIELDS, checked_setting
from .presets import PRESETS, SHEET, preset

MAX_NODES, MAX_LINKS = 500, 5000


def format_size(graph: nx.Graph) -> str:
    return f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), 'link')}"


def find_preset(graph: nx.Graph) -> str | None:
    """Return the name of the preset that equals `graph`, if there is one."""
    # Building the two presets of 50 nodes imports scipy.spatial and a data package.
    names = [n for n in PRESETS if len(graph) == 50 or n not in ("50 at random", "germany50")]
    return next((name for name in names if is_same_drawing(graph, drawable(name))), None)


def is_same_drawing(one: nx.Graph, other: nx.Graph) -> bool:
    """Comparing all the links is slow, and most edits show without that."""
    if one is other:
        return True
    is_alike = one.nodes == other.nodes and one.number_of_edges() == other.number_of_edges()
    return is_alike and nx.utils.graphs_equal(one, other)


def simplify_direction(graph: nx.Graph) -> nx.Graph:
    """Return an undirected graph if every link of `graph` is bidirectional."""
    both_ways = graph.is_directed() and all(graph.has_edge(b, a) for a, b in graph.edges)
    return nx.Graph(graph) if both_ways else graph


def check_size(graph: nx.Graph) -> None:
    if len(graph) > MAX_NODES or graph.number_of_edges() > MAX_LINKS:
        raise ValueError(
            f"The canvas holds up to {MAX_NODES} nodes and {MAX_LINKS:,} links; got {len(graph):,} "
            f"and {graph.number_of_edges():,}. The filters themselves take larger graphs"
        )


def drawable(start: str | nx.Graph) -> nx.Graph:
    source = preset(start) if isinstance(start, str) else a_graph(start, "A drawing")
    check_size(source)
    graph = simplify_direction(nx.DiGraph(source) if source.is_directed() else nx.Graph(source))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    nx.set_node_attributes(graph, positions(graph), "pos")
    for node, attributes in graph.nodes(data=True):
        for name in FIELDS.keys() & attributes.keys() - {"value"}:
            attributes[name] = checked_setting(node, name, attributes[name])
    if not _is_view(graph.graph.get("view")):
        graph.graph["view"] = _view_around(graph)
    return graph


def _is_view(view: Any) -> bool:
    try:
        left, bottom, right, top = numbers(view, "view").tolist()
        return isinstance(view, list) and float(left) < right and float(bottom) < top
    except TypeError, ValueError:
        return False


def _view_around(graph: nx.Graph) -> list[float]:
    """The part of the plane to show: left, bottom, right, top."""
    if not graph:
        return list(SHEET)
    points = np.array([pos for _, pos in graph.nodes(data="pos")])
    room = (np.ptp(points, axis=0).max() or 10.0) * (0.1 if len(graph) < 20 else 0.02)
    return [*(points.min(axis=0) - room).tolist(), *(points.max(axis=0) + room).tolist()]
