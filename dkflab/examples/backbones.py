"""Real communication networks, from Jurkiewicz's TopoHub package."""

from __future__ import annotations

import math

import networkx as nx


def germany50() -> nx.Graph:
    """A German research backbone from SNDlib: 50 cities and 88 links.

    Nodes are city names. `pos` is a flat map in degrees of latitude.
    """
    import topohub

    source = nx.node_link_graph(topohub.get("sndlib/germany50", use_names=True))
    graph = nx.Graph(name="germany50")
    squeeze = math.cos(math.radians(51))  # a degree of longitude is shorter this far north
    for city, (longitude, latitude) in source.nodes(data="pos"):
        graph.add_node(city, pos=(longitude * squeeze, latitude))
    graph.add_edges_from(source.edges())
    return graph
