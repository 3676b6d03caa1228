"""Step the election and the tokens that cut a network to a tree, or walk the token yourself."""

from __future__ import annotations

from types import SimpleNamespace

import networkx as nx
import numpy as np

from .._base.checks import Array, counted
from ..graphs import SpanningTree
from ..graphs.spanning import PROTOCOLS
from ..network import Network
from .kit import token_story
from .kit.by_hand import BEST_PLAY, MOST_BY_HAND, shortest_tour
from .kit.controls import Control, switch
from .kit.lab import Reply
from .kit.network_lab import DrawingLike, NetworkLab, shape_advice
from .kit.palette import BLUE, GREEN, INK, ORANGE, PINK, SKY, VERMILION, WHITE
from .kit.plots import Axes, Plot, cursor, line
from .kit.scene import (
    By,
    Inspector,
    Key,
    Look,
    Overlay,
    Packets,
    Quantity,
    Scene,
    Table,
    Timeline,
    World,
)
from .kit.token_story import Story, walked
from .kit.tools import DRAW, ERASE, MOVE_OR_OPEN, TOGGLE
from .kit.tree_controls import ROOT, TREE, chosen_tree
from .kit.world import sensor_look
from .questions.tokens import QUESTIONS

_AT_NODE = ("frame", "node")
_LEGEND = [
    Key("node", "root", ORANGE),
    Key("node", "✓ in the tree", BLUE),
    Key("packet", "token", style="token"),
    Key("link", "kept", style="kept"),
    Key("link", "removed", style="removed"),
]
_ELECTING = [Key("node", "has heard the highest ID", SKY), Key("packet", "ID", style="message")]


class TokenLab(NetworkLab):
    """An election, then a flood of tokens or a depth-first walk, round by round.

    `drawing` is a `Drawing`, a networkx graph or a preset's name. `root` is "elected", "centre" or
    "first node". With `by_hand`, the student moves a single token.
    """

    _arrangement = "wide-network"
    _tools, _node_settings = (MOVE_OR_OPEN, DRAW, TOGGLE, ERASE), ()
    _own_questions = QUESTIONS

    def __init__(
        self,
        drawing: DrawingLike = "loops",
        *,
        tree: str = "flood",
        root: str = "elected",
        by_hand: bool = False,
    ) -> None:
        self._handiwork = {"moves": ()}
        super().__init__(drawing, tree=tree, root=root, by_hand=by_hand)

    @property
    def result(self) -> SpanningTree:
        """The tree on show."""
        graph, moves = self._graph, self._handiwork["moves"]
        result = chosen_tree(graph, self.settings)
        if not self.settings["by_hand"]:
            return result
        root = result.roots[0]
        still_fits = moves and moves[0][0] == root and all(graph.has_edge(*move) for move in moves)
        return walked(graph, root, moves if still_fits else ())

    def _controls(self) -> list[Control]:
        by_hand = switch("by_hand", "Move the token by hand")
        return [TREE, ROOT, by_hand] + [BEST_PLAY] * bool(self.settings["by_hand"])

    def _on_send(self, ends: list[str], frame: int) -> None:
        """A move from an earlier frame replaces all that came after it."""
        (sender, receiver), result = map(self._node, ends), self.result
        moves = [round_.tokens[0] for round_ in result.rounds[:frame]]
        holder = moves[-1][1] if moves else result.roots[0]
        if sender != holder or not self._graph.has_edge(sender, receiver):
            raise ValueError(
                f"The token is at node {holder}, and can only follow one of its links."
            )
        self._handiwork = {"moves": (*moves, (sender, receiver))}
        self._refresh()

    def _on_play_best(self) -> Reply:
        self._handiwork = {"moves": tuple(shortest_tour(self._graph, self.result.roots[0]))}
        self._refresh()
        return {"replay": True}

    def _trace(self, graph: nx.Graph) -> Scene:
        network, by_hand = Network(graph), self.settings["by_hand"]
        if by_hand and network.size > MOST_BY_HAND:
            return Scene(
                status=f"Moving by hand works on up to {MOST_BY_HAND} nodes.", warning=True
            )
        results = {name: chosen_tree(graph, {**self.settings, "tree": name}) for name in PROTOCOLS}
        result = self.result if by_hand else results[self.settings["tree"]]
        story, names = Story(network, result, ends=not by_hand), [str(node) for node in graph]
        facts = SimpleNamespace(
            graph=graph,
            network=network,
            result=result,
            results=results,
            story=story,
            by_hand=by_hand,
        )
        places = story.places()
        offers = _hand_over(facts) if by_hand else None
        advice = shape_advice(network, "so each part elects a root and grows its own tree")
        loops = network.loop_count
        plan = f"{counted(loops, 'link')} must go" if loops else "it is a tree, so none need go"
        size = f"{counted(len(graph), 'node')}, {counted(graph.number_of_edges(), 'link')}"
        rows = [
            [name, len(r.rounds), sum(len(step.tokens) for step in r.rounds), r.diameter]
            for name, r in results.items()
        ]
        knowledge = [
            Quantity(
                "ID rank", By([f"{k + 1} of {len(graph)}" for k in range(len(graph))], "node")
            ),
            Quantity("· parent", By(story.parents, *_AT_NODE, table=[*names, "none"])),
        ]
        legend = [
            *_LEGEND,
            Key("node", "has the token", PINK)
            if by_hand
            else Key("link", "longest path", style="marked"),
        ]
        frames = len(story.captions)
        return Scene(
            Timeline(
                frames,
                By(story.counters, "frame"),
                By(story.captions, "frame"),
                1.3 if frames < 40 else 0.4,
                follows=by_hand,
            ),
            Look(
                fill=By(story.states, *_AT_NODE, table=[WHITE, SKY, BLUE, ORANGE, PINK]),
                badge=By(story.votes, *_AT_NODE, table=[*(f"best: {name}" for name in names), ""]),
                ticked=By(story.states == token_story.VISITED, *_AT_NODE),
                idle=sensor_look(graph)["idle"],
                link_style=By(story.links, "frame", "link", table=token_story.LINK_STYLES),
                packets=story.packets(),
                legend=legend + _ELECTING * bool(story.first_token),
                first_selected=network.index[result.roots[0]] * (result.election is None),
                offers=offers,
            ),
            [] if by_hand else [_progress_plot(results, story)],
            Inspector([("Knows", knowledge)]),
            table=Table(["", "rounds", "tokens", "tree diameter"], rows, is_verdict=True),
            status=advice,
            verdict="" if advice else f"As drawn: {size}, diameter {network.diameter}: {plan}.",
            warning=bool(advice),
            world=_hanging_tree(story, places, [*results.values(), result]),
            facts=facts,
        )


