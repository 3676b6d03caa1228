"""Read one time for each row of a table."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..notes import Doubt
from ..words import DATE, DAY_OF_YEAR, MONTH, TIME, kind_of
from .dates import BadTime, full_year, moments
from .table import Table

_UNIX = (1, 1e3, 1e6, 1e9)  # ticks in a second
_ORDERS = ["Ymd", "dmY", "mdY", "MSf", "by", "dm", "md"]
_YEAR_AND_DAY = re.compile(r"\d{4}\D\d{3}\b")
_DIGITS = {"Y": r"\d{4}", "j": r"\d+", "f": r"\d+", "H": r"\d(?=\d\d\b)|\d\d?"}
_UNTIMED = {"time": False}


def read_time(table: Table, columns: list[int]) -> pd.Index:
    notes, form = table.notes, table.given.time_format
    if form not in (None, "number", "excel", "unix") and "%" not in str(form):
        raise ValueError(f'time_format must be "number", "excel", "unix" or % codes; got {form!r}')
    notes.say(f"The time is in {' and '.join(map(table.title, columns))}.")
    try:
        is_coded = "%" in str(form)
        return _formatted(_joined(table, columns), form) if is_coded else _times(table, columns)
    except BadTime as error:
        cells, ways = _joined(table, columns), list(error.ways)
        found = (pd.Index(part).isin(error.cells) for part in (cells, *map(table.text, columns)))
        lines = table.lines[bad := next(rows for rows in found if rows.any())]
        if cells[bad][0] == " ".join(table.names[column] for column in columns):
            parts = range(lines[0], table.lines[-1] + 1), range(1, lines[0])
            fault = f"another table begins on line {lines[0]}"
            raise Doubt(fault, *map(notes.skipping, parts)) from None
        if ways:
            ways += _formats(cells, ["ymd"] * ("year first" in error.fault))
        else:
            ways = _formats(cells, ["Yj"] if _YEAR_AND_DAY.match(cells[0]) else _ORDERS)
            ways += [2 * len(lines) <= len(cells) and notes.skipping(lines), _UNTIMED]
        raise Doubt(f"line {lines[0]}: {cells[bad][0][:60]!r} {error.fault}", *ways) from None


def _joined(table: Table, columns: list[int]) -> Array:
    return np.array([*map(" ".join, zip(*map(table.text, columns), strict=True))], object)


def _formatted(cells: Array, form: str) -> pd.Index:
    try:
        times = pd.to_datetime(cells, format=form, errors="coerce", utc="%z" in form)
    except re.error:
        raise ValueError(f"time_format={form!r} uses one of its codes twice") from None
    if times.hasnans:
        raise BadTime(cells[times.isna()], f"does not fit the format {form!r}")
    return times


def _formats(cells: Array, orders: list[str]) -> list[Any]:
    """Codes in place of the first cell's numbers, in each order with which all cells can be read."""
    ways = []
    for order in orders:
        form, halves = re.subn(r"(?i)(?<![a-z])[ap]m\b", "%p", cells[0].replace("%", "%%"))
        form, months = re.subn(rf"(?i)\b(?={MONTH})\w{{3}}\b", "%b", form)
        form = re.sub(r"\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b", "%a", form)
        form = re.sub(r"(:\d\d ?(?:GMT|UTC)?)[-+]\d\d:?\d\d\b", r"\1%z", form)
        for code in (re.sub("[mb]", "", order) if months else order) + "HI"[bool(halves)] + "MSf":
            form = re.sub(_DIGITS.get(code, r"\d\d?"), f"%{code}", form, count=1)
        with suppress(ValueError):
            is_whole = form.count("%") >= max(len(order), 2) and not re.search(r"\d", form)
            if is_whole and {"time_format": form} not in ways and len(_formatted(cells, form)):
                ways.append({"time_format": form})
    return ways


