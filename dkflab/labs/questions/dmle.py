"""What `DMLELab` asks."""

from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import counted
from ..kit.question import A_NODE, YES_NO, Answer, Questions
from .edits import close_a_loop, farthest_from, hub, idle_nodes, idle_only, named

QUESTIONS = Questions()
_IN_ROUNDS = {"cut": True, "by_hand": False}
_A_TREE = "It needs a network in one piece, with an active sensor and no uncut loop."
_HOW_LONG = "After how many rounds will all {count} nodes agree with the central filter?"
_UNTIL_AGREED = "Press Step until every node has its ✓."


def _runs_to_agreement(facts: Any) -> bool:
    return not facts.by_hand and not facts.network.loop_count and bool(facts.run.agreed_at)


def _rounds_needed(facts: Any) -> Answer | None:
    if not _runs_to_agreement(facts):
        return None
    run, nodes, tree = facts.run, facts.network.nodes, facts.network.graph
    last = nodes[int(np.argmin(run.exact[run.agreed_at - 1]))]
    hops, idle = nx.shortest_path_length(tree, last), idle_nodes(facts.graph)
    source = max((node for node in hops if node not in idle), key=hops.__getitem__)
    why = (
        f"A reading crosses one link in each round. The longest trip is from node {source} to "
        f"node {last}, over {counted(hops[source], 'link')}."
    )
    why += " An idle node has no reading to send, but must still wait for the others'." * (
        last in idle
    )
    return Answer(run.agreed_at, why, frame=run.agreed_at, about={"count": len(nodes)})


@QUESTIONS.add(
    _HOW_LONG,
    premise="In each round, every node tells its neighbours what it has heard.",
    task=_UNTIL_AGREED,
    needs=_A_TREE,
    settings=_IN_ROUNDS,
    tool="toggle",
)
def rounds(facts: Any) -> Answer | None:
    return _rounds_needed(facts)


@QUESTIONS.add(
    "Which node will be the first to agree with the central filter?",
    A_NODE,
    task="Press Step until the first ✓.",
    needs=_A_TREE,
    settings=_IN_ROUNDS,
)
def first(facts: Any) -> Answer | None:
    if not _runs_to_agreement(facts):
        return None
    when = int(facts.run.exact.any(axis=1).argmax())
    winners = [facts.network.nodes[i] for i in np.flatnonzero(facts.run.exact[when])]
    why = (
        f"A node is done when the farthest reading reaches it. No reading starts more than "
        f"{counted(when, 'link')} from {named(winners)}."
    )
    return Answer(winners, why, frame=when)


@QUESTIONS.add(
    "Round 1 will leave node {sender} with {held}. How many will it send to node {receiver} in round 2?",
    task="Step twice.",
    needs="It needs a link, and messages that go in rounds.",
    settings=_IN_ROUNDS,
)
def reply(facts: Any) -> Answer | None:
    network = facts.network
    if facts.by_hand or not len(network.senders):
        return None
    sender = hub(network.graph)
    receiver = max(network.graph[sender], key=network.graph.degree)
    held = round(facts.run.held[1, network.index[sender]])
    sent = round(facts.carried[1, network.between(sender, receiver)[0]])
    why = (
        f"It leaves out the reading that node {receiver} gave it, which would come back as an echo."
        if sent < held
        else (
            f"It leaves out whatever node {receiver} told it, but that node is idle, and had "
            "nothing to tell."
        )
    )
    about = {"sender": sender, "receiver": receiver, "held": counted(held, "reading")}
    return Answer(sent, why, frame=2, about=about, watch=sender, opens=(sender, receiver))


@QUESTIONS.add(
    "On the way, will node {node}'s estimate ever move farther from the central one?",
    YES_NO,
    task="Step, and watch the orange dot, and its gap at the top right.",
    needs=_A_TREE,
    settings=_IN_ROUNDS,
    controls=["seed"],
)
def detour(facts: Any) -> Answer | None:
    if not _runs_to_agreement(facts):
        return None
    gap = facts.run.gap
    k, i = np.unravel_index(np.diff(gap, axis=0).argmax(), gap[1:].shape)
    node = facts.network.nodes[i]
    always = "An ellipse never grows, though, since information only adds up."
    if gap[k + 1, i] <= gap[k, i] + 1e-9:
        why = f"Not with these readings, but an unlucky one can pull a node away: try New readings. {always}"
        return Answer(False, why, frame=facts.run.agreed_at, about={"node": node}, watch=node)
    why = (
        f"In round {k + 1}, unlucky readings take node {node} from {gap[k, i]:.1f} m away to "
        f"{gap[k + 1, i]:.1f} m. {always}"
    )
    return Answer(True, why, frame=k + 1, about={"node": node}, watch=node)


