"""What `InputLab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ...filters import UnknownInputConsensus
from ...scenario import Data
from ..kit.methods import rms
from ..kit.question import Answer, Questions
from .edits import idle_only, loner

QUESTIONS = Questions()
_ORDINARY = "ordinary Kalman"
_CENTRAL = "It needs sensors enough for the central filter to see the push."
_MOST_SEARCHED = 50  # nodes, for a question that runs the filter thirty times


def _error(method: Any, data: Data) -> float:
    assert data.truth is not None
    return float(rms(method.run_quietly(data).mean[..., :2] - data.truth[:, None, :2]))


@QUESTIONS.add(
    "Where will the ordinary filter be, {later} steps after the push has ended?",
    ["Still behind", "On the target", "Ahead of it"],
    premise="For a while, something shoves the target to the right, and the ordinary filter falls behind.",
    task="Press Play, and watch the pink ellipse.",
    needs="It needs a push that ends well before the run does.",
    settings={"shape": "a shove"},
)
def after_the_shove(facts: Any) -> Answer | None:
    pushed, later = np.flatnonzero(facts.push), 10
    if not len(pushed) or (t := int(pushed[-1]) + 1 + later) >= len(facts.push):
        return None
    lead = facts.misses[_ORDINARY][t, 0, 0] * np.sign(facts.push[pushed[-1]])
    place = "On the target" if abs(lead) < 0.2 else "Ahead of it" if lead > 0 else "Still behind"
    why = (
        f"It is {abs(lead):.2f} m off. It has explained the push as a high speed, and now has to "
        "unlearn that."
    )
    return Answer(place, why, frame=t, about={"later": later})


@QUESTIONS.add(
    "With no push, the dashed filter's typical error is {calm:.3f} m. What is it with this push?",
    ["Smaller", "The same", "Larger"],
    premise="Push the target to and fro, or draw the wildest push that you can.",
    task="Press Play, and watch the dashed ellipse.",
    needs=_CENTRAL,
    settings={"shape": "a wave"},
    controls=["shape"],
)
def any_push(facts: Any) -> Answer | None:
    if "central" not in facts.misses:
        return None
    calm, now = (
        _error(facts.methods["central"], facts.pushed(0 * facts.push)),
        rms(facts.misses["central"]),
    )
    why = (
        f"It is {now:.3f} m. This filter never trusts its prediction along the push, so no push "
        "can enter its error."
    )
    return Answer(
        "The same" if np.isclose(now, calm) else "Larger" if now > calm else "Smaller",
        why,
        about={"calm": calm},
    )


@QUESTIONS.add(
    "Which central filter will have the smaller error?",
    ["The ordinary one", "The one that allows for a push"],
    premise="Take the push away.",
    task="Press Play, and compare the pink ellipse with the dashed one.",
    needs=_CENTRAL,
    settings={"shape": "none"},
    controls=["shape"],
)
def no_push(facts: Any) -> Answer | None:
    if "central" not in facts.misses:
        return None
    plain, wary = rms(facts.misses[_ORDINARY]), rms(facts.misses["central"])
    why = (
        f"The ordinary one has {plain:.3f} m, and the other {wary:.3f} m. Immunity is paid for in "
        "noise, since it forbids averaging over time."
    )
    return Answer("The ordinary one" if plain < wary else "The one that allows for a push", why)


@QUESTIONS.add(
    "How many rounds does the consensus form need to come within 10% of the central error?",
    premise="Give the consensus form a single round.",
    task="Raise Consensus rounds until the blue ellipse sits on the dashed one, then show the answer.",
    needs=f"It needs up to {_MOST_SEARCHED} nodes, on which 30 rounds are enough.",
    settings={"rounds": 1},
    controls=["rounds"],
)
def enough_rounds(facts: Any) -> Answer | None:
    if not {"central", "consensus"} <= facts.misses.keys() or len(facts.graph) > _MOST_SEARCHED:
        return None
    best = rms(facts.misses["central"])
    for rounds in range(1, 31):
        try:
            error = _error(UnknownInputConsensus(rounds), facts.data)
        except ValueError:  # too few rounds for a reading to reach every node
            continue
        if error <= 1.1 * best:
            why = (
                f"With {rounds}, its error is {error:.3f} m, against {best:.3f} m. More rounds "
                "gain little, while the traffic grows in proportion."
            )
            return Answer(rounds, why, pending=True, within=rounds // 4)
    return None


def _deafen_one(graph: nx.Graph) -> None:
    idle_only(graph, [loner(graph), *graph[loner(graph)]])


@QUESTIONS.add(
    "Which of the two network forms can still run?",
    ["Both", "Only diffusion", "Only consensus", "Neither"],
    premise="Switch off the sensor with the fewest links, and those of its neighbours.",
    task="Step, and see which ellipses there are.",
    settings={"rounds": 10},
    drawing=_deafen_one,
    tool="toggle",
)
def deaf_node(facts: Any) -> Answer:
    runs = ("diffusion" in facts.misses) + 2 * ("consensus" in facts.misses)
    why = (
        "To cancel the push, every node needs a reading of it. Diffusion hears only its "
        "neighbours; consensus hears one link farther with each round."
    )
    return Answer(["Neither", "Only diffusion", "Only consensus", "Both"][runs], why, frame=2)
