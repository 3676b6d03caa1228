import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dkflab as dk

MODEL = dk.Model(np.eye(2), 0.1, [0, 0], 1)
PAIR, SINGLE = dk.Sensor(np.eye(2), 1), dk.Sensor([1, 0], 1)
SCENARIO = dk.Scenario(nx.path_graph("abc"), MODEL, {"a": PAIR, "b": SINGLE})


def test_simulated_moments_match_the_model():
    A, Q = np.array([[1, 0.5], [-0.2, 0.9]]), np.array([[2, 1], [1, 3]])
    P0, R = np.array([[1, -0.5], [-0.5, 4]]), np.array([[1, 0.8], [0.8, 2]])
    scenario = dk.Scenario(nx.path_graph(2), dk.Model(A, Q, [3, -1], P0), dk.Sensor(A.T, R))
    runs = 200_000
    data = scenario.simulate(2, runs=runs, seed=0)
    x = data.truth
    noises = [data.readings[node][:, 1] - x[:, 1] @ A for node in (0, 1)]
    sample = np.hstack([x[:, 0] - [3, -1], x[:, 1] - x[:, 0] @ A.T, *noises])
    expected = sum(np.kron(np.diag(np.eye(4)[k]), C) for k, C in enumerate([P0, Q, R, R]))
    standard_error = np.sqrt((np.outer(*[np.diag(expected)] * 2) + expected**2) / runs)
    assert (np.abs(sample.T @ sample / runs - expected) < 5 * standard_error).all()


def test_singular_noise_stays_in_its_subspace():
    line = np.outer([1, 3], [1, 3]) / 7
    truth = (
        dk.Scenario(nx.path_graph(1), dk.Model(1, line, [0, 0], line), {})
        .simulate(50, seed=0)
        .truth
    )
    np.testing.assert_allclose(truth[:, 1], 3 * truth[:, 0], atol=1e-12)
    assert truth.std() > 0.1


def test_inputs_and_a_varying_A_act_on_the_next_step():
    model = dk.Model(lambda t: t + 2, 0, 1, 0, B=10)
    data = dk.Scenario(nx.path_graph(1), model, {}).simulate(3, inputs=[1, 2, 99])
    assert data.truth.ravel().tolist() == [1, 2 + 10, 3 * 12 + 20]


def test_shapes_with_and_without_runs():
    one, many = SCENARIO.simulate(5), SCENARIO.simulate(5, runs=1)
    assert (one.truth.shape, many.truth.shape) == ((5, 2), (1, 5, 2))
    assert {node: y.shape for node, y in one.readings.items()} == {"a": (5, 2), "b": (5, 1)}
    assert many.active.shape == (1, 5, 3)
    again = SCENARIO.observe(many.readings, many.truth, runs=1)
    assert (again.readings["a"] == many.readings["a"]).all()


@pytest.mark.parametrize(
    ("active", "expected"),
    [
        ({"b"}, ["b", "b"]),
        ([], ["", ""]),
        (["a", "b", "c"], ["ab", "ab"]),
        ([True, False, True], ["a", "a"]),
        ([{"a"}, []], ["a", ""]),
        ([("a", "b"), ("b",)], ["ab", "b"]),
        (np.array([[False, True, True], [True, True, False]]), ["b", "ab"]),
        (lambda step: ["ab"[step]], ["a", "b"]),
        (lambda step, state: ["b"] if len(state) == 2 else [], ["b", "b"]),
    ],
)
def test_ways_to_say_who_is_active_leave_the_noise_alone(active, expected):
    data, everyone = SCENARIO.simulate(2, seed=1, active=active), SCENARIO.simulate(2, seed=1)
    assert ["".join(np.array(list("abc"))[row]) for row in data.active] == expected
    seen = data.active[:, 1]
    assert (data.readings["b"][seen] == everyone.readings["b"][seen]).all()


def test_a_mask_can_be_handed_back_but_zeros_and_ones_are_not_guessed_at():
    data = SCENARIO.simulate(2, runs=4, seed=0, active=lambda t, x: ["a"] if x[0] > 0 else ["b"])
    assert (SCENARIO.simulate(2, runs=4, active=data.active).active == data.active).all()
    with pytest.raises(ValueError, match="could be a mask or a list of nodes"):
        dk.Scenario(nx.path_graph(2), MODEL, PAIR).simulate(2, active=np.eye(2, dtype=int))


