"""What `FieldLab` asks."""

from typing import Any

import numpy as np

from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_REGIONAL = {"show": "Regional"}
_BEST = "Which radius, from 0 to 8, gives the smallest error in minute {minute}?"
_SLIDE = "Slide the radius, read the error below, then show the answer."
_NEEDS = "It needs Regional on show."
_WITH_TIME = {
    "Regional": "Fresh readings bring fresh noise, which averages out, but they come from the same places.",
    "Diffusion": "Diffusion averages estimates that are already averages, so its reach keeps growing.",
    "NearestNeighbour": "A node that follows one thermometer averages over time alone.",
}


def _best_radius(facts: Any, frame: int, lesson: str) -> Answer | None:
    if facts.show != "Regional":
        return None
    errors = [facts.error_at(radius, frame) for radius in range(9)]
    best = int(np.argmin(errors))
    why = (
        f"The error is {errors[0]:.3f} °C at radius 0, {errors[best]:.3f} at {best} and "
        f"{errors[-1]:.3f} at 8. {lesson}"
    )
    return Answer(best, why, pending=True, within=1, about={"minute": facts.minutes[frame]})


@QUESTIONS.add(
    "What will the estimate make of the top of the small hot spot?",
    ["Too cold", "About right", "Too warm"],
    premise="Each thermometer averages the readings within a few links of it.",
    task="Look at the cut, and press Step.",
)
def hot_spot(facts: Any) -> Answer:
    off = facts.blur[facts.peak]
    why = (
        f"Even with no noise it would be {abs(off):.2f} °C off. Averaging mixes a peak with its "
        "surroundings. Broad hills hardly suffer."
    )
    return Answer(
        "About right" if abs(off) < 0.1 else "Too cold" if off < 0 else "Too warm", why, frame=1
    )


@QUESTIONS.add(_BEST, task=_SLIDE, needs=_NEEDS, settings=_REGIONAL)
def best_radius(facts: Any) -> Answer | None:
    return _best_radius(
        facts, 0, "Below the best radius the error is mostly noise, and above it mostly blur."
    )


@QUESTIONS.add(
    "By the last minute, which part of the error will have fallen by more than half?",
    ["The noise", "The blur", "Both", "Neither"],
    task="Step to the end, and read the line below.",
)
def time(facts: Any) -> Answer:
    _, noise, blur = facts.sizes
    fallen = (noise[-1] < noise[0] / 2) + 2 * (blur[-1] < blur[0] / 2 - 1e-3)
    why = (
        f"The noise goes from {noise[0]:.3f} to {noise[-1]:.3f} °C, and the blur from "
        f"{blur[0]:.3f} to {blur[-1]:.3f}. {_WITH_TIME[facts.show]}"
    )
    return Answer(["Neither", "The noise", "The blur", "Both"][fallen], why)


@QUESTIONS.add(
    _BEST,
    premise="Let only one thermometer in five work.",
    task=_SLIDE,
    needs=_NEEDS,
    settings=_REGIONAL | {"working": 0.2},
    controls=["working"],
)
def few_sensors(facts: Any) -> Answer | None:
    return _best_radius(
        facts, 0, "The fewer sensors work, the wider a circle it takes to collect as many readings."
    )


@QUESTIONS.add(
    "Between the first minute and the last, what will Diffusion's blur do?",
    ["Shrink", "Stay the same", "Grow"],
    premise="Show Diffusion: each minute, a node also averages its estimate with its neighbours'.",
    task="Step to the end, and watch the top of the hot spot.",
    needs="It needs Diffusion on show.",
    settings={"show": "Diffusion", "working": 1.0},
    controls=["show"],
)
def spreading(facts: Any) -> Answer | None:
    if facts.show != "Diffusion":
        return None
    first, last = facts.sizes[2][[0, -1]]
    change = "Grow" if last > 1.1 * first else "Shrink" if last < first / 1.1 else "Stay the same"
    why = f"It goes from {first:.3f} to {last:.3f} °C. {_WITH_TIME['Diffusion']}"
    return Answer(change, why)
