"""Open a network and a log by mouse, run filters on them, and take the estimates home."""

from __future__ import annotations

from collections.abc import Iterable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from .._base.checks import counted, listing
from .._base.names import match_names
from ..filters import Estimates
from ..filters.running.estimates import notes_of, spreadsheet_text
from .kit.controls import RESEED, Control, menu, switch
from .kit.lab import Reply
from .kit.log_models import (
    COMMON,
    FIELD,
    MODELS,
    Modelled,
    at_own_place,
    misgivings,
    observed,
    simulated,
)
from .kit.log_pictures import log_scene
from .kit.methods import BY_NAME, attempt
from .kit.network_lab import DrawingLike, NetworkLab
from .kit.node_settings import settings_of
from .kit.open_file import OpenFile
from .kit.scene import Scene
from .kit.tools import DRAW, ERASE, MOVE, TOGGLE
from .kit.uploads import parse_options
from .questions.own_data import QUESTIONS

if TYPE_CHECKING:
    import pandas as pd

_METHODS = ("Solo", "Local", "Diffusion", "ICF", "DMLE")
_KINDS, _IN_ORDER = ("network", "log"), switch("in_order", "Match in order")
_RING = "Put the sensors in a ring"
_ICF_ROUNDS, _MOST_ROWS = 3, 100_000
# Every node of a field holds a covariance of nodes × nodes, at every row.
_FIELD_NODES, _FIELD_NUMBERS = 60, 2e7
_WELCOME = [
    "A log is a CSV, text, Excel, MATLAB or NumPy file, with a column for each sensor or a row for "
    "each reading. If you have no network, its sensors are put in a ring.",
    "A network is a list of links, a matrix or a table of positions, or a file from Gephi, Pajek, "
    "Graphviz or networkx. If you have no log, its readings are simulated.",
]


