"""Find a table's layout from its first rows, and say which lines were left out."""

import io
import re
from collections.abc import Callable, Iterable
from itertools import chain, dropwhile, islice, takewhile, tee
from typing import IO, Any

from ..._base.checks import counted, one_of
from ..decoding import ARRAYS, text_of
from ..limits import MAX_ROWS, check_table
from ..notes import Doubt, Notes, on_lines
from ..words import HEADINGS, key, kind_of
from .arrays import array_text, chosen_arrays
from .body import Body
from .header import Top, holds_a_value
from .table import Table
from .text_rows import Row, find_separator, sample, split
from .workbook import sheet_text


def read_table(file: IO[bytes], form: str, notes: Notes, links: bool = False) -> Table:
    one_of(notes.given.decimal, (None, ".", ","), "decimal")
    skip = notes.given.skip or []
    ranges = f"1-{skip}" if type(skip) is int else skip if isinstance(skip, Iterable) else "?"
    for part in ranges.split(",") if isinstance(ranges, str) else ranges:
        if not (ends := re.fullmatch(r" *(\d+)(?:-(\d+))? *", str(part))):
            raise ValueError(f"skip must be a count, a list of lines or ranges; got {skip!r}")
        notes.skipped.update(range(int(ends[1]), min(int(ends[2] or ends[1]), 3 * MAX_ROWS) + 1))
    if form == "table":
        separator = find_separator(text_of(file, notes), notes)
        return table_of(lambda: text_of(file, notes), separator, notes, links)
    arrays = form in ARRAYS and chosen_arrays(file, form, notes)
    text = array_text(arrays, notes, links) if arrays else sheet_text(file, notes)
    return table_of(lambda: io.StringIO(text), ",", notes, links)


def table_of(start: Callable[[], IO[str]], separator: str, notes: Notes, links: bool) -> Table:
    """`start` gives the text from its beginning."""
    given, (ahead, every) = notes.given, tee(split(start(), 1, separator, notes))
    if not (rows := sample((r for r in ahead if not r.is_comment), lambda r: 8 * len(r.cells))):
        raise ValueError("it is empty, or has no rows of data")
    comments = [r for r in takewhile(lambda r: r is not rows[-1], every) if r.is_comment]
    top = Top(rows, comments, links)
    if names := top.names(given.header):
        below = [row for row in rows if row.line > names.line]
        data = [*dropwhile(top.is_units, below)]
        data = below if given.skip is not None and any(map(top.may_be_a_step, below[:1])) else data
    else:  # without `skip`, a preamble ends at the first row that is like the rest
        data = [r for r in rows if given.header is not False and top.fits(r)]
        may_be_short = given.skip is not None or (separator != " " and not links)
        data = [
            r for r in data if may_be_short or len(r.cells) == top.width or top.joins(r)
        ] or data
        data = data or [row for row in rows if not top.is_title(row)]
    if not data:
        raise ValueError("it has no rows of data")
    body = Body(separator, _aligned(names, data[0], top, separator, notes), notes)
    next(islice(text := start(), (line := data[0].line) - 1, line - 1), None)
    has_clocks = separator == " " and any(" " in c and kind_of(c) == "date" for c in data[0].cells)
    body.fill(text, line, names.cells if names and not top.fits(names) else [], has_clocks)
    ending = [row for row in chain(*body.last) if row.line > line and given.skip is None]
    foot = list(takewhile(top.is_foot, reversed(ending)))
    body.lines = body.lines[: (kept := len(body.lines) - len(foot))]
    body.rows = kept if foot else None
    check_table(len(body.lines), len(body.heads))
    notes.say(f"The column names are on line {names.line}." if names else "It has no column names.")
    above = [r for r in rows + comments if r.line < line and not (names and r.line == names.line)]
    _report(top, names, above + body.asides, foot, notes)
    _check_widths(body, separator == " " and not links, top.as_lists())
    notes.table = Table(body, names, [row.cells for row in rows if row.line in body.lines[:200]])
    return notes.table


