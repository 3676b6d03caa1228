"""What `TokenLab` asks."""

from typing import Any

import networkx as nx

from ..._base.checks import counted
from ...graphs import flood_tree
from ..kit.question import Answer, Questions
from .edits import farthest_from, named, split

QUESTIONS = Questions()
_FLOOD = {"tree": "flood", "root": "elected", "by_hand": False}
_DIAMETER = "What will the tree's diameter be: the number of links on its longest path?"
_TO_THE_END = "Press Play, or Step until the counter says Done."
_BY_RULE = "It needs the tokens to move by themselves, on a network in one piece."


def _is_by_rule(facts: Any) -> bool:
    return not facts.by_hand and facts.network.part_count == 1


@QUESTIONS.add(
    "This network has {nodes} and {links}. How many links must go, to leave no loop?",
    premise="A root sends out tokens. A link that brings a node its first token is kept.",
    task=_TO_THE_END,
    needs="It needs the tokens to move by themselves.",
    settings=_FLOOD,
)
def removed(facts: Any) -> Answer | None:
    if facts.by_hand:
        return None
    graph, kept = facts.graph, facts.result.tree.number_of_edges()
    why = f"Every node but a root keeps just the link to its parent. That leaves {kept}, whichever they are."
    about = {
        "nodes": counted(len(graph), "node"),
        "links": counted(graph.number_of_edges(), "link"),
    }
    return Answer(len(facts.result.removed), why, about=about)


@QUESTIONS.add(
    "Node {winner} has the highest ID. After how many rounds will every node have heard it?",
    premise="In each round of the election, every node passes on the highest ID that it has heard.",
    task="Step until the election is over.",
    needs="It needs an elected root, and a network in one piece.",
    settings=_FLOOD,
)
def election(facts: Any) -> Answer | None:
    if not _is_by_rule(facts) or facts.result.election is None or not facts.story.first_token:
        return None
    (winner,), rounds = facts.result.roots, facts.story.first_token
    last = named(farthest_from(facts.graph, winner))
    why = (
        f"The news moves one link a round, and it is {counted(rounds, 'link')} from node {winner} "
        f"to {last}."
    )
    return Answer(rounds, why, frame=rounds, about={"winner": winner})


@QUESTIONS.add(
    "The flood keeps {kept}. How many will the depth-first walk keep?",
    premise="Send a single token instead, which goes as deep as it can before it turns back.",
    task=_TO_THE_END,
    needs="It needs Tokens set to depth-first.",
    settings=_FLOOD | {"tree": "depth-first"},
    controls=["tree"],
)
def depth_first(facts: Any) -> Answer | None:
    flood, walk = facts.results["flood"], facts.results["depth-first"]
    if facts.result is not walk:
        return None
    why = (
        f"Every spanning tree has as many. What differs is the shape and the time: diameter {walk.diameter} "
        f"against the flood's {flood.diameter}, after {len(walk.rounds)} rounds against {len(flood.rounds)}."
    )
    about = {"kept": counted(flood.tree.number_of_edges(), "link")}
    return Answer(walk.tree.number_of_edges(), why, about=about)


@QUESTIONS.add(
    "A flood from the elected root leaves a tree of diameter {elected}. What will it be from node {root}?",
    premise="Flood from the centre: a node whose farthest node is as near as can be.",
    task=_TO_THE_END,
    needs=_BY_RULE,
    settings=_FLOOD | {"root": "centre"},
    controls=["root"],
)
def centre(facts: Any) -> Answer | None:
    if not _is_by_rule(facts):
        return None
    (root,) = facts.result.roots
    depth = nx.eccentricity(facts.result.tree, root)
    why = (
        f"No node hangs more than {counted(depth, 'link')} below node {root}, so no path is longer than "
        f"{2 * depth}. The highest ID says nothing about where a node stands."
    )
    about = {"elected": flood_tree(facts.graph).diameter, "root": root}
    return Answer(facts.result.diameter, why, about=about)


@QUESTIONS.add(
    "No two nodes here are more than {before} apart. " + _DIAMETER,
    premise="Load a ring.",
    task=_TO_THE_END,
    needs=_BY_RULE,
    settings=_FLOOD,
    drawing="ring",
    controls=["tree", "root"],
)
def ring(facts: Any) -> Answer | None:
    if not _is_by_rule(facts):
        return None
    is_ring = all(degree == 2 for _, degree in facts.graph.degree)
    why = (
        "Whichever link goes, a line is left, so no protocol or root can do better. Cutting a ring "
        "nearly doubles its diameter."
        if is_ring
        else "Cutting a link can only lengthen the routes between nodes."
    )
    return Answer(
        facts.result.diameter, why, about={"before": counted(facts.network.diameter, "link")}
    )


@QUESTIONS.add(
    "How many roots will the election produce?",
    premise="Erase links until the network falls apart.",
    task="Step until the election is over.",
    needs="It needs an elected root.",
    settings=_FLOOD,
    drawing=split,
)
def pieces(facts: Any) -> Answer | None:
    if facts.result.election is None:
        return None
    roots = facts.result.roots
    why = f"Each piece elects the highest ID within it, here {named(roots)}, and knows of no other piece."
    return Answer(len(roots), why, frame=facts.story.first_token)


@QUESTIONS.add(
    "The token must try all {links} and come home. What is the fewest number of moves?",
    premise="Now you move the token. Unlike the nodes, you can see the whole map.",
    task="Click the arrows to move it. Back takes a move back.",
    needs="It needs the token moved by hand, on a network in one piece.",
    settings={"by_hand": True},
    controls=["play_best"],
    stand_in="play_best",
)
def by_hand(facts: Any) -> Answer | None:
    if not facts.by_hand or facts.network.part_count > 1 or not facts.best:
        return None
    links = facts.graph.number_of_edges()
    why = (
        "A walk leaves each node as often as it enters, so it must repeat links at nodes with an odd "
        f"number of them. The depth-first token has no map, crosses every link twice, and takes {2 * links}."
    )
    about = {"links": counted(links, "link")}
    return Answer(facts.best, why, frame=facts.done_at, pending=facts.done_at is None, about=about)
