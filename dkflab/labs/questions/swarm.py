"""What `SwarmLab` asks."""

from typing import Any

import numpy as np

from ..._base.checks import Array, counted
from ..kit.methods import rms
from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_USUAL = {"method": "KalmanConsensus", "loss": 0.0}
_FATES = ["Stays tight", "Stays, but wide", "Flies apart"]
_FIRST = ["Where the pull is strong", "Where it is weak"]
_FATE = "What will the swarm do?"
_PLAY = "Press Play, and watch the dots."
_FAR = 8  # metres from the swarm's middle


def _size(miss: Array) -> float:
    return float(rms(miss - np.median(miss, axis=1, keepdims=True)))


def _breaks_at(facts: Any) -> int | None:
    gone = ~(facts.stray.max(axis=1) < _FAR)
    return int(gone.argmax()) if facts.has_diverged and gone.any() else None


def _fate(facts: Any) -> Answer:
    if (frame := _breaks_at(facts)) is not None:
        why = (
            f"By step {facts.steps[frame]} a node is over {_FAR} m out. Each pull overshoots by "
            "more than the gap that it was meant to close, so the gap grows in every step."
        )
        return Answer(_FATES[2], why, frame=len(facts.steps) - 1)
    size, alone = _size(facts.miss), _size(facts.local)
    why = f"Over the run, a typical node is {size:.2g} m from the middle, against {alone:.2g} m with no pull."
    if facts.method == "HighPass":
        why += (
            " One round leaves much of a node's own fresh noise in its running mean, which it then "
            "multiplies by the number of nodes."
        )
    elif facts.gain > 1 and facts.loss:
        why += (
            " A lost packet is one pull fewer, and here that raises the limit. So a gain that was "
            "tuned on bad links can diverge on good ones."
        )
    elif facts.gain > 0.8:
        why += " Nothing in the picture warns you that the limit is near."
    return Answer(_FATES[int(size > alone / 2)], why)


@QUESTIONS.add(
    "The pull between neighbours is on. Which will it shrink by the larger factor?",
    ["The swarm's size", "Its distance from the target"],
    premise="Each blue dot is a node's estimate, and each grey one what it would be with no pull.",
    task=_PLAY,
    needs="It needs a gain above 0, at which the swarm holds together.",
    settings=_USUAL | {"gain": 0.5},
)
def pull(facts: Any) -> Answer | None:
    if (
        not facts.gain
        or _breaks_at(facts) is not None
        or not _size(facts.miss) * _size(facts.local)
    ):
        return None
    sizes = _size(facts.local), _size(facts.miss)
    offsets = [float(rms(np.median(miss, axis=1))) for miss in (facts.local, facts.miss)]
    why = (
        f"Over the run, the blue swarm is {sizes[1] / sizes[0]:.0%} as wide as the grey one. The "
        f"middles of the two are {offsets[1]:.1f} m and {offsets[0]:.1f} m from the target. An "
        "error that all the nodes share causes no pull."
    )
    shrinks_more = sizes[0] / sizes[1] > offsets[0] / offsets[1]
    return Answer("The swarm's size" if shrinks_more else "Its distance from the target", why)


@QUESTIONS.add(
    _FATE,
    _FATES,
    premise="Raise the gain to just below its limit.",
    task=_PLAY,
    settings=_USUAL | {"gain": 0.95},
)
def near_the_edge(facts: Any) -> Answer:
    return _fate(facts)


@QUESTIONS.add(
    "The swarm is going to fly apart. Where will the trouble start?",
    _FIRST,
    premise="Raise the gain to just above its limit.",
    task="Press Play, and see which nodes turn dark first.",
    needs="It needs a gain at which the swarm flies apart.",
    settings=_USUAL | {"gain": 1.05},
)
def over_the_edge(facts: Any) -> Answer | None:
    if (frame := _breaks_at(facts)) is None:
        return None
    i = int(np.nan_to_num(facts.stray[-1], nan=np.inf).argmax())
    node, pull = list(facts.graph)[i], facts.pull[i]
    degree, most = facts.graph.degree[node], max(degree for _, degree in facts.graph.degree)
    why = (
        f"It grows fastest at node {node}, which is pulled {pull:.1f} times as hard as a typical "
        f"node. It has {counted(degree, 'link')}, and the most that any node has is {most}."
        + " What counts is the number of links times the node's variance M."
        * (facts.method == "KalmanConsensus")
        + " Step on, and see it overshoot from side to side."
    )
    leads = np.flatnonzero(facts.stray[frame:].argmax(axis=1) == i)
    return Answer(_FIRST[int(pull < 1)], why, frame=frame + int(leads[0] if len(leads) else 0))


@QUESTIONS.add(
    _FATE,
    _FATES,
    premise="Stay just above the limit, and lose half of all packets as well.",
    task=_PLAY,
    settings=_USUAL | {"gain": 1.05, "loss": 0.5},
    controls=["loss"],
)
def lossy(facts: Any) -> Answer:
    return _fate(facts)


@QUESTIONS.add(
    _FATE,
    _FATES,
    premise="Share what the nodes saw, and not what they believe: HighPass, at half its limit.",
    task=_PLAY,
    settings=_USUAL | {"method": "HighPass", "gain": 0.5},
    controls=["method"],
)
def high_pass(facts: Any) -> Answer:
    return _fate(facts)