class DataLab(NetworkLab):
    """Filters on files of your own. The `model` is "one common signal" or "a field".

    `readings` is a DataFrame of times × sensors; without one, readings are simulated. Each of
    `methods` is also a setting.
    """

    _arrangement = "wide-world"
    _tools, _node_settings = (MOVE, DRAW, TOGGLE, ERASE), ()
    _takes_one_way = True
    _own_questions = QUESTIONS
    _first_controls = ("open", "open_log", "model", "quantity", "in_order", "seed", "download")
    # Arguments as text, for the next file that is opened and for that one alone.
    _optional_controls = (*(Control("text", f"{k}_options", k) for k in _KINDS), RESEED, _IN_ORDER)

    def __init__(
        self,
        drawing: DrawingLike = "empty",
        readings: pd.DataFrame | None = None,
        *,
        methods: Iterable[str] = ("Local", "DMLE"),
        model: str = COMMON,
    ) -> None:
        if readings is not None and not hasattr(readings, "columns"):
            raise TypeError(f"readings must be a DataFrame; got {type(readings).__name__}")
        self.readings = self._first_readings = readings
        self.estimates: dict[str, Estimates] = {}
        self._files: dict[str, OpenFile] = {}
        self._earlier: dict[str, OpenFile] = {}  # to go back to, if the next was a mistake
        self._ring: nx.Graph | None = None  # a drawing that follows the log's columns
        switches = dict.fromkeys(_METHODS, False) | dict.fromkeys(methods, True)
        options = {"network_options": "", "log_options": "", "seed": 0, "in_order": False}
        super().__init__(drawing, model=model, **options, **switches)
        if readings is None:
            self.asking()

    def _controls(self) -> list[Control]:
        quantities = self._quantities()
        return [
            Control("upload", "open", "Open a network"),
            Control("upload", "open_log", "Open a log"),
            menu("model", "Model", MODELS),
            *[menu("quantity", "Quantity", list(quantities))] * bool(quantities),
            *[_IN_ORDER] * self._can_match_in_order(),
            *(switch(name, name) for name in _METHODS),
            *[RESEED] * bool(self.readings is None and self.estimates),
            *[Control("action", "ring", _RING)] * self._has_stray_sensors(),
            *[Control("action", "download", "Download CSV")] * bool(self.estimates),
        ]

    def _is_on_show(self, control: Control) -> bool:
        return super()._is_on_show(control) or (control.name == "ring" and not self.estimates)

    def _parts(self, scene: Scene) -> dict[str, Any]:
        sheets = {kind: self._files[kind].sheet() for kind in _KINDS if kind in self._files}
        for kind in sheets.keys() & self._earlier.keys():
            sheets[kind]["earlier"] = self._earlier[kind].name
        return super()._parts(scene) | {"files": sheets}

    def _sensors(self) -> Any:
        return () if self.readings is None else self.readings.columns.unique(0)

    def _has_stray_sensors(self) -> bool:
        return len(match_names(self._sensors(), self.drawing.current_graph)) < len(self._sensors())

    def _can_match_in_order(self) -> bool:
        """Whether there are as many sensors as nodes, under other names."""
        return self._has_stray_sensors() and len(self._sensors()) == len(self.drawing.current_graph)

    def _quantities(self) -> dict[str, Any]:
        """Where each sensor has several columns, their names as text and as they are."""
        has_several = self.readings is not None and self.readings.columns.nlevels > 1
        names = self.readings.columns.droplevel(0).unique() if has_several else ()  # type: ignore[union-attr]
        return {f"{'column ' * isinstance(name, int)}{name}": name for name in names}

    def _log(self) -> Any:
        """A column for each sensor."""
        if not (quantities := self._quantities()):
            return self.readings
        if self._settings.get("quantity") not in quantities:
            self._settings["quantity"] = next(iter(quantities))
        log: Any = self.readings
        log = log.loc[:, log.columns.droplevel(0).isin([quantities[self._settings["quantity"]]])]
        return log.set_axis(log.columns.get_level_values(0), axis=1)

    def _on_open(self, filename: str, content: bytes = b"") -> Reply:
        return self._open("network", filename, content)

    def _on_open_log(self, filename: str, content: bytes = b"") -> Reply:
        return self._open("log", filename, content)

    def _open(self, kind: str, filename: str, content: bytes) -> Reply:
        options, self._settings[f"{kind}_options"] = self._settings[f"{kind}_options"], ""
        file = OpenFile(kind == "log", filename, content, parse_options(options))
        if kind in self._files and self._files[kind].result is not None:
            self._earlier[kind] = self._files[kind]
        self._files[kind], self._settings["in_order"] = file, False
        self._lesson.go_to(len(self._lesson.questions))  # they were about other data
        self._take(kind)
        return {"sheet": kind}

    def _on_answer(self, file: str, way: dict[str, Any]) -> None:
        self._files[file].answer(way)
        self._take(file)

    def _on_assign(self, file: str, roles: list[str]) -> None:
        self._files[file].assign(roles)
        self._take(file)

    def _on_skip_line(self, file: str, line: int) -> None:
        self._files[file].skip(line)
        self._take(file)

    def _on_close(self, file: str) -> None:
        """A network stays on the canvas, where Undo takes it back."""
        del self._files[file]
        self._earlier.pop(file, None)
        self.readings = None if file == "log" else self.readings
        self._refresh()

    def _on_reopen(self, file: str) -> None:
        self._files[file] = self._earlier.pop(file)
        self._take(file)

    def _take(self, kind: str) -> None:
        self.drawing.show_own_graph()
        result, drawn = self._files[kind].result, self.drawing.own_graph
        if kind == "log":
            self.readings = result
        if kind == "network" and result is not None:
            self.drawing.graph = result
        elif kind == "log" and result is not None and (not drawn or drawn is self._ring):
            self._on_ring()
        else:
            self._refresh()

    def _on_reset_all(self) -> None:
        self.readings, self._files, self._earlier = self._first_readings, {}, {}
        super()._on_reset_all()

    def _on_ring(self) -> None:
        if self.readings is None:
            raise ValueError("Open a log first.")
        ring = nx.cycle_graph(self._log().columns)
        nx.set_node_attributes(ring, nx.circular_layout(ring), "pos")
        self._files.pop("network", None)
        try:
            self.drawing.graph = ring
        except ValueError:  # too many for the canvas, but the file must still be shown
            self._refresh()
            raise
        self._ring = self.drawing.current_graph

    def _on_download(self) -> Reply:
        if not self.drawing.shows_question_graph:
            return self._export_estimates()
        with self._rehearsal():
            self._refresh()
            reply = self._export_estimates()
        self.status = f"The file is for your own network, not this question's. {self.status}"
        return reply

    def _export_estimates(self) -> Reply:
        import pandas as pd

        if not self.estimates:
            raise ValueError("There are no estimates yet.")
        table = pd.concat(r.to_frame().assign(filter=name) for name, r in self.estimates.items())
        name = "estimates.csv" if self.readings is not None else "simulated-estimates.csv"
        return {"file": {"name": name, "text": spreadsheet_text(table)}}

    def _scene(self) -> Scene:
        self.estimates = {}
        if waiting := [file.name for file in self._files.values() if file.result is None]:
            status = f"There are no estimates until {waiting[0]} is read, or closed."
            return Scene(status=status, warning=True)
        scene = super()._scene()
        if not self._graph:
            scene.status, scene.notes = "Open a log, or a network. You can also draw one.", _WELCOME
        return scene

    def _obstacle(self, graph: nx.Graph, log: Any) -> str:
        if self.settings["model"] == FIELD and len(graph) > _FIELD_NODES:
            return f"A field runs on up to {_FIELD_NODES} nodes. Choose the other model."
        if log is None or match_names(log.columns, graph):
            return ""
        sides = f"The log has {listing(log.columns, 4)}; the network has {listing(graph, 4)}"
        in_order = "tick “Match in order”, " * (len(log.columns) == len(graph))
        advice = f"Open the other file, {in_order}or press “{_RING}”"
        return f"No sensor is named like a node. {sides}. {advice}."

    def _modelled(self, graph: nx.Graph, log: Any) -> Modelled:
        active, is_field = np.array(settings_of(graph, "active")), self.settings["model"] == FIELD
        places = tuple(pos for _, pos in graph.nodes(data="pos")) if is_field else ()
        if log is None:
            return simulated(graph, places, active, self.settings["seed"])
        rows = _MOST_ROWS if "log" in self._files else len(log)
        rows = min(rows, int(_FIELD_NUMBERS / len(graph) ** 3)) if is_field else rows
        modelled = observed(graph, places, active, log.iloc[:rows])
        if len(log) > rows:
            modelled.remarks.append(f"Only the first {rows:,} rows are run, and downloaded.")
        return modelled

    def _trace(self, graph: nx.Graph) -> Scene:
        log, is_field = self._log(), self.settings["model"] == FIELD
        if self.settings["in_order"] and self._can_match_in_order():
            log = log.set_axis(list(graph), axis=1)
        if obstacle := self._obstacle(graph, log):
            return Scene(status=obstacle, warning=True)
        data, note, remarks = self._modelled(graph, log)
        chosen = (name for name in (*_METHODS, "Central") if self.settings.get(name, True))
        results, reasons = attempt({name: BY_NAME[name](_ICF_ROUNDS) for name in chosen}, data)
        doubts = [] if log is None else misgivings(results["Central"], data, is_field)
        self.estimates = {k: at_own_place(r) if is_field else r for k, r in results.items()}
        scene = log_scene(data, self.estimates)
        facts = {"graph": graph, "data": data, "estimates": self.estimates, "is_field": is_field}
        remarks, told = [*doubts, *reasons, *remarks], " ".join(notes_of(self.estimates))
        usual = f"{counted(len(data.scenario.sensors), 'sensor')} matched to nodes."
        usual = "There is no log, so these readings are simulated." if log is None else usual
        scene.facts, scene.notes = SimpleNamespace(**facts), [note, *scene.notes]
        # What the filters remark on may answer a question, so it waits unless there is worse.
        scene.status = " ".join([*remarks, told]).strip() if remarks else usual
        scene.verdict, scene.warning = "" if remarks else told, bool(remarks or told)
        return scene
