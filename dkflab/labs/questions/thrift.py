"""What `ThriftLab` asks."""

from typing import Any

import numpy as np

from ..._base.checks import Array
from ...filters import EventTriggered
from ..kit.question import Answer, Questions
from ..kit.thrift_trials import JUMP_STEP

QUESTIONS = Questions()
_TRIGGER = {"method": "EventTriggered", "threshold": 1.0}
_SIGNS = {"method": "Quantised", "bits": 1}
_PLAY = "Press Play, and watch the dot in the plot."
_GROWTH = ["Under 10%", "10% to 50%", "Over 50%"]
_PLACES = ["Nearer central", "Nearer no talk"]
_OUTCOMES = ["Fewer bits, more error", "More bits, more error", "More bits, same error"]


def _runs(facts: Any, method: str, jump: bool = False) -> bool:
    return bool(facts.method == method and facts.jump == jump and facts.trial.bits.any())


def _error(facts: Any, result: Any) -> float:
    return float(np.sqrt(facts.ground.squares(result)[1:].mean()))


@QUESTIONS.add(
    "In what percentage of the steps will a node speak?",
    premise="A node speaks if its copy is one σ off, or has twice its variance.",
    task="Step, and watch whether the cross leaves the silent zone.",
    needs="It needs EventTriggered, a link, and no jump.",
    settings=_TRIGGER,
    controls=["threshold"],
)
def silence(facts: Any) -> Answer | None:
    if not _runs(facts, "EventTriggered"):
        return None
    why = (
        "One reading seldom moves a belief far, but small moves add up. A node that speaks with "
        "its cross inside the zone does so because its copy has grown stale."
    )
    return Answer(round(100 * (facts.trial.bits[1:] > 0).mean()), why, within=10)


@QUESTIONS.add(
    "How much larger is the error than if every node always spoke?",
    _GROWTH,
    premise="Silence saves bits, but the neighbours must use old news. With τ = 0 nobody is silent.",
    task=_PLAY,
    needs="It needs EventTriggered, a link, and no jump.",
    settings=_TRIGGER | {"curve": True},
    controls=["threshold", "curve"],
)
def price(facts: Any) -> Answer | None:
    if not _runs(facts, "EventTriggered"):
        return None
    trial, always = facts.trial, facts.ground.trial(EventTriggered(0))
    growth = trial.error / always.error - 1
    why = (
        f"It is {trial.error:.2f} against {always.error:.2f}, for {trial.cost / always.cost:.0%} "
        "of the bits. Turn the threshold to find where silence gets dear."
    )
    return Answer(_GROWTH[np.searchsorted([0.1, 0.5], growth)], why)


@QUESTIONS.add(
    "How many of the {count} nodes will speak at that step?",
    premise=f"Raise the threshold to 3. The target jumps 10 m at step {JUMP_STEP}.",
    needs="It needs EventTriggered, a link, and the jump.",
    settings=_TRIGGER | {"threshold": 3.0, "jump": True},
    controls=["threshold"],
)
def alarm(facts: Any) -> Answer | None:
    if not _runs(facts, "EventTriggered", jump=True):
        return None
    speakers = (facts.trial.bits > 0).sum(axis=1)
    why = (
        f"In the steps before, {speakers[1:JUMP_STEP].mean():.1f} spoke on average. A trigger "
        "spends its bits when something happens, so the radio must still be able to carry them all."
    )
    count = facts.trial.bits.shape[1]
    return Answer(int(speakers[JUMP_STEP]), why, frame=JUMP_STEP, about={"count": count})


@QUESTIONS.add(
    "Is its error nearer the central filter's, or that with no talk?",
    _PLACES,
    premise="Send only each innovation's sign: 1 bit in place of 64.",
    task=_PLAY,
    needs="It needs Quantised, a link, and no jump.",
    settings=_SIGNS,
    controls=["bits", "curve"],
)
def signs(facts: Any) -> Answer | None:
    if not _runs(facts, "Quantised"):
        return None
    ground, trial = facts.ground, facts.trial
    best, alone = _error(facts, ground.central), _error(facts, ground.solo)
    why = (
        f"It is {trial.error:.2f}, against {best:.2f} for central and {alone:.2f} with no talk. "
        "Every node's report, a code for each axis and a flag, crosses every link of a tree. That "
        f"is {trial.cost:,.0f} bits a step, against DMLE's {ground.exact_bits['DMLE']:,}."
    )
    return Answer(_PLACES[trial.error > (best + alone) / 2], why)


def _steps_to_catch_up(mean: Array, truth: Array) -> int | None:
    is_near = np.linalg.norm(mean[:, 0] - truth, axis=1)[JUMP_STEP:] < 2
    return int(is_near.argmax()) + 1 if is_near.any() else None


@QUESTIONS.add(
    "The central filter is within 2 m again after {central} steps, counting the jump's. "
    "How many do the signs need?",
    premise="The target jumps 10 m.",
    needs="It needs Quantised, a link, the jump, and enough sensors to catch up in time.",
    settings=_SIGNS | {"jump": True},
    controls=["bits"],
)
def catching_up(facts: Any) -> Answer | None:
    if not _runs(facts, "Quantised", jump=True):
        return None
    results = facts.trial.result, facts.ground.central
    own, central = (_steps_to_catch_up(result.mean, facts.ground.truth) for result in results)
    if own is None or central is None:
        return None
    why = (
        "A code says on which side the target is, but not how far. So the belief walks at a fixed "
        "pace, and its ellipse stays as small as ever."
    )
    return Answer(own, why, frame=JUMP_STEP + own - 1, within=1, about={"central": central})


@QUESTIONS.add(
    "How will it compare with SendOnceDMLE?",
    _OUTCOMES,
    premise="Gossip for 10 rounds. A node swaps with one neighbour at a time.",
    task=_PLAY,
    needs="It needs Gossip, a link, and no jump.",
    settings={"method": "Gossip", "rounds": 10},
    controls=["rounds", "curve"],
)
def gossip(facts: Any) -> Answer | None:
    if not _runs(facts, "Gossip"):
        return None
    trial, once = facts.trial, facts.ground.exact_bits["SendOnceDMLE"]
    best = _error(facts, facts.ground.central)
    why = (
        f"It sends {trial.cost:,.0f} bits a step against {once:,}, and its error is "
        f"{trial.error:.2f} against {best:.2f}. Its merit is that it needs no tree."
    )
    return Answer(_OUTCOMES[0 if trial.cost < once else 1 + (trial.error < 1.01 * best)], why)