def test_tuple_labels_are_not_mistaken_for_steps_or_components():
    scenario = dk.Scenario(nx.grid_2d_graph(2, 2), MODEL, SINGLE)
    data = scenario.simulate(2, active=[(0, 0), (1, 1)])
    assert data.active.tolist() == [[True, False, False, True]] * 2
    with pytest.warns(dk.FilterWarning, match="left idle"):
        assert scenario.observe(pd.DataFrame({(0, 1): [4.0]})).readings[0, 1].tolist() == [[4]]


def test_a_table_is_matched_by_column_name():
    table = pd.DataFrame({("b", "x"): [5, None], ("a", "x"): [1, 2], ("a", "y"): [pd.NA, 4]})
    readings = SCENARIO.observe(table).readings
    np.testing.assert_array_equal(readings["a"], [[1, np.nan], [2, 4]])
    np.testing.assert_array_equal(readings["b"], [[5], [np.nan]])


def test_masked_entries_are_gaps():
    data = SCENARIO.observe({"b": np.ma.masked_equal([1, -200], -200)})
    assert data.active[:, 1].tolist() == [True, False]


@pytest.mark.parametrize(
    "index",
    [[0, 1, 3], [2, 1, 0], [1, 1, 2], pd.to_datetime(["2025-01-01", "2025-01-02", "2025-01-05"])],
)
def test_uneven_times_are_pointed_out(index):
    scenario = dk.Scenario(nx.path_graph("ab"), MODEL, {"b": SINGLE})
    with pytest.warns(dk.FilterWarning, match="do not advance evenly"):
        scenario.observe(pd.DataFrame({"b": [1, 2, 3]}, index))


@pytest.mark.parametrize(
    ("nodes", "columns"),
    [
        ([1, 2], ["1", "2"]),
        (["1", "2"], [1, 2.0]),
        ([7, "Köln"], ["007", "KO\u0308LN "]),
        ([1, "1"], [1, "1"]),
        (["a", "A"], ["a", "A"]),
        ([1, 2], [("1", "x"), ("2", "x")]),
    ],
)
def test_columns_match_nodes_as_text_or_as_numbers(nodes, columns):
    table = pd.DataFrame({columns[1]: [20], columns[0]: [10]})
    readings = dk.Scenario(nx.path_graph(nodes), MODEL, SINGLE).observe(table).readings
    assert [readings[node].item() for node in nodes] == [10, 20]


def test_names_that_match_nothing_are_listed():
    with pytest.warns(dk.FilterWarning, match=r"no node: 'spare'\..*idle: 'a'") as caught:
        data = SCENARIO.observe(pd.DataFrame({"b": [1], "spare": ["text"]}))
    assert data.active.tolist() == [[False, True, False]] and caught[0].filename == __file__
    with pytest.raises(ValueError, match=r"No column.*'x'.*'a', 'b', 'c'"):
        SCENARIO.observe(pd.DataFrame({"x": [1]}))


def test_a_name_that_fits_two_nodes_matches_neither():
    with pytest.raises(ValueError, match="No column"):
        dk.Scenario(nx.path_graph(["01", "001"]), MODEL, SINGLE).observe(pd.DataFrame({1: [0]}))


def test_later_edits_do_not_reach_a_scenario():
    graph, A, y = nx.path_graph(2), np.eye(1), np.ones(2)
    data = dk.Scenario(graph, dk.Model(A, 0, 0, 1), dk.Sensor(1, 1)).observe({0: y})
    graph.add_node(9)
    A[:], y[:] = 5, 5
    assert dk.filters.DMLE().run(data).mean[-1].ravel() == pytest.approx([2 / 3] * 2)


def run(graph="abc", model=MODEL, sensor=SINGLE):
    graph = nx.path_graph(graph) if isinstance(graph, str) else graph
    dk.filters.Local().run(dk.Scenario(graph, model, sensor).simulate(3))


