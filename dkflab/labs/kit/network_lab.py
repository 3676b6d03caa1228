"""A lab with a drawing in it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, ClassVar, Self
from weakref import WeakMethod

import networkx as nx

from ..._base.checks import Node, counted, one_of
from ...io import read_graph
from ...io.networks.node_link import to_json
from ...network import Network
from .canvas_graphs import MAX_NODES, drawable, is_same_drawing
from .drawing import Drawing
from .lab import Lab, Reply
from .lesson import Staging
from .node_settings import FIELDS, settings_of
from .presets import PRESETS
from .question import Question
from .scene import By, Scene
from .tools import DRAW, ERASE, MOVE, TOGGLE, Tool
from .uploads import read_upload

type DrawingLike = Drawing | nx.Graph | str


class NetworkLab(Lab):
    """A subclass computes `_trace(graph)` for a drawing that has at least one node."""

    _tools: ClassVar[Sequence[Tool]] = (MOVE, DRAW, TOGGLE, ERASE)
    _node_settings: ClassVar[Sequence[str]] = ("active", "measures", "noise")
    _uses_links: ClassVar[bool] = True
    _takes_one_way: ClassVar[bool] = False
    _presets: ClassVar[Sequence[str]] = tuple(PRESETS)  # none hides undo, open and save too
    _hint: ClassVar[str] = "Click a node to inspect it."  # where there are no tools
    _most_nodes: ClassVar[int] = MAX_NODES

    def __init__(self, drawing: DrawingLike, **settings: Any) -> None:
        self.drawing = drawing if isinstance(drawing, Drawing) else Drawing(drawing)
        self.drawing.show_own_graph()
        self._home_graph = self.drawing.home_graph
        super().__init__(**settings)
        refresh = WeakMethod(self._refresh)  # a shared drawing must not keep old labs alive
        self._watcher = lambda: (refresh() or (lambda: None))()
        self.drawing.watch(self._watcher)

    @property
    def graph(self) -> nx.Graph:
        """A copy of the drawing. Assign a graph or a preset's name to replace it."""
        return self.drawing.graph

    @graph.setter
    def graph(self, graph: str | nx.Graph) -> None:
        self.drawing.graph = graph

    def asking(self, *questions: Question | str) -> Self:
        super().asking(*questions)
        self.drawing.show_own_graph()
        return self

    def close(self) -> None:
        # Also called by the garbage collector on a lab whose constructor failed.
        if hasattr(self, "_watcher"):
            self.drawing.unwatch(self._watcher)
        super().close()

    def _trace(self, graph: nx.Graph) -> Scene:
        raise NotImplementedError

    def _scene(self) -> Scene:
        graph, remark = self._graph, self.drawing.remark
        if not graph:
            scene = Scene(
                status="The canvas is empty. Press Draw, and click to add nodes or pick a preset."
            )
        elif len(graph) > self._most_nodes:
            scene = Scene(status=f"This lab runs on up to {self._most_nodes} nodes.", warning=True)
        else:
            scene = self._trace(graph)
        if graph.is_directed() != self.drawing.current_graph.is_directed():
            remark += " This lab treats one-way links as two-way."
        scene.status = f"{remark} {scene.status}".strip()
        if self.drawing.remark_warns:  # it must not wait for the verdict
            scene.status, scene.verdict = f"{scene.status} {scene.verdict}".strip(), ""
            scene.warning = True
        return scene

    def _nodes_in_play(self) -> Sequence[Node] | None:
        nodes = list(self.drawing.current_graph)
        return nodes if 0 < len(nodes) <= self._most_nodes else None

    def _staging_now(self) -> Staging:
        return super()._staging_now()._replace(graph=self.drawing.current_graph)

    def _staging_for(self, question: Question, graph: Any = None) -> Staging:
        graph, wanted = self.drawing.own_graph, question.drawing
        if isinstance(wanted, str | nx.Graph):
            graph = drawable(wanted)
        elif wanted is not None or not graph:
            graph = (graph or self._home_graph).copy()
            if wanted is not None and graph:
                changed = wanted(graph)
                graph = drawable(changed if isinstance(changed, nx.Graph) else graph)
        return super()._staging_for(question, graph)

    def _on_go_to_question(self, index: int) -> None:
        """A question's network stays only if the next question sets up the same one."""
        if not self.drawing.shows_question_graph:
            return super()._on_go_to_question(index)
        self._lesson.go_to(index)
        with suppress(Exception):  # `_synced` reports a set-up that fails
            if (question := self._lesson.question) and is_same_drawing(
                self._staging_for(question).graph, self.drawing.current_graph
            ):
                return self._put_on_show(self._computed)
        self.drawing.show_own_graph()

    def _on_set_up(self) -> None:
        if question := self._lesson.question:
            staging, before = self._staging_for(question), self.drawing.current_graph
            self._lesson.go_to(self._lesson.index)
            self._adopt(staging)
            self.drawing.show_question_graph(staging.graph)
            if self.drawing.current_graph is before:  # otherwise the drawing has called already
                self._refresh()

    def _on_reset_all(self) -> None:
        with self.hold_sync():
            self._start_afresh()
            if not is_same_drawing(self.drawing.own_graph, self._home_graph):
                self.drawing.graph = self._home_graph  # which computes the scene
                if self._presets:
                    advice = self.drawing.describe_recovery()
                    self.status = f"To get your drawing back, {advice}. {self.status}"
            elif self.drawing.shows_question_graph:
                self.drawing.show_own_graph()
            else:
                self._refresh()

    @contextmanager
    def _rehearsal(self) -> Iterator[None]:
        drawing = self.drawing
        with super()._rehearsal():
            self.drawing = Drawing(drawing.own_graph)
            self.drawing.watch(self._refresh)
            try:
                yield
            finally:
                self.drawing = drawing

    @property
    def _graph(self) -> nx.Graph:
        """The drawing as this lab runs on it. Not a copy."""
        return (
            self.drawing.current_graph
            if self._takes_one_way
            else _two_way(self.drawing.current_graph)
        )

    def _parts(self, scene: Scene) -> dict[str, Any]:
        graph = self.drawing.current_graph
        index = {node: i for i, node in enumerate(graph)}
        arrows = graph.edges() if self._takes_one_way and graph.is_directed() else ()
        network = vars(scene.look) | {
            "keys": [repr(node) for node in graph],
            "names": [str(node) for node in graph],
            "positions": [pos for _, pos in graph.nodes(data="pos")],
            "links": [(index[a], index[b]) for a, b in _two_way(graph).edges() if self._uses_links],
            "one_way": [(index[a], index[b]) for a, b in arrows if not graph.has_edge(b, a)],
            "hint": self._hint,
            "view": graph.graph["view"],
            "tools": [tool._asdict() for tool in self._tools],
            "linkable": self._uses_links and DRAW in self._tools,
            "presets": list(self._presets),
            "restorable": self._list_restorable(),
            "can_undo": self.drawing.can_undo,
            "can_redo": self.drawing.can_redo,
        }
        fields = [
            vars(FIELDS[name]) | {"value": By(settings_of(graph, name), "node")}
            for name in self._node_settings
        ]
        has_content = fields or scene.inspector.lines or scene.holdings
        inspector = vars(scene.inspector) | {"fields": fields} if has_content else None
        return super()._parts(scene) | {"network": network, "inspector": inspector}

    def _list_restorable(self) -> list[dict[str, Any]]:
        own = [{"name": "", "label": "Your own network"}] * self.drawing.shows_question_graph
        return own + [
            {"name": path.name, "label": description, "time": modified_time}
            for path, description, modified_time in self.drawing.backups
        ]

    def _node(self, key: str) -> Node:
        for node in self.drawing.current_graph:
            if repr(node) == key:
                return node
        raise ValueError(f"Node {key} is no longer in the drawing.")

    def _on_add_node(self, pos: list[float], neighbour: str | None = None) -> Reply:
        linked = None if neighbour is None else self._node(neighbour)
        return {"select": repr(self.drawing.add_node(pos, linked))}

    def _on_move_node(self, node: str, pos: list[float]) -> None:
        self.drawing.move_node(self._node(node), pos)

    def _on_remove_node(self, node: str) -> None:
        self.drawing.remove_node(self._node(node))

    def _on_set_node(self, node: str, name: str, value: Any) -> None:
        self.drawing.set_node(self._node(node), **{name: value})

    def _on_toggle(self, node: str) -> None:
        self.drawing.toggle(self._node(node))

    def _on_add_link(self, ends: list[str]) -> None:
        self.drawing.add_link(*map(self._node, ends))

    def _on_remove_link(self, ends: list[str]) -> None:
        self.drawing.remove_link(*map(self._node, ends))

    def _on_toggle_link(self, ends: list[str]) -> None:
        linked = _two_way(self.drawing.current_graph).has_edge(*map(self._node, ends))
        (self._on_remove_link if linked else self._on_add_link)(ends)

    def _on_one_way(self, ends: list[str], frame: int = 0) -> None:
        """From both ways to forward, to backward, and round again."""
        (a, b), graph = map(self._node, ends), self.drawing.current_graph
        if not graph.has_edge(a, b) and graph.has_edge(b, a):
            self.drawing.add_link(a, b)
        else:
            self.drawing.make_one_way(*((a, b) if graph.has_edge(b, a) else (b, a)))

    def _on_undo(self) -> None:
        self.drawing.undo()

    def _on_redo(self) -> None:
        self.drawing.redo()

    def _on_preset(self, name: str) -> None:
        self.drawing.graph = name

    def _on_restore(self, name: str) -> None:
        """`name` is a backup's file name, or "" for the network that a question has covered."""
        if name:
            paths = {backup.path.name: backup.path for backup in self.drawing.backups}
            self.drawing.open(paths[one_of(name, paths, "The name of a backup")])
        else:
            self.drawing.show_own_graph()

    def _on_save(self) -> Reply:
        return {"file": {"name": "network.json", "text": to_json(self.drawing.current_graph)}}

    def _on_open(self, filename: str, content: bytes = b"") -> Reply:
        self.drawing.graph = graph = read_upload(read_graph, filename, content)
        self.status = " ".join([*map(str, graph.graph.get("notes", [])), self.status])
        return None


def _two_way(graph: nx.Graph) -> nx.Graph:
    return nx.Graph(graph) if graph.is_directed() else graph


def shape_advice(network: Network, consequence: str) -> str:
    """What to tell someone whose drawing is a lone node or in pieces; otherwise nothing."""
    if network.size == 1:
        return "A single node has no one to talk to. With Draw on, drag from it to add another."
    if network.part_count > 1:
        return (
            f"The network is in {counted(network.part_count, 'part')}, {consequence}. "
            "With Draw on, drag between nodes to join them."
        )
    return ""
