"""Copy a table's rows of data to a scratch file, all of one width, for pandas to parse."""

import csv
import io
import re
import unicodedata
import warnings
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..limits import check_table
from ..notes import Notes
from .text_rows import Row, split

# Pyodide has pandas 3.0, whose default parser can get the last digit of a long number wrong.
_EXACT = {} if pd.__version__ >= "3.1" else {"float_precision": "round_trip"}


class Body:
    """A block of regular rows is copied whole. Only the others are looked at row by row."""

    def __init__(self, separator: str, heads: list[str], notes: Notes) -> None:
        self.separator, self.heads, self.notes = separator, heads, notes
        self._mark = separator if separator.isascii() else ","
        self._path = Path(notes.scratch.enter_context(TemporaryDirectory()), "body")
        self._copy = notes.scratch.enter_context(self._path.open("wb"))
        self._filling = bytes(set(range(256)) - set(f'\n"{self._mark}'.encode()))
        self.misfits: dict[int, int] = {}  # the cells of each line that has too many or too few
        self.asides: list[Row] = []  # comments, and the names again where two files were joined
        self.rows: int | None = None  # how many to parse, if totals follow them
        self.last: deque[Iterable[Row]] = deque(maxlen=2)  # the rows among which totals may be

    def fill(self, text: IO[str], line: int, names: list[str], has_clocks: bool) -> None:
        """`text` stands at the start of `line`. With `has_clocks`, a space parts them from dates."""
        numbers, count, again = [], 0, max(names, key=len, default="\0")
        while block := text.read(2**16) + text.readline():
            for _ in range(20):  # a cell may run over several lines
                if '"' not in block or block.count('"') % 2 == 0:
                    break
                block += text.readline()
            block = unicodedata.normalize("NFC", block).removesuffix("\n")
            plain = re.sub(r" (?=\d\d?:\d\d)", "T", block) if has_clocks else block
            codes = np.frombuffer(content := f"\n{plain}\n".encode(), np.uint8)
            starts = np.flatnonzero(codes[:-1] == ord("\n")) + 1
            lines = range(line, line := line + len(starts))
            is_wanted = not self.notes.skipped or self.notes.skipped.isdisjoint(lines)
            # The names come again where files were joined. A letter is quicker to find than a word.
            has_names = all(letter in block for letter in again) and again in block
            if is_wanted and not has_names and self._is_regular(content, starts):
                self._copy.write(codes[1:].data)
                numbers.append(np.arange(lines.start, line, dtype=np.int32))
                end = block.rsplit("\n", 20)[-20:]
                self.last.append(split(end, line - len(end), self.separator, self.notes))
            else:
                rows = split(block.split("\n"), lines.start, self.separator, self.notes)
                numbers.append(np.array(self._take(rows, names), np.int32))
            check_table((count := count + len(numbers[-1])) - 20, len(self.heads))  # but for totals
        self.lines = np.concatenate(numbers)
        self._copy.close()

    def _is_regular(self, block: bytes, starts: Array) -> bool:
        """`block` has a line end before and after it, and its lines begin at `starts`."""
        codes, width = np.frombuffer(block, np.uint8), len(self.heads)
        is_bare = codes[starts].tobytes().isalnum()  # as most lines are, which saves the search
        odd_line = rf'\n[ \t"{re.escape(self._mark)}]*[\n#%`\x1a]'.encode()
        if len(block) > 2**20 or b"\0" in block or (not is_bare and re.search(odd_line, block)):
            return False
        if self.separator == " ":
            words = np.flatnonzero((codes[:-1] <= ord(" ")) & (codes[1:] > ord(" "))) + 1
            is_plain = block.isascii() and b'"' not in block and b"{" not in block
            before = words.searchsorted(starts)
            return is_plain and bool((np.diff(before, append=len(words)) == width).all())
        skeleton = block.translate(None, self._filling).replace(b'""', b"")
        wanted = (self.separator * (width - 1) + "\n").encode() * len(starts)
        return re.sub(rb'"[^"\n]*"', b"", skeleton[1:]) == wanted

    def _take(self, rows: Iterable[Row], names: list[str]) -> list[int]:
        kept, width = list[Row](), len(self.heads)
        needed = max((c + 1 for c, name in enumerate(self.heads) if name), default=width)
        for row in rows:
            (self.asides if row.is_comment or row.cells == names else kept).append(row)
        check_table(len(kept) - 20, width)
        self.misfits |= {k: len(c) for k, c, _ in kept if len(c) < needed or any(c[width:])}
        writer = csv.writer(out := io.StringIO(), delimiter=self._mark, quoting=csv.QUOTE_ALL)
        writer.writerows(cells[:width] + [""] * (width - len(cells)) for _, cells, _ in kept)
        self._copy.write(out.getvalue().encode())
        self.last.extend([kept[-20:]] if kept else [])
        return [row.line for row in kept]

    def parsed(self, **options: Any) -> pd.DataFrame:
        options |= {"header": None, "keep_default_na": False, "nrows": self.rows, **_EXACT}
        options |= {"sep": r"\s+" if self._mark == " " else self._mark, "skipinitialspace": True}
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(str(self._path), names=range(len(self.heads)), **options)
