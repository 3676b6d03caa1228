"""What `TuningLab` asks."""

from typing import Any

import numpy as np

from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_FATES = ["It falls towards 0", "It settles in between", "It rises towards 1"]
_FAULTS = [
    "Lags, too sure",
    "Lags, band holds",
    "Jumpy, too sure",
    "Jumpy, band holds",
]
_WAITS = ["Within 3 readings", "After 4 to 20", "Later, or never"]
_FAULT = "What will the estimate do, and will its band still hold the truth?"
_WAIT = "How soon will it stay within 1 °C of the rightly tuned filter?"
_MISTUNED = "It needs a Q or an R that is clearly wrong."
_PLAY = "Press Play, and watch both pictures."
_START = ["start", "start_variance"]


def _fault(facts: Any) -> Answer | None:
    yours, right = facts.yours, facts.right
    ratio = yours.gain[-1] / right.gain[-1]
    if 0.75 < ratio < 1 / 0.75:
        return None
    is_jumpy, is_wide = bool(ratio > 1), yours.held >= 0.85 * facts.steps
    flips = np.count_nonzero(np.diff(yours.scaled > 0))
    why = (
        f"Its gain ends at {yours.gain[-1]:.2f}, and should be {right.gain[-1]:.2f}. The band held "
        f"the truth at {yours.held} of {facts.steps} steps. The surprises changed sign {flips} times. "
        f"A right filter's do about {facts.steps // 2} times, and "
        + ("a jumpy one's tend to zigzag." if is_jumpy else "a lagging one's tend to come in runs.")
    )
    return Answer(_FAULTS[2 * is_jumpy + is_wide], why)


def _wait(facts: Any) -> Answer:
    far = np.flatnonzero(np.abs(facts.yours.mean - facts.right.mean) > 1)
    readings = far[-1] + 2 if len(far) else 1
    first = facts.yours.gain[0]
    reason = (
        "so the first reading counts for more than the start. A bad guess is cheap if you admit to it."
        if first > 0.5
        else "so it clings to its start, until the Q added at each step has made it doubt itself."
    )
    took = (
        "does not get there" if readings > facts.steps else f"is there from reading {readings} on"
    )
    why = f"It {took}. Its first gain is {first:.2f}, {reason}"
    return Answer(_WAITS[int(readings > 3) + int(readings > 20)], why)


@QUESTIONS.add(
    "As the readings pile up, what becomes of the gain K?",
    _FATES,
    premise="Your filter is told the right Q and R.",
    task="Press Play, and watch the gain in the line under the pictures.",
)
def settled_gain(facts: Any) -> Answer:
    gains = f"It went from {facts.yours.gain[0]:.2f} to {facts.yours.gain[-1]:.2f}."
    if not facts.Q:
        return Answer(_FATES[0], f"{gains} With Q = 0, nothing ever widens the belief again.")
    why = (
        f"{gains} Each prediction adds Q to the variance, and each reading takes some away. Once the "
        "two balance, the gain and the band stay as they are, whatever the readings say."
    )
    return Answer(_FATES[1], why)


@QUESTIONS.add(
    _FAULT,
    _FAULTS,
    premise="Tell the filter that the temperature hardly drifts: Q = 0.01. The world is as before.",
    needs=_MISTUNED,
    task=_PLAY,
    settings={"Q": 0.01},
    controls=["Q"],
)
def small_q(facts: Any) -> Answer | None:
    return _fault(facts)


@QUESTIONS.add(
    _FAULT,
    _FAULTS,
    premise="Put Q right, and tell the filter that the thermometer is nearly perfect: R = 0.1.",
    needs=_MISTUNED,
    task=_PLAY,
    settings={"R": 0.1},
    controls=["R"],
)
def small_r(facts: Any) -> Answer | None:
    return _fault(facts)


@QUESTIONS.add(
    _WAIT,
    _WAITS,
    premise="With Q and R right, start the filter 10 °C too cold, but humble: variance 100.",
    task=_PLAY,
    settings={"start": 10.0, "start_variance": 100.0},
    controls=_START,
)
def humble_start(facts: Any) -> Answer:
    return _wait(facts)


@QUESTIONS.add(
    _WAIT,
    _WAITS,
    premise="Start it just as cold, but sure of itself: variance 0.1.",
    task=_PLAY,
    settings={"start": 10.0, "start_variance": 0.1},
    controls=_START,
)
def sure_start(facts: Any) -> Answer:
    return _wait(facts)
