"""Atomic file writes."""

import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]


def write_whole(path: PathLike, content: bytes) -> None:
    """Write `content` to `path` atomically. After a failure, an existing file is unchanged."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot save {target.name}: there is no folder {target.parent}")
    temporary_path = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        _stage_file(temporary_path, target, content)
        os.replace(temporary_path, target)
    finally:
        temporary_path.unlink(missing_ok=True)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file in `contents`, creating directories as needed.

    No file is replaced until all are staged. After a failure, the files and directories that this
    call created are removed. Temporary names are fixed, so a retry removes those of a killed process.
    """
    temporary_paths = {path: path.with_name(f".{path.name}.part") for path in contents}
    with ExitStack() as rollback:
        for path, temporary_path in temporary_paths.items():
            for directory in reversed(path.parents):
                if not directory.is_dir():
                    directory.mkdir()
                    rollback.callback(_remove_empty_directory, directory)
            temporary_path.unlink(missing_ok=True)
            rollback.callback(temporary_path.unlink, missing_ok=True)
            _stage_file(temporary_path, path, contents[path])
        for path, temporary_path in temporary_paths.items():
            if not os.path.lexists(path):
                rollback.callback(path.unlink, missing_ok=True)
            os.replace(temporary_path, path)
        rollback.pop_all()


def _stage_file(temporary_path: Path, target: Path, content: bytes) -> None:
    with open(temporary_path, "xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.is_file():
        shutil.copymode(target, temporary_path)


def _remove_empty_directory(directory: Path) -> None:
    with suppress(OSError):  # another process has written to it
        directory.rmdir()
