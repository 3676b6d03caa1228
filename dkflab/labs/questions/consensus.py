"""What `ConsensusLab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Array, counted
from ...graphs import average_consensus
from ..kit.presets import preset
from ..kit.question import A_NODE, Answer, Questions
from .edits import hub

QUESTIONS = Questions()
_AVERAGE = {"rule": "average", "rounds": 100}
_AVERAGING = (
    "It needs the rule average, on a network in one piece whose nodes are active and differ."
)


def _is_averaging(facts: Any) -> bool:
    is_whole = facts.network.part_count == 1 and facts.active.all()
    return bool(facts.rule == "average" and is_whole and np.ptp(facts.start))


def _rounds_to(share: float, error: Array) -> int | None:
    close = error <= share * error[0]
    return int(close.argmax()) if close.any() else None


def _rounds_on(name: str) -> int | None:
    graph = preset(name)
    values = average_consensus(graph, dict(graph.nodes(data="value")), 1000).values
    return _rounds_to(0.01, np.abs(values - values[0].mean()).max(axis=1))


@QUESTIONS.add(
    "The worst node starts {first:.3g} from the mean. After how many rounds are all within {goal:.3g}?",
    premise="In each round, every node takes a weighted mean of its own value and its neighbours'.",
    task="Step, and watch the bars level out.",
    needs=f"{_AVERAGING} It may need more rounds.",
    settings={"rule": "average"},
)
def levelling(facts: Any) -> Answer | None:
    if not _is_averaging(facts) or not (rounds := _rounds_to(0.1, facts.error)):
        return None
    rho = np.sort(np.abs(np.linalg.eigvalsh(facts.network.weights.toarray())))[-2]
    why = (
        f"In the long run each round multiplies the error by the same ρ = {rho:.2f}. On the "
        "logarithmic plot under Details, that makes a straight line."
    )
    about = {"first": facts.error[0], "goal": facts.error[0] / 10}
    return Answer(rounds, why, frame=rounds, within=rounds // 5, about=about)


@QUESTIONS.add(
    "A ring of 8 links gets within 1% of its first error in {ring} rounds. Will these {links} be faster?",
    ["Faster", "About the same", "Slower"],
    premise="Load a barbell: two tight clusters, joined by one link.",
    task="Press Play, and watch the two halves.",
    needs=_AVERAGING,
    settings=_AVERAGE,
    drawing="barbell",
)
def bottleneck(facts: Any) -> Answer | None:
    if not _is_averaging(facts):
        return None
    ring, here = _rounds_on("ring") or 0, _rounds_to(0.01, facts.error)
    pace = (
        "Slower"
        if here is None or here > 1.2 * ring
        else "Faster"
        if here < 0.8 * ring
        else "About the same"
    )
    took = f"more than {len(facts.error) - 1}" if here is None else here
    why = (
        f"It takes {took} rounds, and a path takes {_rounds_on('path')}. What counts is the narrowest "
        "place that everything must seep through, and not the number of links."
    )
    about = {"ring": ring, "links": counted(facts.graph.number_of_edges(), "link")}
    return Answer(pace, why, frame=min(here or 100, 2 * ring), about=about)


def _second_bridge(_: nx.Graph) -> nx.Graph:
    graph = preset("barbell")
    graph.add_edge(2, 6)
    return graph


@QUESTIONS.add(
    "The plain barbell gets within 1% in {before} rounds. How many does this network need?",
    premise="Give the barbell one more link, between its halves. You can draw a better one if you find it.",
    task="Press Play.",
    needs=f"{_AVERAGING} It may need more rounds.",
    settings=_AVERAGE,
    drawing=_second_bridge,
)
def second_bridge(facts: Any) -> Answer | None:
    if not _is_averaging(facts) or not (rounds := _rounds_to(0.01, facts.error)):
        return None
    why = (
        "The fewest links that would cut this network in two is "
        f"{nx.edge_connectivity(facts.graph)}. A link helps most where it widens a bottleneck."
    )
    return Answer(
        rounds, why, frame=rounds, within=rounds // 4, about={"before": _rounds_on("barbell")}
    )


@QUESTIONS.add(
    "After how many rounds will every node hold the maximum?",
    premise="On the barbell, let each node keep the largest value that it holds or hears.",
    task="Step until the bars are level.",
    needs="It needs the rule maximum, on a network in one piece.",
    settings={"rule": "maximum"},
    drawing="barbell",
    controls=["rule"],
)
def maximum(facts: Any) -> Answer | None:
    if facts.rule != "maximum" or facts.error[-1] != 0:
        return None
    rounds = int((facts.error == 0).argmax())
    why = (
        f"It spreads one link a round and is never diluted, so it needs at most the diameter, "
        f"{facts.network.diameter}. Bottlenecks do not slow it."
    )
    return Answer(rounds, why, frame=rounds)


@QUESTIONS.add(
    "By round {rounds}, whose value will have been counted most often, over all the nodes?",
    A_NODE,
    premise="Let each node add up all that it hears, and tell everyone the total.",
    task="Step, and watch the counts beside the nodes.",
    needs="It needs the rule pass everything on.",
    settings={"rule": "pass everything on"},
    drawing="tree",
    controls=["rule"],
)
def echoes(facts: Any) -> Answer | None:
    if facts.rule != "pass everything on":
        return None
    network, rounds = facts.network, 4
    walks = counts = np.ones(network.size)
    for _ in range(rounds):
        counts = counts + (walks := network.adjacency @ walks)
    counts = counts * facts.active
    most = [
        node for node, count in zip(network.nodes, counts, strict=True) if count == counts.max()
    ]
    why = (
        f"It is counted {counts.max():.0f} times in all, where {network.size} would be right. The more "
        "routes lead from a node, the more of its echoes come back."
    )
    return Answer(
        most,
        why,
        frame=rounds,
        about={"rounds": rounds},
        watch=next(n for n in network.nodes if n != hub(facts.graph) or network.size == 1),
    )
