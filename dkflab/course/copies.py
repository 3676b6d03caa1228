"""A student's copy of the notebooks, which receives corrections and keeps every edit."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from .._base.files import write_whole
from . import checkout
from .chapters import NEW, SOURCE, files
from .copy_record import RECORD_NAME, CopyRecord, Origin
from .fingerprints import compute_fingerprint, parse_notebook
from .fingerprints_v1 import is_released_chapter

DIRECTORY_NAME = "dkflab-course"


@dataclass
class Changes:
    """The result of `update_copy`, as paths relative to the copy."""

    added: list[str] = field(default_factory=list)
    corrected: list[str] = field(default_factory=list)
    kept: dict[str, str] = field(default_factory=dict)  # an edited file -> its new version
    imported: list[str] = field(default_factory=list)  # work from a clone's originals
    can_restore: bool = False  # the originals differ from HEAD, and the copy has every such file


def is_copy(directory: Path) -> bool:
    return (directory / RECORD_NAME).is_file()


def update_copy(directory: Path, source: Path = SOURCE, from_clone: bool = False) -> Changes:
    """Update the copy in `directory`. An edited file stays, and its new version goes beside it.

    With `from_clone`, `source` may contain the student's work, which is imported as theirs.
    """
    originals = {path.relative_to(source).as_posix(): path for path in files(source)}
    extra_files = list_extra_files(source, directory) if from_clone else {}
    committed = checkout.read_committed_files(source) if from_clone else {}
    directory.mkdir(parents=True, exist_ok=True)
    copy = _Copy(directory)
    copy.record.save()  # so that the directory is recognised as a copy after a failure
    try:
        for name, path in originals.items():
            content = path.read_bytes()
            if not committed:  # in a clone that git cannot read, any file may be work
                copy.update_file(name, content, "work" if from_clone else "course")
            elif name in committed and _is_same_version(content, committed[name]):
                copy.update_file(name, content, "course")
            else:
                if name in committed:
                    copy.record.add_version("course", name, committed[name])
                copy.import_work(name, content)
        for name, path in extra_files.items():
            copy.import_work(name, path.read_bytes())
    finally:
        copy.record.save()
    modified = [
        name for name in committed if not checkout.has_content(source / name, committed[name])
    ]
    copy.changes.can_restore = bool(modified) and all(
        name in originals or name in extra_files or not (source / name).exists()
        for name in modified
    )
    return copy.changes


def list_extra_files(source: Path, output_directory: Path) -> dict[str, Path]:
    """Return the drawings, data and other user files in `source`, by relative path."""
    course_files = {*files(source), source / "README.md", *source.glob("binder/*")}
    return {
        path.relative_to(source).as_posix(): path
        for path in sorted(source.rglob("*"))
        if path.is_file()
        and path not in course_files
        and not (output_directory.is_relative_to(source) and path.is_relative_to(output_directory))
        and not any(part.startswith((".", "__")) for part in path.relative_to(source).parts)
    }


class _Copy:
    """A version is recorded only after it is written, so a retry repeats a write that failed."""

    def __init__(self, directory: Path) -> None:
        self.directory, self.record, self.changes = directory, CopyRecord(directory), Changes()

    def update_file(self, name: str, content: bytes, origin: Origin) -> None:
        path = self.directory / name
        if not os.path.lexists(path):
            _write_file(path, content)
            self.changes.added.append(name)
        elif not _has_version(path, content):
            if self._is_replaceable(path, name, content):
                _write_file(path, content)
                self.changes.corrected.append(name)
            elif self._is_new_version(name, content, origin):
                self.changes.kept[name] = self._write_beside(name, content)
        self.record.add_version(origin, name, content)

    def import_work(self, name: str, content: bytes) -> None:
        """Import each version once, so that a file deleted from the copy stays deleted."""
        path = self.directory / name
        if not (self.record.has_version("work", name, content) or _has_version(path, content)):
            if os.path.lexists(path) and not self._is_replaceable(path, name, content):
                self.changes.imported.append(self._write_beside(name, content))
            else:
                _write_file(path, content)
                self.changes.imported.append(name)
        self.record.add_version("work", name, content)

    def _is_new_version(self, name: str, content: bytes, origin: Origin) -> bool:
        if origin == "course" and not self.record.has_name(name):
            return not _has_course_text(self.directory / name, content)
        is_course = self.record.has_version("course", name, content, update=content)
        return not (is_course or self.record.has_version("work", name, content))

    def _is_replaceable(self, path: Path, name: str, update: bytes) -> bool:
        """Whether `path` is an unedited version of the course's file `name`."""
        if path.is_symlink() or not path.is_file():
            return False
        content = path.read_bytes()
        return is_released_chapter(content) or self.record.has_version(
            "course", name, content, update
        )

    def _write_beside(self, name: str, content: bytes) -> str:
        """Write `content` under the first available `.new` name, and return that name."""
        suffix = Path(name).suffix
        stem, number = name.removesuffix(suffix), 1
        new_name = f"{stem}{NEW}{suffix}"
        while os.path.lexists(path := self.directory / new_name):
            if _has_version(path, content):
                return new_name
            if self._is_replaceable(path, name, content):
                break
            number += 1
            new_name = f"{stem}-{number}{NEW}{suffix}"
        _write_file(path, content)
        return new_name


def _is_same_version(content: bytes, other: bytes) -> bool:
    return content == other or compute_fingerprint(content) == compute_fingerprint(other)


def _has_version(path: Path, content: bytes) -> bool:
    return path.is_file() and _is_same_version(path.read_bytes(), content)


def _has_course_text(path: Path, content: bytes) -> bool:
    """Whether the notebook at `path` has the text of every cell in `content` but the exercises."""
    actual = parse_notebook(path.read_bytes()) if path.is_file() else None
    if actual is None or (expected := parse_notebook(content)) is None:
        return False
    sources = {cell.source for cell in actual.cells}
    return all(
        cell.source in sources or "exercise" in cell.metadata.get("tags", [])
        for cell in expected.cells
    )


def _write_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)
