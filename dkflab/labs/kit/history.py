"""A drawing's undo history, which keeps the student's network apart from a question's."""

from collections import deque
from dataclasses import dataclass, field, replace

import networkx as nx

_MAX_UNDO_COUNT = 200


@dataclass(frozen=True, eq=False)
class Revision:
    """One state of the canvas. Revisions that differ only by edits share a `branch`.

    `base` is None for the student's own network. For a question's network, it is the student's
    revision to return to.
    """

    graph: nx.Graph
    base: Revision | None = None
    branch: object = field(default_factory=object)
    is_edited: bool = False


class History:
    """The `current` revision, with its undo and redo stacks."""

    def __init__(self, graph: nx.Graph) -> None:
        self.current = Revision(graph)
        self.undo_stack: deque[Revision] = deque(maxlen=_MAX_UNDO_COUNT)
        self.redo_stack: list[Revision] = []

    @property
    def own(self) -> Revision:
        """The student's revision, whether or not a question's network is on the canvas."""
        return self.current.base or self.current

    def push_edit(self, graph: nx.Graph) -> None:
        self.undo_stack.append(self.current)
        self.redo_stack.clear()
        self.current = replace(self.current, graph=graph, is_edited=True)

    def switch_to(self, revision: Revision) -> None:
        """Change branch. A question's network leaves no undo step unless it was edited."""
        if self.current.base is None or self.current.is_edited:
            self.undo_stack.append(self.current)
        elif self.undo_stack and self.undo_stack[-1] is revision:
            self.undo_stack.pop()
        self.redo_stack.clear()
        self.current = revision

    def undo(self) -> None:
        self.redo_stack.append(self.current)
        self.current = self.undo_stack.pop()

    def redo(self) -> None:
        self.undo_stack.append(self.current)
        self.current = self.redo_stack.pop()
