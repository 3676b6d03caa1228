"""Draw the push on a target, and watch the network recover it."""

from __future__ import annotations

from types import SimpleNamespace

import networkx as nx
import numpy as np

from .. import filters
from .._base.checks import Array, numbers
from ..examples import pushed_target
from ..filters.running.estimates import notes_of
from ..scenario import Data
from .kit.controls import RESEED, Control, menu, slider
from .kit.methods import attempt, rms
from .kit.network_lab import DrawingLike, NetworkLab
from .kit.palette import BLUE, GREEN, GREY, METHODS, PINK, SKY, WHITE, Style
from .kit.plots import Axes, Layer, Plot, cursor, line
from .kit.scene import By, Key, Look, Overlay, Scene, Table, Timeline, World, counter
from .kit.world import IDLE_KEY, active_mask
from .kit.world_view import around, seen_from, target
from .questions.inputs import QUESTIONS

_STEPS, _LIMIT = 60, 5.0
_TIME = np.arange(_STEPS)
_SHAPES = {
    "a shove": 3.0 * ((_TIME >= 15) & (_TIME < 30)),
    "a wave": 3 * np.sin(_TIME / 5),
    "none": np.zeros(_STEPS),
}
# The yardstick here is the central filter that allows for a push. The ordinary one is a rival.
_STYLES = {
    "ordinary Kalman": Style(PINK),
    "diffusion": Style(GREEN, "dotted"),
    "consensus": Style(BLUE),
    "central": METHODS["Central"],
}


class InputLab(NetworkLab):
    """Talebi and Werner's target, pushed along x by an input that you draw on a plot.

    `shape` is the input to start from, and `rounds` are the consensus form's.
    """

    _arrangement = "three"
    _node_settings = ()
    _most_nodes = 250
    _own_questions = QUESTIONS

    def __init__(
        self,
        drawing: DrawingLike = "loops",
        *,
        shape: str = "a shove",
        rounds: int = 10,
        seed: int = 0,
    ) -> None:
        # A copy of every shape, to be drawn over.
        self._handiwork = {name: push.copy() for name, push in _SHAPES.items()}
        super().__init__(drawing, shape=shape, rounds=rounds, seed=seed)

    @property
    def input(self) -> Array:
        """The push along x at each step."""
        return self._handiwork[self.settings["shape"]]

    def set(self, **settings: object) -> None:
        """Work the lab's controls from Python. Choosing another shape wipes out what was drawn."""
        if self._checked(settings).get("shape", self.settings["shape"]) != self.settings["shape"]:
            self._handiwork = {name: push.copy() for name, push in _SHAPES.items()}
        super().set(**settings)

    def _controls(self) -> list[Control]:
        return [
            menu("shape", "Input", list(_SHAPES)),
            slider("rounds", "Consensus rounds", 1, 30, 1),
            RESEED,
        ]

    def _on_sketch(self, points: list[list[float]]) -> None:
        when, push = numbers(points, "points").T
        order = np.argsort(when, kind="stable")
        covered = (when.min() - 0.5 <= _TIME) & (when.max() + 0.5 >= _TIME)
        self.input[covered] = np.interp(_TIME[covered], when[order], push[order]).clip(
            -_LIMIT, _LIMIT
        )
        self._refresh()

    def _trace(self, graph: nx.Graph) -> Scene:
        push, active = self.input, active_mask(graph)

        def pushed(by: Array) -> Data:
            return pushed_target(graph).simulate(
                _STEPS, None, self.settings["seed"], active, np.column_stack([by, 0 * by])
            )

        data, methods = (
            pushed(push),
            {
                "ordinary Kalman": filters.Central(),
                "diffusion": filters.UnknownInputDiffusion(),
                "consensus": filters.UnknownInputConsensus(self.settings["rounds"]),
                "central": filters.UnknownInputCentral(),
            },
        )
        results, reasons = attempt(methods, data)
        assert data.truth is not None
        misses = {
            name: result.mean[..., :2] - data.truth[:, None, :2] for name, result in results.items()
        }
        pushes: list[Layer] = [
            cursor(_TIME),
            line(_TIME, push, GREY, "solid", "true", width=6, alpha=0.5, timing="whole"),
        ]
        errors, rows = [cursor(_TIME)], []
        for name, result in results.items():
            recovered = "–"
            if isinstance(result, filters.InputEstimates):
                pushes.append(
                    line(
                        _TIME[:-1],
                        By(result.input[1:, :, 0].T, "node"),
                        *_STYLES[name],
                        name,
                        width=1.8,
                    )
                )
                recovered = (
                    f"{rms(result.input[1:] - np.column_stack([push, 0 * push])[:-1, None]):.3f}"
                )
            errors.append(
                line(_TIME, By(misses[name][..., 0].T, "node"), *_STYLES[name], name, width=1.8)
            )
            rows.append(
                [
                    name,
                    f"{rms(misses[name]):.3f}",
                    recovered,
                    f"{result.traffic.sum() / _STEPS:,.0f}",
                ]
            )
        pushes += [line([], [], *_STYLES[name], name) for name in methods if name not in results]
        notes = reasons + notes_of(results)
        captions = [
            f"The push along x is {value:.1f}. The ordinary filter is {np.hypot(*miss):.2f} m "
            "from the target."
            for value, miss in zip(push, misses["ordinary Kalman"][:, 0], strict=True)
        ]
        return Scene(
            Timeline(_STEPS, counter("Step", range(_STEPS)), By(captions, "frame"), seconds=0.25),
            Look(
                fill=By(active, "node", table=[WHITE, SKY]),
                idle=By(~active, "node"),
                legend=[Key("node", "active", SKY), IDLE_KEY],
            ),
            [
                Plot(
                    "The push: draw here",
                    Axes("step", "", y_range=(-_LIMIT, _LIMIT)),
                    pushes,
                    sketch=True,
                    main=True,
                ),
                Plot("Error in x", Axes("step", "m"), errors),
            ],
            table=Table(["", "position error", "input error", "traffic"], rows, is_verdict=True),
            status="" if notes else "Drag across the plot of the push to draw your own.",
            verdict=" ".join(notes),
            warning=bool(notes),
            world=_world(results, data.truth),
            facts=SimpleNamespace(
                graph=graph,
                push=push,
                data=data,
                pushed=pushed,
                methods=methods,
                misses=misses,
                **self.settings,
            ),
        )


def _world(results: dict[str, filters.Estimates], truth: Array) -> World:
    marks = []
    for name, (colour, dash) in _STYLES.items():
        shade = 0.4 * (name == "ordinary Kalman")
        marks.append(
            Overlay(
                "ellipse",
                seen_from(truth, results.get(name)),
                colour,
                dash == "dashed",
                label=name,
                dotted=dash == "dotted",
                shade=shade,
                width=1.4,
            )
        )
    return World("Seen from the target", around([0, 0], 2), [*marks, target([0, 0])])
