"""At most one link between two nodes, and none from a node to itself."""

from typing import Any

import networkx as nx

from ..._base.checks import counted, listing
from ..limits import check_network
from ..notes import Notes, on_lines

LISTED = "dkflab: listed"  # marks mutual links that stand as they were listed, keyed by their lines


def simplified(source: nx.Graph, notes: Notes) -> nx.Graph:
    """Of parallel links, the first keeps its attributes."""
    given, is_listed = notes.given, source.graph.pop(LISTED, False)
    directed = source.is_directed() and not is_listed if given.directed is None else given.directed
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if given.simple is False else (nx.Graph, nx.DiGraph)
    graph = kinds[directed]()
    graph.graph.update(source.graph)
    graph.add_nodes_from(source.nodes(data=True))
    links = (source.to_directed(as_view=True) if directed else source).edges(data=True)
    links = sorted(source.edges(keys=True, data=True), key=lambda k: k[2]) if is_listed else links
    extra: dict[str, list[Any]] = {"parallel link": [], "self-loop": []}
    for a, b, *line, data in links:
        if given.simple is False or not (a == b or graph.has_edge(a, b)):
            graph.add_edges_from([(a, b, data)])
        else:
            extra["self-loop" if a == b else "parallel link"].append((a, b, *line))
    check_network(len(graph), graph.to_undirected(as_view=True).size())
    for noun, found in (pair for pair in extra.items() if pair[1] and not given.simple):
        place = f" on {on_lines(link[2] for link in found)}" if is_listed else ""
        is_mutual = is_listed and any(a != b and source.has_edge(b, a) for a, b, _ in found)
        done = f"{'Dropped' if noun == 'self-loop' else 'Merged'} {counted(len(found), noun)}"
        doubt = f"{done}{place}: {listing((link[:2] for link in found), 3)}"
        notes.warn(doubt, is_mutual and not directed and {"directed": True}, simple=[True, False])
    return graph
