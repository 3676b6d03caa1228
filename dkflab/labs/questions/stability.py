"""What `StabilityLab` asks."""

from bisect import bisect_left
from typing import Any

import networkx as nx

from ..kit.presets import preset
from ..kit.question import YES_NO, Answer, Questions
from ..kit.world import active_mask
from .edits import named

QUESTIONS = Questions()
GROWTHS = [hundredths / 100 for hundredths in range(90, 141)]
_INFORMATION = "CovarianceIntersection"
_PLAY = "Press Play. On the plot, steady growth is a straight line."


def _four_nodes() -> nx.Graph:
    return preset("one end").subgraph(range(4)).copy()


def _one_way_middle() -> nx.Graph:
    graph = preset("two ends").to_directed()
    graph.remove_edge(3, 2)
    return graph


def _bounded(facts: Any) -> list[Any]:
    return [node for node in facts.graph if node not in facts.unbounded]


def _ending(facts: Any, i: int) -> str:
    return (
        f"At the last step it claims {facts.claim[-1, i]:,.1f} m, and its actual error is "
        f"{facts.error[-1, i]:,.1f} m."
    )


@QUESTIONS.add(
    "Node {node} reads the state at every step. Will its own error stay bounded?",
    YES_NO,
    premise="Run diffusion on a line whose only sensor sees both x and y.",
    task="Press Play, and compare its claim with its actual error.",
    needs="It needs a sensor, and every reading to arrive.",
    drawing="one end",
)
def good_sensor(facts: Any) -> Answer | None:
    if facts.loss or not (active := active_mask(facts.graph)).any():
        return None
    node = list(facts.graph)[i := int(active.argmax())]
    why = _ending(facts, i)
    if node in facts.unbounded and facts.method == "Diffusion":
        why += " After each reading it averages in its neighbour's error, however large that is."
    return Answer(node not in facts.unbounded, why, about={"node": node}, watch=node)


@QUESTIONS.add(
    "Node {node} hears no reading. Which will grow without limit?",
    ["Its claim", "Its actual error", "Both", "Neither"],
    premise="Stay with diffusion, on four nodes, and slow the growth to 1.05.",
    task=_PLAY,
    needs="It needs diffusion, a node that hears no reading, and nothing lost.",
    settings={"growth": 1.05},
    drawing=_four_nodes(),
)
def claim_and_truth(facts: Any) -> Answer | None:
    graph = facts.graph
    sensors = [node for node, active in zip(graph, active_mask(graph), strict=True) if active]
    blind = [node for node in graph if not any(node == s or node in graph[s] for s in sensors)]
    if facts.loss or facts.method != "Diffusion" or not blind:
        return None
    node = blind[-1]
    claim_grows, error_grows = facts.growth >= 1, node in facts.unbounded
    why = (
        f"{_ending(facts, list(graph).index(node))} Diffusion averages the estimates, and never "
        "the covariances."
    )
    value = ["Neither", "Its claim", "Its actual error", "Both"][claim_grows + 2 * error_grows]
    return Answer(value, why, about={"node": node}, watch=node)


@QUESTIONS.add(
    "From what growth on will some node's actual error have no bound?",
    premise="Keep those four nodes, and the growth of 1.05 to start with.",
    task="Play to the end. Then slide Growth a up, until the ticks go.",
    needs="It needs nothing lost, and a method that fails within the slider's range.",
    settings={"growth": 1.05},
    drawing=_four_nodes(),
    controls=["growth"],
)
def tipping_point(facts: Any) -> Answer | None:
    if facts.loss:
        return None
    first = bisect_left(GROWTHS, True, key=lambda growth: bool(facts.unbounded_at(growth)))
    if first == len(GROWTHS):
        return None
    why = "Just beyond it the error grows slowly, and 40 steps do not show whether it will settle."
    return Answer(
        GROWTHS[first], why, pending=not facts.unbounded, within=0.03, watch=list(facts.graph)[-1]
    )


def _count(facts: Any, why: str) -> Answer:
    first = next(iter(facts.graph))
    return Answer(len(_bounded(facts)), why, about={"nodes": len(facts.graph)}, watch=first)


@QUESTIONS.add(
    "How many of the {nodes} nodes will keep their error bounded now?",
    premise="Let one end see x and the other y, with covariance intersection and a growth of 1.4.",
    task=_PLAY,
    needs="It needs every reading to arrive.",
    settings={"method": _INFORMATION, "growth": 1.4},
    drawing="two ends",
    controls=["method", "growth"],
)
def information(facts: Any) -> Answer | None:
    why = f"The largest actual error at the end is {facts.error[-1].max():,.1f} m."
    if facts.method == _INFORMATION:
        why += " The worse a node's own guess is, the less weight this method gives it."
    return None if facts.loss else _count(facts, why)


@QUESTIONS.add(
    "How many of the {nodes} nodes will keep their error bounded this time?",
    premise="Stay with covariance intersection, go back to 1.2, and make the middle link one-way.",
    task="Press Play, then click the nodes to see their errors.",
    needs="It needs every reading to arrive.",
    settings={"method": _INFORMATION},
    drawing=_one_way_middle(),
)
def one_way(facts: Any) -> Answer | None:
    bounded = _bounded(facts)
    why = f"It is bounded at {named(bounded)}. " if bounded else ""
    why += "A node needs news of both x and y, and news travels only along the arrows."
    return None if facts.loss else _count(facts, why)


@QUESTIONS.add(
    "Which will climb steadily: the error in a typical run, or its mean square over all runs?",
    ["A typical run", "The mean square", "Both", "Neither"],
    premise="Take the central filter and a growth of 1.3, and lose three readings in four.",
    task="Press Play. Afterwards, try New losses.",
    needs="It needs the central filter, with some readings lost.",
    settings={"method": "Central", "growth": 1.3, "loss": 0.75},
    drawing="two ends",
    controls=["loss", "seed"],
)
def lost_readings(facts: Any) -> Answer | None:
    if facts.method != "Central" or not facts.loss:
        return None
    if facts.unbounded:
        return Answer("Both", "These sensors miss part of the state, even when nothing is lost.")
    if facts.loss_factor < 1:
        return Answer("Neither", "Long gaps are rare enough to make up for the harm that they do.")
    why = (
        f"This run peaks at {facts.best.max():,.1f} m, and every reading brings it back. Rare, long "
        "gaps rule the mean square, whose root lies above the green line. The chapter derives it below."
    )
    return Answer("The mean square", why)
