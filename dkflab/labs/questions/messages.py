"""What `MessageLab` asks."""

from typing import Any

from ..kit.question import YES_NO, Answer, Questions

QUESTIONS = Questions()
_NEEDS = "It needs a filter that runs for all three steps."


@QUESTIONS.add(
    "In step 0 this filter sends {first:,} scalars in all. How many will it send in step 1?",
    task="Step, and click a message in each step to see what is in it.",
    needs=_NEEDS,
)
def traffic(facts: Any) -> Answer | None:
    if len(facts.traffic) < 3:
        return None
    first, second = facts.traffic[:2]
    why = (
        "It says as much in both."
        if first == second
        else "Open a message from each step, and see what has changed."
    )
    return Answer(second, why, frame=facts.ends[1], about={"first": first})


@QUESTIONS.add(
    "After the last step, will every node's estimate equal the central one?", YES_NO, needs=_NEEDS
)
def exact(facts: Any) -> Answer | None:
    if len(facts.gaps) < 3:
        return None
    gap = facts.gaps[-1]
    return Answer(
        bool((gap == 0).all()),
        f"{(gap == 0).sum()} of the {len(gap)} do, and the largest gap is {gap.max():.3g} m.",
    )