def _hand_over(facts: SimpleNamespace) -> Packets:
    """Tell the story as a game, and return the moves that each frame offers."""
    network, story, result = facts.network, facts.story, facts.result
    root, facts.best = result.roots[0], len(shortest_tour(facts.graph, result.roots[0]))
    holders = [network.index[node] for node in (root, *(r.tokens[0][1] for r in result.rounds))]
    links = facts.graph.subgraph(nx.node_connected_component(facts.graph, root)).number_of_edges()
    untried = links - np.count_nonzero(story.links, axis=1)
    story.states[range(len(holders)), holders] = token_story.HOLDING
    story.counters = [counted(k, "move") for k in range(len(holders))]
    story.captions[0] = f"The token starts at node {root}. It must try every link, and come home."
    done = (untried == 0) & (np.array(holders) == holders[0])
    facts.done_at = int(done.argmax()) if done.any() else None
    for k in range(1, len(holders)):
        story.captions[k] += (
            f" Links left to try: {untried[k]}." if untried[k] else " Now bring it home."
        )
    if k := facts.done_at:
        story.captions[k] = (
            f"Home, with every link tried, in {counted(k, 'move')}; the fewest is {facts.best}. "
            f"Your tree's diameter is {result.diameter}."
        )
    moves = ((k, i, link) for k, i in enumerate(holders) for link in network.links_from(i))
    return Packets.of([(k, k, i, network.receivers[link], 0) for k, i, link in moves])


def _hanging_tree(story: Story, places: Array, results: list[SpanningTree]) -> World:
    """The last of `results` is drawn. All share a scale, unless that would squash it flat."""
    depths = [
        max(max(nx.shortest_path_length(r.tree, root).values()) for root in r.roots)
        for r in results
    ]
    depth = min(max(depths), max(2 * depths[-1], 8))
    padded = np.concatenate([places, np.full_like(places[:, :1], np.nan)], axis=1)
    parents = np.take_along_axis(padded, story.parents[..., None], axis=1)
    here = By(places, *_AT_NODE)
    marks = [
        Overlay(
            "segment",
            {"start": here, "end": By(parents, *_AT_NODE)},
            INK,
            label="link to a parent",
            each=True,
            width=1.5,
        ),
        Overlay("dot", {"centre": here}, BLUE, each=True, named=True),
    ]
    view = [0, max(depth, 1), 1, 0]
    return World("The tree, hung from its root", view, marks, "links", "links from the root")


def _progress_plot(results: dict[str, SpanningTree], story: Story) -> Plot:
    def visited(result: SpanningTree) -> tuple[Array, Array]:
        counts = np.cumsum([len(result.roots), *(len(round_.kept) for round_ in result.rounds)])
        return np.arange(len(counts)), counts

    frames = len(story.captions)
    now = (np.arange(frames) - story.first_token).clip(0, frames - story.first_token - 2)
    now[-1] = max(len(result.rounds) for result in results.values())
    layers = [
        cursor(now),
        line(*visited(results["flood"]), GREEN, "solid", "flood"),
        line(*visited(results["depth-first"]), VERMILION, "dashed", "depth-first"),
    ]
    return Plot(
        "Nodes visited", Axes("round of tokens", "nodes", whole_x=True, whole_y=True), layers
    )
