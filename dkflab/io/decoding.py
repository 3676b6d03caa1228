"""From a file to its format and its text."""

import codecs
import io
import re
from collections import deque
from typing import IO, Any

from .limits import MAX_FILE_BYTES
from .notes import Doubt, Notes

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {"utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-16": rb"\xff\xfe|\xfe\xff"}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp850")
_COMMENTS = r"(?:\s|(?:[#%]|//)[^\n]*|/\*.*?\*/)*+"
GML_START = r"(?m:^)(?:[^#\n\"]{0,200}\s)?graph\s{0,200}\["
# How each format begins. The first that matches counts.
_REFUSED = {
    "an old or encrypted Excel workbook": rb"\xd0\xcf\x11\xe0",
    "an OpenDocument file": rb"PK.{28}mimetype",
    "HDF5 or NetCDF, as MATLAB 7.3 files are": rb"MATLAB 7\.3|\x89HDF|CDF[\x01\x02\x05]",
    "Parquet or Arrow": rb"PAR1\x15|ARROW1\0|FEA1\0",
    "an SQLite database": rb"SQLite format 3",
    "a Python pickle, which could run any code": rb"\x80[\x02-\x05]",
    "an R, SPSS or Stata file": rb"RD[AX][23]\n|X\n\0\0|\$FL[23]@|<stata_dta>",
    "a LabVIEW TDMS file or a ROS bag": rb"TDSm|#ROSBAG|\x89MCAP",
    "a PDF file or a picture": rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "compressed, and must be unpacked": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\(\xb5/\xfd",
    "GeoJSON or a shapefile": rb'\s*\{.{0,500}"type"\s*:\s*"FeatureCollection"|\0\0\x27\x0a',
    "UCINET DL": rb"(?i)dl[\s,]+n\s*=",
    "LEDA": rb"LEDA\.",
    "TGF": rb"(?:\d+ [A-Za-z][^\n]*\n)++#\r?\n\d+ \d+",
    "GDF": rb"nodedef>",
    "graph6 or sparse6": rb">>\w+6<<",
    "YAML": rb"%YAML|!!python",
}
ARRAYS = {
    "MATLAB": rb"MATLAB 5|.{124}(?:\0\x01IM|\x01\0MI)|[\0-4]\0{3}.{8}\0{4}.\0{3}[A-Za-z]\w*\0",
    "NumPy": rb"\x93NUMPY|PK\x03\x04.{26}[^/\0]{1,200}\.npy",
    "Matrix Market": rb"(?i)%%?MatrixMarket",
}
_TEXTS = {
    "DOT": _COMMENTS + r'(?i:(?:strict\s+)?(?:di)?graph)\b\s*(?:"[^"]*"|\w+)?\s*\{',
    "JSON": r"""(?:\s|//[^\n]*|/\*.*?\*/)*+[{\[]\s*(?:["'{\[\]}/]|\Z)""",
    "XML": r"\s*<(?:[?!]|graph|gexf|html)",
    "Pajek": _COMMENTS + r"(?i:\*(?:network|vertices))\b",
    "GML": r".*?" + GML_START,
}
# Almost any two words pass for an edge list, which a damaged network.json must not.
_SUFFIXES = {"json": "JSON", "graphml": "XML", "gexf": "XML", "gml": "GML", "dot": "DOT"}


def format_of(file: IO[bytes], name: str, notes: Notes) -> str:
    """One of `ARRAYS` or `_TEXTS`, or "workbook" or "table"."""
    if file.seek(0, io.SEEK_END) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    start, suffix = _start(file), name.rpartition(".")[2].lower()
    is_other = suffix in ("tgf", "g6", "yaml") and not start.startswith(b"{")
    if refused := _first(_REFUSED, start) or suffix.upper() * is_other:
        raise ValueError(f"it is {refused}, and is not read. Save its table as CSV or .xlsx")
    if form := _first(ARRAYS | {"workbook": rb"PK\x03\x04"}, start):
        return form
    if not (text := re.sub(r"^\s*```\w*", "", text_of(file, notes).read(10_000))):
        raise ValueError("it is empty")
    return _first(_TEXTS, text) or _SUFFIXES.get(suffix, "table")


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read(2000)


def _first(patterns: dict[str, Any], start: Any) -> str:
    return next((name for name, how in patterns.items() if re.match(how, start, re.DOTALL)), "")


def text_of(file: IO[bytes], notes: Notes) -> IO[str]:
    """The text from its start, with one kind of line end. A large log is never all in memory."""
    notes.encoding = notes.encoding or _encoding(file, notes)
    file.seek(3 * _start(file).startswith(codecs.BOM_UTF8))
    text = io.TextIOWrapper(file, notes.encoding)
    notes.scratch.callback(text.detach)  # or it would close the file
    return text


def _encoding(file: IO[bytes], notes: Notes) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""", start := _start(file))
    known = _first(_MARKS, start) or notes.given.encoding or (declared and declared[1].decode())
    if not (line := _first_fault(file, known or "utf-8")):
        return known or "utf-8"
    unmarked = ["utf-16-be", "utf-16-le"][start.find(b"\0") % 2 :][: b"\n\0" in start]
    pages = [page for page in (*_CODE_PAGES, *unmarked) if not _first_fault(file, page)]
    fault = f"line {line} is not {known or 'UTF-8'} text"
    if known or pages[:1] != ["cp1252"]:
        raise Doubt(fault if pages else f"{fault}, and its format is not known", encoding=pages)
    notes.warn(f"It was read as cp1252, as Excel saves it, since {fault}", encoding=pages[:3])
    return "cp1252"


def _first_fault(file: IO[bytes], encoding: str) -> int:
    """The first line that is not text in this encoding, or 0."""
    file.seek(0)
    try:
        "".encode(encoding)  # refuses the codecs that are not for text
        texts = codecs.iterdecode(iter(lambda: file.read(2**16), b""), encoding)
        # A NUL on the first line is no text. One further down is a fault of that line alone.
        if "\0" not in next(texts, "").lstrip("\r\n").partition("\n")[0]:
            deque(texts, maxlen=0)
            return 0
    except UnicodeError:
        pass
    except LookupError, TypeError:
        raise ValueError(f"there is no text encoding {encoding!r}") from None
    size, _ = file.tell(), file.seek(0)
    text, found, _ = file.read(size).decode(encoding, "replace").partition("\ufffd")
    return text.count("\n") + 1 if found else 1
