"""What a cell or a column's name looks like, before anything is converted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from .._base.checks import listing
from .notes import Notes


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


GAPS = {"", "no data"} | _set(
    "na n/a n.a. nan -nan nat null none nil missing mq nd n.d. nodata <na> - -- --- – — ? . * "
    "#n/a #na #nv #div/0! #value! #ref! #num! #name? #null!"
)
# The words of a column's name are run together, so "Date/Time" is "datetime".
DATE = _set("date datum fecha dates yyyymmdd")
TIME = DATE | _set(
    "time times timestamp datetime zeit uhrzeit zeitstempel heure temps hora tiempo utc ts "
    "timeutc datetimeutc timestamputc localtime unixtime createdat timesec timems"
)
COUNTER = _set(
    "t k n step steps timestep reading epoch sample index tick seq iteration elapsed "
    "millis micros uptime seconds minutes hours days second minute hour day week month year"
)
CALENDAR = {
    "year": _set("year yr yy yyyy jahr annee"),
    "month": _set("month mo mon mm monat mois"),
    "day": _set("day dy dd tag jour"),
    "hour": _set("hour hr hh stunde"),
    "minute": _set("minute min mi mn"),
    "second": _set("second sec ss"),
}
DAY_OF_YEAR = _set("doy dayofyear yday jday julianday")
_ENDS = "source src from u start origin tail node1 nodea von sender"
SOURCE = {word + tail for word in _set(_ENDS) for tail in ("", "id", "node", "nodeid")}
_ENDS = "target dst dest destination to v end head node2 nodeb nach receiver"
TARGET = {word + tail for word in _set(_ENDS) for tail in ("", "id", "node", "nodeid")}
_GLOBE = _set("longitude lon long lng longitud"), _set("latitude lat latitud")
_PLANE = _set("x posx xpos xcoord easting xm"), _set("y posy ypos ycoord northing ym")
DEVICES = _set("sensor station sta stn node mote device site location probe logger")
_TAGS = _set("id no nr num numer numero number name nom code label")
IDENTITY = DEVICES | _TAGS | {name for a in DEVICES for b in _TAGS for name in (a + b, b + a)}
HEADINGS = TIME.union(COUNTER, SOURCE, TARGET, IDENTITY, *_GLOBE)

MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NUMBER = r"[-+−(]?[.,]?\d(?:[\d.,'’\s]*[\d.,])?(?:[eE][-+]?\d+)?[-)]?"
# A number with a unit or a label, as in "20.5 °C", "$5" and "T=20.5".
AMOUNT = re.compile(rf"([$€£]|[^\W\d]\w*=)?\s*({_NUMBER})\s*((?:[^\W\d_]|[°%€])\S{{0,9}})?")
# Quotes, brackets and a weekday, which exports put round a time.
WRAPPING = r"""^=?['"(\[#<]*(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?|['")\]#>]+$"""
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?![\d.,])|\d{4}-\d\d$|\d{8}T\d|"
    rf"\d\d?\.?[-/ ]?{MONTH}[-/., ]*\d\d|{MONTH}\.? +\d\d?,? \d",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\d+:\d\d")
_ANGLE = re.compile(r"[-+NSEW]? ?\d[\d.,]*(?: ?(?:°(?! ?[CF])|o\d).*| ?[NSEW])")
_WHOLE = re.compile(r"-?(?:0|(?!0)\d{1,18})(?:\.0+)?|\d(?:\.\d+)?[eE]\+\d\d")


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).strip("\ufeff")).strip()


@lru_cache(maxsize=1024)
def key(name: Any) -> str:
    """A column's name without case, accents, punctuation or a unit in brackets."""
    bare = re.split(r"(?<=.)[(\[]", str(name), maxsplit=1)[0]
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


def words_in(name: Any) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", str(name))}


def axes_among(names: Collection[Any]) -> tuple[list[int], bool]:
    """Which two of these name coordinates, across and up, and whether those are degrees."""
    keys, words = [{key(name)} for name in names], [*map(words_in, names)]
    for axes, parts in ((_GLOBE, keys), (_GLOBE, words), (_PLANE, keys)):
        across, up = ([k for k, part in enumerate(parts) if part & axis][:1] for axis in axes)
        if across and up and across != up:
            return across + up, axes is _GLOBE
    return [], False


@lru_cache(maxsize=1024)
def kind_of(cell: str) -> str:
    """One of "gap", "date", "clock", "number", "amount" and "word"."""
    if cell.lower() in GAPS or cell.removeprefix("-").replace(".", "", 1).isdecimal():
        return "gap" if cell.lower() in GAPS else "number"  # nearly every cell, and quickly told
    cell = unicodedata.normalize("NFKC", cell[:200]).replace("–", "-")
    if _DATE.match(bare := re.sub(WRAPPING, "", cell)):
        return "date"
    if _CLOCK.match(bare):
        return "clock"
    if cell.count(",") > 3 or re.fullmatch(r"\d+(\.\d+){2}\.\d\d?", cell):  # a list, or an address
        return "word"
    is_number = _ANGLE.fullmatch(cell) or re.fullmatch(_NUMBER, cell)
    return "number" if is_number else "amount" if AMOUNT.fullmatch(cell) else "word"


def usual_kind(cells: Collection[str]) -> str:
    """What most cells look like, gaps aside. Amounts share a unit, as "1st" and "2nd" do not."""
    counts = Counter(map(kind_of, cells))
    kind = max(counts, key=lambda k: (k != "gap", counts[k], k != "word"), default="gap")
    units = [m.group(1, 3) for m in map(AMOUNT.fullmatch, cells if kind == "amount" else ()) if m]
    return "word" if units and 2 * max(Counter(units).values()) <= len(units) else kind


def check_names(names: Iterable[Any], notes: Notes) -> None:
    """Names that differ only in case, spaces or a full stop may be one name mistyped."""
    groups: dict[str, list[Any]] = {}
    for name in names:
        bare = "".join(unicodedata.normalize("NFKC", str(name)).casefold().split()).rstrip(".")
        groups.setdefault(bare, []).append(name)
    if alike := [name for group in groups.values() if len(group) > 1 for name in group]:
        notes.warn(f"These names look alike, but were kept apart: {listing(alike)}")


def is_whole(cell: str) -> bool:
    return bool(_WHOLE.fullmatch(cell)) and float(cell).is_integer()


def labels(names: Iterable[str]) -> list[Any]:
    """Integers if all the names are whole numbers. "007" is not one: its zeros would be lost."""
    are_whole = all(map(is_whole, set(names := list(names))))
    return [int(Decimal(name)) for name in names] if are_whole else names
