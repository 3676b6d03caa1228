"""What `ArenaLab` asks."""

from typing import Any

import numpy as np

from ..kit.judging import judged
from ..kit.question import Answer, Questions
from .edits import turn_one_way

QUESTIONS = Questions()
_FIELD = ["Local", "DMLE", "Diffusion", "ICF"]
_USUAL = dict.fromkeys(_FIELD, True) | {"loss": 0.0}
_PLAY = "Press Play, and watch the plot on the right."
_BOTH = "It needs DMLE and ICF to be running, on a network with a link."


def _rounds_for_the_money(facts: Any) -> Answer | None:
    errors = facts.errors
    if not {"DMLE", "ICF"} <= errors.keys() or not errors["ICF"].traffic:
        return None
    dmle, icf = errors["DMLE"], errors["ICF"]
    each = icf.traffic / facts.rounds
    why = (
        f"DMLE sends {dmle.traffic:,.0f} scalars a step, and ICF {each:,.0f} for each round. What "
        f"DMLE sends on a link grows with the diameter. With {facts.rounds}, ICF's error is "
        f"{icf.at(-1)} against DMLE's {dmle.at(-1)}."
    )
    rounds = int(dmle.traffic / each + 1e-9)
    return Answer(rounds, why, within=rounds // 4)


@QUESTIONS.add(
    "How many rounds can ICF have before it sends more than DMLE?",
    premise="DMLE is exact, but what does that cost?",
    task=_PLAY,
    needs=_BOTH,
    controls=["rounds"],
)
def cost(facts: Any) -> Answer | None:
    return _rounds_for_the_money(facts)


@QUESTIONS.add(
    "What share of the way from Local's error to the central filter's does the joint filter get, in percent?",
    premise="Add the joint filter, on a target that drifts slowly.",
    task=_PLAY,
    needs="It needs Local and JointCovariance to be running, and Local to be worse than central.",
    settings=_USUAL | {"JointCovariance": True, "drift": 0.02},
    controls=["drift"],
)
def joint(facts: Any) -> Answer | None:
    errors = facts.errors
    if not {"Local", "JointCovariance"} <= errors.keys() or np.isclose(
        errors["Local"].true[-1], facts.floor[-1]
    ):
        return None
    local, own = errors["Local"], errors["JointCovariance"]
    why = (
        f"It sends {own.traffic:,.0f} scalars a step, and Local {local.traffic:,.0f}. Neighbours' "
        "estimates carry old readings from far away, which are worth the more the slower the "
        "drift. Now raise Drift Q."
    )
    share = 100 * (local.true[-1] - own.true[-1]) / (local.true[-1] - facts.floor[-1])
    return Answer(round(share), why, within=10)


@QUESTIONS.add(
    "How many rounds can ICF have now, before it sends more than DMLE?",
    premise="Load a grid of 7 × 7 nodes.",
    task=_PLAY,
    needs=_BOTH,
    settings=_USUAL,
    drawing="7×7 grid",
    controls=["rounds"],
)
def larger(facts: Any) -> Answer | None:
    return _rounds_for_the_money(facts)


@QUESTIONS.add(
    "Whose true error grows by the largest share?",
    _FIELD,
    premise="Lose three packets in ten.",
    task=_PLAY,
    needs="It needs some loss, and these four methods to be running.",
    settings=_USUAL | {"loss": 0.3},
    controls=["loss"],
)
def loss(facts: Any) -> Answer | None:
    if facts.radio is None or not set(_FIELD) <= facts.errors.keys():
        return None
    growth = {}
    for name in _FIELD:
        method = facts.methods[name]
        calm = judged(method, method.run_quietly(facts.data), facts.data, None)
        growth[name] = facts.errors[name].true.mean() / calm.true.mean() - 1
    why = (
        "Over all the steps: "
        + ", ".join(f"{name} {share:+.0%}" for name, share in growth.items())
        + "."
    )
    return Answer(max(growth, key=growth.__getitem__), why)


@QUESTIONS.add(
    "How many of the {count} methods will refuse to run?",
    premise="Add the joint filter, and make one link one-way.",
    task="Step, and read the status line.",
    settings=_USUAL | {"JointCovariance": True},
    drawing=turn_one_way,
)
def one_way(facts: Any) -> Answer:
    out = [name for name in facts.ticked if name not in facts.errors]
    why = (
        f"Out of the race: {', '.join(out)}. The status line says why."
        if out
        else "All of them can run on this network."
    )
    return Answer(len(out), why, frame=1, about={"count": len(facts.ticked)})
