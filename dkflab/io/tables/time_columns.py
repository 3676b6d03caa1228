"""Find the columns that hold the time."""

import re
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..notes import Doubt
from ..words import AMOUNT, CALENDAR, COUNTER, DATE, DAY_OF_YEAR, TIME, key, words_in
from .numerals import number
from .table import Table
from .time_values import clock_digits, is_am_or_pm, stamps

# Dates come with 00:00 where a spreadsheet has no clock time for them.
_HAS_CLOCK = re.compile(r":(?!00(?::00)?$)|[1-9]0?:|^\d{10}")
_IS_CLOCK = re.compile(r"\W?\d+:\d\d.*|[012]?\d\.[0-5]\d\.[0-5]\d")
_CLOCK_NAMES = {"time", "hhmm", "hhmmss", "hrmn", "zeit", "uhrzeit"}
_TIME_UNITS = COUNTER - set("tkn") | DAY_OF_YEAR | {"sec", "secs", "ms", "us", "jd", "mjd"}


def find_time(table: Table, is_array: bool) -> list[int]:
    if (time := table.given.time) is not None:
        return [] if time is False else table.find(time, "time")
    found = _evident(table, is_array)
    return found + [c for c in table.columns if c - 1 in found[-1:] and is_am_or_pm(table, c)]


def _evident(table: Table, is_array: bool) -> list[int]:
    named = [column for column in table.named(TIME) if table.kinds[column] != "gap"]
    kinds = {column: table.kinds[column] for column in (*named, *table.columns)}
    parts = {part: found[0] for part, words in CALENDAR.items() if (found := table.named(words))}
    days = [c for c in kinds if kinds[c] == "date" or (c in named and key(table.names[c]) in DATE)]
    clocks = [c for c in kinds if kinds[c] in ("clock", "date") and _is_clock(table.top[c])]
    if days:
        day = min(days, key=clocks.__contains__)  # 10.00.00 looks like a date too
        clocks = [c for c in clocks if c != day] + ([parts["hour"]] if "hour" in parts else [])
        recurs = len(set(table.top[day])) < len(table.top[day])
        bare = [c for c in table.named(_CLOCK_NAMES) if c != day and table.kinds[c] == "number"]
        clocks += [column for column in bare if recurs or clock_digits(table, column)]
        return [day] if any(map(_HAS_CLOCK.search, table.top[day])) else [day, *clocks[:1]]
    if {"year", "month"} <= parts.keys():
        if table.named({"max"}):  # then "min" is not the minute
            parts.pop("minute", None)
        if "hour" in parts and table.names[parts["hour"] + 1 :][:1] == ["mm"]:
            parts["minute"] = parts["hour"] + 1
        columns = [parts[part] for part in takewhile(parts.__contains__, CALENDAR)]
        return columns + clocks[:1] if len(columns) == 3 else columns
    if "year" in parts and (days := table.named(DAY_OF_YEAR)):
        later = takewhile(parts.__contains__, ("hour", "minute", "second"))
        return [parts["year"], days[0], *(parts[part] for part in later)]
    return (named or clocks)[:1] or _among_numbers(table, is_array)


def _is_clock(cells: tuple[str, ...]) -> bool:
    return sum(map(bool, map(_IS_CLOCK.fullmatch, cells))) > 0.9 * len(cells)


def first_numbers(table: Table, column: int) -> Array:
    """The numbers in a column's first rows, with NaN for whatever else it holds."""
    if (values := table.parsed[column][:200]).dtype.kind in "iuf":
        return np.where(np.isfinite(values), values, np.nan)
    cells = (match[2] if (match := AMOUNT.fullmatch(cell)) else "" for cell in table.top[column])
    return np.array([number(cell, ".,"["," in cell]) for cell in cells], float)


def _among_numbers(table: Table, is_array: bool) -> list[int]:
    if len(table.columns) < 2 or len(table.top[0]) < 2:
        return []
    values = [first_numbers(table, column) for column in table.columns[:100]]
    steps, names = [*map(np.diff, values)], table.names
    # A long table in order of time may keep to one time all through its first rows.
    moves = [pd.Index(table.parsed[c][:5000]).nunique() > 1 for c in range(len(steps))]
    rising = [(step >= 0).mean() * moving for step, moving in zip(steps, moves, strict=True)]
    timed = [0] if key(names[0]).endswith(("time", "timestamp")) else []
    for column in timed + [column for column in table.named(COUNTER) if column < 100]:
        # Elsewhere in a table, "T" is a temperature and "reading" a value.
        is_first = column == 0 and names[0] != "T"
        if (is_first and (steps[0] >= 0).mean() >= 0.6) or rising[column] >= 0.98:
            if names[column] == "T" and values[column][0] > 1 and (values[column] % 1).any():
                doubt = f"From line {table.lines[0]} on, column 'T' was read as the time"
                table.notes.warn(f"{doubt}, but may be a temperature", time=[False, "T"])
            return [column]
    is_even = len(steps[0]) > 1 and steps[0][0] > 0 and np.allclose(steps[0], steps[0][0])
    counts = is_even and (values[0][0] == 0 or not (values[0] % 1).any() or len(steps[0]) > 3)
    stamped = [c for c, some in enumerate(values) if rising[c] and stamps(some) is not None]
    is_counter = counts and not names[0] and not is_array
    if stamped[:1] == [0] or (not names[0] and any(names) and not is_array) or is_counter:
        return [0]
    words = [words_in(re.sub(r"(?<=[_(\[/])s\b", "sec", name)) for name in names]
    maybe = [c for c, share in enumerate(rising) if share > 0.6 and words[c] & TIME]
    maybe += [c for c, share in enumerate(rising) if share > 0.95 and words[c] & _TIME_UNITS]
    maybe += [0] if counts and not names[0] else []
    least = max(3, len(steps[0]) / 5)
    maybe += [c for c, step in enumerate(steps) if rising[c] > 0.95 and (step > 0).sum() > least]
    found = [column for column in stamped if rising[column] > 0.6][:1]
    for column in found or maybe[:1]:
        doubt = f"from line {table.lines[0]} on, {table.title(column)} may be the time or a sensor"
        if column == 0 and not names[0] and not is_array:
            raise Doubt(doubt, time=[1, False])
        taken = "time" if found else "a sensor"
        table.notes.warn(f"F{doubt[1:]}. It was read as {taken}", time=[table.ref(column), False])
    return found
