"""What `RadioLab` asks."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Node, counted
from ...filters import AsyncDMLE
from ...graphs import flood_tree
from ..kit.question import YES_NO, Answer, Questions
from .edits import farthest_from, hub, named

QUESTIONS = Questions()
_PERFECT = {"loss": 0.0, "delay": 0, "timer": 1, "period": 30, "broadcast": False, "numbered": True}
_WHEN = "With no faults, the nodes agree in round {usual}. In which round will they now?"
_ALL_EXACT = "When the step ends, will every node equal the central filter?"
_CURES = {
    False: " Tick Sequence numbers to mend it.",
    True: " Tick Sequence numbers to add them, with a header that says what to subtract.",
}
_AGREES = "It needs a run in which the nodes agree in the end."


def _from_an_end(tree: nx.Graph) -> tuple[Node, Node]:
    end = farthest_from(tree, farthest_from(tree, next(iter(tree)))[0])[0]
    return end, next(iter(tree[end]), end)


def _from_the_hub(tree: nx.Graph) -> tuple[Node, Node]:
    return hub(tree), max(tree[hub(tree)], key=tree.degree, default=hub(tree))


def _meddling(
    how: str, round_: int, link: Callable[[nx.Graph], tuple[Node, Node]]
) -> Callable[[nx.Graph], dict[str, Any]]:
    return lambda graph: {how: frozenset([(round_, *link(flood_tree(nx.Graph(graph)).tree))])}


def _delay(facts: Any) -> Answer | None:
    if not (agreed := facts.run.agreed_at):
        return None
    perfect = AsyncDMLE().exchange(facts.graph).copies[..., facts.run.data.active[0]]
    usual = int((perfect == 1).all(axis=(1, 2)).argmax())
    why = (
        "A node that gets no acknowledgement waits one round trip, and says it again. The readings in "
        "that message had no time to spare."
        if agreed > usual
        else "Nothing that mattered was held up. A node's next message contains all that its last one did."
    )
    return Answer(agreed, why, frame=agreed, about={"usual": usual})


def _outcome(facts: Any) -> Answer:
    if facts.run.agreed_at is not None:
        why = "Sequence numbers tell a node which message is the newest, and which of its own to subtract."
        return Answer(
            True, why if facts.numbered else "No fault came at a moment when it could do harm."
        )
    wrong = named(
        node for node, exact in zip(facts.graph, facts.run.exact[-1], strict=True) if not exact
    )
    cause = (
        "Not everything got through in time."
        if facts.numbered
        else "A node subtracts its last message, trusting that it arrived, so one loss echoes for ever. "
        "The paper assumes acknowledgements (Section 4.1), and this run has none."
        if facts.broadcast
        else "A late message looks like the newest, and replaces a fuller one. TCP, which the paper "
        "suggests, would have put them in order."
    )
    return Answer(
        False,
        f"It ends wrong at {wrong}. {cause}" + _CURES[facts.broadcast] * (not facts.numbered),
    )


@QUESTIONS.add(
    _WHEN,
    premise="Lose the first message of a node at one end of the longest route.",
    task="Step, and watch the link with the cross.",
    needs=_AGREES,
    settings=_PERFECT,
    handiwork=_meddling("dropped", 1, _from_an_end),
)
def lost_at_an_end(facts: Any) -> Answer | None:
    return _delay(facts)


@QUESTIONS.add(
    _WHEN,
    premise="Lose a first message in the middle of the network instead.",
    task="Step. You can click any other message, and drop it too.",
    needs=_AGREES,
    settings=_PERFECT,
    handiwork=_meddling("dropped", 1, _from_the_hub),
)
def lost_in_the_middle(facts: Any) -> Answer | None:
    return _delay(facts)


@QUESTIONS.add(
    _ALL_EXACT,
    YES_NO,
    premise="Ignore the sequence numbers, and hold up a first message in the middle for six rounds.",
    task="Press Play, and keep watching after the last ✓.",
    settings=_PERFECT | {"numbered": False},
    handiwork=_meddling("held", 1, _from_the_hub),
    controls=["numbered"],
)
def late(facts: Any) -> Answer:
    return _outcome(facts)


@QUESTIONS.add(
    _ALL_EXACT,
    YES_NO,
    premise=(
        "Let the nodes broadcast, with no sequence numbers and none of the acknowledgements that the "
        "paper assumes. Lose one message in round 2."
    ),
    task="Press Play.",
    settings=_PERFECT | {"numbered": False, "broadcast": True, "period": 12},
    handiwork=_meddling("dropped", 2, _from_the_hub),
    controls=["numbered"],
)
def broadcast(facts: Any) -> Answer:
    return _outcome(facts)


@QUESTIONS.add(
    "Nodes that are always awake send {usual} packets. How many will these send?",
    ["More", "As many", "Fewer"],
    premise="Let each node wake only in every third round.",
    task="Press Play.",
    settings=_PERFECT | {"timer": 3},
    controls=["timer"],
)
def sleepy(facts: Any) -> Answer:
    usual, sent = AsyncDMLE().exchange(facts.graph), facts.talk.transmissions
    why = (
        f"They send {sent}, and talk for {counted(len(facts.copies) - 1, 'round')} in place of "
        f"{len(usual.copies) - 1}. A node that sleeps answers several messages with one."
    )
    return Answer(
        ["As many", "More", "Fewer"][np.sign(sent - usual.transmissions)],
        why,
        about={"usual": usual.transmissions},
    )


@QUESTIONS.add(
    "When time runs out, will any node hold a reading twice?",
    YES_NO,
    premise="Lose half of all packets, and allow only eight rounds.",
    task="Press Play.",
    settings=_PERFECT | {"loss": 0.5, "period": 8},
    controls=["loss", "period", "seed"],
)
def out_of_time(facts: Any) -> Answer:
    held, gaps = facts.run.held[-1], facts.gaps
    why = (
        f"They hold from {held.min():.0f} to {held.max():.0f} of the {facts.run.total} readings. "
        f"With no more faults, the worst gap goes from {gaps[0]:.2g} m to {gaps[2]:.2g} m in the "
        "next two steps."
    )
    return Answer(bool((facts.copies[-1] > 1).any()), why)
