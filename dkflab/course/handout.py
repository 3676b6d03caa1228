"""A handout: the notebooks, with all that a repository needs to launch them."""

import os
from pathlib import Path

from .._base.files import write_files
from . import checkout, wheels
from .chapters import files

_LECTURER_FILES = ("README.md", ".gitignore", "binder/environment.yml")  # never replaced
_ENVIRONMENT = """\
name: dkflab
channels:
  - conda-forge
dependencies:
  - python=3.14
  - pip
"""
_POST_BUILD = """\
#!/usr/bin/env bash
set -euo pipefail
# The image's notebook accepts only one minor version of JupyterLab, so pip must choose both.
python -m pip install --no-cache-dir "notebook>=7.7.1,<8" binder/{wheel}
"""
_IGNORED = """\
.ipynb_checkpoints/
.virtual_documents/
__pycache__/
*-network.json
*-network.backups/
/dkflab-course/
"""
_README = """\
# Distributed Kalman filtering

The chapters of the dkflab course. With Python 3.14 or later, run this in their folder:

```sh
{command}
```

In a clone, that opens your own copy, in `dkflab-course`. For corrections, run `git pull`
and then the command again.

`binder/` holds the dkflab package, and lets Binder launch this folder once it is a public repository.
"""


def is_handout(folder: Path) -> bool:
    return any(folder.glob("binder/dkflab-*.whl")) and any(folder.glob("*.ipynb"))


def command(contents: dict[str, bytes]) -> str:
    """What opens a handout, from inside it."""
    wheel = next(name for name in contents if name.endswith(".whl"))
    return f"pip install uv; uv tool run --from ./{wheel} dkflab"


def contents(source: Path, solutions: bool = False) -> dict[str, bytes]:
    """Each file of a handout, by its path."""
    name, wheel = wheels.wheel("dkflab", wheels.installed_files("dkflab"))
    made = {f.relative_to(source).as_posix(): _read_file(f, solutions) for f in files(source)}
    made[f"binder/{name}"] = wheel
    texts = {
        "binder/environment.yml": _ENVIRONMENT,
        "binder/postBuild": _POST_BUILD.format(wheel=name),
        "binder/.gitattributes": "postBuild text eol=lf\n*.whl binary\n",
        "README.md": _README.format(command=command(made)),
        ".gitignore": _IGNORED,
    }
    return made | {place: text.encode() for place, text in texts.items()}


def write_handout(output_directory: Path, source: Path) -> list[Path]:
    """Write or correct a handout without solutions, and return the files that changed.

    A file is replaced or deleted only if the last commit has its content. A file that is already up
    to date is no conflict, so the command can be repeated after a failure.
    """
    expected = {output_directory / name: content for name, content in contents(source).items()}
    outdated = [path for path in expected if not checkout.has_content(path, expected[path])]
    if is_handout(output_directory):
        preserved = [output_directory / name for name in _LECTURER_FILES]
        old_wheels = [p for p in output_directory.glob("binder/dkflab-*.whl") if p not in expected]
    else:
        _require_no_other_course(output_directory, expected.keys() - outdated)
        preserved, old_wheels = outdated, []
    changed = [path for path in outdated if not (path in preserved and os.path.lexists(path))]
    _require_committed(output_directory, [*filter(os.path.lexists, changed), *old_wheels])
    write_files({path: expected[path] for path in changed})
    for path in old_wheels:
        path.unlink()
    (output_directory / "binder" / "postBuild").chmod(0o755)
    return changed


def _read_file(path: Path, solutions: bool) -> bytes:
    if solutions or path.suffix != ".ipynb":
        return path.read_bytes()
    import nbformat  # slow, and starting the course imports this module

    from .starters import read_for_students

    return f"{nbformat.writes(read_for_students(path))}\n".encode()


def _require_no_other_course(output_directory: Path, up_to_date: set[Path]) -> None:
    if set(output_directory.glob("*.ipynb")) - up_to_date:
        raise ValueError(
            f"{output_directory} has notebooks already, perhaps with solutions. Name a new folder"
        )
    if set(output_directory.glob("binder/[!.]*")) - up_to_date:
        raise ValueError(f"{output_directory} has a binder folder already. Name a new folder")


def _require_committed(output_directory: Path, paths: list[Path]) -> None:
    committed = checkout.read_committed_files(output_directory) if paths else {}
    for path in paths:
        name = path.relative_to(output_directory).as_posix()
        if path.is_symlink():
            reason = "is a symbolic link, so remove it first"
        elif not committed:
            reason = "is in no commit that git can read, so commit it first"
        elif not checkout.has_content(path, committed.get(name)):
            reason = "has content that is not in the last commit, so commit it first"
        else:
            continue
        raise ValueError(
            f"{output_directory} has notebooks already, and --source would replace {name}. "
            f"That file {reason}. Or name a new folder"
        )
