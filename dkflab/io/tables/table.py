"""A file's table: its names, its first rows as text, and its columns as pandas parsed them."""

from collections.abc import Collection
from functools import cached_property
from itertools import zip_longest
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import Array, listing
from ..notes import Doubt
from ..words import AMOUNT, GAPS, is_whole, key, kind_of, usual_kind
from .body import Body
from .numerals import evident_mark, number
from .text_rows import Row


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


class Table:
    def __init__(self, body: Body, header: Row | None, rows: list[list[str]]) -> None:
        self.lines, self.notes, self.given = body.lines, body.notes, body.notes.given
        names = body.heads
        self.header = header.line if header and not header.is_comment else 0
        top = [cells[1:] for cells in zip_longest(names, *rows, fillvalue="")][: len(names)]
        self._missing = [str(gap).strip() for gap in as_list(getattr(self.given, "missing", None))]
        self.gaps = GAPS | {gap.lower() for gap in self._missing}
        kinds = [usual_kind({c for c in cells if c.lower() not in self.gaps}) for cells in top]
        every = [cell for cells in top for cell in cells]
        self._early_mark = self.given.decimal or evident_mark(every)
        gaps = ["", "NA", "NaN", "nan", *{cell for cell in every if cell.lower() in self.gaps}]
        numeric = {c: gaps for c, kind in enumerate(kinds) if kind in ("number", "gap")}
        texts = dict.fromkeys(set(range(len(names))) - set(numeric), object)
        parsed = body.parsed(dtype=texts, na_values=numeric, decimal=self._early_mark or ".")
        self._used = used = [c for c in parsed if names[c] or any(top[c]) or parsed[c].count()]
        self.names, self.top, self.kinds = ([of[c] for c in used] for of in (names, top, kinds))
        self.parsed, self.columns = [parsed[c].to_numpy() for c in used], range(len(used))
        self._body, self._texts = body, dict[int, tuple[Array, Array]]()

    def text(self, column: int) -> Array:
        codes, cells = self.distinct(column)
        return cells[codes]

    def distinct(self, column: int) -> tuple[Array, Array]:
        """Each row's index into the different cells, and those as they were written.
        For a long column of numbers, that takes another pass."""
        if column not in self._texts:
            written = self.parsed[column]
            if len(self.top[0]) == len(self.lines):
                written = np.array(self.top[column], object)
            elif self.kinds[column] in ("number", "gap"):
                written = self._body.parsed(dtype=object, usecols=[self._used[column]]).values[:, 0]
            codes, cells = pd.factorize(written)
            if (bare := [*map(str.strip, cells)]) != cells.tolist():
                codes, cells = pd.factorize(np.array(bare, object)[codes])
            self._texts[column] = codes.astype(np.int32), cells
        return self._texts[column]

    def title(self, column: int) -> str:
        return f"column {self.names[column] or column + 1!r}"

    def ref(self, column: Any) -> Any:
        """What to pass for a column, or a list of them: its name if that will do, or its number."""
        if isinstance(column, list):
            return [*map(self.ref, column)]
        if self.names[column] and self.names.count(self.names[column]) == 1:
            return self.names[column]
        return f"column {column + 1}" if str(column + 1) in self.names else column + 1

    def named(self, words: Collection[str]) -> list[int]:
        return [column for column in self.columns if key(self.names[column]) in words]

    def holds_names(self, column: int) -> bool:
        are_bare = all(cell.isalnum() or is_whole(cell) for cell in self.top[column] if cell)
        return are_bare or self.kinds[column] == "word"

    def find(self, wanted: Any, argument: str) -> list[int]:
        """The columns that an argument gives by name, or by number from 1."""
        return [self._find(one, argument) for one in as_list(wanted)]

    def _find(self, wanted: Any, argument: str) -> int:
        for spell in (str, str.casefold):
            found = [c for c in self.columns if spell(self.names[c]) == spell(str(wanted).strip())]
            if len(found) == 1:
                return found[0]
        if found := [c for c in self.columns if wanted in (c + 1, f"column {c + 1}")]:
            return found[0]
        names = listing(map(self.ref, self.columns), 30)
        raise ValueError(f"{argument}={wanted!r} does not name one column. The columns are {names}")

    def place(self, column: int, cells: Collection[str]) -> str:
        row = pd.Index(self.text(column)).isin(cells).argmax()
        return f"line {self.lines[row]}, {self.title(column)}: {self.text(column)[row][:60]!r}"

    def complaint(self, column: int, cells: Collection[str], fault: str, *ways: Any) -> Doubt:
        """About these cells. Their lines can be skipped if that leaves the most."""
        lines = self.lines[pd.Index(self.text(column)).isin(cells)]
        way = 2 * len(lines) <= len(self.lines) and self.notes.skipping(lines)
        return Doubt(f"{self.place(column, cells)} {fault}", *ways, way)

    @cached_property
    def mark(self) -> str:
        """One cell such as 0,5 settles the mark for the table. If all are like 1,234, nothing does."""
        # Semicolons and tabs are how spreadsheets save in places where 1.234 is a thousand and more.
        amounts = (c for c in self.columns if self.notes.roles.get(c) not in ("from", "to"))
        has_whole = any(cell.isdigit() for column in amounts for cell in self.top[column])
        is_local = self._body.separator == ";" or (self._body.separator == "\t" and has_whole)
        mark, doubts = self._early_mark, []
        for c in (c for c in self.columns if self.kinds[c] in ("number", "amount", "gap")):
            if not mark and self.parsed[c].dtype.kind in ("fO" if is_local else "O"):
                mark = evident_mark(cells := self.distinct(c)[1])
                doubts += [(c, x) for x in cells if "," in x or (is_local and "." in x)]
        for column, cell in () if mark else doubts:
            if kind_of(cell) in ("number", "amount"):
                doubt = f"{self.place(column, [cell])} may have a decimal mark or a thousands mark"
                raise Doubt(doubt, decimal=".,")
        self.notes.say(f"The decimal mark is a {'comma' if mark == ',' else 'point'}.")
        return mark or "."

    def numbers(self, column: int, *ways: Any) -> Array:
        """The column as floats, with NaN for gaps. `ways` get round a column that holds words."""
        values, is_as_parsed = self.parsed[column], self.mark == (self._early_mark or ".")
        if values.dtype.kind not in "iu" + "f" * is_as_parsed or np.isinf(values).any():
            values = self._spelled(column, ways)
        named = [n for gap in self._missing if (n := number(gap, ".,"["," in gap])) is not None]
        values = values.astype(float, copy=False)
        return np.where(np.isin(values, named), np.nan, values) if named else values

    def _spelled(self, column: int, ways: tuple[Any, ...]) -> Array:
        codes, cells = self.distinct(column)
        bare = {cell: cell for cell in cells if cell.lower() not in self.gaps}
        parts = [match for cell in bare if (match := AMOUNT.fullmatch(cell))]
        unit = mode(match.group(1, 3) for match in parts) if parts else (None, None)
        if any(unit):  # one that the cells share is no part of the number
            bare |= {match[0]: match[2] for match in parts if match.group(1, 3) == unit}
            self.notes.say(f"The unit of {self.title(column)} is {unit[1] or unit[0]!r}.")
        values = {cell: number(text, self.mark) for cell, text in bare.items()}
        if bad := [cell for cell, value in values.items() if value is None]:
            like = " with the unit and the decimal mark of the others" * (kind_of(bad[0]) != "word")
            takes_gaps = hasattr(self.given, "missing") and len(bad) < 20
            gaps = takes_gaps and {"missing": [*as_list(self.given.missing), *bad]}
            raise self.complaint(column, bad, f"is not a finite number{like}", gaps, *ways)
        grouped = [cell for cell, text in bare.items() if set(text) & set("., ")]
        if grouped and not self.given.decimal and self.mark not in "".join(bare.values()):
            doubt = f"Groups of digits were read as one number on {self.place(column, grouped)}"
            self.notes.warn(doubt, *ways, {"decimal": self.mark})
        return np.array([*map(values.get, cells)], float)[codes]
