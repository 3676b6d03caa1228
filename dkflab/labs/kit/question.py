"""Questions that a lab asks before it shows the answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Node, listing, one_of

YES_NO = ("Yes", "No")
A_NODE = "a node"


@dataclass(frozen=True)
class Answer:
    """The right `value`, and `why`. It is a number, a choice, or a list of the right nodes.

    It is shown when the player reaches `frame`, by default the last. While it is `pending`, it is
    shown only on request. A number that is guessed to `within` this much is right. `about` fills
    the question's `{fields}`, and `watch` is the node to select when the question is put.
    It `opens` the message between these two nodes.
    """

    value: Any
    why: str = ""
    _: KW_ONLY
    frame: int | None = None
    pending: bool = False
    within: float = 0.0
    about: Mapping[str, Any] = field(default_factory=dict)
    watch: Node | None = None
    opens: tuple[Node, Node] | None = None


@dataclass(frozen=True)
class Question:
    """`answer(lab)` gives an `Answer` or its bare value, or None if the run on show cannot tell.

    The guess is a number, one of the `choices`, or with `choices="a node"` a node. The set-up
    button applies the `settings`, and shows the `drawing`: a preset's name, a graph, or a function
    that changes a copy of the student's own. `premise` says what that does, and `task` what to do
    after guessing. `needs` explains a None. The question brings in the `controls` that it names,
    and chooses the `tool`.

    >>> from dkflab import labs
    >>> links = Question("How many links will go?", lambda lab: len(lab.result.removed))
    >>> labs.TokenLab("ring").asking(links).scene["question"]["answer"]["value"]
    1
    """

    text: str
    answer: Callable[[Any], Any]
    choices: Sequence[str] = ()
    _: KW_ONLY
    premise: str = ""
    needs: str = ""
    task: str = "Press Step or Play to find out."
    settings: Mapping[str, Any] = field(default_factory=dict)
    drawing: str | nx.Graph | Callable[[nx.Graph], object] | None = None
    controls: Sequence[str] = ()
    tool: str = ""
    # For a lab that keeps `_handiwork`: what to put there, given the graph.
    handiwork: Callable[[Any], Mapping[str, Any]] | None = None
    # An action that does the student's part on a stored page, where nothing can be edited.
    stand_in: str = ""

    def __post_init__(self) -> None:
        if not callable(self.answer):
            raise TypeError(
                f"answer must be a function of the lab, such as lambda lab: len(lab.graph), so "
                f"that it stays true on any drawing; got {self.answer!r}"
            )
        if isinstance(self.choices, str) and self.choices != A_NODE:
            raise ValueError(
                f"choices must be a list of texts, or {A_NODE!r}; got {self.choices!r}"
            )

    def posed(self, lab: Any, nodes: Sequence[Node], frames: int) -> dict[str, Any] | None:
        """The text and the answer as the browser takes them, or None if there is no answer."""
        if (answer := self.answer(lab)) is None:
            return None
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        value, said = self._checked(answer.value, nodes)
        last = frames - 1
        return {
            "text": self.text.format(**answer.about) if answer.about else self.text,
            "value": value,
            "said": said,
            "why": answer.why,
            "within": answer.within,
            "frame": None
            if answer.pending
            else min(last if answer.frame is None else int(answer.frame), last),
            "opens": answer.opens and [repr(node) for node in answer.opens],
            "watch": None if answer.watch is None else repr(answer.watch),
        }

    @property
    def kind(self) -> str:
        return "node" if self.choices == A_NODE else "choice" if self.choices else "number"

    def _checked(self, value: Any, nodes: Sequence[Node]) -> tuple[Any, str]:
        if self.kind == "node":
            right = list(value) if isinstance(value, list | set) else [value]
            if not right or any(node not in nodes for node in right):
                raise ValueError(
                    f"The answer must be among the nodes {listing(nodes)}; got {value!r}"
                )
            names = [f"node {node}" for node in right[:4]] + ["others"] * (len(right) > 4)
            return [repr(node) for node in right], " or ".join(names)
        if self.kind == "choice":
            if isinstance(value, bool | np.bool_) and tuple(self.choices) == YES_NO:
                value = YES_NO[not value]
            choice = one_of(str(value), [str(choice) for choice in self.choices], "The answer")
            return choice, choice
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(
                f"A question with no choices needs a number for its answer; got {value!r}"
            )
        return value, f"{float(value):.4g}"


class Questions(dict[str, Question]):
    """A lab's own questions, each named after the function that answers it from `lab.facts`."""

    def add(
        self, text: str, choices: Sequence[str] = (), **more: Any
    ) -> Callable[[Callable[[Any], Answer | None]], None]:
        def register(answer: Callable[[Any], Answer | None]) -> None:
            def from_facts(lab: Any) -> Answer | None:
                return None if lab.facts is None else answer(lab.facts)

            self[answer.__name__.replace("_", " ")] = Question(text, from_facts, choices, **more)

        return register