def _aligned(names: Row | None, row: Row, top: Top, separator: str, notes: Notes) -> list[str]:
    """A name or "" for each column."""
    heads = [" ".join(name.split()) for name in names.cells] if names else []
    dates = [c for c, cell in enumerate(row.cells) if " " in cell and kind_of(cell) == "date"]
    if separator == " " and dates and len(heads) == top.width + 1:
        del heads[dates[0] + 1]  # a date and a clock, each under its own name
    elif separator == " " and len(heads) == top.width - 1 and row.cells[0] in ("0", "1"):
        heads.insert(0, "")  # R's row numbers
    width = max((column + 1 for column in top.kinds if column < top.width), default=0)
    is_odd = len(heads) < width or (separator == " " and len(heads) > top.width)
    if names and is_odd and len(row.cells) != len(heads):
        fault = f"line {names.line} has {counted(len(heads), 'name')} for {width} columns"
        raise Doubt(fault, {"header": False} | notes.skipping([names.line]))
    heads = heads if any(heads[top.width :]) else heads[: top.width]
    return heads if names and is_odd else heads + [""] * (top.width - len(heads))


def _report(top: Top, names: Row | None, asides: list[Row], foot: list[Row], notes: Notes) -> None:
    """Words above the names cannot be data, and are only noted. Other lines could be."""
    given, again = notes.given, names and names.cells
    titles = [row for row in asides if not row.is_comment and row.cells != again]
    if asides:
        notes.say(f"Skipped titles, units or comments on {on_lines(row.line for row in asides)}.")
    is_labelled = names and set(map(key, names.cells)) & HEADINGS
    # Among links, words are data too, unless a row of names stands between.
    is_bare = top.links and not names
    unsure = [row for row in titles if holds_a_value(row) or (is_bare and not top.is_title(row))]
    unsure = [row for row in unsure if top.fits(row) or not is_labelled]
    steps = [row for row in titles if names and row.line > names.line and top.may_be_a_step(row)]
    if unsure := unsure + steps + foot:
        notes.skipped |= {row.line for row in titles + foot}
        could_be = top.links and all(len(r.cells) <= top.width and top.fits(r) for r in unsure)
        doubt = f"Dropped a preamble, totals or remarks on {on_lines(row.line for row in unsure)}"
        is_open = steps or (could_be and not (names and titles))
        notes.warn(doubt, notes.skipping([]), is_open and {"skip": []}, top.as_lists())
    elif asides and not names and not top.links and given.header is None:
        doubt = f"No names fit the columns on line {asides[-1].line}, so the sensors count from 0"
        notes.warn(doubt, header=[False])
    start = names.line if names else top.rows[0].line
    marked = [row for row in asides if row.is_comment and len(row.cells) == top.width > 1]
    like = [row for row in marked if top.fits(row) and holds_a_value(row)]
    marked = like + [row for row in marked if row.line > start and not top.is_units(row)]
    if marked and given.comments is None:
        doubt = f"Skipped what may be data or comments on {on_lines(row.line for row in marked)}"
        notes.warn(doubt, comments=[False, True])


def _check_widths(body: Body, is_strict: bool, other_way: Any) -> None:
    """Between spaces, nothing shows which reading is the missing one."""
    misfits, width = {k: n for k, n in body.misfits.items() if k <= body.lines[-1]}, len(body.heads)
    wrong = [line for line, cells in misfits.items() if is_strict or cells > width]
    # Short rows are read as they are, so it would be no help to lose most of the table.
    most = len(body.lines) - 1 if wrong else len(body.lines) / 2
    way = len(wrong or misfits) <= most and body.notes.skipping(wrong or misfits)
    if wrong:
        cells = counted(misfits[wrong[0]], "cell")
        raise Doubt(f"line {wrong[0]} has {cells}, but the table is {width} wide", other_way, way)
    if misfits:
        body.notes.warn(
            f"Too few cells on {on_lines(misfits)}, so the last are gaps", way, other_way
        )
