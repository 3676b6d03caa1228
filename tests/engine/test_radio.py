import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab.filters import DMLE, AsyncDMLE, Central, Local
from tests.engine import reference
from tests.engine.cases import assert_same, random_data, seeds

timers = st.sampled_from([None, 2, 5])


@given(seeds, st.booleans(), timers, st.floats(0, 0.6), st.integers(0, 4))
def test_every_node_ends_on_the_central_estimate_on_a_random_radio(
    seed, broadcast, timer, loss, delay
):
    data = random_data(seed, nodes=8, steps=2)
    central = Central().run(data)
    estimates = AsyncDMLE(timer=timer, broadcast=broadcast).run(data, dk.Radio(loss, delay, seed))
    assert_same(estimates, central.mean, central.cov)


@given(st.data(), seeds, st.integers(2, 8), st.booleans(), timers)
def test_any_schedule_in_which_packets_eventually_arrive_counts_all_once(
    choose, seed, nodes, broadcast, timer
):
    tree = nx.random_labeled_tree(nodes, seed=seed)
    packets = st.sampled_from(
        [(k, *link) for k in range(1, 9) for link in tree.to_directed().edges]
    )
    radio = dk.Radio(
        drop=choose.draw(st.lists(packets, max_size=40)),
        hold=choose.draw(st.dictionaries(packets, st.integers(1, 15), max_size=40)),
    )
    copies = AsyncDMLE(timer=timer, broadcast=broadcast).exchange(tree, radio).copies
    assert (copies[-1] == 1).all()
    assert (np.diff(copies, axis=0) >= 0).all()  # so no reading is ever doubled or forgotten


@pytest.mark.parametrize("broadcast", [False, True])
@pytest.mark.parametrize("numbered", [False, True])
def test_on_perfect_links_every_mode_keeps_pace_with_dmle(broadcast, numbered):
    data = random_data(1, nodes=12, extra_links=0)
    expected = DMLE(rounds=3).run(data)
    assert_same(AsyncDMLE(3, None, broadcast, numbered).run(data), expected.mean, expected.cov)


def test_as_printed_one_lost_broadcast_leaves_nodes_wrong_for_ever():
    method = AsyncDMLE(period=200, broadcast=True, numbered=False)
    copies = method.exchange(nx.path_graph(5), dk.Radio(drop=[(2, 1, 2)])).copies
    assert (copies[-50:] != 1).any(axis=(1, 2)).all()


def test_as_printed_a_late_packet_overwrites_a_newer_one():
    radio = dk.Radio(hold={(1, 1, 2): 8})
    assert AsyncDMLE(numbered=False).exchange(nx.path_graph(3), radio).copies[-1, 2].tolist() == [
        0,
        1,
        1,
    ]
    assert AsyncDMLE().exchange(nx.path_graph(3), radio).agreed_after == 2


def test_a_cut_link_leaves_two_honest_halves():
    data = random_data(2, extra_links=0)
    halves = nx.Graph(data.scenario.graph)
    halves.remove_edge(*(link := next(iter(halves.edges))))
    expected = reference.listening_to(data, lambda _, i: nx.node_connected_component(halves, i))
    with pytest.warns(dk.FilterWarning, match="never delivers"):
        assert_same(AsyncDMLE(period=12).run(data, dk.Radio(cut=[link])), *expected)


def test_traffic_counts_headers_repeats_and_acknowledgements():
    data = dk.Scenario(nx.path_graph(2), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1)).simulate(1)
    assert AsyncDMLE().run(data).traffic.tolist() == [[3 + 1, 3 + 1]]
    assert AsyncDMLE().run(data, dk.Radio(drop=[(1, 0, 1)])).traffic.tolist() == [
        [3 + 3 + 1, 3 + 1]
    ]


def test_a_radio_replays_and_loses_its_share():
    def packets(seed):
        return AsyncDMLE().exchange(dk.graphs.grid(7), dk.Radio(0.3, 2, seed)).packets

    assert packets(0) == packets(0) != packets(1)
    lost = [packet.arrives is None for packet in packets(0)]
    assert abs(np.mean(lost) - 0.3) < 4 * np.sqrt(0.21 / len(lost))
    assert {p.arrives - p.sent for p in packets(0) if p.arrives} == {0, 1, 2}


def test_lockstep_dmle_makes_up_for_losses_with_more_rounds():
    data = random_data(3)
    central, radio = Central().run(data), dk.Radio(loss=0.3)
    with pytest.warns(dk.FilterWarning, match="short of the central estimate"):
        assert np.abs(DMLE().run(data, radio).mean - central.mean).max() > 1e-3
    assert_same(DMLE(rounds=40).run(data, radio), central.mean, central.cov)


@pytest.mark.parametrize(
    ("method", "radio", "message"),
    [
        (Local(), dk.Radio(delay=1), "AsyncDMLE takes delays"),
        (dk.filters.FusionCentre(), dk.Radio(0.1), "never fail"),
        (AsyncDMLE(), dk.Radio(1), "needs a period"),
        (Local(), dk.Radio(cut=[(0, "x")]), "'x' is not a node"),
    ],
)
def test_a_radio_that_a_filter_cannot_use_is_explained(method, radio, message):
    with pytest.raises(ValueError, match=message):
        method.run(random_data(0), radio)
