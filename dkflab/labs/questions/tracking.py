"""What `TrackingLab` asks."""

from typing import Any

import numpy as np

from ..kit.methods import rms
from ..kit.question import YES_NO, Answer, Questions

QUESTIONS = Questions()
_USUAL = {"method": "DMLE", "targets": "one", "radius": 15}
_TIMES = ["The same", "Up to twice", "Up to 10 times", "Far more"]
_CORNER = (
    "Node {node} sees the target in {seen} of {steps} steps. How large will its error be, "
    "against central?"
)
_WATCH = "Press Play, and watch the selected node's ellipse in the close-up."
_SHARP_TURN = np.array([(-25, -24), (-14, -4), (24, -24), (14, 14), (25, 25)], dtype=float)
_REASONS = {
    "DMLE": "DMLE brings it every reading in every step, however far away the target is.",
    "ClusterHead": (
        "Only the sensors that are awake hear the result. The others sail on from their last "
        "estimate."
    ),
    "AverageConsensus": (
        "Most nodes see nothing, and the average mixes their stale guesses in with the few fresh "
        "ones."
    ),
    "ICF": (
        "ICF averages information, so a stale guess counts for little beside a fresh reading. More "
        "rounds bring it closer to the central filter."
    ),
}


def _corner(facts: Any) -> Answer:
    own, best = rms(facts.miss[:, facts.corner]), rms(facts.best)
    why = f"Its typical error is {own:.2f} m, and the central filter's is {best:.2f} m. "
    why += (
        _REASONS.get(facts.method, "")
        if (facts.method == "DMLE") == bool(np.isclose(own, best))
        else ""
    )
    node = facts.nodes[facts.corner]
    about = {"node": node, "seen": facts.seen[:, facts.corner].sum(), "steps": len(facts.best)}
    return Answer(_TIMES[np.searchsorted([1.001, 2, 10], own / best)], why, about=about, watch=node)


@QUESTIONS.add(
    _CORNER,
    _TIMES,
    premise="A sensor wakes only while the target is in its range.",
    task=_WATCH,
    settings=_USUAL,
)
def corner(facts: Any) -> Answer:
    return _corner(facts)


@QUESTIONS.add(
    "The filter expects a straight line. At the sharpest turn, will it miss the target by more than 1 m?",
    YES_NO,
    premise="Pull the middle of the path out, to make a sharp turn.",
    task="Press Play, and watch the close-up.",
    settings=_USUAL,
    handiwork=lambda graph: {"path": _SHARP_TURN},
)
def turn(facts: Any) -> Answer:
    bend = 1 + int(np.linalg.norm(np.diff(facts.truth, 2, axis=0), axis=1).argmax())
    worst = np.linalg.norm(facts.best[max(bend - 2, 0) : bend + 3], axis=1).max()
    why = (
        f"Around step {bend} it misses by at most {worst:.2f} m. The more sensors see the target, here "
        f"{facts.seen[bend].sum()}, the less the filter leans on its model."
    )
    return Answer(bool(worst > 1), why, frame=bend + 2)


@QUESTIONS.add(
    "While no sensor sees the target, what will the ellipse do?",
    ["Vanish", "Stay as it is", "Grow"],
    premise="Cut the range to 5 m, which leaves holes between the sensors.",
    task="Press Play, and watch the close-up.",
    needs="It needs a step in which no sensor sees the target.",
    settings=_USUAL | {"radius": 5},
    controls=["radius"],
)
def holes(facts: Any) -> Answer | None:
    blind = np.flatnonzero(~facts.seen.any(axis=1))
    if not len(blind := blind[blind > 0]):
        return None
    size = np.sqrt(np.trace(facts.cov[:, facts.corner], axis1=1, axis2=2))
    t = int(blind[(size[blind] / size[blind - 1]).argmax()])
    why = (
        f"In step {t} the position error that it reports goes from {size[t - 1]:.2f} m to {size[t]:.2f} m. "
        "With only a prediction, the estimate carries straight on, and it snaps back at the next reading."
    )
    return Answer(
        "Grow" if size[t] > size[t - 1] else "Stay as it is", why, frame=max(t, len(size) // 2)
    )


@QUESTIONS.add(
    "With a range of 15 m, {method} sends {before:,.0f} scalars a step. What will it send now?",
    ["Less", "The same", "More"],
    premise="Double the range, so that about four times as many sensors are awake.",
    task="Step, and read the line below.",
    settings=_USUAL | {"radius": 30},
    controls=["radius", "method"],
)
def traffic(facts: Any) -> Answer:
    def cost(results: list[Any]) -> float:
        return float(sum(result.traffic.sum() for result in results) / len(facts.best))

    before = cost([facts.methods[facts.method].run_quietly(job) for job in facts.jobs_at(15)])
    now = cost(facts.results[facts.method])
    why = (
        f"It sends {now:,.0f}. DMLE's messages are sums, of one size however many readings are in them. "
        "A method that relays each reading pays for each: compare them under Details."
    )
    about = {"method": facts.method, "before": before}
    return Answer(
        ["The same", "More", "Less"][int(np.sign(now - before))], why, frame=3, about=about
    )


@QUESTIONS.add(
    _CORNER,
    _TIMES,
    premise="Let only the sensors that are awake work out the estimate, as a cluster.",
    task="Press Play, and watch the cross on the map.",
    settings=_USUAL | {"method": "ClusterHead"},
    controls=["method"],
)
def cluster(facts: Any) -> Answer:
    return _corner(facts)


@QUESTIONS.add(
    _CORNER,
    _TIMES,
    premise="Let all nodes average their estimates, for ten rounds in each step.",
    task=_WATCH,
    settings=_USUAL | {"method": "AverageConsensus", "rounds": 10},
    controls=["method", "rounds"],
)
def averaging(facts: Any) -> Answer:
    return _corner(facts)


@QUESTIONS.add(
    _CORNER,
    _TIMES,
    premise="Keep the ten rounds, but average information in place of estimates. That is ICF.",
    task=_WATCH,
    settings=_USUAL | {"method": "ICF", "rounds": 10},
    controls=["method", "rounds"],
)
def information(facts: Any) -> Answer:
    return _corner(facts)
