"""What `BeliefLab` asks."""

from typing import Any

from ..kit.controls import slider
from ..kit.presets import preset
from ..kit.question import Answer, Questions
from .edits import close_a_loop, hub

PULL, PUSH, KRIGING = "links that pull", "links that push", "kriging"
DAMPING = slider("damping", "Damping", 0, 0.9, 0.1)
QUESTIONS = Questions()
_PULLING = {"method": PULL, "by_hand": False, "damping": 0.0}
_PUSHING = {"method": PUSH, "by_hand": False, "damping": 0.5}
_FATES = ["They settle on the central ones", "They settle elsewhere", "They never settle"]
_NEEDS_PULL = "It needs links that pull, messages that go in rounds, and time for them to settle."
_NEEDS_PUSH = "It needs links that push, an exact answer, and messages that go in rounds."
_CROWD = preset("complete")
_CROWD.nodes[1]["noise"] = 0.7  # in perfect symmetry, nothing would set the swing off


def _has_pulled_together(facts: Any) -> bool:
    return facts.method == PULL and not facts.by_hand and bool(facts.agreed_at)


@QUESTIONS.add(
    "Which of a node's two numbers will end up right: its mean, or its variance?",
    ["Both", "Only the mean", "Only the variance", "Neither"],
    premise="No loop is cut, so every reading comes round again and again.",
    task="Press Play. Compare each dot and bar with its dashed box.",
    needs=_NEEDS_PULL,
    settings=_PULLING,
    drawing=close_a_loop,
)
def loops(facts: Any) -> Answer | None:
    if not _has_pulled_together(facts):
        return None
    if not facts.network.loop_count:
        return Answer("Both", "With no loop, nothing comes round again.", frame=facts.agreed_at)
    node = facts.network.nodes[facts.claim[-1].argmin()]
    why = (
        f"Every dot lands on its line. But the bars end up too short: node {node} claims "
        f"{facts.claim[-1].min():.1%} of the true variance."
    )
    return Answer("Only the mean", why, frame=facts.agreed_at + 2, watch=node)


@QUESTIONS.add(
    "What percentage of its true variance will node {node} claim in the end?",
    premise="Make the links much stiffer, so that neighbours must be nearly equal.",
    task="Press Play, and watch the percentages.",
    needs=_NEEDS_PULL,
    settings=_PULLING | {"stiffness": 20.0},
    drawing=close_a_loop,
    controls=["stiffness"],
)
def stiff(facts: Any) -> Answer | None:
    if not _has_pulled_together(facts):
        return None
    node = facts.network.nodes[facts.claim[-1].argmin()]
    why = (
        "A stiffer link fades a message less, so more of a reading survives the trip round a loop, "
        "to be counted again. The means are still right."
        if facts.network.loop_count
        else "With no loop, the variances are exact at any stiffness."
    )
    percent = round(100 * facts.claim[-1].min())
    return Answer(percent, why, within=10, about={"node": node}, watch=node)


@QUESTIONS.add(
    "What is the fewest number of single messages that makes node {node} exact?",
    premise="Be the network, on a tree: send the messages yourself, in any order.",
    task="Click the round arrows to send.",
    needs="It needs belief propagation by hand, on a tree, with no damping.",
    settings=_PULLING | {"by_hand": True},
    drawing="tree",
    controls=["play_best"],
    stand_in="play_best",
)
def by_hand(facts: Any) -> Answer | None:
    network = facts.network
    if not (facts.by_hand and facts.is_finite) or network.part_count > 1 or network.size == 1:
        return None
    node = hub(facts.graph)
    right = facts.right[:, network.index[node]]
    why = (
        "Every other node must speak once, towards it, after hearing from all that lie behind. "
        "Each message moves only its receiver."
    )
    when = {"frame": int(right.argmax()), "pending": not right.any()}
    return Answer(network.size - 1, why, about={"node": node}, watch=node, **when)  # type: ignore[arg-type]


def _is_pushing(facts: Any) -> bool:
    return facts.method == PUSH and not facts.by_hand and facts.talk.has_answer


def _fate_of_the_means(facts: Any) -> Answer | None:
    if not _is_pushing(facts):
        return None
    about = {"damping": f"{facts.damping:g}"}
    if not facts.fate.means:
        why = (
            "A message changes sign at every hop, and each swing of the means overshoots the last."
        )
        return Answer(_FATES[2], why, about=about)
    why = "Damping changes the way there, and not where the messages can rest. Try other values."
    return Answer(_FATES[0], why, frame=facts.agreed_at or None, about=about)


_ON_THE_MEANS = "With a damping of {damping}, what becomes of the means?"
_IN_THE_CROWD: dict[str, Any] = {"task": "Press Play.", "needs": _NEEDS_PUSH, "drawing": _CROWD}


@QUESTIONS.add(
    _ON_THE_MEANS,
    _FATES,
    premise="Let six nodes, all linked, push each other apart. Give node 1 a better sensor.",
    settings=_PUSHING | {"push": 0.14, "damping": 0.0},
    **_IN_THE_CROWD,
)
def undamped(facts: Any) -> Answer | None:
    return _fate_of_the_means(facts)


@QUESTIONS.add(
    _ON_THE_MEANS,
    _FATES,
    premise="With the same six, let a node keep half of the message that it last heard.",
    settings=_PUSHING | {"push": 0.14},
    controls=["damping"],
    **_IN_THE_CROWD,
)
def damped(facts: Any) -> Answer | None:
    return _fate_of_the_means(facts)


@QUESTIONS.add(
    "An exact answer still exists. With a damping of {damping}, what becomes of the variances?",
    _FATES,
    premise="Let the links push a little harder.",
    task="Press Play, and watch the bars and the percentages.",
    needs=_NEEDS_PUSH,
    settings=_PUSHING | {"push": 0.16},
    drawing=_CROWD,
    controls=["damping", "push"],
)
def harder(facts: Any) -> Answer | None:
    if not _is_pushing(facts):
        return None
    about = {"damping": f"{facts.damping:g}"}
    if not facts.fate.variances:
        why = (
            "The bars swell, turn negative and start again. They have no place to rest, and "
            "damping cannot make one. Try it."
        )
        return Answer(_FATES[2], why, about=about)
    if not facts.network.loop_count:
        return Answer(_FATES[0], "With no loop, the variances are exact.", about=about)
    return Answer(_FATES[1], "They come to rest, but the loops make them wrong.", about=about)


@QUESTIONS.add(
    "Of the dampings 0, 0.1, 0.2 and so on, which is the least at which the means settle?",
    premise="Kriging: each node picks a weight to fit its reading, as if the others stood still.",
    task="Set the damping, 1 − h, to your guess. Press Play.",
    needs="It needs kriging, in rounds, on a network that some damping on the slider can calm.",
    settings={"method": KRIGING, "by_hand": False, "damping": 0.0},
    drawing="complete",
    controls=["damping"],
)
def kriging(facts: Any) -> Answer | None:
    if facts.method != KRIGING or facts.by_hand:
        return None
    overshoot = facts.talk.overshoot
    if not (enough := [k / 10 for k in range(10) if (1 - k / 10) * overshoot < 2]):
        return None
    why = (
        f"Neighbours mend the same misfit at once, so together they move {overshoot:.1f} times as "
        "far as is needed. Damping must bring that below 2."
    )
    return Answer(enough[0], why, within=0.01, pending=facts.damping < min(enough[0], 0.1))
