"""A log of 100,000 rows, against pandas' `read_csv`, which leaves the times as text."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import dkflab as dk
from tests.benchmarks.measure import best_times, header, peak_bytes, row

ROWS = 100_000


def logs():
    """Each as (what it is, its table, how it is written, how pandas is told of that)."""
    times = pd.date_range("2024-01-13", periods=ROWS, freq="10s", name="time")
    exact = pd.DataFrame(np.random.default_rng(0).normal(20, 3, (ROWS, 8)), times, list("abcdefgh"))
    wide, local = exact.round(2), {"sep": ";", "decimal": ","}
    long = wide.iloc[: ROWS // 8].melt(var_name="sensor", ignore_index=False).sort_index()
    counted = exact.reset_index(drop=True).rename_axis("step")
    yield "ISO times, 8 sensors", wide, {}, {}
    yield "ISO times, 1 sensor", wide[["a"]], {}, {}
    yield "Day first, decimal commas", wide, local | {"date_format": "%d.%m.%Y %H:%M:%S"}, local
    yield "Long form, 8 sensors", long, {}, {}
    yield "A counter, 17 digits", counted, {}, {}
    yield "A counter, between spaces", counted.round(2), {"sep": " "}, {"sep": r"\s+"}
    numbered = counted.round(2).iloc[: ROWS // 8].set_axis(range(8), axis=1)
    yield "Long form, numbers alone", numbered.melt(var_name="sensor", ignore_index=False), {}, {}


def main():
    header("Log", "dkflab, ms", "`read_csv`, ms", "Time", "Peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for name, table, writing, reading in logs():
            table.to_csv(path := Path(folder, "log.csv"), **writing)
            jobs = partial(dk.read_readings, path), partial(pd.read_csv, path, **reading)
            (ours, theirs), peaks = best_times(*jobs, repeats=9), [*map(peak_bytes, jobs)]
            ratios = f"{ours / theirs:.1f}×", f"{peaks[0] / peaks[1]:.1f}×"
            row(name, f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}", *ratios)
