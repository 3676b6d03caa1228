"""What `FusionLab` asks."""

from typing import Any

import numpy as np

from ..kit.ellipse_handles import Belief
from ..kit.question import Answer, Questions

QUESTIONS = Questions()
ADD, KNOWN, INTERSECT, INVERSE = "add", "known C", "intersection", "inverse intersection"
OLD, PUSH = "old readings", "a missed push"
_HONESTY = ["Too sure", "Honest", "Cautious"]
_EXCESS = ["Under 1.3 times", "1.3 to 1.7 times", "Over 1.7 times"]
_TO_THE_END = "Press Step twice, and compare the orange ellipse with the blue one."


def judged(ratio: float) -> str:
    """From the actual variance over the claimed one, in the worst direction."""
    return _HONESTY[int(ratio <= 1.005) + int(ratio < 0.995)]


def _worst(facts: Any) -> str:
    return (
        f"In the worst direction, the actual variance is {facts.shown.ratio:.2f} times the claim."
    )


@QUESTIONS.add(
    "In the worst direction, what is the actual variance ÷ the claimed one?",
    _EXCESS,
    premise="Two estimates share old readings. We add their information.",
    needs=f"It needs the rule “{ADD}”, and {OLD} in common.",
    task=_TO_THE_END,
    controls=["share"],
)
def adding(facts: Any) -> Answer | None:
    if (facts.rule, facts.common) != (ADD, OLD):
        return None
    why = (
        f"It is {facts.shown.ratio:.2f} times. In each direction, the two can share no more than the "
        "less sure of them knows. So ellipses that cross have little in common."
    )
    if facts.shown.ratio < 1.3:
        why += " Drag them into the same shape, and see what happens."
    return Answer(_EXCESS[int(np.digitize(facts.shown.ratio, [1.3, 1.7]))], why)


@QUESTIONS.add(
    "How will its ellipse compare with the central filter's?",
    ["Smaller", "The same", "Larger"],
    premise="Let the crossing ellipses share no readings, but miss the same push. Tell the rule their C.",
    needs=f"It needs the rule “{KNOWN}”.",
    task="Press Step, and compare the blue ellipse with the black dashes.",
    settings={"rule": KNOWN, "common": PUSH},
    controls=["common", "share"],
)
def known(facts: Any) -> Answer | None:
    if facts.rule != KNOWN:
        return None
    larger = np.linalg.det(facts.shown.claimed) / np.linalg.det(facts.central)
    if larger > 1 + 1e-9:
        why = (
            f"Its area is {np.sqrt(larger):.3f} times as large. The central filter takes the old "
            "readings out once. No mix of the two means does that."
        )
        return Answer("Larger", why, frame=1)
    why = (
        "No reading is in both estimates, so there is nothing to take out. A push that nobody saw "
        f"is missed by the central filter too. Now try {OLD}, with equal shapes and half as much."
    )
    return Answer("The same", why, frame=1)


@QUESTIONS.add(
    "Which weight on the first estimate, from 0 to 1, makes the claimed ellipse smallest?",
    premise="Make the first estimate a little surer than the second in every direction. Intersect them.",
    needs=f"It needs the rule “{INTERSECT}”, with the best weight.",
    task="Press Step. Then turn off the best weight, and try to beat it.",
    settings={"rule": INTERSECT},
    handiwork=lambda _: {"first": Belief(0, 0, 6, 4, 0), "second": Belief(0, 0, 9, 6, 0)},
    controls=["best"],
)
def best_weight(facts: Any) -> Answer | None:
    if facts.rule != INTERSECT or not facts.best:
        return None
    least, most = np.linalg.eigvalsh(facts.P2 - facts.P1)
    if least * most >= -1e-9:
        why = (
            "One ellipse lies within the other. For all that the rule knows, the larger is the smaller "
            "with noise added. Stretch one until they cross."
        )
    elif facts.shown.weight in (0, 1):
        why = "They cross, but one gains too little in one direction to pay for its loss in the other."
    else:
        why = "Each estimate is the better one in some direction, so both get some weight."
    return Answer(round(facts.shown.weight, 2), why, frame=1, within=0.05)


@QUESTIONS.add(
    "It never claims a larger ellipse than intersection does. What will its claim be?",
    _HONESTY,
    premise="Go back to the crossing ellipses and their old readings. Try inverse intersection.",
    needs=f"It needs the rule “{INVERSE}”, and {OLD} in common.",
    task=_TO_THE_END,
    settings={"rule": INVERSE},
    controls=["rule", "share"],
)
def inverse(facts: Any) -> Answer | None:
    if (facts.rule, facts.common) != (INVERSE, OLD):
        return None
    why = (
        f"{_worst(facts)} For intersection that figure is {facts.outcomes[INTERSECT].ratio:.2f}. "
        "Drag the ellipses, and try to get it above 1."
    )
    return Answer(judged(facts.shown.ratio), why)


def _pushed(facts: Any) -> Answer | None:
    if (facts.rule, facts.common) != (INVERSE, PUSH):
        return None
    why = (
        "The orange ellipse may be the smaller, but it sticks out. The rule takes one coordinate "
        "from each estimate, and the push moved both at once. Turn the push, or try intersection."
        if facts.shown.ratio > 1.005
        else "The rule mostly takes each coordinate from the surer estimate, and this push "
        "hardly ties those two errors."
    )
    return Answer(judged(facts.shown.ratio), f"{_worst(facts)} {why}")


_PUSHED: dict[str, Any] = {
    "needs": f"It needs the rule “{INVERSE}”, and {PUSH} in common.",
    "task": _TO_THE_END,
    "settings": {"rule": INVERSE, "common": PUSH},
    "controls": ["rule", "share"],
}


@QUESTIONS.add(
    "What will inverse intersection's claim be now?",
    _HONESTY,
    premise="Take the crossing ellipses again, but let both have missed a push along the x axis.",
    handiwork=lambda _: {"bearing": 0.0},
    **_PUSHED,
)
def level_push(facts: Any) -> Answer | None:
    return _pushed(facts)


@QUESTIONS.add(
    "What will inverse intersection's claim be, with the push on this line?",
    _HONESTY,
    premise="Take the same two crossing ellipses, and turn the missed push to the diagonal.",
    **_PUSHED,
)
def slanted_push(facts: Any) -> Answer | None:
    return _pushed(facts)
