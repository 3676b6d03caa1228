from typing import Any

import networkx as nx

from ._kinds import Choice, Number, Property, connected_graph, require


def _has_loop_and_idle_node(answer: Any) -> None:
    graph = connected_graph(answer)
    require(not nx.is_tree(graph), "There is no loop yet. Link two nodes that are not neighbours.")
    idle = [node for node, active in graph.nodes(data="active", default=True) if not active]
    require(idle, "Every sensor is active. Choose Idle / active and click a node.")
    require(len(idle) < len(graph), "Every sensor is idle, so there is nothing to share. Wake one.")


def _idle_ring() -> nx.Graph:
    ring = nx.cycle_graph(4)
    nx.set_node_attributes(ring, False, "active")
    return ring


def _is_quick_tree(answer: Any) -> None:
    graph = connected_graph(answer, nodes=9)
    require(nx.is_tree(graph), f"You may use 8 links; this has {graph.number_of_edges()}.")
    d = nx.diameter(graph)
    require(d == 2, f"Two of its nodes are {d} hops apart, so it needs {d} rounds.")


EXERCISES = {
    "0.1": Choice(
        "c",
        "An idle node adds no reading, but it relays the others' and ends as well informed as they.",
        {
            "a": "Its sensor is off, but its radio is on. Switch a node idle and step to the end.",
            "b": "The central filter loses that reading too. Compare the idle node with the rest.",
        },
    ),
    "0.2": Number(
        5,
        "News moves one link a round, and five links lie between the two ends.",
        {
            6: "That counts nodes. A round carries a message across one link.",
            3: "By then the middle has heard everyone, but the two ends have not heard each other.",
        },
    ),
    "0.3": Property(
        _has_loop_and_idle_node,
        "In that lab, tick Cut the loops (see Details) and step: no loop or idle sensor stops DMLE.",
        {
            lambda: nx.path_graph(4): "no loop",
            lambda: nx.cycle_graph(4): "Every sensor is active",
            _idle_ring: "Every sensor is idle",
        },
    ),
    "0.4": Property(
        _is_quick_tree,
        "A star is the quickest tree. The price is that its hub does nearly all the talking.",
        {lambda: nx.path_graph(9): "8 hops apart", lambda: nx.complete_graph(9): "8 links"},
    ),
}
