"""A drawing on disk: the file that follows every edit, and backups of the drawings it replaced."""

import glob
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from ..._base.files import PathLike, write_whole
from ...io import read_graph, write_graph
from .canvas_graphs import drawable, find_preset, format_size, is_same_drawing
from .history import History


class Backup(NamedTuple):
    path: Path
    description: str
    modified_time: float


class Autosave:
    """Mirrors `history` in `NAME.json`, with backups in `NAME.backups/NUMBER.json`.

    It deletes no file. Two notebooks may name one `path`, so it overwrites only content that it
    read or wrote itself, and otherwise continues in `NAME-2.json`.
    """

    def __init__(self, path: PathLike, start: nx.Graph) -> None:
        self._path = self._requested_path = Path(path).resolve()
        if self._path.suffix != ".json":
            raise ValueError(
                f"autosave writes JSON, so it must name a .json file; got {self._path.name}"
            )
        self._start, self._backup_directory = start, self._path.with_suffix(".backups")
        self._saved_content = self._read_content()
        # Reopening is not an undo step, or one Undo would discard all the earlier edits.
        self.history = History(
            start if self._saved_content is None else drawable(read_graph(self._path))
        )
        self._saved_revision = self.history.own
        self._question_paths: dict[object, Path] = {}  # by branch
        self.backups: list[Backup] = []
        siblings = self._path.parent.glob(f"{glob.escape(self._path.stem)}-[0-9]*.json")
        for backup_path in (*self._backup_directory.glob("*.json"), *siblings):
            with suppress(OSError, ValueError):  # a damaged file is skipped, and left as it is
                self._list_backup(backup_path, read_graph(backup_path))

    def describe_reopened(self) -> str:
        """Return the status text for what the constructor read."""
        if is_same_drawing(graph := self._saved_revision.graph, self._start):
            return ""
        subject = f"the preset “{name}”" if (name := find_preset(graph)) else "your drawing"
        return f"Reopened {subject} from {self._path.name}. Reset all starts afresh."

    def write_changes(self) -> str:
        """Bring the files up to date with `history`. Return a warning for the student, or ""."""
        try:
            self._write_own_graph()
            self._write_question_graph()
        except (OSError, ValueError) as error:
            return f"Your drawing could not be saved automatically: {error}."
        if self._path == self._requested_path:
            return ""
        return (
            f"Another notebook or cell has saved its drawing in {self._requested_path.name}, so "
            f"this one is saved in {self._path.name}. Draw, then Open, loads either."
        )

    def _write_own_graph(self) -> None:
        if (own := self.history.own) is self._saved_revision:
            return
        if own.branch is not self._saved_revision.branch:
            self._back_up_saved_content()  # if this fails, the file is not overwritten
        if self._read_content() not in (self._saved_content, None):
            self._path = _find_unused_path(self._path.parent, f"{self._requested_path.stem}-", 2)
        write_graph(own.graph, self._path)
        self._saved_revision, self._saved_content = own, self._read_content()

    def _back_up_saved_content(self) -> None:
        graph, content = self._saved_revision.graph, self._saved_content
        if content is None or is_same_drawing(graph, self._start) or find_preset(graph):
            return
        # A question's backup does not count as a copy, since Undo can lead to its next edit.
        copies = {*self._backup_directory.glob("*.json")} - {*self._question_paths.values()}
        path = next((path for path in copies if path.read_bytes() == content), None)
        write_whole(path := path or self._create_backup_path(), content)
        self._list_backup(path, graph)

    def _write_question_graph(self) -> None:
        if (current := self.history.current).base and current.is_edited:
            path = self._question_paths.get(current.branch) or self._create_backup_path()
            write_graph(current.graph, path)
            self._question_paths[current.branch] = path
            self._list_backup(path, current.graph)

    def _list_backup(self, path: Path, graph: nx.Graph) -> None:
        others = [backup for backup in self.backups if backup.path != path]
        backups = [Backup(path, format_size(graph), path.stat().st_mtime), *others]
        self.backups = sorted(backups, key=lambda backup: -backup.modified_time)

    def _create_backup_path(self) -> Path:
        self._backup_directory.mkdir(exist_ok=True)
        return _find_unused_path(self._backup_directory, "", 1)

    def _read_content(self) -> bytes | None:
        return self._path.read_bytes() if self._path.exists() else None


def _find_unused_path(directory: Path, prefix: str, first_number: int) -> Path:
    paths = (directory / f"{prefix}{number}.json" for number in count(first_number))
    return next(path for path in paths if not path.exists())
