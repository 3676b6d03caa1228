"""A file that a student is reading by mouse: its columns' roles, its doubts, and their answers."""

import inspect
import io
import re
from contextlib import suppress
from itertools import islice
from pathlib import PureWindowsPath
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from ..._base.checks import one_of
from ...io import read_graph, read_readings
from ...io.logs.reader import log_of
from ...io.networks.proximity import in_space
from ...io.networks.reader import network_of
from ...io.notes import Doubt, Notes, spelled
from .answers import in_words
from .canvas_graphs import MAX_NODES, drawable

_ROWS_SHOWN, _COLUMNS_SHOWN = 5, 100
_WILD = 10  # times the range of the middle four fifths of a sensor's readings
_LOG_ROLES, _LINK_ROLES = ("time", "sensor", "value"), ("from", "to", "weight")
_PLACE_ROLES = ("node", "x", "y")


class OpenFile:
    """`result` is None while `refusal` stands. Each file has arguments of its own."""

    def __init__(
        self, is_log: bool, filename: str, content: bytes, arguments: dict[str, Any]
    ) -> None:
        self.is_log, self.name, self._content = is_log, PureWindowsPath(filename).name, content
        self._reader = read_readings if is_log else read_graph
        parameters = list(inspect.signature(self._reader).parameters.values())[1:]
        self._defaults = {parameter.name: parameter.default for parameter in parameters}
        self.arguments = {one_of(k, self._defaults, "An option"): v for k, v in arguments.items()}
        self._read()

    def _read(self) -> None:
        self._notes = notes = Notes(**self._defaults | self.arguments)
        self.result: Any = None
        self.refusal: Doubt | None = None
        try:
            with notes.scratch:
                read = log_of if self.is_log else network_of
                result = read(io.BytesIO(self._content), self.name, notes)
                self.result = result if self.is_log else drawable(result)
        except (ValueError, RecursionError) as error:
            self.refusal = error if isinstance(error, Doubt) else Doubt(str(error).rstrip("."))
        self._roles, self._is_as_called = dict(notes.roles), True

    def answer(self, way: dict[str, Any]) -> None:
        """Add arguments, and take back those that are None."""
        merged = self.arguments | {
            one_of(k, self._defaults, "An option"): v for k, v in way.items()
        }
        if "kind" in way:  # the columns and the linking were those of another kind
            merged |= {name: way.get(name) for name in ("columns", "radius", "nearest")}
        self.arguments = {name: value for name, value in merged.items() if value is not None}
        self._read()

    def skip(self, line: int) -> None:
        self.answer(self._notes.skipping([line]))

    def assign(self, roles: list[str]) -> None:
        """Give the columns that are on show these roles. "" ignores one."""
        table, known = self._notes.table, self._role_names()
        chosen = {c: role for c, role in (self._roles | dict(enumerate(roles))).items() if role}
        of = {role: table.ref(sorted(c for c in chosen if chosen[c] == role)) for role in known}
        needed = ["value"] if self.is_log else known[:2] if known == _LINK_ROLES else known[1:]
        if lacking := [role for role in needed if not of[role]]:
            self.result, self.refusal = None, Doubt(f"choose a column for “{lacking[0]}”")
            self._notes.sentences, self._notes.doubts, self._is_as_called = [], [], False
        elif self.is_log:
            time, sensor, value = (refs[0] if len(refs) == 1 else refs for refs in of.values())
            way = (
                {"value": value, "columns": None}
                if sensor
                else {"columns": of["value"], "value": None}
            )
            self.answer({"time": time or False, "sensor": sensor or False} | way)
        else:
            columns = [ref for refs in of.values() for ref in refs[:1]]
            self.answer({"columns": columns + [None] * (of.get("weight") == [])})
        self._roles = chosen if self.refusal else self._roles

    def _role_names(self) -> tuple[str, ...]:
        if self.is_log:
            return _LOG_ROLES
        roles, kind = set(self._notes.roles.values()), self.arguments.get("kind")
        if roles & set(_LINK_ROLES) or kind == "edges":
            return _LINK_ROLES
        return _PLACE_ROLES if roles or kind == "positions" else ()

    def call(self) -> str:
        arguments = [spelled(self.name), *filter(None, [spelled(self.arguments)])]
        return f"dk.{self._reader.__name__}({', '.join(arguments)})"

    def sheet(self) -> dict[str, Any]:
        """All that the browser shows of it."""
        notes, doubts = self._notes, [*filter(None, [self.refusal]), *self._notes.doubts]
        questions = [
            _question(doubt.question, doubt.ways, self._level(doubt))
            | {"line": self._line_in(doubt.question)}
            for doubt in doubts
        ]
        questions += self._wild_reading() if self.is_log else self._offers()
        said = {str(doubt) for doubt in doubts}
        return {
            "name": self.name,
            "is_read": self.result is not None,
            "questions": questions,
            "table": self._table(),
            "notes": [re.sub(r" Pass \w+=.*", "", s) for s in notes.sentences if s not in said],
            "answers": [
                {"label": in_words({name: value}), "way": {name: None}}
                for name, value in self.arguments.items()
            ],
            "call": self.call() if self._is_as_called else "",
        }

    def _level(self, doubt: Doubt) -> str:
        """What the student's own answer brought about is only told."""
        is_asked_for = doubt.question.endswith(" asks") and not doubt.ways
        return "stop" if doubt is self.refusal else "offer" if is_asked_for else "warning"

    def _wild_reading(self) -> list[dict[str, Any]]:
        """The reader knows the usual codes for a gap. Any other number can be named as one here."""
        if self.result is None or any("missing" in w for d in self._notes.doubts for w in d.ways):
            return []
        low, middle, high = (
            self.result.quantile(q, interpolation="nearest") for q in (0.1, 0.5, 0.9)
        )
        distances = ((self.result - middle).abs() / (high - low).replace(0, np.nan)).fillna(0)
        row, column = np.unravel_index(distances.to_numpy().argmax(), distances.shape)
        if distances.iat[row, column] < _WILD:
            return []
        value, name = float(self.result.iat[row, column]), self.result.columns[column]
        text = (
            f"Sensor {name} reads {value:g} at time {self.result.index[row]}, far from its others:"
        )
        gaps = [*np.ravel(np.array(self.arguments.get("missing", []), object)), value]
        return [_question(text, [{"missing": gaps}], "offer")]

    def _line_in(self, question: str) -> str:
        """The line of a text file that a question is about, if the first rows do not show it."""
        named = re.search(r"\b[Ll]ines? (\d+)", question)
        if not (named and self._notes.encoding) or int(named[1]) <= _ROWS_SHOWN + 1:
            return ""
        lines = io.TextIOWrapper(io.BytesIO(self._content), self._notes.encoding)
        return f"{named[1]}:  {next(islice(lines, int(named[1]) - 1, None), '').strip()[:120]}"

    def _table(self) -> dict[str, Any] | None:
        if (table := self._notes.table) is None:  # its first lines, to see what the trouble is
            if self.result is not None or b"\0" in self._content[:2000]:
                return None
            lines = self._content[:2000].decode("utf-8", "replace").splitlines()[: 2 * _ROWS_SHOWN]
            rows = [
                (k, [line[:120]]) for k, line in enumerate(lines, 1) if k not in self._notes.skipped
            ]
            return {"names": [], "roles": [], "chosen": [], "rows": rows, "is_single": True}
        columns = table.columns[:_COLUMNS_SHOWN]
        values = sorted(c for c, role in self._roles.items() if role == "value")
        is_numbered = not any(table.names) and "sensor" not in self._roles.values()
        sensors = {c: f", sensor {k}" for k, c in enumerate(values) if is_numbered}
        lines = table.lines[: min(_ROWS_SHOWN, len(table.top[0]))].tolist()
        return {
            "names": [table.names[c] or f"column {c + 1}{sensors.get(c, '')}" for c in columns],
            "roles": self._role_names(),
            "chosen": [self._roles.get(c, "") for c in columns],
            "rows": [(n, [table.top[c][k][:30] for c in columns]) for k, n in enumerate(lines)],
            "is_single": not self.is_log,  # whether a role belongs to one column at a time
        }

    def _offers(self) -> list[dict[str, Any]]:
        """Choices that no doubt brings up: what a table holds, and how to link positions."""
        offers, graph = [], self.result
        is_linked = {"radius", "nearest"} & self.arguments.keys()
        if graph is not None and (is_linked or not graph.number_of_edges()):
            radii = [{"radius": radius, "nearest": None} for radius in self._radii(graph)]
            ways = radii + [{"nearest": count, "radius": None} for count in (2, 4) if radii]
            text = "Or link" if is_linked else "The file has no links. Which nodes hear each other?"
            text += " (distances in km)" * self._is_global()
            offers += [_question(text, ways, "offer" if is_linked else "warning")] * bool(ways)
        if self._notes.table is not None and "kind" not in str(self.refusal):
            kinds = [{"kind": kind} for kind in ("edges", "positions", "matrix")]
            offers.append(_question("Or read the table as", kinds, "offer"))
        return offers

    def _is_global(self) -> bool:
        is_named = "Positions come from longitude and latitude." in self._notes.sentences
        return bool(self.arguments.get("degrees", is_named))

    def _radii(self, graph: nx.Graph) -> list[float]:
        """A little over the least radius that joins all nodes, and half as much again."""
        points = np.array([d["pos"] for d in graph.nodes.values() if d.get("placed", True)])
        if not 1 < len(points) <= MAX_NODES:
            return []
        with suppress(Doubt):  # they are not degrees after all, which linking will point out
            points = in_space(points) if self._is_global() else points
        longest = minimum_spanning_tree(cdist(points, points)).max()
        return [
            int(r) if r >= 10 else r for r in (float(f"{k * longest:.2g}") for k in (1.06, 1.6))
        ]


def _question(text: str, ways: list[dict[str, Any]], level: str) -> dict[str, Any]:
    answers = [{"label": in_words(way), "way": way} for way in ways]
    text = text.replace(" to link by radius= or nearest=", "")
    asking = (
        " Which is right?" if re.search(r"\b(may|whether)\b", text) else " What should be done?"
    )
    ending = "" if level == "offer" or "?" in text else "." + asking * (len(ways) > 1)
    return {"text": text[0].upper() + text[1:] + ending, "answers": answers, "level": level}