def _times(table: Table, columns: list[int]) -> pd.Index:
    """A date, or a year, month and day, followed by a clock or by hours, minutes and seconds."""
    half = columns[-1:] if columns[1:] and is_am_or_pm(table, columns[-1]) else []
    first, *later = columns = columns[: len(columns) - len(half)]

    def cells_of(column: int) -> tuple[Array, Array]:
        has_half = half and column == columns[-1]
        return pd.factorize(_joined(table, [column, *half])) if has_half else table.distinct(column)

    if later and later[0] in table.named(DAY_OF_YEAR):
        year, day = (table.numbers(column, _UNTIMED) for column in columns[:2])
        days = pd.to_timedelta(np.where((day >= 1) & (day < 367), day - 1, np.nan), unit="D")
        times, later = _assembled([full_year(year), 1, 1]) + days.round("s"), columns[2:]
    elif later and all(re.fullmatch(r"\d{1,4}(?:\.0)?", cell) for cell in table.top[first]):
        year, *rest = (table.numbers(column, _UNTIMED) for column in columns[:3])
        times, later = _assembled([full_year(year), *rest, 1][:3]), columns[3:]
    elif table.kinds[first] in ("number", "amount"):
        times = _numeric(table, first)
    elif re.fullmatch(r"\d+ days [\d:.]+", table.top[first][0]):  # as pandas writes a duration
        times = pd.to_timedelta(table.text(first), errors="coerce")
    elif re.fullmatch(r"\d{8}T\d+Z", table.top[first][0]):  # ISO's shortest form
        times = _formatted(table.text(first), "%Y%m%dT%H%M%S%z")
    else:
        times = moments(*cells_of(first), table.kinds[first] != "clock", table.notes)
    if later and times.dtype.kind != "M":
        raise Doubt(f"{table.title(first)} has no dates to add a clock to", time=[table.ref(first)])
    for column, unit in zip(later, ("h", "min", "s"), strict=False):
        if table.kinds[column] != "number" or (half and column == later[-1]):
            times += moments(*cells_of(column), False, table.notes)
        elif unit == "h" and (digits := clock_digits(table, column)):
            times += _clock_of(table.numbers(column, _UNTIMED), 10**digits)
        else:
            amounts = table.numbers(column, _UNTIMED)
            is_valid = abs(amounts) <= (24 if unit == "h" else 60)
            times += pd.to_timedelta(np.where(is_valid, amounts, np.nan), unit=unit)
    if times.hasnans:
        raise BadTime(_joined(table, columns)[times.isna()])
    return times


def is_am_or_pm(table: Table, column: int) -> bool:
    return {cell.upper() for cell in table.top[column]} <= {"AM", "PM"}


def clock_digits(table: Table, column: int) -> int:
    """4 if its cells are like 0930, 6 if they are like 093000, and otherwise 0."""
    like = (n for n in (4, 6) if all(c.isdecimal() and len(c) == n for c in table.top[column]))
    return next(like, 0)


def _clock_of(values: Array, scale: int) -> Array:
    """The last digits, those under `scale`, as hours, minutes and seconds."""
    digits, ticks = values % scale * (10**6 // scale), np.zeros(len(values), "m8[s]")
    for place, seconds, most in ((10**4, 3600, 24), (100, 60, 60), (1, 1, 60)):
        amounts = digits // place % 100
        ticks += np.where(amounts <= most, seconds * amounts, np.nan).astype("m8[s]")
    return ticks


def _assembled(parts: list[Any]) -> pd.Index:
    calendar = pd.DataFrame(dict(zip(("year", "month", "day"), parts, strict=True))).clip(-1, 9999)
    return pd.DatetimeIndex(pd.to_datetime(calendar, errors="coerce"))


def stamps(values: Array, is_unix: bool = False) -> pd.Index | None:
    """Numbers that can only be times: 20140101 up to 20140101000000, or ticks since 1970."""
    low, high = values.min(), values.max()
    for scale in () if is_unix else (1, 100, 10**4, 10**6):  # what follows the date
        if low / scale >= 1900_00_00 and high / scale < 2100_00_00 and not (values % 1).any():
            codes, days = pd.factorize(values // scale, size_hint=100)
            times = _assembled([days // 10**4, days // 100 % 100, days % 100])[codes]
            times += _clock_of(values, scale)
            if not times.hasnans:
                return times
    size = next((n for n in _UNIX if 6e8 * n < low and high < 4e9 * n), is_unix)
    ticks = np.rint(values * (1e6 / size)).clip(-9e15, 9e15).astype(np.int64) if size else None
    return None if ticks is None else pd.DatetimeIndex(ticks.astype("M8[us]"), tz="UTC")


def _numeric(table: Table, column: int) -> pd.Index:
    form, notes = table.given.time_format, table.notes
    cells = table.distinct(column)[1] if table.parsed[column].dtype.kind == "O" else ()
    if words := [cell for cell in cells if kind_of(cell) not in ("number", "amount")]:
        raise BadTime(words)
    if np.isnan(values := table.numbers(column, _UNTIMED)).any():
        raise BadTime(table.text(column)[np.isnan(values)], "is no time")
    if form in (None, "unix") and (times := stamps(values, form == "unix")) is not None:
        notes.say(f'The first time is {times[0]}; time_format="number" keeps it as it is written.')
        return times
    is_day = not form and values.min() > 30_000 and values.max() < 55_000
    if is_day and column in table.named(TIME - DATE):
        ways = {"time_format": "excel"}, {"time_format": "number"}
        raise BadTime(table.top[column][:1], "may be a spreadsheet's date", *ways)
    if form == "excel" or (is_day and column in table.named(DATE)):
        notes.say("Dates are a spreadsheet's day numbers, rounded to the second.")
        return pd.to_datetime(values, unit="D", origin="1899-12-30").round("s")
    is_whole = (values == values.round()).all() and abs(values).max() < 2**53
    return pd.Index(values.astype(np.int64) if is_whole else values)
