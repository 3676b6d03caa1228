"""Nodes that collect one step's readings, as a world, a look and a plot. DMLE's labs share them."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Array, counted
from ...filters import Central
from ...filters.kalman import condition
from ...scenario import Data
from .palette import BLUE, INK, PINK, VERMILION, WHITE
from .plots import Axes, Plot, cursor, dots, extent, line
from .scene import By, Key, Overlay, Quantity, World
from .world import IDLE_KEY, WANDERER, first_information, lone_spread, sensor_look
from .world_view import RADIUS_95, around, beliefs, readings, round_reach, target, yardstick

_EXACT = 1e-9
AT_NODE = ("frame", "node")


class Converging:
    """From each frame's sums `U` and `u`, and the number of readings `held` in them."""

    def __init__(self, data: Data, U: Array, u: Array, held: Array) -> None:
        self.data, self.U, self.u, self.held = data, U, u, held
        self.total = int(data.active[0].sum())
        # A node that has subtracted what it never had may be left with no belief at all.
        is_broken = np.linalg.eigvalsh(np.linalg.inv(WANDERER.P0) + U)[..., 0] <= 0
        mean, self.cov = condition(
            WANDERER.x0[:, None], WANDERER.P0, np.where(is_broken[..., None, None], 0, U), u
        )
        self.mean = np.where(is_broken[..., None], np.nan, mean[..., 0])
        central = Central().run(data)
        self.best_mean, self.best_cov = central.mean[0, 0], central.cov[0, 0]
        self.gap = np.linalg.norm(self.mean - self.best_mean, axis=-1)
        misfit = np.abs(self.cov - self.best_cov).max(axis=(2, 3)) / self.best_cov.max()
        self.exact = (self.gap < _EXACT) & (misfit < _EXACT)
        self.gap[self.exact] = 0
        self.too_sure = np.diagonal(self.cov / self.best_cov, 0, 2, 3).min(axis=2) < 1 - _EXACT

    @classmethod
    def from_copies(cls, data: Data, copies: Array) -> Converging:
        """`copies[frame, i, j]` is how often node i holds node j's reading."""
        U, u = (np.tensordot(copies, share, 1) for share in first_information(data))
        return cls(data, U, u, copies @ data.active[0].astype(float))

    @property
    def agreed_at(self) -> int | None:
        """The frame from which every node is exact to the end."""
        done = self.exact.all(axis=1)
        return int(np.flatnonzero(~done).max(initial=-1)) + 1 if done[-1] else None

    def world(self, graph: nx.Graph) -> World:
        assert self.data.truth is not None
        truth, frames = self.data.truth[0], len(self.held)
        estimate = By(self.mean, *AT_NODE)
        marks = [
            readings(self.data, np.zeros(frames, dtype=int)),
            beliefs(self.mean, self.cov),
            yardstick(self.best_mean, self.best_cov),
            target(truth),
            Overlay("segment", {"start": estimate, "end": self.best_mean}, VERMILION),
            Overlay("dot", {"centre": self.best_mean}, INK, width=0.7),
            Overlay(
                "dot",
                {"centre": estimate},
                VERMILION,
                label="selected node's estimate",
            ),
        ]
        gap = Quantity("{holder}'s gap:", By(self.gap.round(2), *AT_NODE))
        return World("Where they think the target is", _view(graph, truth), marks, readout=gap)

    def look(self, graph: nx.Graph) -> dict[str, Any]:
        counts, index = np.unique(self.held, return_inverse=True)
        labels = [f"{count:.0f}/{self.total}" if abs(count) < 1e4 else "many" for count in counts]
        state = np.select([self.exact, self.too_sure], [1, 2], 0)
        return sensor_look(graph) | {
            "fill": By(state, *AT_NODE, table=[WHITE, BLUE, PINK]),
            "badge": By(index.reshape(self.held.shape), *AT_NODE, table=labels),
            "ticked": By(self.exact, *AT_NODE),
        }

    def keys(self) -> list[Key]:
        has_gone_wrong = By(self.too_sure.any(axis=1), "frame")
        return [
            Key("text", f"n/{self.total}: readings held"),
            Key("node", "✓ same as central", BLUE, when=By(~self.too_sure.all(axis=1), "frame")),
            Key("node", "too sure", PINK, when=has_gone_wrong),
            *[IDLE_KEY] * (self.total < self.held.shape[1]),
            Key("halo", "its reading is in {holder}", style="held"),
            Key("halo", "×3: in it 3 times", style="repeated", when=has_gone_wrong),
        ]

    def captions(self) -> list[str]:
        captions, nodes = [], self.exact.shape[1]
        for k, (done, too_sure) in enumerate(
            zip(self.exact.sum(1), self.too_sure.sum(1), strict=True)
        ):
            text = f"Nodes that equal the central filter: {done} of {nodes}."
            if done == nodes:
                text = "Every node equals the central filter."
            elif k == 0:
                text = (
                    "Each node knows only its own reading. Its ellipse is where it is 95% sure "
                    "to find the target."
                )
            if too_sure:
                text += (
                    f" Double counting has made {counted(too_sure, 'node')} surer than the "
                    "central filter."
                )
            captions.append(text)
        return captions

    def quantities(self) -> list[Quantity]:
        return [
            Quantity("ΣU", By(self.U, *AT_NODE)),
            Quantity("Σu", By(self.u, *AT_NODE)),
            Quantity("→ x̂", By(self.mean, *AT_NODE)),
            Quantity("gap", By(self.gap, *AT_NODE), 3),
        ]

    def gap_plot(self, noun: str = "round") -> Plot:
        frames = np.arange(len(self.gap))
        layers = [
            cursor(frames),
            line(frames, self.gap.max(axis=1), BLUE, "dotted", "worst node"),
            line(frames, By(self.gap.T, "node"), VERMILION, "solid", "selected"),
            dots(By(frames, "frame"), By(self.gap, *AT_NODE), VERMILION, width=3.5),
            extent([0, 1], [0, 0]),
        ]
        return Plot("Gap to the central estimate", Axes(noun, "m", whole_x=True), layers)


SUMS_NOTE = "U and u add up what they say."


def contents_of(data: Data, carried: Array) -> list[Quantity]:
    """The numbers in packets that carry each node's reading this many times."""
    U, u = (np.tensordot(carried, share, 1) for share in first_information(data))
    return [Quantity("U", By(U, "packet")), Quantity("u", By(u, "packet"))]


def _view(graph: nx.Graph, truth: Array) -> list[float]:
    """Room for the sensors' first beliefs. It does not depend on which of them are idle."""
    if (spread := lone_spread(graph)) is None:
        return around(truth / 2, 6.5)
    return around(truth, round_reach((RADIUS_95 + 1.7) * spread))
