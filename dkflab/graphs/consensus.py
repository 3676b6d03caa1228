"""Protocols in which the nodes agree on a number."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from .._base.checks import Array, Node, counted, listing, numbers, whole_number
from .._base.labels import by_node
from ..network import Network


@dataclass(frozen=True, repr=False, eq=False)
class Consensus:
    """`values[k]` is what the nodes hold after k rounds; `traffic` the scalars each one sent."""

    nodes: tuple[Node, ...]
    values: Array
    traffic: Array

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.nodes), 'node')}, {counted(len(self.values) - 1, 'round')}"
        return f"{type(self).__name__}({sizes})"


@dataclass(frozen=True, repr=False, eq=False)
class Election(Consensus):
    """Max-consensus on the nodes' IDs. `leaders` holds the winner of each connected part."""

    leaders: tuple[Node, ...]


def average_consensus(graph: nx.Graph, values: Any, rounds: int) -> Consensus:
    """Each round, every node takes the Metropolis-weighted mean of itself and its neighbours.

    `values` is `{node: value}` or an array in the order of `list(graph)`; a value may be a vector.
    Source: Xiao and Boyd, "Fast linear iterations for distributed averaging".

    >>> average_consensus(nx.path_graph(3), [9, 0, 0], rounds=2).values.round(6)
    array([[9., 0., 0.],
           [6., 3., 0.],
           [5., 3., 1.]])
    """
    network = Network(graph)
    network.require_two_way("average_consensus")
    held, shape = _start(network, values)
    trace = [held]
    for _ in network.rounds(whole_number(rounds, "rounds", 0)):
        trace.append(network.average(trace[-1]))
    return Consensus(network.nodes, np.reshape(trace, (len(trace), *shape)), network.sent)


def max_consensus(
    graph: nx.Graph, values: Any, rounds: int | None = None, keep_own: bool = True
) -> Consensus:
    """Each round, every node keeps the largest value that it holds or hears.

    By default the trace ends with the last round that changes anything. `keep_own=False` takes
    the maximum over the neighbours only, as printed by Wu, Fu, Xu and Lu; that may never settle,
    so it needs `rounds`.

    >>> max_consensus(nx.path_graph(3), [9, 0, 4]).values
    array([[9., 0., 4.],
           [9., 9., 4.],
           [9., 9., 9.]])
    """
    if rounds is None and not keep_own:
        raise ValueError("keep_own=False may never settle, so say how many rounds to run")
    network = Network(graph)
    held, shape = _start(network, values)
    trace = _spread_maximum(network, held, rounds, keep_own)
    return Consensus(network.nodes, np.reshape(trace, (len(trace), *shape)), network.sent)


def elect_leader(graph: nx.Graph) -> Election:
    """Elect the node with the highest ID. A node's ID is its place in `list(graph)`.

    >>> elect_leader(nx.path_graph("abc")).leaders
    ('c',)
    """
    network = Network(graph)
    network.require_two_way("elect_leader")
    return elect(network)


def elect(network: Network) -> Election:
    before = network.sent.copy()
    ids = np.arange(network.size, dtype=np.int32)
    trace = np.array(_spread_maximum(network, ids[:, None, None], None, True))[:, :, 0, 0]
    leaders = tuple(network.nodes[i] for i in ids[trace[-1] == ids])
    return Election(network.nodes, trace, network.sent - before, leaders)


def _spread_maximum(
    network: Network, held: Array, rounds: int | None, keep_own: bool
) -> list[Array]:
    trace = [held]
    for _ in network.rounds(network.size if rounds is None else whole_number(rounds, "rounds", 0)):
        held = trace[-1]
        outgoing = held[network.senders]
        # Only an onlooker can see this. Real nodes run for an agreed bound on the diameter.
        if rounds is None and (outgoing <= held[network.receivers]).all():
            break
        best = held.copy()
        if not keep_own:
            best[network.receivers] = -np.inf
        np.maximum.at(best, network.receivers, network.send(outgoing))
        trace.append(best)
    return trace


def _start(network: Network, values: Any) -> tuple[Array, tuple[int, ...]]:
    """The values as one vector a node, and the shape in which they came."""
    if isinstance(values := by_node(values, network.nodes, "values"), Mapping):
        if odd := values.keys() ^ network.index.keys():
            raise ValueError(f"values must name exactly the graph's nodes; check {listing(odd)}")
        values = [values[node] for node in network.nodes]
    array = numbers(values, "values")
    if array.shape[:1] != (network.size,):
        raise ValueError(
            f"values must have one entry for each of the {network.size} nodes; "
            f"got shape {array.shape}"
        )
    return array.reshape(network.size, int(np.prod(array.shape[1:])), 1), array.shape
