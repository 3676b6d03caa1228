"""What `WeatherLab` asks."""

from typing import Any

from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_NEEDS = "It needs a hidden station."


@QUESTIONS.add(
    'To guess "as usual" is off by {alone:.1f} °C. By how much is an estimate off at radius {radius}?',
    premise="The square stations are hidden. Each is estimated from those within a few links of it.",
    task="Press Play, and compare the estimate with what was measured.",
    needs=_NEEDS,
)
def neighbours(facts: Any) -> Answer | None:
    if not facts.hidden.any():
        return None
    why = (
        "That is over the whole of 2023. One computer that has every station, and knows their "
        f"distances, gets {facts.kriged:.2f} °C."
    )
    about = {"alone": facts.scores[0], "radius": facts.radius}
    return Answer(round(facts.scores[facts.radius], 2), why, within=0.3, about=about)


@QUESTIONS.add(
    "Which radius, from 0 to {most}, estimates the hidden stations best?",
    task="Play, slide the radius and watch the line, then show the answer.",
    needs=_NEEDS,
    controls=["radius"],
)
def best_radius(facts: Any) -> Answer | None:
    if not facts.hidden.any():
        return None
    why = (
        f"From radius 0 up, the errors are {', '.join(f'{score:.2f}' for score in facts.scores)} "
        "°C. Good thermometers that stand far apart leave little noise to remove, and plenty to "
        "blur."
    )
    return Answer(
        int(facts.scores.argmin()), why, pending=True, about={"most": len(facts.scores) - 1}
    )
