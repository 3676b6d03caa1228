"""Split text into rows of cells, finding out what separates them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from ..limits import MAX_COLUMNS, MAX_ROWS, at_most
from ..notes import Doubt, Notes
from ..words import kind_of, tidy

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
# "#7" is a name, "#N/A" a gap, and "#2024-05-01#" a date as Access writes it.
_COMMENT = re.compile(r"\s*[#%](?!\d++(?![-/:.]\d)|\d[^#]*#|N/?A|NV|[A-Z/0]+[!?])")
_NO_ROW = re.compile(r'\s*"?sep=(.)"?$|```\w*$|\x1a')  # a code fence comes along in a paste
_SPACED_CELL = re.compile(r'"([^"]*)"|(\{[^{}]*\}|\S+)')  # networkx ends a link with braces
# These belong to the cell before them: a clock after a date, a unit after a name or a number.
_TAIL = re.compile(r"(\d+:\d\d.*|[AP]M)|\(\D.*\)|\[\D.*\]|°[CF]")


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool = False


def sample(items: Iterable[Any], size: Any = len) -> list[Any]:
    """Enough to tell the layout by."""
    top, total = [], 0
    for item in islice(items, 200):
        top.append(item)
        if (total := total + size(item)) > 2**19 and len(top) > 4:
            break
    return top


def find_separator(lines: Iterable[str], notes: Notes) -> str:
    kept = (line for k, line in enumerate(lines, 1) if k not in notes.skipped and line.strip())
    top = [line[:5000].strip("\n") for line in sample(k for k in kept if not _COMMENT.match(k))]
    hint, given = _NO_ROW.match("".join(top[:1])), notes.given.separator
    separator = _SPELLED.get(str(given), given) or (hint and hint[1]) or _evident(top, notes)
    if not isinstance(separator, str) or len(separator) != 1 or separator in '"\n':
        raise ValueError(f'separator must be one character, "tab" or "space"; got {separator!r}')
    notes.say(f"Cells are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return separator


def _evident(top: list[str], notes: Notes) -> str:
    top = [re.sub(r'"[^"]*"|\{[^{}]*\}', "_", line) for line in top if not _NO_ROW.match(line)]
    body = top[len(top) // 2 :]  # the top may be titles, written in any way
    counts = {mark: sum(mark in line.replace(",\t", ",") for line in body) for mark in "\t;|,"}
    marks = [mark for mark, count in counts.items() if 2 * count >= len(body)] or [" "]
    # A semicolon may be within a cell. The separator is as often on every line.
    is_steady = {mark: len({line.count(mark) for line in top}) == 1 for mark in marks}
    has_commas = is_steady.get(",") and not is_steady[marks[0]] and re.search(r"\D,\D", top[0])
    mark = "," if has_commas else marks[0]
    spaced = [line.split() for line in body]
    pairs = [cell for cells in spaced for cell in cells if "," in cell]
    if mark != "," or not all(re.fullmatch(r"-?[\d.]+,\d+(?:[eE][-+]?\d+)?", c) for c in pairs):
        return mark
    if all(len(cells) > 1 for cells in spaced):
        # Decimal commas between spaces, unless the spaces belong to names such as "Site 1,20".
        is_named = "," in top[0] and all(kind_of(cells[0]) != "number" for cells in spaced)
        like = (line for line in top if line.count(",") == body[-1].count(","))
        return "," if is_named or any(re.search(r"[^\d\s],\S", line) for line in like) else " "
    if notes.given.decimal != "," and "," not in top[0] and len(top[0].split()) == 1:
        raise Doubt(f"{pairs[0]!r} may be one number or two", decimal=[","], separator=[","])
    return " " if notes.given.decimal == "," else ","


def split(lines: Iterable[str], first: int, separator: str, notes: Notes) -> Iterator[Row]:
    """The rows that hold anything. `first` is the number of the first line."""
    comments = set()

    def bare(number: int, line: str) -> str:
        at_most(number, 3 * MAX_ROWS, "rows and empty lines")
        at_most(line.count(separator.strip(" ") or "\0"), MAX_COLUMNS, "columns")
        if "\0" in line and number not in notes.skipped:
            raise Doubt(
                f"line {number} has NUL bytes, as a power cut leaves", notes.skipping([number])
            )
        if notes.given.comments is not False and _COMMENT.match(line):
            comments.add(number)
            line = re.sub(r'^[#%\s]*(?:\w+: )?|"', "", line)
        return "" if number in notes.skipped or _NO_ROW.match(line) else line.rstrip(" \n\x1a")

    start, source = first, (bare(*numbered) + "\n" for numbered in enumerate(lines, first))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    try:
        for cells in map(_spaced, source) if separator == " " else reader:
            end = start + 1 if separator == " " else first + reader.line_num
            # A name may wrap, but this is a stray quote that has swallowed other rows.
            if end > start + 1 and any(separator in c and "\n" in c.strip() for c in cells):
                raise csv.Error("a quote is left open")
            if any(cells := [*map(tidy, cells)]):
                yield Row(start, cells, start in comments)
            start = end
    except csv.Error as error:
        raise Doubt(f"line {start} cannot be split: {error}", notes.skipping([start])) from None


def _spaced(line: str) -> list[str]:
    cells: list[str] = []
    for match in _SPACED_CELL.finditer(line):
        at_most(len(cells), MAX_COLUMNS, "columns")
        tail = cells and _TAIL.fullmatch(cell := match[2] or "")
        timed = ("date", "clock") if tail and tail[0] in ("AM", "PM") else ("date",)
        if tail and (kind_of(cells[-1]) in timed if tail[1] else not _TAIL.fullmatch(cells[-1])):
            cells[-1] += f" {cell}"
        else:
            cells.append(match[2] or match[1])
    return cells
