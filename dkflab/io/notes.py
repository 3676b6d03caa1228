"""What a reader was told, what it understood, and what the file leaves open.

Nothing that could be data is dropped, reordered or reinterpreted in silence. A reader that does so,
or cannot go on, has a `Doubt`. That names the line, and ways on: arguments that fit this very file.
"""

import json
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

from .._base.checks import FilterWarning, listing
from .._base.files import PathLike


class Doubt(ValueError):
    def __init__(self, question: str, *ways: Any, **values: Iterable[Any]) -> None:
        """A way is a dictionary of arguments, or anything false. `sort=[False, True]` is two."""
        alone = [{name: value} for name, several in values.items() for value in several]
        self.question, self.ways = question, [*alone, *filter(None, ways)]
        advice = " or ".join(map(spelled, self.ways))
        super().__init__(f"{question}. Pass {advice}." if advice else f"{question}.")


def spelled(value: Any) -> str:
    """As it is typed in Python. A dictionary stands for keyword arguments."""
    if isinstance(value, dict):
        return ", ".join(f"{name}={spelled(entry)}" for name, entry in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def on_lines(numbers: Iterable[int]) -> str:
    lines = sorted(set(map(int, numbers)))
    return f"line{'s' * (len(lines) > 1)} {listing(lines)}"


class Notes:
    def __init__(self, **arguments: Any) -> None:
        self.given, self.scratch, self.encoding = SimpleNamespace(**arguments), ExitStack(), ""
        self.sentences: list[str] = []
        self.doubts: list[Doubt] = []
        self.skipped: set[int] = set()
        self.table: Any = None  # for a lab to show, with the roles of its columns
        self.roles: dict[int, str] = {}

    def say(self, sentence: str) -> None:
        if sentence not in self.sentences:
            self.sentences.append(sentence)

    def warn(self, question: str, *ways: Any, **values: Iterable[Any]) -> None:
        self.doubts.append(Doubt(question, *ways, **values))
        self.say(str(self.doubts[-1]))

    def skipping(self, lines: Iterable[int]) -> dict[str, Any]:
        """The way that leaves out these lines as well. Many are written as ranges."""
        every = sorted(self.skipped.union(map(int, lines)))
        runs = ([n for _, n in run] for _, run in groupby(enumerate(every), lambda p: p[1] - p[0]))
        ranges = [f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs]
        return {"skip": every if len(every) < 9 else ",".join(ranges[:500])}


def read_path(reader: Callable[[IO[bytes], str, Notes], Any], path: PathLike, **given: Any) -> Any:
    """Put the file's name on every error, and warn only once the whole file has been read."""
    name, notes = Path(path).name, Notes(**given)
    try:
        with open(path, "rb") as file, notes.scratch:
            result = reader(file, name, notes)
    except (ValueError, RecursionError) as error:
        fault = error if isinstance(error, ValueError) else "its brackets are nested too deeply"
        raise ValueError(f"Cannot open {name}: {fault}") from None
    for doubt in notes.doubts:
        warnings.warn(f"{name}: {doubt}", FilterWarning, stacklevel=3)
    return result
