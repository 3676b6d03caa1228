"""What `KalmanLab` asks."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from ...filters import Central
from ..kit.question import Answer, Questions
from ..kit.world import sensed
from .edits import idle_only

QUESTIONS = Questions()
_TRENDS = ["It keeps shrinking", "It settles", "It keeps growing"]
_SHAPES = ["Tall |", "Wide —", "Leaning \\", "Leaning /", "Round"]
_PLAY = "Press Play, and watch the dashed ellipse."
_TREND = "Step after step, what becomes of the ellipse's length?"
_SHAPE = "What shape will the ellipse have after the last step?"


def _trend(facts: Any) -> Answer:
    half = np.sqrt(np.linalg.eigvalsh(facts.cov)[:, -1])
    change = f"In the last four steps its σ along the long axis went from {half[-5]:.2f} to {half[-1]:.2f}."
    is_seen = np.linalg.matrix_rank(np.linalg.inv(facts.cov[0]) - np.eye(2) / 9, tol=1e-9) == 2
    if facts.drift and not is_seen:
        return Answer(
            _TRENDS[2], f"Nothing opposes the drift in a direction that no sensor sees. {change}"
        )
    if is_seen and not facts.drift:
        return Answer(
            _TRENDS[0], f"The target stands still, so information piles up without end. {change}"
        )
    why = (
        "It nears a size at which each update takes away just what the prediction added."
        if is_seen
        else "Along its length there is neither drift nor a reading."
    )
    return Answer(_TRENDS[1], f"{why} {change}")


def _shape(facts: Any) -> Answer:
    (short, long), axes = np.linalg.eigh(facts.cov[-1])
    if long < 1.2**2 * short:
        return Answer("Round", "The sensors tell it about as much in every direction.")
    eighth = round(np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) / 45) % 4
    why = (
        "A reading squeezes the ellipse along what it measures, and leaves it long in the direction "
        f"that is seen least. This one is {np.sqrt(long / short):.1f} times as long as it is wide."
    )
    return Answer(_SHAPES[[1, 3, 0, 2][eighth]], why)


def _leave_only(sight: str) -> Callable[[nx.Graph], None]:
    def edit(graph: nx.Graph) -> None:
        sights = dict(graph.nodes(data="measures"))
        kept = next((node for node in graph if sights[node] == sight), next(iter(graph)))
        graph.nodes[kept]["measures"] = sight
        idle_only(graph, set(graph) - {kept})

    return edit


@QUESTIONS.add(
    _TREND,
    _TRENDS,
    premise="The target wanders, and the sensors read it at every step.",
    task=_PLAY,
)
def settling(facts: Any) -> Answer:
    return _trend(facts)


@QUESTIONS.add(
    _SHAPE,
    _SHAPES,
    premise="Leave only a sensor that sees x.",
    task=_PLAY,
    drawing=_leave_only("x"),
)
def only_x(facts: Any) -> Answer:
    return _shape(facts)


@QUESTIONS.add(
    _SHAPE,
    _SHAPES,
    premise="Leave only a sensor that sees x + y.",
    task=_PLAY,
    drawing=_leave_only("x+y"),
)
def only_the_sum(facts: Any) -> Answer:
    return _shape(facts)


@QUESTIONS.add(
    "With other readings from the same sensors, what changes about the ellipse?",
    ["Its place", "Its shape", "Both", "Neither"],
    premise="Switch every sensor on.",
    task="Step, press New readings, and step again. The faint ellipse is the old one.",
    drawing=lambda graph: idle_only(graph, []),
    controls=["seed"],
)
def new_readings(facts: Any) -> Answer:
    other = Central().run(
        sensed(facts.graph, facts.data.steps, facts.seed + 1, facts.data.scenario.model)
    )
    moves, bends = (
        not np.allclose(other.mean[:, 0], facts.mean),
        not np.allclose(other.cov[:, 0], facts.cov),
    )
    why = "The readings say where the target is. The sensors and the model set the ellipse's shape."
    return Answer(["Neither", "Its place", "Its shape", "Both"][moves + 2 * bends], why)


@QUESTIONS.add(
    _TREND,
    _TRENDS,
    premise="Stop the target from wandering: set the drift to 0.",
    task=_PLAY,
    settings={"drift": 0.0},
    controls=["drift"],
)
def no_drift(facts: Any) -> Answer:
    return _trend(facts)
