"""The choice of a spanning tree, which several labs offer."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from ...graphs import SpanningTree, centre
from ...graphs.spanning import PROTOCOLS, span
from ...network import Network
from .controls import menu
from .scene import By

TREE = menu("tree", "Tokens", list(PROTOCOLS))
ROOT = menu("root", "Root", ["elected", "centre", "first node"])


def chosen_tree(graph: nx.Graph, settings: Mapping[str, Any]) -> SpanningTree:
    root = None
    if settings["root"] != "elected":
        root = centre(graph) if settings["root"] == "centre" else next(iter(graph))
    return span(Network(graph), settings["tree"], root)


def tree_links(graph: nx.Graph, tree: nx.Graph) -> By:
    """Link styles that show which of the graph's links are in use."""
    in_use = [tree.has_edge(*edge) for edge in graph.edges()]
    return By([int(used) for used in in_use] or [0], "link", table=["removed", "plain"])
