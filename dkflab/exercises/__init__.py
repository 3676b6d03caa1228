"""The checks that the chapters' exercises call."""

from __future__ import annotations

import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import iter_modules

from .._base.files import PathLike
from ._kinds import Exercise
from .progress_report import Progress
from .saved_verdicts import STATES, read_verdicts
from .verdict import Verdict

__all__ = ["Progress", "Verdict", "check", "progress"]

_in_this_kernel: dict[str, str] = {}  # each exercise's best state, which may not be saved yet


def _exercises(chapter: str) -> dict[str, Exercise]:
    """The checks of a chapter, such as "3" or "0a"."""
    number = re.fullmatch(r"(\d{1,2})([a-z]?)", chapter)
    module = number and f"{__name__}._ch{int(number[1]):02}{number[2]}"
    return import_module(module).EXERCISES if module and find_spec(module) else {}


def _plain(label: object) -> str:
    return re.sub(r"^0(?=\d)", "", str(label).strip().lower())


def _get_best_state(*states: str) -> str:
    return max(states, key=STATES.index)


def check(exercise: str, answer: object) -> Verdict:
    """Judge an answer. A wrong, missing or crashing one gets a verdict and never an exception.

    >>> check("0.2", ...).state
    'blank'
    >>> bool(check("0.2", 5))
    True
    """
    label = _plain(exercise)
    if entry := _exercises(label.partition(".")[0]).get(label):
        verdict = entry.verdict(label, answer)
        _in_this_kernel[label] = _get_best_state(verdict.state, _in_this_kernel.get(label, "blank"))
        return verdict
    return Verdict(label, "wrong", 'There is no such exercise. Labels look like "3.2".')


def progress(chapter: str | int | None = None, folder: PathLike | None = None) -> Progress:
    """Which exercises you have passed, in a chapter such as "3" or in the whole course.

    It counts the verdicts that are saved in the notebooks of `folder`. Without one, it counts those
    in the current folder, and those given since Python started.
    """
    modules = [module.name for module in iter_modules(__path__) if module.name.startswith("_ch")]
    chapters = every = [_plain(name.removeprefix("_ch")) for name in modules]
    if chapter is not None:
        if _plain(chapter) not in chapters:
            raise ValueError(f"There is no chapter {chapter!r}. Choose from {', '.join(chapters)}")
        chapters = [_plain(chapter)]
    if not (home := Path(folder or ".")).is_dir():
        raise FileNotFoundError(f"There is no folder {home}")
    found, unread = [*_in_this_kernel.items()] if folder is None else [], []
    for path in sorted(home.glob("*.ipynb")):
        if _plain(path.name.partition("-")[0]) in {*every} - {*chapters}:
            continue  # another chapter, which a browser would have to download
        try:
            found += read_verdicts(path)
        except OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError:
            unread.append(path.name)
    states = {label: "blank" for name in chapters for label in _exercises(name)}
    for label, state in found:
        if label in states:
            states[label] = _get_best_state(state, states[label])
    return Progress(states, tuple(unread))