BAD_INPUT = {
    r"A must have shape \(2, 2\).*got \(2, 3\)": lambda: dk.Model(np.ones((2, 3)), 1, [0, 0], 1),
    r"x0 must have shape \(2,\).*got \(3,\)": lambda: dk.Model(np.eye(2), 1, [0, 0, 0], 1),
    r"Q must have shape \(2, 2\).*got \(2,\)": lambda: dk.Model(1, [1, 2], [0, 0], 1),
    r"Q must be symmetric; got 0.5 at": lambda: dk.Model(1, [[1, 0.5], [0, 1]], [0, 0], 1),
    r"P0 must be positive semi-definite.*-1": lambda: dk.Model(1, 1, [0, 0], [[1, 2], [2, 1]]),
    r"P0 must be positive semi": lambda: dk.Model(1, 1, [0, 0], np.diag([1e12, -1])),
    r"Q at step 1 must be positive": lambda: dk.Model(1, [[[1]], [[-1]]], 0, 1),
    r"A must be finite; got nan": lambda: dk.Model(np.nan, 1, 0, 1),
    r"A must be a rectangular array": lambda: dk.Model([[1, 2], [3]], 1, 0, 1),
    r"x0 .* complex": lambda: dk.Model(1, 1, 1j, 1),
    r"B must have shape \(2, 1\)": lambda: dk.Model(1, 1, [0, 0], 1, B=[1, 2, 3]),
    r"R must be positive definite": lambda: dk.Sensor(np.eye(2), np.ones((2, 2))),
    r"R must have shape \(1, 1\)": lambda: dk.Sensor([1, 0], np.eye(2)),
    r"H must not be empty": lambda: dk.Sensor([], 1),
    r"H of node 'a' must have shape \(1, 2\).*got \(1, 1\)": lambda: run(sensor=dk.Sensor(1, 1)),
    r"node 'a': R at step 1": lambda: run(sensor=dk.Sensor([1, 0], lambda t: 1 - t)),
    r"sensors names nodes .* 'z'": lambda: run(sensor={"z": SINGLE}),
    r"sensors must be one Sensor": lambda: run(sensor=[SINGLE]),
    r"at least one node": lambda: run(""),
    r"graph must be a networkx graph; got list": lambda: run([]),
    r"graph at step 1 must have the same nodes": lambda: run(lambda t: nx.path_graph(t + 1)),
    r"graph lists steps 0 to 1": lambda: run([nx.path_graph(2)] * 2),
    r"A lists matrices for steps 0 to 0": lambda: run(model=dk.Model([np.eye(2)], 1, [0, 0], 1)),
    r"overflows at step 2": lambda: run(model=dk.Model(1e200, 1, [1, 1], 0)),
    r"steps must be a whole number": lambda: SCENARIO.simulate(0),
    r"seed must be": lambda: SCENARIO.simulate(1, seed="x"),
    r"inputs need a model with": lambda: SCENARIO.simulate(1, inputs=[1]),
    r"active names nodes .* 'z'": lambda: SCENARIO.simulate(1, active=["z"]),
    r"active must list 3 steps; got 1": lambda: SCENARIO.simulate(3, active=[{"a"}]),
    r"use True and False": lambda: dk.Scenario(nx.path_graph(3), MODEL, {}).simulate(
        1, active=[1, 0, 1]
    ),
    r"node 'b' must be finite.*inf at index \[1\]": lambda: SCENARIO.observe({"b": [1, np.inf]}),
    r"node 'a' must have shape \(2, 2\).*\(2, 3\)": lambda: SCENARIO.observe(
        {"a": np.ones((2, 3))}
    ),
    r"node 'a' must have shape \(steps, 2\)": lambda: SCENARIO.observe({"a": [1, 2]}),
    r"pass runs=": lambda: SCENARIO.observe({"a": np.ones((2, 2, 2))}),
    r"node 'b' must have 1 steps": lambda: SCENARIO.observe({"a": [[1, 2]], "b": [1, 2]}),
    r"node 'c', but that node has no sensor": lambda: SCENARIO.observe({"c": [1]}),
    r"truth must have 1 steps": lambda: SCENARIO.observe({"b": [1]}, np.ones((2, 2))),
    r"column 'b' .*'warm'": lambda: SCENARIO.observe(pd.DataFrame({"b": [1, "warm"]})),
    r"data must come from": lambda: dk.filters.Central().run(SCENARIO),
    r"write DMLE\(\)": lambda: dk.compare([dk.filters.DMLE], SCENARIO.simulate(1)),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_named(message):
    with pytest.raises((ValueError, TypeError), match=message):
        BAD_INPUT[message]()
