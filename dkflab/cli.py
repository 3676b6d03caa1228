"""The `dkflab` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from . import course
from .course import checkout, commands, copies, handout, jupyter
from .course.chapters import NEW
from .course.commands import format_names

DEFAULT_FOLDER = Path(copies.DIRECTORY_NAME)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command on these arguments, or on the process's own, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a path's letters
    try:
        if arguments and arguments[0] in _COMMANDS:
            return _COMMANDS[arguments[0]](arguments[1:])
        return _open(arguments)
    except BrokenPipeError:  # whatever was reading has seen enough
        return 1
    except (OSError, ValueError) as error:
        print(f"dkflab: {error}", file=sys.stderr)
        return 1


def _has_separate_copy(handout_directory: Path) -> bool:
    """Whether students work in a copy of this handout, as in a clone, and not in the handout."""
    return copies.is_copy(handout_directory / DEFAULT_FOLDER) or checkout.is_clone(
        handout_directory
    )


def _default_folder() -> Path:
    if handout.is_handout(here := Path.cwd()):
        return here / DEFAULT_FOLDER if _has_separate_copy(here) else here
    for folder in (here / DEFAULT_FOLDER, here):  # never a copy inside a copy
        if copies.is_copy(folder):
            return folder
    return course.SOURCE.parent / DEFAULT_FOLDER if course.IN_CHECKOUT else DEFAULT_FOLDER


def _open(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dkflab",
        description="Open the course on distributed Kalman filtering in JupyterLab.",
        epilog="Any other option goes to JupyterLab, for example --no-browser or --port=8890. "
        f"The other commands, each with --help: dkflab {', '.join(_COMMANDS)}.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--folder",
        type=Path,
        help="where to keep your copy of the notebooks; a file that you have changed is never "
        f"replaced (default: the copy that is here, or else {DEFAULT_FOLDER}, at the top of the "
        "clone that dkflab runs from or in this folder)",
    )
    parser.add_argument("--copy-only", action="store_true", help="copy the notebooks and stop")
    parser.add_argument(
        "--originals", action="store_true", help="for authors: open a clone's tracked notebooks"
    )
    options, for_jupyter = parser.parse_known_args(arguments)
    if for_jupyter and not for_jupyter[0].startswith("-"):
        parser.error(f"{for_jupyter[0]!r} is not one of the commands {', '.join(_COMMANDS)}")
    source, in_clone = _source()
    if options.originals and options.folder:
        parser.error("--originals takes no --folder")
    if options.originals and not in_clone:
        parser.error("--originals needs dkflab to run from a clone, as it does with: uv run dkflab")
    if options.copy_only and for_jupyter:
        print(f"Ignored, since JupyterLab is not started: {' '.join(for_jupyter)}", file=sys.stderr)
    folder = source if options.originals else options.folder or _default_folder()
    folder = folder.expanduser().resolve()
    if folder == source or handout.is_handout(folder):
        print(f"The course is in {folder}.", flush=True)
    else:
        _update(folder, source, in_clone)
    return 0 if options.copy_only else jupyter.start(folder, for_jupyter)


def _source() -> tuple[Path, bool]:
    """Where the originals are, and whether a student could have worked in them."""
    if handout.is_handout(here := Path.cwd().resolve()):
        return here, _has_separate_copy(here)
    return course.SOURCE, course.IN_CHECKOUT


def _update(folder: Path, source: Path, in_clone: bool) -> None:
    if not source.is_dir():
        raise ValueError("This dkflab came with a handout. Run it in the handout's folder")
    try:
        changes = copies.update_copy(folder, source, from_clone=in_clone)
    except OSError as error:
        raise OSError(f"cannot copy the course to {folder}: {error}. Try --folder.") from None
    lines = [f"The course is in {folder} (files added: {len(changes.added)})."]
    if changes.corrected:
        lines += [f"Corrected, since you had not changed them: {format_names(changes.corrected)}."]
    lines += [
        f"You have changed {yours}, so it stays. To see the new version, open {new}."
        for yours, new in changes.kept.items()
    ]
    waiting = [p.name for p in sorted(folder.glob(f"*{NEW}.ipynb"))]
    if waiting := [name for name in waiting if name not in changes.kept.values()]:
        lines += [
            f"Other versions wait beside yours, until you delete them: {format_names(waiting)}."
        ]
    if changes.imported:
        lines += [f"Carried over from {source}: {format_names(changes.imported)}."]
    if changes.can_restore:
        lines += [
            "The clone's own notebooks have edits, which your copy has been given. So that "
            "git pull works, undo them there: git restore "
            + ("notebooks" if source == course.SOURCE else ".")
        ]
    print("\n".join(lines), flush=True)


def _progress(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dkflab progress", description="List the exercises that your saved notebooks pass."
    )
    parser.add_argument("--folder", type=Path, help="your copy of the course, as for dkflab")
    folder = parser.parse_args(arguments).folder
    if folder is None:
        is_here = any(Path.cwd().glob("*.ipynb")) and not (Path.cwd() / DEFAULT_FOLDER).is_dir()
        folder = Path.cwd() if is_here else _default_folder()
    if not any((folder := folder.expanduser().resolve()).glob("*.ipynb")):
        raise ValueError(f"There are no notebooks in {folder}. Name your copy with --folder")
    from .exercises import progress

    print(f"In {folder}:\n{progress(folder=folder)}")
    return 0


_COMMANDS = {
    "progress": _progress,
    "export": commands.make_export,
    "lite": commands.make_lite,
    "handout": commands.make_handout,
    "homework": commands.make_homework,
    "links": commands.make_links,
}
