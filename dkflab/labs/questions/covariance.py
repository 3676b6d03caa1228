"""What `CovarianceLab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Array, Node
from ...analysis import true_cov
from ..kit.judging import overconfidence
from ..kit.methods import BY_NAME
from ..kit.question import A_NODE, Answer, Questions
from .edits import hub, idle_only, loner, named, turn_one_way

QUESTIONS = Questions()
_ICF = {"method": "ICF", "rounds": 1}
_VERDICTS = ["Too cautious", "Honest", "Too sure"]
_HONESTY = "What will node {node}'s claim turn out to be?"
_PLAY = "Press Play, and compare the dots with the blue ellipse."
_MOST_SEARCHED = 20  # nodes, for a question that runs the filter thirty times
_REASONS = {
    (
        "ICF",
        "Too sure",
    ): "It claims the certainty of all the sensors, but its average is still mostly its own reading.",
    (
        "Diffusion",
        "Too cautious",
    ): "Averaging with the neighbours improved its estimate, and its covariance was not told.",
    (
        "Diffusion",
        "Too sure",
    ): "It averaged in neighbours who know less than it does, and its covariance was not told.",
    (
        "JointCovariance",
        "Honest",
    ): "It keeps the books on every correlation. Try to make it lie: erase links, or switch sensors off.",
}


def _honesty(facts: Any, node: Node) -> Answer:
    ratio = facts.ratio[-1, list(facts.graph).index(node)]
    verdict = _VERDICTS[np.searchsorted([0.99, 1.01], ratio)]
    why = (
        f"Its true variance is {ratio:.2f} times what it claims. "
        f"{_REASONS.get((facts.method, verdict), '')}"
    )
    return Answer(verdict, why, about={"node": node}, watch=node)


def _size(cov: Array) -> float:
    return float(np.sqrt(np.trace(cov)))


def _with_rounds(facts: Any, rounds: int) -> tuple[Array, Array]:
    method = BY_NAME[facts.method](rounds)
    return method.run_quietly(facts.data).cov[-1], true_cov(method, facts.data)[-1]


@QUESTIONS.add(
    "Node {node} claims that only 5 in 100 of its errors fall outside the blue ellipse. At the "
    "last step, how many will?",
    premise="ICF, with one round of averaging a step.",
    task="Press Play, and watch the orange crosses.",
    settings=_ICF,
)
def outside(facts: Any) -> Answer:
    node = loner(facts.graph)
    count, why = facts.outside[-1, list(facts.graph).index(node)], _honesty(facts, node).why
    return Answer(int(count), why, within=max(3, count // 4), about={"node": node}, watch=node)


@QUESTIONS.add(
    "At the last step, which node's claim will be nearest the truth?",
    A_NODE,
    premise="Stay with ICF, on a network with no loops.",
    drawing="tree",
    task="Press Play, then click the nodes to see their errors.",
    settings=_ICF,
)
def most_honest(facts: Any) -> Answer:
    ratio, nodes = facts.ratio[-1], list(facts.graph)
    misfit = np.abs(np.log(ratio))
    best, worst = (
        [nodes[i] for i in np.flatnonzero(misfit <= misfit.min() + 0.02)],
        nodes[misfit.argmax()],
    )
    why = (
        f"The true variance is {ratio[misfit.argmin()]:.2f} times the claim at {named(best)}, and "
        f"{ratio[misfit.argmax()]:.2f} times at node {worst}. The fewer links a node has, the more weight "
        "stays on its own reading."
    )
    return Answer(best, why)


@QUESTIONS.add(
    "No two nodes are more than {diameter} links apart. How many rounds bring every ratio down to 1.10?",
    premise="Go back to your own network, and give ICF more rounds of averaging.",
    task="Play to the end. Then slide Rounds of averaging up, and watch the ratios.",
    needs=f"It needs ICF, on up to {_MOST_SEARCHED} nodes in one piece, where 30 rounds are enough.",
    settings=_ICF,
    controls=["rounds"],
)
def enough_rounds(facts: Any) -> Answer | None:
    graph = nx.Graph(facts.graph)
    if facts.method != "ICF" or len(graph) > _MOST_SEARCHED or not nx.is_connected(graph):
        return None
    needed = next(
        (k for k in range(1, 31) if overconfidence(*_with_rounds(facts, k)).max() < 1.105), None
    )
    if needed is None:
        return None
    why = (
        "Averaging only approaches equal weights. To hear from every sensor is not yet to weigh "
        "them all alike."
    )
    about = {"diameter": nx.diameter(graph)}
    return Answer(
        needed,
        why,
        pending=facts.rounds < needed,
        within=needed // 6,
        about=about,
        watch=loner(facts.graph),
    )


@QUESTIONS.add(
    "Against a single round, what will the extra rounds have shrunk at node {node}?",
    ["Its claim", "Its true error", "Both", "Neither"],
    premise="Switch to covariance intersection, which fears the worst, and give it ten rounds.",
    task=_PLAY,
    settings={"method": "CovarianceIntersection", "rounds": 10},
    controls=["rounds"],
)
def fearing_the_worst(facts: Any) -> Answer:
    node = loner(facts.graph)
    i = list(facts.graph).index(node)
    before, now = ([_size(cov[i]) for cov in _with_rounds(facts, k)] for k in (1, facts.rounds))
    claim, error = (after < 0.98 * first for first, after in zip(before, now, strict=True))
    why = (
        f"Its claimed σ is {now[0] / before[0]:.0%} of what it was, and its true σ "
        f"{now[1] / before[1]:.0%}."
    )
    if facts.method == "CovarianceIntersection":
        why += (
            " It takes a mean of the claims, which helps only if a neighbour claims to know more."
        )
    value = ["Neither", "Its claim", "Its true error", "Both"][claim + 2 * error]
    return Answer(value, why, about={"node": node}, watch=node)


@QUESTIONS.add(
    _HONESTY,
    _VERDICTS,
    premise="Switch to diffusion: use the neighbours' readings, then average the estimates.",
    task=_PLAY,
    settings={"method": "Diffusion"},
    controls=["method"],
)
def diffusion(facts: Any) -> Answer:
    return _honesty(facts, loner(facts.graph))


def _one_sensor(graph: nx.Graph) -> None:
    idle_only(graph, set(graph) - {loner(graph)})


@QUESTIONS.add(
    _HONESTY,
    _VERDICTS,
    premise="Stay with diffusion, and switch off every sensor but one.",
    task=_PLAY,
    settings={"method": "Diffusion"},
    drawing=_one_sensor,
)
def one_sensor(facts: Any) -> Answer:
    node = loner(facts.graph)
    return _honesty(facts, next(iter(facts.graph[node]), node))


def _made_awkward(graph: nx.Graph) -> nx.Graph:
    idle_only(graph, [hub(graph)])
    return turn_one_way(graph)


@QUESTIONS.add(
    _HONESTY,
    _VERDICTS,
    premise="Switch to the joint filter, and make life hard: one sensor off, and one link one-way.",
    task=_PLAY,
    settings={"method": "JointCovariance"},
    drawing=_made_awkward,
)
def keeping_the_books(facts: Any) -> Answer:
    return _honesty(facts, next(iter(facts.graph)))


@QUESTIONS.add(
    "How will node {node}'s true error compare with the central filter's?",
    ["The same", "Larger"],
    premise="Stay with the joint filter, and take six nodes that are all linked to each other.",
    task="Press Play, and compare the dotted ellipse with the dashed one.",
    settings={"method": "JointCovariance"},
    drawing="complete",
)
def complete(facts: Any) -> Answer:
    own, best, node = _size(facts.true[-1, 0]), _size(facts.best[-1]), next(iter(facts.graph))
    if np.isclose(own, best):
        return Answer(
            "The same",
            "It hears every reading at once, so it is a central filter itself.",
            about={"node": node},
            watch=node,
        )
    return Answer(
        "Larger", f"It is {own:.2f} m against {best:.2f} m.", about={"node": node}, watch=node
    )
