"""What `DataLab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ..kit.methods import rms
from ..kit.question import A_NODE, YES_NO, Answer, Questions
from .edits import hub, idle_nodes, idle_only, split

QUESTIONS = Questions()
_PLAY = "Press Play."


def _gaps(facts: Any, name: str) -> Any:
    return facts.estimates[name].mean - facts.estimates["Central"].mean


@QUESTIONS.add(
    "At which node will Local stray farthest from the central estimate?",
    A_NODE,
    task="Press Play, then click the nodes to compare them.",
    needs="It needs a log that matches the network, one common signal, and Local ticked.",
    controls=["Local"],
)
def straying(facts: Any) -> Answer | None:
    if "Local" not in facts.estimates or facts.is_field:
        return None
    gaps, nodes = _gaps(facts, "Local"), list(facts.graph)
    sizes = rms(gaps, 0)
    i = int(sizes.argmax())
    above = (gaps[:, i, 0] > 0).mean()
    why = (
        f"It is typically {sizes[i]:.3g} away, and {'above' if above > 0.5 else 'below'} in "
        f"{max(above, 1 - above):.0%} of the rows. Noise would fall on both sides alike. What "
        "stays on one side is a difference between places."
    )
    return Answer([nodes[k] for k in np.flatnonzero(sizes >= 0.95 * sizes[i])], why)


@QUESTIONS.add(
    "Node {node} has no readings. Under which filter does its estimate never move?",
    ["Solo", "Local", "DMLE"],
    premise="Switch off the sensor with the most links, and add Solo.",
    task=_PLAY,
    needs="It needs an idle node with an active neighbour, and Solo, Local and DMLE ticked.",
    settings={"Solo": True, "Local": True, "DMLE": True},
    drawing=lambda graph: idle_only(graph, [hub(graph)]),
)
def idle(facts: Any) -> Answer | None:
    names, sleepers = ("Solo", "Local", "DMLE"), idle_nodes(facts.graph)
    if not sleepers or not set(names) <= facts.estimates.keys():
        return None
    i = list(facts.graph).index(sleepers[0])
    stuck = [name for name in names if not np.ptp(facts.estimates[name].mean[:, i])]
    if len(stuck) != 1:
        return None
    why = (
        "Alone and with no reading, it stays at its first guess. With links, it lives on its "
        "neighbours' readings."
    )
    return Answer(stuck[0], why, about={"node": sleepers[0]}, watch=sleepers[0])


@QUESTIONS.add(
    "Will DMLE still equal the central filter?",
    YES_NO,
    premise="Erase links until the network falls apart.",
    task=_PLAY,
    needs="It needs a log that matches the network, and DMLE ticked.",
    settings={"DMLE": True},
    drawing=split,
)
def pieces(facts: Any) -> Answer | None:
    if "DMLE" not in facts.estimates:
        return None
    gap, parts = rms(_gaps(facts, "DMLE")), nx.number_connected_components(nx.Graph(facts.graph))
    if gap < 1e-9 * (1 + np.abs(facts.estimates["Central"].mean).max()):
        return Answer(True, "Every reading has a route to every node.")
    return Answer(
        False,
        f"It is typically {gap:.3g} away. Each of the {parts} parts reaches the central estimate "
        "of its own sensors.",
    )
