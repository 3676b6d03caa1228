"""A cell as a number: decimal marks, thousands and minus signs."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ..words import AMOUNT

_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_WITHOUT_THOUSANDS = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def number(cell: str, mark: str) -> float | None:
    if not cell.isascii():
        cell = re.sub("[−–]", "-", cell)
        cell = re.sub(r"[\s０-９．，－]", lambda m: unicodedata.normalize("NFKC", m[0]), cell)
    if cell.endswith("-") or (cell.startswith("(") and cell.endswith(")")):  # as accountants write
        cell = "-" + cell[:-1].removeprefix("(")
    if not _SPELLING[mark].fullmatch(cell):
        return None
    value = float(cell.translate(_WITHOUT_THOUSANDS[mark]))
    return value if math.isfinite(value) else None


def evident_mark(cells: Iterable[str]) -> str:
    """The decimal mark of the first number that can only be read with one, or ""."""
    for match in filter(None, (AMOUNT.fullmatch(c) for c in cells if "." in c or "," in c)):
        fits = [mark for mark in ".," if number(match[2], mark) is not None]
        if len(fits) == 1 and match[2].count(",") < 4:
            return fits[0]
    return ""
