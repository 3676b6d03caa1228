"""The network that a student draws. It lives in Python, so it outlasts the page."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from ..._base.checks import Node, numbers, shaped
from ..._base.files import PathLike
from ...io import read_graph, write_graph
from .autosave import Autosave, Backup
from .canvas_graphs import check_size, drawable, format_size, is_same_drawing, simplify_direction
from .history import History, Revision
from .node_settings import checked_setting

_QUESTION_EDITED = "You are editing the question's network. Your own returns after this question."


class Drawing:
    """An editable network with undo. Labs that are given the same drawing change together.

    `start` is a preset's name or a networkx graph. With `autosave`, every edit is written to that
    file, and a file that is already there is reopened, so the drawing outlasts the kernel too.
    A drawing that is replaced is kept as a backup, which a lab offers under Draw ▸ Restore.

    >>> drawing = Drawing("four nodes")
    >>> drawing.add_link(3, 4)
    >>> drawing
    Drawing(4 nodes, 4 links)
    >>> drawing.undo()
    >>> nx.is_tree(drawing.graph)
    True
    """

    remark = ""  # what a lab should tell the student about saving and reopening
    remark_warns = False

    def __init__(self, start: str | nx.Graph = "loops", autosave: PathLike | None = None) -> None:
        self._start = drawable(start)
        self._watchers: list[Callable[[], None]] = []
        self._autosave = None if autosave is None else Autosave(autosave, self._start)
        self._history = self._autosave.history if self._autosave else History(self._start)
        self.remark = self._autosave.describe_reopened() if self._autosave else ""

    @property
    def graph(self) -> nx.Graph:
        """A copy of the drawing. Assign a graph or a preset's name to replace it."""
        return self.current_graph.copy()

    @graph.setter
    def graph(self, graph: str | nx.Graph) -> None:
        self._history.switch_to(Revision(drawable(graph)))
        self._publish_change()

    @property
    def current_graph(self) -> nx.Graph:
        """The drawing itself, which is quicker than a copy and must only be read."""
        return self._history.current.graph

    @property
    def own_graph(self) -> nx.Graph:
        """The student's network, even while a question's is shown. It must only be read."""
        return self._history.own.graph

    @property
    def home_graph(self) -> nx.Graph:
        """What a lab made now goes back to on Reset all. It must only be read."""
        return self._start if self._autosave else self.own_graph

    @property
    def shows_question_graph(self) -> bool:
        return self._history.current.base is not None

    @property
    def backups(self) -> Sequence[Backup]:
        """The drawings that were replaced, newest first. There are none without `autosave`."""
        return self._autosave.backups if self._autosave else ()

    def show_question_graph(self, graph: nx.Graph) -> None:
        """Show a question's network. Neither it nor an edit to it changes `own_graph`."""
        if is_same_drawing(graph, self.own_graph):
            self.show_own_graph()
        elif not is_same_drawing(graph, self.current_graph):
            self._history.switch_to(Revision(drawable(graph), base=self._history.own))
            self._publish_change()

    def show_own_graph(self) -> None:
        """Return from a question's network, if one is shown."""
        if self.shows_question_graph:
            was_edited = self._history.current.is_edited
            self._history.switch_to(self._history.own)
            advice = f"To get the question's edited network back, {self.describe_recovery()}."
            self._publish_change(advice if was_edited else "")

    def describe_recovery(self) -> str:
        """Return the clicks that bring a replaced drawing back."""
        return f"press Draw, then Undo{' or Restore' if self._autosave else ''}"

    @property
    def can_undo(self) -> bool:
        return bool(self._history.undo_stack)

    @property
    def can_redo(self) -> bool:
        return bool(self._history.redo_stack)

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` after every change."""
        self._watchers.append(watcher)

    def unwatch(self, watcher: Callable[[], None]) -> None:
        """Stop calling `watcher`, if it was being called."""
        if watcher in self._watchers:
            self._watchers.remove(watcher)

    def add_node(self, pos: ArrayLike, neighbour: Node | None = None) -> int:
        """Add a node, linked to `neighbour` if one is given, and return its label."""
        with self._edit(*([] if neighbour is None else [neighbour])) as graph:
            node = 1 + max((int(n) for n in graph if isinstance(n, int | np.integer)), default=0)
            while node in graph:
                node += 1
            graph.add_node(node, pos=_position(pos))
            if neighbour is not None:
                graph.add_edges_from([(neighbour, node), (node, neighbour)])
        return node

    def move_node(self, node: Node, pos: ArrayLike) -> None:
        with self._edit(node) as graph:
            graph.nodes[node]["pos"] = _position(pos)

    def remove_node(self, node: Node) -> None:
        with self._edit(node) as graph:
            graph.remove_node(node)

    def set_node(self, node: Node, **settings: Any) -> None:
        """Set `active`, `noise` (a standard deviation), `measures` (such as "x") or `value`."""
        with self._edit(node) as graph:
            for name, value in settings.items():
                graph.nodes[node][name] = checked_setting(node, name, value)

    def toggle(self, node: Node) -> None:
        """Make an active node idle, or an idle one active."""
        with self._edit(node) as graph:
            graph.nodes[node]["active"] = not graph.nodes[node].get("active", True)

    def add_link(self, a: Node, b: Node) -> None:
        if a == b:
            raise ValueError(f"A link needs two different nodes; got {a!r} twice")
        with self._edit(a, b) as graph:
            graph.add_edges_from([(a, b), (b, a)])

    def remove_link(self, a: Node, b: Node) -> None:
        with self._edit(a, b) as graph:
            self._require_link(a, b)
            graph.remove_edges_from([(a, b), (b, a)])

    def make_one_way(self, sender: Node, receiver: Node) -> None:
        """Let a link carry messages one way only. `graph` is directed while it has such a link."""
        with self._edit(sender, receiver, directed=True) as graph:
            self._require_link(sender, receiver)
            graph.remove_edges_from([(receiver, sender)])
            graph.add_edge(sender, receiver)

    def _require_link(self, a: Node, b: Node) -> None:
        if not (self.current_graph.has_edge(a, b) or self.current_graph.has_edge(b, a)):
            raise ValueError(f"There is no link between {a!r} and {b!r}")

    def undo(self) -> None:
        if self.can_undo:
            self._history.undo()
            self._publish_change()

    def redo(self) -> None:
        if self.can_redo:
            self._history.redo()
            self._publish_change()

    def save(self, path: PathLike) -> None:
        write_graph(self.current_graph, path)

    def open(self, path: PathLike) -> None:
        """Replace the drawing with a file's, as one step that can be undone."""
        self.graph = read_graph(path)

    @contextmanager
    def _edit(self, *nodes: Node, directed: bool = False) -> Iterator[nx.Graph]:
        """Edit a copy, so that an edit that fails leaves no trace."""
        for node in nodes:
            if node not in self.current_graph:
                raise ValueError(f"The drawing has no node {node!r}")
        graph = self.current_graph.to_directed() if directed else self.current_graph.copy()
        yield graph
        graph = simplify_direction(graph)
        check_size(graph)
        if not is_same_drawing(graph, self.current_graph):
            self._history.push_edit(graph)
            self._publish_change()

    def _publish_change(self, remark: str = "") -> None:
        warning = self._autosave.write_changes() if self._autosave else ""
        if self.shows_question_graph and self._history.current.is_edited:
            remark = _QUESTION_EDITED
        self.remark, self.remark_warns = warning or remark, bool(warning)
        for watcher in self._watchers[::-1]:  # the newest lab is the one on screen
            watcher()

    def __repr__(self) -> str:
        return f"Drawing({format_size(self.current_graph)})"


def _position(pos: ArrayLike) -> tuple[float, float]:
    x, y = shaped(numbers(pos, "pos"), (2,), "pos", "x and y").tolist()
    return x, y
