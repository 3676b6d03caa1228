"""Wheels made from what is installed here, for places that cannot fetch it: the browser, a handout."""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath

_NOT_PURE = (".so", ".pyd", ".dylib", ".dll", ".pyc", ".pyi", ".c", ".map")


def installed_files(name: str) -> dict[str, Path]:
    """A package's Python files and data, by their paths in a wheel. Compiled parts are left out."""
    distribution = metadata.distribution(name)
    found = {file.as_posix(): Path(str(file.locate())) for file in distribution.files or []}
    if name == "dkflab":  # which may be installed in place, and whose notebooks hold solutions
        home = Path(__file__).resolve().parent.parent
        found = {place: path for place, path in found.items() if "/licenses/" in place}
        found |= {path.relative_to(home.parent).as_posix(): path for path in home.rglob("*")}
    return {place: path for place, path in found.items() if _is_wanted(place) and path.is_file()}


def _is_wanted(place: str) -> bool:
    parts = PurePosixPath(place).parts
    if parts[0].endswith(".dist-info"):
        return bool(re.search("(?i)licen[cs]e|copying|notice", place.partition("/")[2]))
    is_left_out = {"..", "__pycache__", "tests", "_course"} & {*parts}
    return not (is_left_out or place.endswith(_NOT_PURE))


def wheel(name: str, files: Mapping[str, Path]) -> tuple[str, bytes]:
    """Its file name and its bytes, which are the same whenever the files are."""
    distribution = metadata.distribution(name)
    stem = f"{re.sub(r'[-_.]+', '_', name.lower())}-{distribution.version}"
    info = f"{stem}.dist-info"
    contents = {
        re.sub(r"^[^/]+\.dist-info", info, place): path.read_bytes()
        for place, path in sorted(files.items())
    }
    for record in ("METADATA", "entry_points.txt"):
        if text := distribution.read_text(record):
            contents[f"{info}/{record}"] = text.encode()
    contents[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: dkflab\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    rows = [f'"{place}",sha256={_digest(data)},{len(data)}\n' for place, data in contents.items()]
    contents[f"{info}/RECORD"] = "".join([*rows, f"{info}/RECORD,,\n"]).encode()
    return f"{stem}-py3-none-any.whl", zipped(contents)


def zipped(contents: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for place, data in contents.items():
            entry = zipfile.ZipInfo(place)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, 9)
    return buffer.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
