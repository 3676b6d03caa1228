"""Plots as layers of data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import Any

import numpy as np

from .documents import Axes, document
from .palette import GREY, INK
from .scene import By, Key


@dataclass
class Layer:
    """`kind` and its `data`: "line", "dots" (x, y); "lines" (x, rows of y); "band" (x, low, high);
    "rule" (x); "ellipse" (mean, cov); "image" (image, as indices into `palette`)."""

    kind: str
    data: dict[str, Any]
    colour: str = INK
    dash: str = "solid"
    label: str = ""
    _: KW_ONLY
    width: float = 2.5
    alpha: float = 1.0
    marker: str = "circle"
    palette: tuple[str, ...] = ()
    timing: str = "so far"  # beside a cursor; or "whole", or "verdict" to wait for the run's end


@dataclass
class Plot:
    """Layers on one pair of axes, drawn in their order."""

    title: str
    axes: InitVar[Axes]
    layers: Sequence[Layer]
    width: float = 1.0  # relative to its neighbours
    keys: Sequence[Key] | None = None  # in place of the layers' labels
    sketch: bool = False  # whether a curve can be drawn on it
    main: bool = False  # part of the main picture, not of the details
    layout: str = field(init=False)

    def __post_init__(self, axes: Axes) -> None:
        if any(layer.timing in ("cursor", "verdict") for layer in self.layers):
            self.layers = [*self.layers, _reach(self.layers, axes)]
        looks = tuple(
            (a.kind, a.colour, a.dash, a.width, a.alpha, a.marker, a.palette) for a in self.layers
        )
        self.layout = document(axes, looks)


def line(x: Any, y: Any, *look: str, **more: Any) -> Layer:
    """A curve. `look` is its colour, dash and label, and `more` any other field of `Layer`."""
    return Layer("line", {"x": x, "y": y}, *look, **more)


def dots(x: Any, y: Any, colour: str, label: str = "", **more: Any) -> Layer:
    """A marker at each point."""
    return Layer("dots", {"x": x, "y": y}, colour, label=label, **more)


def ellipse(mean: Any, cov: Any, *look: str, **more: Any) -> Layer:
    """The 95% ellipse of a belief in the plane. `look` is as for `line`."""
    return Layer("ellipse", {"mean": mean, "cov": cov}, *look, **more)


def rule(x: Any, *look: str, **more: Any) -> Layer:
    """An upright line across the plot. `look` is as for `line`."""
    return Layer("rule", {"x": x}, *look, **more)


def cursor(x: Any) -> Layer:
    """Marks where the player stands, and ends the curves there. `x` has an entry for each frame."""
    return rule(By(np.asarray(x, dtype=float), "frame"), GREY, width=7, alpha=0.35, timing="cursor")


def extent(x: Any, y: Any) -> Layer:
    """Unseen points that keep the axes from jumping about."""
    x, y = np.asarray(x, dtype=float).tolist(), np.asarray(y, dtype=float)
    return dots(x, y, GREY, alpha=0, timing="whole")


def _reach(layers: Sequence[Layer], axes: Axes) -> Layer:
    """The corners of all that will be drawn, so that the axes stand still while curves grow."""

    def ends(names: tuple[str, ...], is_log: bool) -> list[float]:
        parts = (layer.data[name] for layer in layers for name in names if name in layer.data)
        values = np.concatenate(
            [[], *(np.ravel(p.values if isinstance(p, By) else p) for p in parts)]
        )
        values = values[(np.abs(values) < 1e30) & ((values > 0) | (not is_log))]
        return [values.min(), values.max()] if len(values) else [1, 1]

    return extent(ends(("x",), axes.log_x), ends(("y", "low", "high"), axes.log_y))
