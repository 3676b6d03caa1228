"""Step DMLE's rounds, or send its messages yourself, and watch every belief land on the central one."""

from __future__ import annotations

from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np

from .._base.checks import counted
from ..filters.dmle import pass_sums
from ..network import Network
from ..scenario import Data
from .kit.by_hand import BEST_PLAY, MOST_BY_HAND, Move, fewest_messages, sent_by_hand
from .kit.controls import RESEED, Control, switch
from .kit.converging import SUMS_NOTE, Converging, contents_of
from .kit.lab import Reply
from .kit.network_lab import DrawingLike, NetworkLab, shape_advice
from .kit.palette import GREY
from .kit.scene import (
    By,
    Holdings,
    Inspector,
    Key,
    Look,
    Outbox,
    Packets,
    Quantity,
    Scene,
    Timeline,
    counter,
)
from .kit.tools import DRAW, ERASE, MOVE_OR_OPEN, TOGGLE
from .kit.tree_controls import ROOT, TREE, chosen_tree, tree_links
from .kit.world import first_information, sensed
from .questions.dmle import QUESTIONS

_ROUNDS_ON_LOOPS = 12


class DMLELab(NetworkLab):
    """One update of DMLE, round by round, on sensors that locate a point in the plane.

    `drawing` is a `Drawing`, a networkx graph or a preset's name. With `cut=False` the messages
    run on the graph as drawn, loops and all. With `by_hand`, the student sends them one by one.
    """

    _tools = (MOVE_OR_OPEN, DRAW, TOGGLE, ERASE)
    _own_questions = QUESTIONS

    def __init__(
        self,
        drawing: DrawingLike = "loops",
        *,
        cut: bool = True,
        tree: str = "flood",
        root: str = "elected",
        seed: int = 0,
        by_hand: bool = False,
    ) -> None:
        self._handiwork = {"moves": ()}
        super().__init__(drawing, cut=cut, tree=tree, root=root, seed=seed, by_hand=by_hand)

    @property
    def data(self) -> Data:
        """The readings on show, ready for any filter's `run`."""
        return sensed(self._graph, 1, self.settings["seed"])

    def _controls(self) -> list[Control]:
        always = [
            switch("cut", "Cut the loops"),
            TREE,
            ROOT,
            RESEED,
            switch("by_hand", "Send by hand"),
        ]
        return always + [BEST_PLAY] * bool(self.settings["by_hand"])

    def _on_send(self, ends: list[str], frame: int) -> None:
        """A message sent from an earlier frame replaces all that came after it."""
        sender, receiver = map(self._node, ends)
        if not self.facts.network.graph.has_edge(sender, receiver):
            raise ValueError(f"No link in use joins node {sender} and node {receiver}.")
        self._handiwork = {"moves": (*self.facts.moves[:frame], (sender, receiver))}
        self._refresh()

    def _on_play_best(self) -> Reply:
        if self.facts is None or self.facts.best is None:
            raise ValueError("On uncut loops there is no best way to show. Tick Cut the loops.")
        self._handiwork = {"moves": tuple(self.facts.best)}
        self._refresh()
        return {"replay": True}

    def _trace(self, graph: nx.Graph) -> Scene:
        data, drawn = self.data, Network(graph)
        network = Network(chosen_tree(graph, self.settings).tree) if self.settings["cut"] else drawn
        if self.settings["by_hand"] and network.size > MOST_BY_HAND:
            return Scene(
                status=f"Sending by hand works on up to {MOST_BY_HAND} nodes.", warning=True
            )
        if self.settings["by_hand"]:
            scene = _by_hand(network, data, self._handiwork["moves"])
        else:
            scene = _in_rounds(network, data)
        run = scene.facts.run
        cut_key = [Key("link", "cut link", style="removed")] * (
            drawn.loop_count > network.loop_count
        )
        scene.look = replace(
            scene.look,
            link_style=tree_links(graph, network.graph),
            legend=[*run.keys(), *scene.look.legend, *cut_key],
            **run.look(graph),
        )
        scene.world, scene.inspector.lines = run.world(graph), [("Sums", run.quantities())]
        vars(scene.facts).update(graph=graph, network=network, by_hand=self.settings["by_hand"])
        scene.status = shape_advice(drawn, "so each part hears only its own sensors")
        if not scene.status and not data.active.any():
            scene.status = "Every sensor is idle, so all nodes keep the prior. Make one active."
        scene.warning = bool(scene.status or network.loop_count)
        if not scene.warning and self.settings["by_hand"]:
            scene.status = (
                "A message holds all that its sender knows, less what the receiver told it."
            )
        scene.verdict = "" if scene.status else _verdict(drawn, network)
        return scene


