"""What `BeaconLab` asks."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from ..kit.presets import preset
from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_JOINT = {"method": "JointCovariance"}
_NEAR = 3  # metres
_ENDS = ["Inside", f"Outside, but within {_NEAR} m", "Far outside"]
_END = "At the end, will the target be inside node {node}'s ±3σ?"
_LIES = ["Along the line of sight", "Across it", "Neither: it is round"]
_LIE = "At the end, which way will node {node}'s ellipse lie?"
_PLAY = "Press Play, and watch the orange ellipse."


def _below_the_row(graph: nx.Graph) -> dict[str, Any]:
    return {"guess": [22.0, 18.0]}


def _end(facts: Any) -> Answer:
    off, outside = np.hypot(*facts.miss[-1, 0]), facts.outside[:, 0]
    end = _ENDS[0] if not outside[-1] else _ENDS[1] if off < _NEAR else _ENDS[2]
    why = f"It ends {off:.1f} m away, after {outside.sum()} of {len(outside)} steps outside its own ±3σ."
    if end == _ENDS[2] and np.linalg.matrix_rank(facts.places - facts.places[0], tol=1) == 1:
        why += (
            " Beacons in a row cannot tell the target from its mirror image, so every reading is "
            "explained."
        )
    elif end == _ENDS[2]:
        why += " It grew sure of a wrong place first, and then took the better readings for noise."
    elif end == _ENDS[0] and outside.sum() > 2:
        why += " It started badly, but recovered once the readings had ruled the wrong place out."
    elif outside.sum() > 2:
        why += " A bad first update is remembered as if it had been a good one."
    return Answer(end, why, about={"node": facts.nodes[0]}, watch=facts.nodes[0])


def _lie(facts: Any, seen_from: Any, reason: str) -> Answer:
    (short, long), axes = np.linalg.eigh(facts.cov[-1, 0])
    sight = facts.mean[-1, 0] - seen_from
    is_along = abs(axes[:, 1] @ sight) > np.hypot(*sight) / np.sqrt(2)
    why = f"It is {np.sqrt(long / short):.1f} times as long as it is wide. {reason}"
    lie = _LIES[2] if long < 1.5**2 * short else _LIES[0] if is_along else _LIES[1]
    return Answer(lie, why, about={"node": facts.nodes[0]}, watch=facts.nodes[0])


def _huddle(graph: nx.Graph) -> None:
    for k, node in enumerate(graph):
        graph.nodes[node]["pos"] = 3.0 + 8 * (k % 3), 3.0 + 8 * (k // 3 % 3)


def _row_with_one_lifted(beacon: int) -> Callable[[nx.Graph], nx.Graph]:
    def lift(_: nx.Graph) -> nx.Graph:
        graph = preset("beacons in a row")
        graph.nodes[beacon]["pos"] = graph.nodes[beacon]["pos"][0], 60
        return graph

    return lift


@QUESTIONS.add(
    _LIE,
    _LIES,
    premise="Let each beacon work alone, with only its own range to go on.",
    task=_PLAY,
    settings={"method": "Solo"},
    controls=["method"],
)
def alone(facts: Any) -> Answer:
    reason = "A range fixes the distance, and says nothing about where on its circle the target is."
    return _lie(facts, facts.places[0], reason)


@QUESTIONS.add(
    _END,
    _ENDS,
    premise="Let the beacons run the joint filter, from a first guess in the far corner.",
    task=_PLAY,
    settings=_JOINT,
    handiwork=lambda graph: {"guess": [95.0, 5.0]},
)
def bad_guess(facts: Any) -> Answer:
    return _end(facts)


@QUESTIONS.add(
    _LIE,
    _LIES,
    premise="Move all the beacons into one corner.",
    task=_PLAY,
    settings=_JOINT,
    drawing=_huddle,
)
def huddled(facts: Any) -> Answer:
    reason = (
        "Beacons that stand close together share a line of sight, so their circles barely cross."
    )
    return _lie(facts, facts.places.mean(axis=0), reason)


@QUESTIONS.add(
    _END,
    _ENDS,
    premise="Stand the beacons in a row, and put the first guess on the wrong side of it.",
    task=_PLAY,
    settings=_JOINT,
    drawing="beacons in a row",
    handiwork=_below_the_row,
)
def in_a_row(facts: Any) -> Answer:
    return _end(facts)


@QUESTIONS.add(
    _END,
    _ENDS,
    premise="Keep that guess, and lift beacon 2, near the start of the path, out of the row.",
    task=_PLAY,
    settings=_JOINT,
    drawing=_row_with_one_lifted(2),
    handiwork=_below_the_row,
)
def early_rescue(facts: Any) -> Answer:
    return _end(facts)


@QUESTIONS.add(
    _END,
    _ENDS,
    premise="Lift beacon 8, at the far end, instead.",
    task=_PLAY,
    settings=_JOINT,
    drawing=_row_with_one_lifted(8),
    handiwork=_below_the_row,
)
def late_rescue(facts: Any) -> Answer:
    return _end(facts)
