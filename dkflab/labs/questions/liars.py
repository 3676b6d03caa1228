"""What `LiarLab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import counted
from ..kit.presets import SHEET
from ..kit.question import YES_NO, Answer, Questions

QUESTIONS = Questions()
_GATE, _TRIM = "gate at 3σ", "trim 1 each side"
_PLAY = "Press Play, and watch the blue line."
_CATCHES = ["At once", "Later", "Never"]
_WAITS = ["Within 3 steps", "After 4 to 20", "Later, or not at all"]
_CHANGES = ["Much smaller", "About the same", "Much larger"]


def two_triangles(idle: tuple[int, ...] = ()) -> nx.Graph:
    """Every node has three links, but only one of them leaves its triangle."""
    graph = nx.Graph(view=list(SHEET))
    places = [(10, 58), (34, 32), (10, 6), (90, 58), (66, 32), (90, 6)]
    graph.add_nodes_from((k, {"pos": place}) for k, place in enumerate(places, 1))
    graph.add_edges_from([(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6), (1, 4), (2, 5), (3, 6)])
    nx.set_node_attributes(graph, dict.fromkeys(idle, False), "active")
    return graph


def _is(facts: Any, lie: str, defence: str, jump: bool = False) -> bool:
    is_staged = facts.lie == lie and facts.defence.startswith(defence) and facts.jump == jump
    return bool(is_staged and facts.is_sound and facts.active.any())


def _change(before: float, after: float) -> str:
    if abs(after - before) <= 0.2 + 0.3 * before:
        return _CHANGES[1]
    return _CHANGES[2 * bool(after > before)]


@QUESTIONS.add(
    "One of {count} equally good thermometers reads {size:g} °C too high. By how many °C will the "
    "other nodes' estimates end up too high?",
    premise="Every node runs the exact filter, with no defence.",
    task=_PLAY,
    needs="It needs a biased sensor, no defence and no jump, on a network in one piece.",
    settings={"lie": "biased sensor", "defence": "none"},
)
def bias(facts: Any) -> Answer | None:
    if not _is(facts, "biased sensor", "none"):
        return None
    count = facts.active.sum()
    why = (
        f"The liar has 1/{count} of the information, so every node takes on 1/{count} of its bias, "
        "however far away it is. Pick another liar, and see."
    )
    about = {"count": count, "size": facts.size}
    return Answer(round(facts.run.harm, 2), why, within=0.1 * facts.run.harm, about=about)


@QUESTIONS.add(
    "The liar's sensor drifts by only {rate:.2f} °C a step, and its noise is 1 °C. When will the "
    "gate start to refuse it?",
    _CATCHES,
    premise="Add a gate: a node refuses its own reading if it is over 3σ from the prediction.",
    task="Press Play, and watch for crosses.",
    needs="It needs a drifting sensor, a gate and no jump, on a network in one piece.",
    settings={"lie": "drifting sensor", "defence": _GATE},
    controls=["defence"],
)
def drift(facts: Any) -> Answer | None:
    if not _is(facts, "drifting sensor", "gate"):
        return None
    refused = facts.run.refused[facts.onset :, facts.is_liar].ravel()
    twice = np.flatnonzero(refused[:-1] & refused[1:])  # once may be a false alarm
    why = "It is never refused twice running. Its drift stays too small, or too few contradict it."
    if len(twice):
        why = (
            f"It is refused twice running after {counted(int(twice[0]), 'step')} of drift. The healthy "
            "sensors hold the prediction near the truth, so the liar's surprise keeps growing."
        )
    about = {"rate": facts.size / (len(refused) - 1)}
    return Answer(_CATCHES[int(twice[0] > 2) if len(twice) else 2], why, about=about)


@QUESTIONS.add(
    "How soon after the jump will all the nodes be within 1 °C of the dashes again?",
    _WAITS,
    premise="Keep the gate. Nobody lies, but at step 10 the room really warms by 10 °C.",
    task=_PLAY,
    needs="It needs a gate, a real jump and no lie, on a network in one piece.",
    settings={"lie": "none", "defence": _GATE, "jump": True},
    controls=["defence", "jump"],
)
def jump(facts: Any) -> Answer | None:
    if not _is(facts, "none", "gate", jump=True):
        return None
    far = np.flatnonzero(np.abs(facts.run.gaps).max(axis=1) > 1)
    wait = far[-1] + 1 - facts.onset if len(far) else 0
    why = (
        f"The gates refused {counted(facts.run.refused.sum(), 'reading')}, all of them honest. To "
        "one node, a real jump looks just like a broken sensor. This is called lock-out."
    )
    return Answer(_WAITS[int(wait > 3) + int(wait > 20)], why)


@QUESTIONS.add(
    "With no defence, this lie puts the others {before:.1f} °C off. What will their error be with "
    "the gate?",
    _CHANGES,
    premise="Now the liar is hostile. Its sensor is sound, but it adds 12 °C to its reading in "
    "every message. The honest nodes keep their gates.",
    task="Press Play, and watch whose readings are refused.",
    needs="It needs false messages, a gate and no jump, on a network in one piece.",
    settings={"lie": "false messages", "size": 12.0, "defence": _GATE},
    controls=["defence"],
)
def hostile_node(facts: Any) -> Answer | None:
    if not _is(facts, "false messages", "gate"):
        return None
    before, run = facts.size / facts.active.sum(), facts.run  # as for a biased sensor
    refused = counted(run.refused[:, ~facts.is_liar].sum(), "honest reading")
    why = (
        f"Over the last ten steps they are {run.harm:.1f} °C off, with {refused} refused. A gate "
        "tests readings, not messages. Once the lie has moved the prediction, honest readings look "
        "wrong, and each refusal gives the liar a larger share."
    )
    return Answer(_change(before, run.harm), why, about={"before": before})


@QUESTIONS.add(
    "A lie of {half:g} °C leaves the worst honest node {before:.1f} °C off. What will its error be "
    "with a lie of {size:g} °C?",
    _CHANGES,
    premise="Link everyone, and let the nodes average their estimates. Each ignores the highest "
    "one above its own, and the lowest one below.",
    task="Press Play. Then try plain averaging.",
    needs="It needs false messages, averaging or trimming, and no jump, on a network in one piece.",
    settings={"lie": "false messages", "size": 12.0, "defence": _TRIM},
    drawing="complete",
    controls=["defence"],
)
def trimming(facts: Any) -> Answer | None:
    is_trimmed = _is(facts, "false messages", "trim")
    if not (is_trimmed or _is(facts, "false messages", "plain")):
        return None
    before = facts.replay(size=facts.size / 2).harm
    why = f"Over the last ten steps it is {facts.run.harm:.1f} °C off. " + (
        "Once a lie is the highest value it is ignored, however high it is."
        if is_trimmed
        else "Plain averaging takes in a share of the lie in every round, and it piles up."
    )
    about = {"half": facts.size / 2, "size": facts.size, "before": before}
    return Answer(_change(before, facts.run.harm), why, about=about)


@QUESTIONS.add(
    "Will all the idle nodes follow the jump, and end within 2 °C of the dashes?",
    YES_NO,
    premise="Keep trimming. Nobody lies, and the room jumps. The right-hand triangle has no sensors, "
    "but three links to the left.",
    task="Press Play. Then press Draw, and add links until the answer is Yes.",
    needs="It needs trimming, a real jump, no lie and some idle nodes, on a network in one piece.",
    settings={"lie": "none", "defence": _TRIM, "jump": True},
    drawing=two_triangles(idle=(4, 5, 6)),
    controls=["defence", "jump"],
)
def redraw(facts: Any) -> Answer | None:
    if not _is(facts, "none", "trim", jump=True) or facts.active.all():
        return None
    gap = np.abs(facts.run.gaps[-1, ~facts.active]).max()
    why = f"At the last step, the farthest is {gap:.1f} °C off. " + (
        "Enough nodes hear the news from several sides, so some of it survives the trimming."
        if gap <= 2
        else "News that comes over a single link looks just like a lie, and is ignored. Press "
        "Draw, and add links until all of them follow."
    )
    return Answer(bool(gap <= 2), why)
