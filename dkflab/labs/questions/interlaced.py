"""What `InterlacedLab` asks."""

from typing import Any

import numpy as np

from ..kit.question import Answer, Questions
from .edits import named

QUESTIONS = Questions()
_PLAY = "Press Play, and watch the bars."


@QUESTIONS.add(
    "Node {node}'s bound will end above the central variance. Which is more to blame?",
    ["A poor estimate", "A loose bound"],
    premise="Each node estimates only its own state, and guarantees a bound on its error.",
    task="Press Play, and compare its three bars.",
    needs="It needs a node whose bound is above the central variance.",
    settings={"best": True},
)
def blame(facts: Any) -> Answer | None:
    bound, true, central = facts.bound[-1], facts.true[-1], facts.central[-1]
    i = int((bound / true).argmax())
    if np.isclose(bound[i], central[i]):
        return None
    poor, loose, node = true[i] / central[i], bound[i] / true[i], facts.nodes[i]
    why = (
        f"Its true variance is {poor:.3g} times the central one, and its bound {loose:.3g} times "
        "the true one. A guarantee must allow for the worst that the neighbours' errors could do."
    )
    return Answer(
        "A loose bound" if loose > poor else "A poor estimate",
        why,
        about={"node": node},
        watch=node,
    )


@QUESTIONS.add(
    "How will the bounds compare with the central filter's variances?",
    ["Equal", "Larger"],
    premise="Set the coupling to 0, so that each sensor sees only its own node's state.",
    task=_PLAY,
    settings={"best": True, "coupling": 0.0},
    controls=["coupling"],
)
def uncoupled(facts: Any) -> Answer:
    if np.allclose(facts.bound, facts.central):
        return Answer(
            "Equal",
            "With nothing to be afraid of, each node runs an ordinary Kalman filter.",
            frame=8,
        )
    return Answer(
        "Larger", f"They reach {(facts.bound / facts.central)[-1].max():.3g} times as large."
    )


@QUESTIONS.add(
    "A node may do best to ignore the sensors altogether. How many of the {count} will?",
    premise="Turn the coupling up a little, to 0.1.",
    task=_PLAY,
    settings={"best": True, "coupling": 0.1},
    controls=["coupling"],
)
def giving_up(facts: Any) -> Answer:
    why = "At every node, some reading is worth more than the doubt that it brings in about the neighbours."
    if facts.ignoring:
        why = (
            f"That is {named(facts.ignoring, 6)}. The neighbours' errors might cancel all that a "
            "reading says. Such a node's bound is exact, since it is just the variance of its "
            "state."
        )
    return Answer(len(facts.ignoring), why, about={"count": len(facts.nodes)})


@QUESTIONS.add(
    "What will the bounds do?",
    ["Settle", "Grow without limit"],
    premise="Fix α = 1 and β = 1, in place of the best values.",
    task=_PLAY,
    settings={"best": False, "alpha": 1.0, "beta": 1.0},
    controls=["alpha", "beta"],
)
def fixed_weights(facts: Any) -> Answer:
    largest = (
        f"The largest is {facts.bound[-6].max():.3g} five steps before the end, and "
        f"{facts.bound[-1].max():.3g} at the end."
    )
    if facts.growing:
        return Answer(
            "Grow without limit",
            f"{largest} Each step inflates it by 1 + α and by 1 + β, and the readings take little "
            "back, since the neighbours' bounds count as noise, times the number of coupled terms. "
            "Linear dynamics need no β: now lower it to 0.",
        )
    return Answer(
        "Settle", f"{largest} The state's decay and the readings take away as much as α and β add."
    )
