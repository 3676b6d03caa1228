"""A log and its estimates, against the log's own times."""

import re
from numbers import Real
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.clocks import as_clock
from ...filters import Estimates
from ...scenario import Data
from .methods import rms, style_of
from .palette import GREEN, GREY, HEAT
from .plots import Axes, Plot, cursor, dots, line
from .scene import By, Key, Look, Scene, Table, Timeline, heat

_MOST_FRAMES, _MOST_POINTS = 400, 40_000


def time_axis(times: Any) -> tuple[Array, Axes]:
    """Where each row stands. Dates are milliseconds, as Bokeh counts them."""
    import pandas as pd

    clock = as_clock(index := pd.Index(times))
    if clock is None or not clock.is_monotonic_increasing:
        return np.arange(1.0, len(index) + 1), Axes("row", "")
    if clock.dtype.kind == "M":
        x = (clock.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(1, "ms")
        return x.to_numpy(), Axes(f"time, {clock.tz}" if clock.tz else "time", "", dates=True)
    if clock.dtype.kind == "m":
        span = clock[-1] - clock[0]
        unit = (
            "hours" if span > pd.Timedelta("1h") else "minutes" if span.seconds > 120 else "seconds"
        )
        first = str(clock[0]).removeprefix("0 days ")
        x = (clock - clock[0]) / pd.Timedelta(1, unit)
        return x.to_numpy(), Axes(f"{unit} after {first}", "")
    return clock.to_numpy(float), Axes("time", "")


def log_scene(data: Data, estimates: dict[str, Estimates]) -> Scene:
    steps, central = _spread(data.steps, _MOST_FRAMES), estimates["Central"].mean
    readings, (times, axes) = data.all_readings[..., 0], time_axis(data.times)
    drawn = _spread(data.steps, max(_MOST_FRAMES, _MOST_POINTS // readings.shape[1]))
    x, now = By(times[drawn], exact=True), cursor(times[steps])
    now.data["x"].exact = True

    def each(values: Array) -> By:
        return By(np.broadcast_to(values, readings.shape)[drawn].T, "node")

    layers = [now, dots(x, each(readings), GREY, "readings", width=1.5, timing="whole")]
    if data.truth is not None:
        layers.append(line(x, each(data.truth), GREEN, "dotted", "truth", width=1.8))
    for name, result in estimates.items():
        layers.append(line(x, each(result.mean[..., 0]), *style_of(name), name, width=1.8))
    title = "The record of {holder}" if data.truth is None else "Simulated readings at {holder}"
    gaps = {name: rms(r.mean - central) for name, r in estimates.items() if name != "Central"}
    captions = By([_caption(data.times[t], central[t]) for t in steps], "frame")
    counter, pace = By([f"Row {t + 1:,}" for t in steps], "frame"), min(0.2, 8 / len(steps))
    return Scene(
        Timeline(
            len(steps), counter, captions, pace, True, "so that you can compare the same rows"
        ),
        _look(readings, steps),
        [Plot(title, axes, layers, main=True)],
        table=Table(["", *gaps], [["gap to central", *(g.round(9) for g in gaps.values())]], True),
        notes=[f"The plot shows {len(drawn):,} of {data.steps:,} rows."]
        * (len(drawn) < data.steps),
    )


def _spread(rows: int, most: int) -> Array:
    """At most so many rows, evenly apart, with the first and the last."""
    return np.linspace(0, rows - 1, min(rows, most)).round().astype(int)


def _look(readings: Array, steps: Array) -> Look:
    known, y = readings[~np.isnan(readings)], readings[steps]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    shades = np.where(np.isnan(y), len(HEAT), heat(y, low, high))
    ramp = Key("ramp", "reading", colours=HEAT, ends=[f"{low:.4g}", f"{high:.4g}"])
    return Look(
        fill=By(shades, "frame", "node", table=[*HEAT, "#ffffff"]),
        idle=By(np.isnan(y), "frame", "node"),
        legend=[ramp, Key("idle", "none")],
    )


def _caption(time: Any, central: Array) -> str:
    when = (
        f"{time:.7g}" if isinstance(time, float) else re.sub(r"^0 days | 00:00:00$", "", str(time))
    )
    when = f"time {when}" if isinstance(time, Real) else re.sub(r"(?<=\.\d{3})000", "", when)
    low, high = central.min(), central.max()
    what = f"is {low:.5g}" if low == high else f"runs from {low:.4g} to {high:.4g}"
    return f"At {when}, the central estimate {what}."
