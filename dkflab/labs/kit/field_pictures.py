"""A run of messages on a field, as a world, a look, captions and a plot."""

from typing import Any

import numpy as np

from ..._base.checks import Array, counted
from .palette import BLUE, GREEN, GREY, INK, VERMILION, WHITE
from .plots import Axes, Plot, cursor, extent, line
from .scene import By, Key, Look, Overlay, World
from .world import IDLE_KEY, active_mask

AT_NODE = ("frame", "node")
_FAR, _Z_95 = 1e4, 1.96


def field_world(run: Any, top: float) -> World:
    """Each node has a column, from `top` degrees below the usual to as many above."""
    count = len(run.y)
    x, (best, best_variance) = By(np.arange(count), "node"), run.talk.exact
    mean = run.mean.clip(-_FAR, _FAR)

    def bar(middle: Array, variance: Array, breadth: float, *axes: str) -> dict[str, Any]:
        reach = _Z_95 * np.sqrt(variance.clip(max=_FAR))
        ends = {"low": By(middle - reach, *axes), "high": By(middle + reach, *axes)}
        return {"x": x, "breadth": breadth} | ends

    def points(heights: Array, *axes: str) -> dict[str, By]:
        return {"centre": By(np.stack(np.broadcast_arrays(x.values, heights), axis=-1), *axes)}

    widths = bar(mean, run.variance, 0.5, *AT_NODE)
    central, middle = bar(best, best_variance, 0.78, "node"), By(best, "node")
    marks = [
        Overlay("bar", widths, BLUE, label="95% belief", each=True, named=True, shade=0.2),
        Overlay("bar", central, INK, True, label="central filter", each=True, width=0.8),
        Overlay("level", {"x": x, "y": middle, "breadth": 0.78}, INK, each=True, width=0.8),
        Overlay("cross", points(run.y, "node"), GREEN, label="reading", each=True, width=0.6),
        Overlay("dot", points(mean, *AT_NODE), BLUE, label="a node's mean", each=True, width=1.1),
    ]
    view = [-0.5, -top, count - 0.5, top]
    shown = marks if _has_variances(run) else marks[1:]
    return World("What each node believes", view, shown, axis="°C above usual", columns=True)


def field_look(run: Any) -> Look:
    idle, right = ~active_mask(run.graph), "exact" if run.is_finite else "mean within 0.01 °C"
    ticks = run.is_finite or not _has_variances(run)  # beside a wrong variance, one would mislead
    keys = [Key("node", "✓ " * ticks + right, BLUE), Key("packet", "message", style="message")]
    keys += [Key("text", "%: its variance ÷ central")] * _has_variances(run)
    keys += [IDLE_KEY] * bool(idle.any()) + [Key("node", "grey arrow: no news", GREY)] * run.by_hand
    badges = [[_percentage(claim) for claim in claims] for claims in run.claim.tolist()]
    return Look(
        fill=By(run.right.astype(int), *AT_NODE, table=[WHITE, BLUE]),
        badge=By(badges, *AT_NODE) if _has_variances(run) else None,
        ticked=By(run.right & ticks, *AT_NODE),
        idle=By(idle, "node"),
        legend=keys,
    )


def captions(run: Any) -> list[str]:
    boxes = " The dashed boxes use all the readings." * run.talk.has_answer
    texts = [f"Each node knows only its own reading.{boxes}"]
    for k in range(1, len(run.gap)):
        text = f"Exact beliefs: {run.right[k].sum()} of {len(run.y)}."
        if not run.talk.has_answer:
            text = "There is no central answer to compare with."
        elif not run.is_finite:
            worst = run.gap[k].max()
            size = f"{worst:.2f}" if worst < 1000 else "over 1,000"
            text = f"The worst mean is {size} °C from the central one."
        if broken := int((run.variance[k] < 0).sum()):
            text += f" The variance is negative at {counted(broken, 'node')}."
        if run.by_hand:
            text = "Node {} has spoken to node {}. ".format(*run.moves[k - 1]) + text
        texts.append(text)
    return texts


def gap_plot(run: Any) -> Plot:
    frames, gap = np.arange(len(run.gap)), run.gap.clip(1e-6, 1e6)
    layers = [
        cursor(frames),
        line(frames, gap.max(axis=1), BLUE, "dotted", "worst node"),
        line(frames, By(gap.T, "node"), VERMILION, "solid", "selected"),
        extent([0, 1], [1e-6, 1e6]),  # the same for every run, so that it gives nothing away
    ]
    axes = Axes("messages" if run.by_hand else "round", "°C", log_y=True, whole_x=True)
    return Plot("Gap to the central mean", axes, layers)


def _has_variances(run: Any) -> bool:
    return "U" in run.talk.contents


def _percentage(claim: float) -> str:
    if not np.isfinite(claim):
        return "–"
    return "< 0" if claim < 0 else f"{claim:.0%}" if claim < 100 else "vast"
