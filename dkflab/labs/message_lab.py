"""Step the messages of any filter, built in or your own, and open them."""

from __future__ import annotations

from collections import defaultdict
from types import SimpleNamespace

import networkx as nx
import numpy as np

from .._base.checks import Array, counted
from ..filters import Central, Filter
from ..scenario import Data
from .kit import wiretap
from .kit.network_lab import DrawingLike, NetworkLab
from .kit.palette import BLUE, WHITE
from .kit.scene import By, Inspector, Key, Look, Packets, Quantity, Scene, Table, Timeline, World
from .kit.tools import DRAW, ERASE, MOVE_OR_OPEN, ONE_WAY, TOGGLE
from .kit.world import IDLE_KEY, lone_spread, sensed, sensor_look
from .kit.world_view import RADIUS_95, around, beliefs, readings, round_reach, target, yardstick
from .questions.messages import QUESTIONS

_STEPS, _AT_NODE = 3, ("frame", "node")
_MOST_TRACED = 16  # nodes: tracing runs the filter once more for each
_MOST_PARTS = 8


class MessageLab(NetworkLab):
    """Three steps of `method` on the drawing: who sends what to whom, and where they end up."""

    _tools = (MOVE_OR_OPEN, DRAW, TOGGLE, ONE_WAY, ERASE)
    _takes_one_way = True
    _most_nodes = 100
    _own_questions = QUESTIONS

    def __init__(self, method: Filter, drawing: DrawingLike = "loops") -> None:
        if not isinstance(method, Filter):
            raise TypeError(f"method must be a filter, such as dk.filters.ICF(); got {method!r}")
        self.method = method
        super().__init__(drawing)

    def _trace(self, graph: nx.Graph) -> Scene:
        data, N = sensed(graph, _STEPS, 0), len(graph)
        tap, central = wiretap.listen(self.method, data, data.all_readings), Central().run(data)
        by_round = defaultdict(list)
        for (t, k, sender, _), letter in tap.letters.items():
            by_round[t, k].append((sender, letter.paid))
        counters, captions = (
            ["Start"],
            [
                "Each node has its reading. Its belief appears once the messages are sent and it has updated."
            ],
        )
        sent, updates, frame_of, rows = [np.zeros(N)], [0], {}, []
        gaps = [
            np.linalg.norm(x - central.mean[t], axis=-1).round(9)
            for t, (x, *_) in enumerate(tap.steps)
        ]
        for t, (_, _, rounds, traffic) in enumerate(tap.steps):
            for k in range(1, rounds + 1):
                senders, paid = np.array(by_round[t, k], dtype=int).reshape(-1, 2).T
                frame_of[t, k] = len(counters)
                counters.append(f"Step {t}, round {k}")
                captions.append(
                    f"{counted(len(paid), 'packet')}, with {counted(paid.sum(), 'scalar')} in all."
                )
                sent.append(np.bincount(senders, paid, N).astype(float))
            counters.append(f"Step {t}, update")
            captions.append(
                f"Every node updates. The largest gap to the central estimate is {gaps[t].max():.3g}."
            )
            sent.append(np.zeros(N))
            updates += [t] * rounds + [t + 1]
            rows.append([str(t), rounds, f"{traffic:,}", gaps[t].max()])
        # Between updates a node has only what it believed at the last one.
        has_updated = np.diff(updates, prepend=0).astype(bool)[:, None]
        gap = np.where(has_updated, np.array([np.full(N, np.nan), *gaps])[updates], np.nan)
        legend = [
            Key("text", "0.25: gap to central"),
            Key("node", "✓ exact", BLUE),
            Key("packet", "message", style="message"),
        ]
        return Scene(
            Timeline(len(counters), By(counters, "frame"), By(captions, "frame"), 1.2),
            Look(
                fill=By(gap == 0, *_AT_NODE, table=[WHITE, BLUE]),
                badge=By(np.where(gap > 0, np.char.mod("%.2f", gap), ""), *_AT_NODE),
                ticked=By(gap == 0, *_AT_NODE),
                packets=self._packets(data, tap, frame_of),
                legend=legend + [IDLE_KEY] * (not data.active.all()),
                **sensor_look(graph),
            ),
            inspector=Inspector(
                [("Radio", [Quantity("scalars sent in this round:", By(sent, *_AT_NODE))])]
            ),
            table=Table(["step", "rounds", "scalars sent", "largest gap"], rows, is_verdict=True),
            status=" ".join(tap.notes) or f"This is {self.method!r}.",
            warning=bool(tap.notes),
            world=_world(
                graph, data, tap, central.mean[:, 0], central.cov[:, 0], np.array(updates)
            ),
            facts=SimpleNamespace(
                traffic=[step[-1] for step in tap.steps],
                gaps=gaps,
                ends=np.flatnonzero(has_updated),
            ),
        )

    def _packets(
        self, data: Data, tap: wiretap.Tap, frame_of: dict[tuple[int, int], int]
    ) -> Packets:
        letters = list(tap.letters.values())
        rows = [(frame_of[t, k] - 1, frame_of[t, k], *ends, 0) for t, k, *ends in tap.letters]
        contents, number = [], np.arange(len(letters))
        for k in range(min(max((len(letter.parts) for letter in letters), default=0), _MOST_PARTS)):
            parts = [letter.parts[k] if k < len(letter.parts) else None for letter in letters]
            values = [None if part is None else wiretap.shown(part[1]) for part in parts]
            contents.append(
                Quantity(
                    By([part[0] if part else "" for part in parts], "packet"),
                    By(number, "packet", table=values),
                    3,
                )
            )
        notes = [
            f"It holds {counted(letter.scalars, 'scalar')}."
            + " This method's relaying is counted, but its numbers are not kept."
            * (not letter.parts)
            + f" These are the first {_MOST_PARTS} of its parts."
            * (len(letter.parts) > _MOST_PARTS)
            for letter in letters
        ]
        is_traced = (
            len(data.scenario.nodes) <= _MOST_TRACED
            and letters
            and all(letter.parts for letter in letters)
        )
        carries = By(wiretap.sources(self.method, data, tap), "packet") if is_traced else None
        return Packets.of(
            rows, note=By(notes or [""], "packet"), contents=contents, carries=carries
        )


def _world(
    graph: nx.Graph, data: Data, tap: wiretap.Tap, best_mean: Array, best_cov: Array, updates: Array
) -> World:
    assert data.truth is not None
    model, N, step = data.scenario.model, len(graph), updates - np.diff(updates, prepend=0)
    mean = np.array([np.full((N, model.n), np.nan), *(x for x, *_ in tap.steps)])[updates]
    cov = np.array([np.tile(model.P0, (N, 1, 1)), *(P for _, P, *_ in tap.steps)])[updates]
    marks = [
        readings(data, step),
        beliefs(mean, cov),
        yardstick(By(best_mean[step], "frame"), By(best_cov[step], "frame")),
        target(By(data.truth[step], "frame")),
    ]
    reach = round_reach((RADIUS_95 + 1.7) * (lone_spread(graph) or 1.4))
    return World(
        "Where each node thinks the target is", around(data.truth.mean(axis=0), reach), marks
    )
