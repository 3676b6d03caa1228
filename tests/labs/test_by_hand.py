"""Being the network. The best scores are checked against a search of all possible play."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dkflab import labs
from dkflab.labs.kit.by_hand import fewest_messages, shortest_tour
from tests.labs.driving import array, ask, mark, shown
from tests.labs.test_questions import sensing_trees


def shortest_play(start, moves, is_won):
    states, seen, length = {start}, {start}, 0
    while not any(map(is_won, states)):
        states = {after for state in states for after in moves(state)} - seen
        seen, length = seen | states, length + 1
    return length


def send(lab, *moves):
    for move in moves:
        ask(
            lab,
            "send",
            ends=[repr(node) for node in move],
            frame=lab.scene["timeline"]["frames"] - 1,
        )


@settings(max_examples=25)
@given(sensing_trees().filter(lambda drawn: len(drawn[0]) <= 5))
def test_no_order_of_messages_beats_the_fewest(drawn):
    tree, awake = drawn

    def moves(known):
        return (
            (*known[:b], known[a] | known[b], *known[b + 1 :]) for a, b in nx.DiGraph(tree).edges
        )

    start = tuple(frozenset({node} & awake) for node in sorted(tree))
    best = shortest_play(start, moves, lambda known: all(held == awake for held in known))
    lab = labs.DMLELab(tree, by_hand=True)
    ask(lab, "play_best")
    assert len(fewest_messages(tree, awake)) == best == lab.scene["timeline"]["frames"] - 1
    assert shown(lab, "network", "ticked")[-1].all()


@settings(max_examples=25)
@given(st.integers(2, 6), st.integers(0, 99))
def test_no_walk_beats_the_shortest_tour(size, seed):
    graph = nx.compose(
        nx.gnp_random_graph(size, 0.35, seed), nx.random_labeled_tree(size, seed=seed)
    )

    def moves(state):
        at, tried = state
        return ((node, tried | {frozenset((at, node))}) for node in graph[at])

    best = shortest_play((0, frozenset()), moves, lambda s: s[0] == 0 and len(s[1]) == graph.size())
    tour = shortest_tour(graph, 0)
    assert len(tour) == best and len(set(map(frozenset, tour))) == graph.size()
    assert [a for a, _ in tour] == [0, *(b for _, b in tour[:-1])] and tour[-1][1] == 0


def test_messages_in_any_order_never_count_a_reading_twice_and_end_on_the_central_filter():
    lab, rng = labs.DMLELab("mixed tree", by_hand=True), np.random.default_rng(0)
    links = list(nx.DiGraph(lab.graph).edges)
    while not shown(lab, "network", "ticked")[-1].all():
        send(lab, links[rng.integers(len(links))])
    assert shown(lab, "holdings").max() == 1
    assert "; the fewest is 14" in shown(lab, "timeline", "caption")[-1]
    for part in ("mean", "cov"):
        ours, central = mark(lab, "a node's belief")[part][-1], mark(lab, "central filter")[part]
        np.testing.assert_allclose(ours - central, 0, atol=1e-6)


def test_a_message_leaves_out_the_echo_and_one_sent_after_going_back_replaces_the_rest():
    lab = labs.DMLELab("four nodes", by_hand=True)
    send(lab, (1, 2), (3, 2), (2, 1))
    assert array(lab.scene["network"]["packets"]["carries"])[-1].tolist() == [0, 1, 1, 0]
    offers = {
        name: array(lab.scene["network"]["offers"][name])
        for name in ("start", "sender", "receiver", "kind")
    }
    is_from_2_to_1 = (offers["sender"] == 1) & (offers["receiver"] == 0)
    assert offers["kind"][is_from_2_to_1].tolist() == [0, 0, 0, 1], "greyed while it has no news"
    ask(lab, "send", ends=["2", "4"], frame=1)
    assert shown(lab, "holdings")[:, 3].tolist() == [[0, 0, 0, 1], [0, 0, 0, 1], [1, 1, 0, 1]]
    send(lab, (3, 4))
    assert "No link in use joins node 3 and node 4" in lab.status


def test_the_token_cuts_the_loop_where_the_student_closes_it():
    lab = labs.TokenLab("four nodes, one loop", by_hand=True)
    send(lab, (4, 2), (2, 1), (1, 2), (2, 3))
    assert "Links left to try: 1" in shown(lab, "timeline", "caption")[-1]
    send(lab, (2, 1))
    assert "The token is at node 3" in lab.status
    send(lab, (3, 4))
    assert lab.result.removed == [(3, 4)] and nx.is_tree(lab.result.tree)
    assert "in 5 moves; the fewest is 5" in shown(lab, "timeline", "caption")[-1]


@pytest.mark.parametrize("kind", [labs.DMLELab, labs.TokenLab])
def test_the_game_starts_again_when_a_link_that_it_used_is_erased(kind):
    lab = kind("four nodes", by_hand=True)
    send(lab, (4, 2), (2, 1))
    ask(lab, "remove_link", ends=["1", "2"])
    assert lab.scene["timeline"]["frames"] == 1
    assert "up to 60 nodes" in kind(nx.path_graph(61), by_hand=True).status
