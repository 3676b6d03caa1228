"""An xlsx sheet as CSV, with each row on the line of its number."""

import csv
import datetime
import io
import re
import warnings
import zipfile
import zlib
from typing import IO, Any

from ..limits import MAX_ITEMS, at_most, check_table, unzipped
from ..notes import Doubt, Notes
from ..words import kind_of

# What zipfile, the XML parser, openpyxl and SciPy raise on a damaged file.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, SyntaxError, TypeError)
_UNCOMPUTED = re.compile(rb'(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)')


def sheet_text(file: IO[bytes], notes: Notes) -> str:
    import openpyxl  # parses through defusedxml, which refuses entities

    try:
        tags, computed, is_workbook = 0, True, False
        for name, xml in unzipped(file):
            if b"<!ENTITY" in xml:
                raise ValueError("it defines XML entities, which no spreadsheet needs")
            tags += xml.count(b"<") - xml.count(b"</")
            at_most(tags, MAX_ITEMS, "XML elements", "Save the sheet as CSV")
            # A formula that was never computed would read as a gap, so show its text instead.
            computed &= not _UNCOMPUTED.search(xml)
            is_workbook |= name.startswith("xl/")
        if not is_workbook:
            raise ValueError("it is a zip archive, and no workbook. Unpack it first")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=computed)
            page = _chosen(book.worksheets, notes.given.sheet)
            notes.say(f"Read the sheet {page.title!r}.")
            return _as_csv(page, notes.given.decimal or ".")
    except (*DAMAGE, RuntimeError) as error:
        raise ValueError(f"it is not a readable .xlsx workbook ({error})") from None


def _chosen(pages: list[Any], sheet: str | int | None) -> Any:
    titles = [page.title for page in pages]
    if sheet is not None and (str(sheet) in titles or sheet in range(1, len(pages) + 1)):
        return pages[titles.index(str(sheet)) if str(sheet) in titles else int(sheet) - 1]
    tables = [page for page in pages if _holds_a_table(page)] or pages
    if len(tables) > 1 or sheet is not None:
        fault = "several sheets hold a table" if sheet is None else f"it has no sheet {sheet!r}"
        raise Doubt(fault, sheet=[page.title for page in tables[:20]])
    return tables[0]


def _holds_a_table(page: Any) -> bool:
    top = page.iter_rows(max_row=100, max_col=100, values_only=True)
    filled = [[_spelled(value, ".") for value in row if value is not None] for row in top]
    wide = sum(len(cells) > 1 for cells in filled)
    return wide > 1 or sum("number" in map(kind_of, cells) for cells in filled) > 1


def _as_csv(page: Any, decimal: str) -> str:
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, width, filled, size = list[list[str]](), 0, 0, 0
    for values in page.iter_rows(values_only=True):
        width, filled = max(width, len(values)), filled + bool(values)
        check_table(filled - 1, width)
        at_most(len(rows), 2**20, "rows")  # Excel's own last row
        rows.append([_spelled(value, decimal) for value in values])
        at_most(size := size + sum(map(len, rows[-1])), 2**27, "characters")  # cells share text
    padded = (cells and cells + [""] * (width - len(cells)) for cells in rows)
    csv.writer(out := io.StringIO(), quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(padded)
    return out.getvalue()


def _spelled(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).splitlines())
