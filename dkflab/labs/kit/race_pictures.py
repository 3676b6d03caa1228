"""Several methods on one run: their beliefs side by side, and the measures of a fair race."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from ..._base.checks import Array
from ...filters import Estimates
from ...scenario import Data
from .judging import Judged, spread
from .methods import rms
from .palette import GREY, METHODS, Style
from .plots import Axes, Plot, cursor, dots, extent, line
from .scene import By, Key, Overlay, World
from .world import lone_spread
from .world_view import RADIUS_95, around, round_reach, seen_from, target, yardstick


def beliefs_by_method(
    graph: nx.Graph,
    data: Data,
    results: dict[str, Estimates],
    central: Estimates,
    looks: dict[str, Style],
    entrants: Sequence[str] = (),
) -> World:
    assert data.truth is not None
    marks, truth = [], data.truth[:, None]
    for name in entrants or results:
        colour, dash = looks[name]
        marks.append(
            Overlay(
                "ellipse",
                seen_from(data.truth, results.get(name)),
                colour,
                dash == "dashed",
                label=name,
                dotted=dash not in ("solid", "dashed"),
                width=1.2,
            )
        )
    best = yardstick(
        By((central.mean - truth)[:, 0], "frame"), By(central.cov[:, 0], "frame"), "central"
    )
    reach = round_reach(0.85 * RADIUS_95 * (lone_spread(graph) or 1.5))
    return World("Seen from the target", around([0, 0], reach), [*marks, best, target([0, 0])])


def race_plots(
    results: dict[str, Estimates],
    errors: dict[str, Judged],
    central: Estimates,
    looks: dict[str, Style],
    markers: dict[str, str],
    legend: list[Key],
) -> list[Plot]:
    steps = np.arange(len(central.mean))

    def over_time(title: str, curves: dict[str, Array], level: float) -> Plot:
        lines = [line(steps, curve, *looks[name], width=2) for name, curve in curves.items()]
        baseline = line(steps, np.full(len(steps), level), GREY, width=1)
        return Plot(title, Axes("step", "", whole_x=True), [cursor(steps), baseline, *lines])

    traffic = {name: error.traffic for name, error in errors.items()}
    span, floor = np.array([0, max([1, *traffic.values()])]), spread(central.cov)
    points = [
        dots(
            traffic[name],
            By(error.true, "frame"),
            looks[name].colour,
            width=4.5,
            marker=markers[name],
        )
        for name, error in errors.items()
    ]
    best = line(
        span,
        By(np.column_stack([floor, floor]), "frame"),
        *METHODS["Central"],
        "central",
        width=1.5,
        timing="whole",
    )
    means = {name: result.mean for name, result in results.items()}
    return [
        over_time(
            "Gap to the central estimate",
            {k: rms(m - central.mean, 1) for k, m in means.items()},
            0,
        ),
        over_time(
            "Disagreement", {k: rms(m - m.mean(1, keepdims=True), 1) for k, m in means.items()}, 0
        ),
        over_time("True ÷ reported error", {k: e.true / e.reported for k, e in errors.items()}, 1),
        Plot(
            "True error, and its cost",
            Axes("scalars sent a step", ""),
            [
                best,
                *points,
                extent(
                    span,
                    [
                        0,
                        max(
                            [
                                1,
                                *(
                                    e.true[np.isfinite(e.true)].max(initial=0)
                                    for e in errors.values()
                                ),
                            ]
                        ),
                    ],
                ),
            ],
            keys=[*legend, Key("line", "central", *METHODS["Central"][:1], dash="dashed")],
            main=True,
        ),
    ]
