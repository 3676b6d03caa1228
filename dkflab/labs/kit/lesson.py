"""Where a lab stands in its questions, and the states that they and Reset all put it in."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._base.checks import one_of, whole_number
from .canvas_graphs import is_same_drawing
from .question import Question


class Staging(NamedTuple):
    """All that decides a lab's run."""

    settings: dict[str, Any]
    handiwork: dict[str, Any]
    graph: nx.Graph | None = None

    def matches(self, other: Staging) -> bool:
        def same(a: Any, b: Any) -> bool:
            return np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b

        return (
            self.settings == other.settings
            and all(same(value, other.handiwork[name]) for name, value in self.handiwork.items())
            and is_same_drawing(self.graph, other.graph)
        )


class Lesson:
    """An `index` past the last question means free play. The browser keeps the guesses."""

    def __init__(self, own: Mapping[str, Question], first: Staging) -> None:
        self._own, self.first = own, first
        self.questions: Sequence[Question] = list(own.values())
        # The browser starts a question afresh when `visits` changes, and everything on `resets`.
        self.index = self.visits = self.resets = 0

    @property
    def question(self) -> Question | None:
        return self.questions[self.index] if self.index < len(self.questions) else None

    def find(self, question: Question | str) -> Question:
        if isinstance(question, Question):
            return question
        if not isinstance(question, str):
            raise TypeError(f"A question is a Question, or the name of one; got {question!r}")
        return self._own[one_of(question, self._own, "The name of one of this lab's questions")]

    def begin(self, questions: Sequence[Question]) -> None:
        self.questions = questions
        self.go_to(0)

    def go_to(self, index: int) -> None:
        self.index = min(whole_number(index, "index", 0), len(self.questions))
        self.visits += 1

    def reset(self) -> None:
        self.resets += 1
        self.go_to(0)

    def copy(self) -> Lesson:
        return copy(self)

    def shown(
        self, posed: dict[str, Any] | None, is_set_up: bool, changes: str
    ) -> dict[str, Any] | None:
        if not self.questions:
            return None
        place = {"index": self.index, "count": len(self.questions), "visit": self.visits}
        if (question := self.question) is None:
            return place
        return place | {
            "kind": question.kind,
            "choices": [str(choice) for choice in question.choices if question.kind == "choice"],
            "premise": question.premise,
            "needs": question.needs,
            "task": question.task,
            "controls": list(question.controls),
            "tool": question.tool,
            "is_set_up": is_set_up,
            "changes": changes,
            "answer": posed,
        }
