"""What `EllipseLab` asks."""

from typing import Any

import numpy as np

from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_CHANGES = ["It shrinks", "It stays the same", "It grows"]
_TILTS = ["Leaning \\", "Not at all", "Leaning /"]
_POSITION = "It needs a sensor that reads the position."


def _side(value: float) -> int:
    """0, 1 or 2, for a value below, at or above zero."""
    return int(np.sign(round(value, 9))) + 1


def _speed_after_reading(facts: Any, step: int) -> Answer | None:
    if facts.reads != "position":
        return None
    frame = 2 * step + 1
    P, M = facts.frames[frame - 1].cov, facts.frames[frame].cov
    why = (
        f"The ellipse was not tilted, so position said nothing about speed: it is still {M[1, 1]:.2f}."
        " Drag the top diamond sideways to tilt the start, and see what changes."
        if _side(P[0, 1]) == 1
        else f"The prediction had left it at {P[1, 1]:.2f}, and the reading took it to {M[1, 1]:.2f}. "
        "The ellipse was tilted, so ruling out "
        "some positions also ruled out the speeds that go with them. That is how a filter learns "
        "what no sensor reads."
    )
    return Answer(_CHANGES[_side(M[1, 1] - P[1, 1])], why, frame=frame)


@QUESTIONS.add(
    "What will a reading of the position do to the speed's variance?",
    _CHANGES,
    premise="It is step 0. Each dot is a state that the cart might be in: a position and a speed.",
    needs=_POSITION,
    task="Press Step, and watch the ellipse's height.",
)
def first_reading(facts: Any) -> Answer | None:
    return _speed_after_reading(facts, 0)


@QUESTIONS.add(
    "When the filter predicts step 1, how will the ellipse be tilted?",
    _TILTS,
    premise="Start level. After the first reading, let the cart roll for a second.",
    task="Step to the prediction, and follow a high dot and a low one.",
    controls=["Q"],
)
def tilt(facts: Any) -> Answer:
    frame = next(k for k, frame in enumerate(facts.frames) if frame.event == "predict")
    before, after = (facts.frames[k].cov[0, 1] for k in (frame - 1, frame))
    why = (
        "Faster states move farther to the right, so the top of the ellipse slides past the bottom. "
        f"This shear adds the speed's variance to the covariance: it went from {before:.2f} to {after:.2f}."
    )
    return Answer(_TILTS[_side(after)], why, frame=frame)


@QUESTIONS.add(
    "What will the reading at step 1 do to the speed's variance?",
    _CHANGES,
    premise="Start level. Read the position, predict, and read the position again.",
    needs=_POSITION,
    task="Press Step three times, and watch the ellipse's height.",
    controls=["R"],
)
def second_reading(facts: Any) -> Answer | None:
    return _speed_after_reading(facts, 1)


@QUESTIONS.add(
    "Over the whole run, what happens to the position's variance?",
    _CHANGES,
    premise="Swap the sensor for a speedometer, which reads only the speed.",
    needs="It needs a sensor that reads the speed.",
    task="Press Play, and watch the ellipse's width.",
    settings={"reads": "speed"},
    controls=["reads"],
)
def speed_only(facts: Any) -> Answer | None:
    if facts.reads != "speed":
        return None
    first, last = (facts.frames[k].cov[0, 0] for k in (0, -1))
    why = f"It went from {first:.2f} to {last:.2f}. " + (
        "Carts that start in different places give the same readings: the position is unobservable. "
        "Meanwhile each step's error in the speed is added to it."
        if last > first
        else "Your start was tilted, so the speed told it something about the position. That helps "
        "only once: the position is unobservable, and its variance will never get near 0."
    )
    return Answer(_CHANGES[_side(last - first)], why)