def _in_rounds(network: Network, data: Data) -> Scene:
    # Some rounds beyond the diameter show that a tree then rests, and that a loop does not.
    last = (
        max(network.diameter + 2, _ROUNDS_ON_LOOPS) if network.loop_count else network.diameter + 1
    )
    last *= bool(len(network.senders))
    U, u, U_out, u_out = map(
        np.array, zip(*pass_sums(network, *first_information(data), last), strict=True)
    )
    ones = data.active[0].astype(float)[:, None, None]
    held, _, carried, _ = map(np.array, zip(*pass_sums(network, ones, ones, last), strict=True))
    run = Converging(data, U, u, held[..., 0, 0])
    captions = run.captions()
    if last and run.exact[-2:].all():
        captions[-1] += " More rounds change nothing."
    sent = [
        Quantity("U", By(U_out, "frame", "link")),
        Quantity("u", By(u_out, "frame", "link")),
    ]
    return Scene(
        Timeline(
            last + 1, counter("Round", range(last + 1), total=False), By(captions, "frame"), 1.2
        ),
        Look(
            packets=Packets.each_round(network.senders, network.receivers, last, note=SUMS_NOTE),
            legend=[Key("packet", "message", style="message")],
        ),
        [run.gap_plot()],
        Inspector(outbox=Outbox(network.senders, network.receivers, sent)),
        Holdings(network.senders, network.receivers, network.reverse, data.active[0]),
        facts=SimpleNamespace(run=run, carried=carried[..., 0, 0]),
    )


def _by_hand(network: Network, data: Data, moves: tuple[Move, ...]) -> Scene:
    if not all(network.graph.has_edge(*move) for move in moves):
        moves = ()
    copies, carried, has_news = sent_by_hand(network, data.active[0], moves)
    run = Converging.from_copies(data, copies)
    captions = run.captions()
    for k, (sender, receiver) in enumerate(moves, 1):
        news = "nothing" if (copies[k] == copies[k - 1]).all() else "something"
        captions[k] = f"Node {receiver} learnt {news} new from node {sender}. {captions[k]}"
    sensing = {node for node, on in zip(network.nodes, data.active[0], strict=True) if on}
    best = None if network.loop_count else fewest_messages(network.graph, sensing)
    if run.agreed_at and best is not None:
        captions[run.agreed_at] += (
            f" That took {counted(run.agreed_at, 'message')}; the fewest is {len(best)}."
        )
    rows = [(k, k + 1, network.index[a], network.index[b], 0) for k, (a, b) in enumerate(moves)]
    inside = {
        "contents": contents_of(data, carried),
        "carries": By(carried, "packet"),
        "note": SUMS_NOTE,
    }
    frame, link = np.indices(has_news.shape).reshape(2, -1)
    offers = Packets(
        frame, frame, network.senders[link], network.receivers[link], ~has_news.ravel()
    )
    counters = [f"{counted(k, 'message')} sent" for k in range(len(copies))]
    return Scene(
        Timeline(len(copies), By(counters, "frame"), By(captions, "frame"), follows=True),
        Look(
            packets=Packets.of(rows, **inside),
            offers=offers,
            legend=[Key("node", "grey arrow: no news", GREY)],
        ),
        [run.gap_plot("messages")],
        holdings=By(copies, "frame", "node"),
        facts=SimpleNamespace(run=run, moves=moves, best=best),
    )


def _verdict(drawn: Network, used: Network) -> str:
    loops, d = counted(drawn.loop_count, "loop"), used.diameter
    if used.loop_count:
        return f"With {loops} uncut, readings that arrive by two routes count twice, and then more."
    promise = f"diameter {d}, so every node is exact by round {d}."
    if drawn.loop_count:
        return f"Tokens cut {loops}. The tree that is left has {promise}"
    return f"This network is a tree of {promise}"
