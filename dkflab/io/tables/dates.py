"""Dates and clock times, however they are spelled."""

import datetime
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..notes import Notes
from ..words import MONTH, WRAPPING

# It is matched with every digit made a 0. A date takes six characters, so 1.02.24 is no clock.
_CLOCK = re.compile(
    r"(?i)(?:^|(?<=.{5}[\sT_])|(?<=0000:))(?P<hour>0{1,9})[:.h](?P<minute>00)"
    r"(?:[:.](?P<second>00)(?:[.,](?P<fraction>0{1,9})0*)?)?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>Z|(?:UTC|GMT)?(?P<sign>[-+])(?P<east>00?)(?::?(?P<more>00))?|UTC|GMT)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/. ]+(\d\d?)[-/. ]+(\d{1,4})")
_ZEROS = str.maketrans("123456789", "0" * 9)
# Where the year, the month and the day stand among a date's three numbers.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


class BadTime(ValueError):
    """Cells that cannot be read as times, for the caller to add the line to."""

    def __init__(self, cells: Any, fault: str = "is not a time", *ways: Any) -> None:
        self.cells, self.fault, self.ways = list(cells), fault, ways


def full_year(year: Any) -> Any:
    return year + 1900 * (year < 100) + 100 * (year < 50)


def _shapes(cells: Array) -> Iterator[tuple[Array, str, Array]]:
    """Cells that differ only in their digits: their rows, their shape and their letters' codes.
    A log has few shapes, so each is matched once, and its digits are read all together."""
    for start in range(0, len(cells), 5000):
        text = "\0".join(some := cells[start : start + 5000].tolist()) + "\0"
        shapes, codes = [some[0].translate(_ZEROS)], np.zeros(len(some))
        if (zeros := text.translate(_ZEROS)) != f"{shapes[0]}\0" * len(some):
            codes, shapes = pd.factorize(np.array(zeros.split("\0")[:-1], object))
        for code, shape in enumerate(shapes):
            rows, bare = start + np.flatnonzero(codes == code), re.sub(WRAPPING, "", shape)
            if len(shape) > 80 or not bare:
                raise BadTime(cells[rows])
            alike = np.array([text]) if len(shapes) == 1 else cells[rows].astype(f"U{len(shape)}")
            letters = alike.view(np.int32).reshape(len(rows), -1)
            yield rows, bare, letters[:, shape.index(bare) :][:, : len(bare)]


def moments(codes: Array, cells: Array, has_dates: bool, notes: Notes) -> pd.Index:
    """Dates, each with or without a clock time and a zone, or else clock times alone.
    `codes` has each row's index into `cells`."""
    ticks, days, zoned = (np.zeros(len(cells), kind) for kind in ("m8[us]", np.int32, bool))
    seen: dict[str, int] = {}
    for rows, shape, letters in _shapes(cells):
        if (clock := _CLOCK.search(shape)) and bool(clock.start()) == has_dates:
            ticks[rows], zoned[rows] = _microseconds(clock, letters), bool(clock["zone"])
            letters = letters[:, : clock.start()]
        elif not has_dates:
            raise BadTime(cells[rows])
        if has_dates:
            is_new = np.r_[True, (letters[1:] != letters[:-1]).any(axis=1)]
            texts = letters[is_new].view(f"U{letters.shape[1]}").ravel().tolist()
            bare = (text.removesuffix(" at ").rstrip("T_,:- ") for text in texts)
            new = [seen.setdefault(text, len(seen)) for text in bare]
            days[rows] = np.array(new)[is_new.cumsum() - 1]
    times = ticks + np.array(_days(list(seen), cells, notes), "M8[us]")[days] if seen else ticks
    if (bad := np.isnat(times)).any():
        raise BadTime(cells[bad])
    if zoned.any() and not zoned.all():
        raise BadTime(cells[~zoned], "has no time zone, though other times have one")
    if zoned.any():
        notes.say("Times were converted to UTC.")
    index = pd.Index(times[codes])
    return index.tz_localize("UTC") if zoned.any() and has_dates else index


def _microseconds(clock: re.Match[str], letters: Array) -> Array:
    def digits(name: str) -> Array:
        part = letters[:, slice(*clock.span(name))] - ord("0")
        return part @ 10 ** np.arange(part.shape[1], dtype=np.int64)[::-1]

    hour, minute, second = map(digits, ("hour", "minute", "second"))
    is_valid = (minute < 60) & (second <= 60) & (hour <= (24 if clock.start() else 1e6))
    hour = hour % 12 + 12 * (clock["half"][0] in "pP") if clock["half"] else hour
    east = (60 * digits("east") + digits("more")) * (-1 if clock["sign"] == "-" else 1)
    fraction = np.rint(digits("fraction") * 10.0 ** (6 - len(clock["fraction"] or "")))
    ticks = (60 * (60 * hour + minute - east) + second) * 10**6 + fraction.astype(np.int64)
    return np.where(is_valid, ticks.astype("m8[us]"), np.timedelta64("NaT", "us"))


def _days(texts: list[str], cells: Array, notes: Notes) -> list[Any]:
    """Dates such as 01/02/2024 are read in the one order that fits them all."""
    day_first, parts = notes.given.day_first, map(_THREE_NUMBERS.fullmatch, texts)
    threes = [match.groups() for match in parts if match and len(match[1]) < 4]
    orders = list(_ORDERS) if day_first is None else [list(_ORDERS)[not day_first]]
    days = {order: [_day(text, order) for text in texts] for order in orders[: 3 if threes else 1]}
    failures = {order: sum(day is None for day in found) for order, found in days.items()}
    orders = [order for order in days if failures[order] == min(failures.values())]
    if "year first" in orders and len(orders) > 1:  # in a log, the day changes more than the year
        left, _, right = (len(set(place)) for place in zip(*threes, strict=True))
        orders = ["year first"] if left < right else orders[:-1] if left > right else orders
    if not failures[orders[0]] and any(days[order] != days[orders[0]] for order in orders):
        ways = ({"day_first": order == "day first"} for order in orders if order != "year first")
        raise BadTime(cells[:1], f"may be written {' or '.join(orders)}", *ways)
    notes.say(f"Dates are written {orders[0] if threes else 'year first or with a month name'}.")
    return days[orders[0]]


def _day(text: str, order: str) -> Any:
    if match := _THREE_NUMBERS.fullmatch(text):
        places = _ORDERS["year first" if len(match[1]) == 4 else order]
        year, month, day = (int(match[place + 1]) for place in places)
        try:
            return datetime.datetime(full_year(year), month, day)
        except ValueError:
            return None
    if short := re.fullmatch(rf"(?i)(\d\d?)[-/ ]?({MONTH})[-/ ]?(\d\d)", text):
        text = f"{short[1]} {short[2]} {full_year(int(short[3]))}"
    # Without the month's name, pandas would guess at anything but ISO's short forms.
    form = "mixed" if re.search(MONTH, text, re.IGNORECASE) else "ISO8601"
    with warnings.catch_warnings(action="ignore"):
        date = pd.to_datetime(text, format=form, errors="coerce")
    return None if pd.isna(date) or date.tzinfo or not re.search(r"\d{4}", text) else date