@QUESTIONS.add(
    "Node {node} takes no reading. Where will its own ellipse end up?",
    ["As it is now", "Wider than central", "Same as central"],
    premise="Switch off just the sensor with the most links. Its radio stays on.",
    task="Press Step, and watch the orange ellipse.",
    needs="It needs an idle sensor and an active one, and no uncut loop.",
    settings=_IN_ROUNDS,
    drawing=lambda graph: idle_only(graph, [hub(graph)]),
    tool="toggle",
)
def idle(facts: Any) -> Answer | None:
    run, sleepers = facts.run, idle_nodes(facts.graph)
    if facts.by_hand or facts.network.loop_count or not sleepers or not run.total:
        return None
    node = max(sleepers, key=facts.graph.degree)
    i, about = facts.network.index[node], {"node": node}
    if run.exact[-1, i]:
        why = (
            f"It hears all {counted(run.total, 'reading')} and passes them on, like any other node. "
            "Now click more sensors off, and see the central ellipse grow."
        )
        return Answer("Same as central", why, frame=run.agreed_at, about=about, watch=node)
    outcome = "Wider than central" if run.held[-1, i] else "As it is now"
    why = f"Only {run.held[-1, i]:.0f} of the {run.total} readings have a route to it."
    return Answer(outcome, why, about=about, watch=node)


@QUESTIONS.add(
    _HOW_LONG,
    premise="Switch off the sensors at one far end of the network.",
    task=_UNTIL_AGREED,
    needs=_A_TREE,
    settings=_IN_ROUNDS,
    drawing=lambda graph: idle_only(graph, farthest_from(graph, next(iter(graph)))),
    tool="toggle",
)
def idle_ends(facts: Any) -> Answer | None:
    return _rounds_needed(facts)


@QUESTIONS.add(
    "What is the fewest number of single messages that can give every node its ✓?",
    premise="Be the network: send the messages yourself, in any order.",
    task="Click the round arrows to send. Back takes a message back.",
    needs=_A_TREE,
    settings={"cut": True, "by_hand": True},
    controls=["play_best"],
    stand_in="play_best",
)
def by_hand(facts: Any) -> Answer | None:
    if not facts.by_hand or not facts.best or facts.network.part_count > 1:
        return None
    in_rounds = len(facts.network.senders) * facts.network.diameter
    why = (
        "Each link must carry the readings behind it once in each direction. That is enough if a node "
        f"waits to hear from all its other neighbours first. In rounds, DMLE sends {in_rounds}."
    )
    return Answer(
        len(facts.best), why, frame=facts.run.agreed_at, pending=facts.run.agreed_at is None
    )


@QUESTIONS.add(
    "How many rounds will your network of {count} nodes need?",
    premise="First make the network your own: drag from a node to an empty spot to give it a new neighbour.",
    task=_UNTIL_AGREED,
    needs="It needs one piece with no loop. Use Erase, or go on to the next question.",
    settings={"by_hand": False},
    tool="draw",
)
def your_own(facts: Any) -> Answer | None:
    return _rounds_needed(facts)


@QUESTIONS.add(
    "Compared with the central filter's, how will the nodes' ellipses end up?",
    ["Smaller", "The same", "Larger"],
    premise="Close a loop, and let the messages run round it.",
    task="Press Play, and watch the counts beside the nodes.",
    needs="It needs a network in one piece with an active sensor, and messages that go in rounds.",
    settings={"cut": False, "by_hand": False},
    drawing=close_a_loop,
    controls=["cut"],
)
def loop(facts: Any) -> Answer | None:
    run = facts.run
    if facts.by_hand or facts.network.part_count > 1 or not run.total:
        return None
    if run.exact[-1].all():
        return Answer(
            "The same", "With no loop in use, each reading has just one route to each node."
        )
    is_plain = run.too_sure.all(axis=1) & (run.held.max(axis=1) >= 3 * run.total)
    plain = int(is_plain.argmax()) if is_plain.any() else len(is_plain) - 1
    why = (
        f"A reading that comes round a loop looks like news. There are {run.total} readings, but by round "
        f"{plain} a node has counted {run.held[plain].max():.3g}. It is surer than it has any right to be."
    )
    return Answer("Smaller", why, frame=plain)
