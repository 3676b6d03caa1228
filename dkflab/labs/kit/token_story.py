"""An election and its tokens, as the frames that the token lab plays."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import networkx as nx
import numpy as np

from ..._base.checks import Array, Node, counted
from ...graphs import SpanningTree, TokenRound
from ...network import Network
from .by_hand import Move
from .scene import By, Packets

UNREACHED, INFORMED, VISITED, ROOT, HOLDING = range(5)
LINK_STYLES = ["plain", "kept", "removed", "marked"]
_PLAIN, _KEPT, _REMOVED, _MARKED = range(4)
_FATES = [  # of a token's link, in that order
    "Its link was settled before.",
    "It was the first, so its link is kept.",
    "It was not the first, so its link is removed.",
]


def walked(graph: nx.Graph, root: Node, moves: Sequence[Move]) -> SpanningTree:
    """The tree that one token leaves behind on this walk."""
    tree, tried, visited, rounds = nx.empty_graph(graph), set(), {root}, []
    for move in moves:
        kept = [move] * (move[1] not in visited)
        removed = [move] * (not kept and frozenset(move) not in tried)
        rounds.append(TokenRound((move,), tuple(kept), tuple(removed)))
        tree.add_edges_from(kept)
        visited.add(move[1])
        tried.add(frozenset(move))
    return SpanningTree(tree, (root,), None, tuple(rounds), np.zeros(len(graph)))


class Story:
    """The frames: the election's rounds, the tokens' rounds, and the finished tree if it `ends`."""

    def __init__(self, network: Network, result: SpanningTree, ends: bool = True) -> None:
        self._network, self._result = network, result
        self.first_token = 0 if result.election is None else len(result.election.values) - 1
        frames = self.first_token + len(result.rounds) + 1 + ends
        self._edges = {frozenset(edge): k for k, edge in enumerate(network.graph.edges())}
        self.states = np.full((frames, network.size), UNREACHED)
        self.votes = np.full((frames, network.size), network.size)
        self.parents = np.full((frames, network.size), network.size)
        self.links = np.full((frames, len(self._edges)), _PLAIN, np.uint8)
        # Rows of start, end, sender, receiver, kind and note. An election has very many.
        self._votes_sent, self._tokens_sent = np.empty((0, 6), int), list[tuple[int, ...]]()
        self.counters: list[str] = []
        self.captions: list[str] = []
        self._elect()
        for number, round_ in enumerate(result.rounds, 1):
            self._pass_tokens(number, round_)
        if ends:
            self._finish()

    def packets(self) -> Packets:
        rows = np.vstack([self._votes_sent, np.array(self._tokens_sent, int).reshape(-1, 6)])
        start, end, sender, receiver, kind, notes = rows.T
        says = [
            f"says: the highest ID that I know of is that of node {n}." for n in self._network.nodes
        ]
        table = [f"holds no numbers. {fate}" for fate in _FATES] + says
        return Packets(start, end, sender, receiver, kind, note=By(notes, "packet", table=table))

    def places(self) -> Array:
        """Each node's place in the tree as it hangs from its root, or NaN until it has joined."""
        index, tree = self._network.index, self._result.tree
        place, leaves = np.full((self._network.size, 2), np.nan), 0
        for root in self._result.roots:
            depth, below = nx.shortest_path_length(tree, root), nx.dfs_successors(tree, root)
            for node in nx.dfs_postorder_nodes(tree, root):
                children = [index[child] for child in below.get(node, [])]
                place[index[node]] = fmean(place[children, 0]) if children else leaves, depth[node]
                leaves += not children
        place[:, 0] = (place[:, 0] + 0.5) / leaves
        return np.where((self.states >= VISITED)[..., None], place, np.nan)

    def _elect(self) -> None:
        network, result = self._network, self._result
        roots = ", ".join(map(str, result.roots[:5])) + ", …" * (len(result.roots) > 5)
        if result.election is None:
            self.counters.append("Start")
            self.captions.append(f"Node {roots} is the root, and the tokens start from it.")
        else:
            ids = result.election.values
            self.votes[: len(ids)] = ids
            self.states[1 : len(ids)][ids[1:] == ids[-1]] = INFORMED
            for k, held in enumerate(ids):
                self.counters.append(f"Election, round {k}")
                self.captions.append(
                    f"Each node keeps the highest ID it hears. {(held == ids[-1]).sum()} of "
                    f"{network.size} have heard the highest of all."
                )
            sent, link = np.indices((len(ids) - 1, len(network.senders))).reshape(2, -1)
            ends = network.senders[link], network.receivers[link]
            notes = len(_FATES) + ids[sent, ends[0]]
            self._votes_sent = np.column_stack([sent, sent + 1, *ends, 0 * sent, notes])
            self.captions[0] = (
                "First the nodes elect a root. Each keeps the best ID that it has heard: so far, its own."
            )
            self.captions[-1] = f"The election is over. The tokens will start from node {roots}."
        self.states[self.first_token :, [network.index[root] for root in result.roots]] = ROOT

    def _pass_tokens(self, number: int, round_: TokenRound) -> None:
        frame, index = self.first_token + number, self._network.index
        fates = dict.fromkeys(map(frozenset, round_.removed), _REMOVED)
        fates |= dict.fromkeys(map(frozenset, round_.kept), _KEPT)
        self._tokens_sent += [
            (frame - 1, frame, index[a], index[b], 1, fates.get(frozenset((a, b)), _PLAIN))
            for a, b in round_.tokens
        ]
        for parent, child in round_.kept:
            self.states[frame:, index[child]] = VISITED
            self.parents[frame:, index[child]] = index[parent]
            self.links[frame:, self._edges[frozenset((parent, child))]] = _KEPT
        for edge in round_.removed:
            self.links[frame:, self._edges[frozenset(edge)]] = _REMOVED
        self.counters.append(f"Tokens, round {number}")
        self.captions.append(_describe(round_))

    def _finish(self) -> None:
        result = self._result
        for edge in pairwise(_longest_path(result.tree)):
            self.links[-1, self._edges[frozenset(edge)]] = _MARKED
        self.counters.append("Done")
        self.captions.append(
            f"{counted(result.tree.number_of_edges(), 'link')} kept, {len(result.removed)} removed. "
            f"The tree's diameter is {result.diameter}: "
            f"DMLE will need {counted(result.diameter, 'round')}."
        )


def _describe(round_: TokenRound) -> str:
    if len(round_.tokens) > 1:
        return (
            f"{len(round_.tokens)} tokens travel. Links kept, by a first visit: {len(round_.kept)}. "
            f"Links removed, by a repeat visit: {len(round_.removed)}."
        )
    ((sender, receiver),) = round_.tokens
    trip = f"The token goes from node {sender} to node {receiver}"
    if round_.kept:
        return f"{trip}, a first visit: the link is kept."
    if round_.removed:
        return f"{trip}, visited before: the link is removed."
    return f"{trip}, on a link that it has tried already."


def _longest_path(forest: nx.Graph) -> list[Node]:
    def farthest(start: Node) -> list[Node]:
        return max(nx.single_source_shortest_path(forest, start).values(), key=len)

    starts = (next(n for n in forest if n in part) for part in nx.connected_components(forest))
    return max((farthest(farthest(start)[-1]) for start in starts), key=len)
