"""Protocols in which tokens cut a graph's loops and leave a spanning tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, zip_longest

import networkx as nx

from .._base.checks import Array, Node, counted, listing
from ..network import Links, Network
from .consensus import Election, elect

Edge = tuple[Node, Node]
# One round by link number: the tokens that travelled, the links kept, the links removed.
_Moves = tuple[list[int], list[int], list[int]]
_Protocol = Callable[[Network, int], Iterator[_Moves]]


@dataclass(frozen=True)
class TokenRound:
    """The `tokens` that travelled as (from, to), and the links their arrival kept or removed."""

    tokens: tuple[Edge, ...]
    kept: tuple[Edge, ...]
    removed: tuple[Edge, ...]


@dataclass(frozen=True, repr=False, eq=False)
class SpanningTree:
    """A `tree` for each connected part, grown from `roots`, and the `rounds` that grew it.

    `election` is None if no root had to be elected. `traffic` counts the scalars that each node
    sent, for the election and the tokens together.
    """

    tree: nx.Graph
    roots: tuple[Node, ...]
    election: Election | None
    rounds: tuple[TokenRound, ...]
    traffic: Array

    @property
    def removed(self) -> list[Edge]:
        return [edge for round_ in self.rounds for edge in round_.removed]

    @cached_property
    def diameter(self) -> int:
        return Links(self.tree).diameter

    def __repr__(self) -> str:
        return (
            f"SpanningTree({counted(self.tree.number_of_edges(), 'link')} kept, "
            f"{len(self.removed)} removed, {counted(len(self.rounds), 'round')}, "
            f"diameter {self.diameter})"
        )


def flood_tree(graph: nx.Graph, root: Node | None = None) -> SpanningTree:
    """Flood tokens from the root; a node keeps the link on which its first token came.

    Of several first tokens, the sender with the highest ID wins. The root is elected unless given.
    Source: Algorithm 2 of Wu, Fu, Xu and Lu, "A distributed Kalman filtering algorithm with fast
    finite-time convergence for sensor networks". It is printed as depth-first, but it reaches
    the nodes in breadth-first order.

    >>> flood_tree(nx.cycle_graph(5))
    SpanningTree(4 links kept, 1 removed, 3 rounds, diameter 4)
    """
    return span(Network(graph), "flood", root)


def depth_first_tree(graph: nx.Graph, root: Node | None = None) -> SpanningTree:
    """Walk a single token as deep as it goes, trying neighbours with higher IDs first.

    The token crosses every link once in each direction. The root is elected unless given.

    >>> depth_first_tree(nx.cycle_graph(5))
    SpanningTree(4 links kept, 1 removed, 10 rounds, diameter 4)
    """
    return span(Network(graph), "depth-first", root)


def _flood(network: Network, root: int) -> Iterator[_Moves]:
    visited = {root}
    tokens = list(network.links_from(root))
    while tokens:
        kept, removed = [], []
        # Links are numbered in order of their senders, so the highest ID is served first.
        tokens.sort(reverse=True)
        answers = set(network.reverse[tokens].tolist())
        for link, node in zip(tokens, network.send_on(tokens, 1).tolist(), strict=True):
            if node not in visited:
                visited.add(node)
                kept.append(link)
            elif link not in answers or link < network.reverse[link]:  # crossing tokens: one cut
                removed.append(link)
        yield tokens, kept, removed
        reached = network.receivers[kept].tolist()
        tokens = [link for i in reached for link in network.links_from(i) if link not in answers]


def _depth_first(network: Network, root: int) -> Iterator[_Moves]:
    untried = {root: list(network.links_from(root))}
    way_back: list[int] = []
    walk: list[int] = []
    holder = root
    while untried[holder] or way_back:
        exploring = bool(untried[holder])
        walk.append(link := untried[holder].pop() if exploring else way_back.pop())
        sender, holder = holder, network.receivers.item(link)
        if not exploring:
            yield [link], [], []
            continue
        back = network.reverse.item(link)
        is_new = holder not in untried
        untried.setdefault(holder, list(network.links_from(holder))).remove(back)
        if is_new:
            way_back.append(back)
            yield [link], [link], []
        else:
            yield [link], [], [link]
            walk.append(back)
            holder = sender
            yield [back], [], []
    network.send_on(walk, 1)


PROTOCOLS: dict[str, _Protocol] = {"flood": _flood, "depth-first": _depth_first}


def _side_by_side(walks: list[Iterator[_Moves]]) -> Iterator[list[Iterable[int]]]:
    for moves in zip_longest(*walks, fillvalue=([], [], [])):
        yield [chain(*parts) for parts in zip(*moves, strict=True)]


def span(network: Network, protocol: str, root: Node | None) -> SpanningTree:
    """Run a protocol on every connected part at once."""
    network.require_two_way("A spanning tree")
    if root is not None and root not in network.graph:
        raise ValueError(
            f"root must be a node of the graph ({listing(network.nodes)}); got {root!r}"
        )
    election = elect(network) if root is None or network.part_count > 1 else None
    roots = [network.index[leader] for leader in election.leaders] if election else []
    if root is not None:
        chosen = network.index[root]
        roots = [chosen, *(i for i in roots if network.parts[i] != network.parts[chosen])]
    nodes = network.nodes
    ends = zip(network.senders.tolist(), network.receivers.tolist(), strict=True)
    edge_of = [(nodes[i], nodes[j]) for i, j in ends].__getitem__
    walks = [PROTOCOLS[protocol](network, start) for start in roots]
    rounds = [
        TokenRound(*[tuple(map(edge_of, links)) for links in moves])
        for moves in (walks[0] if len(walks) == 1 else _side_by_side(walks))
    ]
    tree = nx.Graph()
    tree.add_nodes_from((node, network.graph.nodes[node]) for node in nodes)
    tree.add_edges_from(edge for round_ in rounds for edge in round_.kept)
    return SpanningTree(
        tree, tuple(nodes[i] for i in roots), election, tuple(rounds), network.sent.copy()
    )
