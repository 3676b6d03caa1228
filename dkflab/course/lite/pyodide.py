"""The pinned Pyodide release: from a directory, from its archive, or downloaded."""

import hashlib
import json
import tarfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

VERSION, PYTHON = "314.0.8", "3.14.2"
ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"  # the Pyodide project's own
LOCK = "pyodide-lock.json"
# The lock holds the SHA-256 of each wheel, so this hash pins the wheels too.
LOCK_SHA256 = "5dc2fc119108bc148c7457dc86e7675b5c87e1cafd420b9c34c1eaef7b36c010"
CORE = {
    "pyodide.mjs": "1bb8cc14f9405aaa7cd4e00c12edd0a8539de9cc026618d6ee5a9663f367dc70",
    "pyodide.asm.mjs": "22514b8be6980e28a02c8b1d6387ce8dfe666fc4edf8d547cff5dce29ff4d972",
    "pyodide.asm.wasm": "e14d49ceca9b4a0e274ea918f3a898de2d3880b6e5573a6cfe1a2267ecc70329",
    "python_stdlib.zip": "2bd3394a145bfbbe5bbc9d9d6ab9136abbb986c6fef6c142b3a2962227aa5c28",
}
KERNEL = ("micropip", "jedi", "ipython")  # what JupyterLite's kernel asks for
# pandas requires tzdata on Emscripten, but its entry in the lock omits that dependency.
LIBRARIES = ("numpy", "scipy", "pandas", "tzdata", "pillow")

Entry = dict[str, Any]  # a package, as the lock file describes it


class Release:
    """The part of the release that the course needs. Each file is checked against its hash."""

    def __init__(self, path: Path | None) -> None:
        if path is not None and not path.exists():
            raise FileNotFoundError(f"There is no {path}")
        self._path = path
        lock = json.loads(self._read_files({LOCK: LOCK_SHA256})[LOCK])
        listed = {normal(name): entry for name, entry in lock["packages"].items()}
        self.info = lock["info"]
        self.packages = {name: listed[name] for name in closure(listed, [*KERNEL, *LIBRARIES])}

    def files(self) -> dict[str, bytes]:
        wheel_hashes = {entry["file_name"]: entry["sha256"] for entry in self.packages.values()}
        return self._read_files(CORE | wheel_hashes)

    def _read_files(self, hashes: Mapping[str, str]) -> dict[str, bytes]:
        """`hashes` maps each file name to its expected SHA-256."""
        if self._path is None:
            return {name: _download(name, sha256) for name, sha256 in hashes.items()}
        read = _read_directory if self._path.is_dir() else _read_archive
        contents = read(self._path, hashes)
        for name, sha256 in hashes.items():
            if name not in contents:
                raise FileNotFoundError(
                    f"{self._path} has no {name}. Use the full release, pyodide-{VERSION}.tar.bz2"
                )
            if hashlib.sha256(contents[name]).hexdigest() != sha256:
                raise ValueError(
                    f"{name} in {self._path} is damaged, or is not from Pyodide {VERSION}"
                )
        return contents


def _read_directory(directory: Path, names: Iterable[str]) -> dict[str, bytes]:
    """The release's archive unpacks to a subdirectory named `pyodide`, which is also searched."""
    paths = (parent / name for name in names for parent in (directory / "pyodide", directory))
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def _read_archive(path: Path, names: Iterable[str]) -> dict[str, bytes]:
    """Read in one pass, since a compressed archive has no random access."""
    contents, remaining = {}, set(names)
    try:
        with tarfile.open(path, "r|*") as archive:
            for member in archive:
                name = PurePosixPath(member.name).name
                if name in remaining and member.isfile() and (file := archive.extractfile(member)):
                    contents[name] = file.read()
                    remaining.remove(name)
                if not remaining:
                    break
    except (tarfile.TarError, EOFError) as error:
        raise ValueError(f"{path} is not a directory or a complete tar archive: {error}") from None
    return contents


def _download(name: str, sha256: str) -> bytes:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    cache = pooch.os_cache("dkflab") / f"pyodide-{VERSION}"
    try:
        return Path(pooch.retrieve(ADDRESS + name, sha256, name, cache)).read_bytes()
    except OSError as error:
        raise OSError(
            f"cannot download {ADDRESS}{name} ({type(error).__name__}). Fetch "
            f"pyodide-{VERSION}.tar.bz2 from the Pyodide project's releases, and name it with --pyodide"
        ) from None


def normal(name: str) -> str:
    return name.lower().replace("_", "-").replace(".", "-")


def closure(packages: dict[str, Entry], names: Iterable[str]) -> list[str]:
    """These packages, and all that they depend on."""
    found = list(dict.fromkeys(names))
    for name in found:
        found += [other for other in map(normal, packages[name]["depends"]) if other not in found]
    return sorted(found)
