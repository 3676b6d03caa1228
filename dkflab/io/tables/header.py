"""Tell the row of names from the titles above it, the units below it and the data."""

import re
from collections import Counter
from itertools import zip_longest

from ..notes import Doubt, on_lines
from ..words import HEADINGS, SOURCE, TARGET, TIME, is_whole, key, kind_of, usual_kind
from .text_rows import Row

_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|\D*[°%/].*|deg ?\w*|units?|[kcmµμ]?(?:m|s|g|v|w|pa)|hpa|mbar|pp[mb]|lux|kn|"
    r"[ckf-]|min|h|utc|ts|rn|avg|smp|tot|yyyy.*|hh:.*"
)
_RULE = re.compile(r":?[-=]{3,}[-=+]*:?")  # drawn under the names
_SUMMARIES = {"total", "totals", "sum", "summe", "mean", "average", "avg", "min", "max", "std"}


def holds_a_value(row: Row) -> bool:
    return any(kind_of(cell) not in ("word", "gap") for cell in row.cells)


class Top:
    """The first rows of a table. In one of `links`, a name may stand among numbered nodes."""

    def __init__(self, rows: list[Row], comments: list[Row], links: bool) -> None:
        self.rows, self.comments, self.links = rows, comments, links
        lower = [row.cells for row in rows[len(rows) // 2 :]]  # below any titles
        self.width = Counter(map(len, lower)).most_common(1)[0][0]
        columns = enumerate(zip_longest(*lower, fillvalue=""))
        self.kinds = {column: usual_kind(cells) for column, cells in columns if any(cells)}
        self._measured = [c for c, kind in self.kinds.items() if kind not in ("word", "gap")]

    def names(self, header: int | bool | None) -> Row | None:
        if header is not None:
            line = self.rows[0].line if header is True else header
            if (found := [r for r in self.comments + self.rows if r.line == line]) or line is False:
                return found[0] if found else None
            raise ValueError(f"header must be False, or a line that holds names; got {header!r}")
        (first, *rest), corner = self.rows, min(self.kinds)
        # As in ",1,2,3", which is how an index without a name is saved above numbered columns.
        if not _cell(first, corner) and all(_cell(row, corner) for row in rest):
            heads = self._filled(first)
            is_full = len(set(heads)) == len(heads) >= len(self.kinds) - 1 and self.fits(first)
            if is_full and all(is_whole(head) or kind_of(head) == "word" for head in heads):
                return first
        early = (self.rows[:-1] or self.rows)[:30]
        heading = next((row.line for row in early if self._is_heading(row)), 0)
        after = (r.line for r in self.rows if r.line > heading and self.fits(r))
        line = heading + 1 if heading and self.links else next(after, heading + 1)
        # NumPy and gnuplot put the names in a comment, and may put units in another.
        near = [row for row in self.comments if row.line < line and any(map(key, row.cells))]
        near = [row for row in near if row in near[-2:] or self._is_heading(row)]
        near = [row._replace(cells=[cell.rstrip(",") for cell in row.cells]) for row in near]
        near = [r for r in near if len(r.cells) == self.width and not self._is_like_data(r)]
        near = near[::-1] if near and not any(map(_UNIT.fullmatch, near[-1].cells)) else near
        return self._best([row for row in self.rows if row.line < line]) or next(iter(near), None)

    def fits(self, row: Row) -> bool:
        """Whether it could be a row of data."""
        if self.is_title(row) or not self._measured:
            return not self.is_title(row) and not (row.is_comment and self._is_heading(row))
        found = {column: kind_of(_cell(row, column)) for column in self._measured}
        odd = [column for column, kind in found.items() if kind not in ("gap", self.kinds[column])]
        first, fitting = self._measured[0], sum(k == self.kinds[c] for c, k in found.items())
        is_dated = found[first] == self.kinds[first] == "date"
        if is_dated or (odd and odd[-1] < 2 and self.joins(row)):
            return True
        # Names may be numbers, as in "time,101,102", or dates, in a table that lies on its side.
        if first in odd or any(key(row.cells[column]) in TIME for column in odd):
            return False
        return fitting >= len(odd) and (fitting > 0 or len(row.cells) > self._measured[-1])

    def is_title(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return len(filled) == 1 < len(self.kinds) and kind_of(filled[0]) == "word"

    def is_units(self, row: Row) -> bool:
        if all(_RULE.fullmatch(cell) for cell in row.cells if cell):
            return True
        if set(map(kind_of, row.cells)) == {"gap"}:  # "-" for "has no unit", under no time
            return "-" in row.cells and (self.links or not _cell(row, min(self.kinds)))
        # A row with a node's or sensor's name is data, even if its number is mistyped.
        names = [c for c, kind in self.kinds.items() if kind == "word" or (self.links and c < 2)]
        others = (_cell(row, column) for column in self._measured if column not in names)
        has_unit = any(_UNIT.fullmatch(cell) and kind_of(cell) == "word" for cell in others)
        has_name = not all(re.fullmatch(r"-?|[(\[].*", _cell(row, column)) for column in names)
        return not holds_a_value(row) and (has_unit or not has_name)

    def may_be_a_step(self, row: Row) -> bool:
        """Words that are no known unit, in a table whose rows need no date."""
        is_timed = {"date", "clock"} & set(self.kinds.values())
        return not (is_timed or self.links or any(map(_UNIT.fullmatch, row.cells)))

    def is_foot(self, row: Row) -> bool:
        """A total or a remark. Among names, "Max" may be one too."""
        words = [(key(cell), self.kinds.get(column)) for column, cell in enumerate(row.cells)]
        is_total = any(w == "total" or (w in _SUMMARIES and kind != "word") for w, kind in words)
        is_odd = 0 in self._measured and len(self.kinds) > 1 and kind_of(row.cells[0]) == "word"
        is_prose = not self.links and (len(row.cells) != self.width or not holds_a_value(row))
        return is_total or (is_odd and (is_prose or not any(row.cells[1:])))

    def _is_like_data(self, comment: Row) -> bool:
        """Whole numbers above fractions are the sensors' names."""
        is_whole_row = [all(map(is_whole, row.cells)) for row in (comment, *self.rows[:3])]
        return self.fits(comment) and (self.links or not is_whole_row[0] or all(is_whole_row))

    def as_lists(self) -> dict[str, str] | None:
        """The way to read uneven rows of names as nodes with their neighbours, if they could be."""
        cells = [cell for row in self.rows for cell in row.cells if cell]
        are_names = all(is_whole(cell) or kind_of(cell) == "word" for cell in cells)
        is_keyed = len({row.cells[0] for row in self.rows}) == len(self.rows)
        return {"kind": "adjacency"} if self.links and are_names and is_keyed else None

    def joins(self, row: Row) -> bool:
        """Whether it names a node of another link. So does a matrix's header, but that is square."""
        others = {cell for r in self.rows if r.cells != row.cells for cell in r.cells[:2] if cell}
        is_square = len(row.cells) > 9 or len(row.cells) == len(self.rows) > 2
        has_ends = self.links and all(row.cells[:2]) and len(row.cells) > 1
        return has_ends and not is_square and bool(others & set(row.cells[:2]))

    def _is_heading(self, row: Row) -> bool:
        keys = set(map(key, row.cells))
        if self.links or not self._measured:
            return bool(keys & SOURCE and keys & TARGET) and not self.joins(row)
        return len(row.cells) == self.width and bool(keys & HEADINGS) and not holds_a_value(row)

    def _filled(self, row: Row) -> list[str]:
        return [cell for column in self.kinds if (cell := _cell(row, column))]

    def _best(self, above: list[Row]) -> Row | None:
        above = [row for row in above if not row.cells[0].endswith(":")]  # as in "Station: 5"
        full = [row for row in above if len(self._filled(row)) >= len(self.kinds) - 1]
        full = [row for row in full if not (self.is_title(row) and _cell(row, min(self.kinds)))]
        # Each test narrows the choice, unless no row passes it.
        for test in (
            lambda row, cells: 2 * sum(bool(_UNIT.fullmatch(c)) for c in cells) <= len(cells),
            lambda row, cells: len(set(cells)) == len(cells),
            lambda row, cells: "date" not in map(kind_of, cells),
            lambda row, cells: len(cells) == len(self.kinds) and not any(row.cells[self.width :]),
            lambda row, cells: above[-1].line - row.line < len(above) - above.index(row),  # no gap
            lambda row, cells: any(key(cell) in HEADINGS for cell in cells),
            lambda row, cells: not holds_a_value(row),
        ):
            full = [row for row in full if test(row, self._filled(row))] or full
        if len(lines := [row.line for row in full[-4:]]) > 1:
            raise Doubt(f"the names may be on any of {on_lines(lines)}", header=[*lines, False])
        return full[0] if full else None


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""
