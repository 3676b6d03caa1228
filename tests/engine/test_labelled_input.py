"""pandas objects are read by their labels, and masks count wherever they are."""

from collections import deque

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy import nan
from numpy.testing import assert_array_equal

import dkflab as dk
from tests.engine.cases import seeds

MODEL, PAIR = dk.Model(1, 1, [0, 0], 1), dk.Sensor(np.eye(2), 1)
SINGLES = dk.Scenario(nx.path_graph("ab"), MODEL, dk.Sensor([1, 0], 1))
PAIRS = dk.Scenario(nx.path_graph("ab"), MODEL, PAIR)
CLOCKS = [
    pd.RangeIndex(10, 16),
    pd.Index(np.arange(6) / 10),
    pd.date_range("2025-01-01", periods=6, freq="h"),
    pd.date_range("2025-03-30", periods=6, freq="h", tz="Europe/Berlin"),
    pd.to_timedelta(range(6), "s"),
    pd.period_range("2025-01", periods=6, freq="M"),
]


@pytest.mark.parametrize("clock", CLOCKS, ids=lambda clock: str(clock.dtype))
@given(seeds)
def test_series_in_any_order_and_with_any_gaps_are_lined_up(clock, seed):
    rng = np.random.default_rng(seed)
    y, owner = rng.normal(size=(6, 2)), rng.permutation([0, 1, *rng.integers(3, size=4)])
    y[owner == 0, 1], y[owner == 1, 0] = nan, nan
    parts = {
        n: pd.Series(y[:, k], clock).dropna().sample(frac=1, random_state=rng)
        for k, n in enumerate("ab")
    }
    truth = pd.DataFrame({1: y[:, 1], 0: y[:, 0]}, clock).sample(5, random_state=rng)
    data = SINGLES.observe(parts, truth)
    assert list(data.times) == list(clock)
    assert_array_equal(data.all_readings[..., 0], y)
    assert_array_equal(data.truth, np.where(clock.isin(truth.index)[:, None], y, nan))


def test_times_that_differ_by_rounding_or_by_time_zone_are_the_same_times():
    a, b = pd.Series([1, 2, 3], [0.1, 0.2, 0.3]), pd.Series([4, 5], [0.1 + 0.2, 0.4])
    assert_array_equal(SINGLES.observe({"a": a, "b": b}).all_readings[2].ravel(), [3, 4])
    tenths = np.array([0.1, 0.2, 0.3])
    dates = pd.to_datetime(1.7e9 + tenths, unit="s")
    for rough, exact in ((tenths.astype(np.float32), tenths), (dates, dates.round("ms"))):
        data = SINGLES.observe({"a": pd.Series([1, 2, 3], rough), "b": pd.Series([4, 5, 6], exact)})
        assert_array_equal(data.all_readings[..., 0].T, [[1, 2, 3], [4, 5, 6]])
    a = pd.Series([1, 2], pd.date_range("2025-01-01", periods=2, freq="h", tz="UTC"))
    data = SINGLES.observe({"a": a, "b": 10 * a.tz_convert("Asia/Tokyo")[1:]})
    assert_array_equal(data.all_readings[..., 0], [[1, nan], [2, 20]])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({("a", 1): 2, ("a", 0): 1, ("b", 0): 3, ("b", 1): 4}, [[1, 2], [3, 4]]),
        ({("a", "1"): 2, ("b", "1"): 4, ("a", "0"): 1}, [[1, 2], [nan, 4]]),
        ({("a", 2): 2, ("a", 1): 1, ("b", 1): 3, ("b", 2): 4}, [[1, 2], [3, 4]]),
        ({("a", 2): 2, ("a", 1): 1, ("b", 1): 3}, [[1, 2], [3, nan]]),
        ({("a", "x"): 1, ("a", "y"): 2, ("b", "y"): 4, ("b", "x"): 3}, [[1, 2], [3, 4]]),
        ({("b", "y"): 4, ("a", "x"): 1, ("a", "y"): 2}, [[1, 2], [nan, 4]]),
        ({("a", "t"): 1, ("a", "rh"): 2, ("b", "p"): 3, ("b", "co"): 4}, [[1, 2], [3, 4]]),
    ],
)
def test_components_go_by_their_labels(columns, expected):
    table = pd.DataFrame([columns.values()], columns=pd.MultiIndex.from_tuples(columns))
    assert_array_equal(PAIRS.observe(table).all_readings[0], expected)
    by_node = {node: table[node] for node in table.columns.unique(0)}
    assert_array_equal(PAIRS.observe(by_node).all_readings[0], expected)


def test_a_truth_may_label_some_states_and_a_plain_one_goes_by_position():
    log = pd.DataFrame({"a": [1, 2, 3], "b": 0}, pd.date_range("2025-01-01", periods=3))
    assert_array_equal(
        SINGLES.observe(log, log[["a"]].set_axis([1], axis=1)).truth.T, [[nan] * 3, [1, 2, 3]]
    )
    assert_array_equal(SINGLES.observe(log, log.reset_index(drop=True)).truth, log)
    assert_array_equal(SINGLES.observe({"a": [1, 2, 3]}, log).truth, log)
    survey = pd.DataFrame({0: [7]}, [2])
    assert_array_equal(SINGLES.observe({"a": [1, 2, 3]}, survey).truth[:, 0], [nan, nan, 7])
    with pytest.warns(dk.FilterWarning, match="matches 2 of the readings' 3 times"):
        assert_array_equal(SINGLES.observe(log, log.shift(freq="D")).truth[:, 0], [nan, 1, 2])


def test_a_stream_takes_a_table_or_its_rows_by_label():
    table = pd.DataFrame(
        {("b", 1): [4.0, 8], ("a", 0): [1, nan], ("b", 0): [3, 7], ("a", 1): [2, 6]}
    )
    method = dk.filters.Solo()
    rows = [row for _, row in table.iterrows()]
    expected = method.run(PAIRS.observe({"a": [[1, 2], [nan, 6]], "b": [[3, 4], [7, 8]]})).mean
    for readings in (table, rows, [row.unstack()[::-1] for row in rows]):
        assert_array_equal([mean for mean, _ in method.stream(PAIRS, readings)], expected)


def test_a_label_means_the_same_in_every_row():
    row = pd.Series({("a", "x"): 1.0, ("a", "y"): 2})
    expected = dk.filters.Central().run(PAIRS.observe({"a": [[1, 2], [1, 2], [nan, 2]]})).mean
    means = [mean for mean, _ in dk.filters.Central().stream(PAIRS, [row, row[::-1], row[1:]])]
    assert_array_equal(means, expected)
    rows = [pd.Series({1: 2, 0: 1}), pd.Series({0: 1, 1: 2})]
    assert_array_equal(PAIRS.observe({"a": rows}).readings["a"], [[1, 2], [1, 2]])


def test_labels_that_name_nothing_go_by_position():
    row, method = pd.Series({"first": 1.0, "second": 2.0}), dk.filters.Solo()
    assert_array_equal(*(next(method.stream(SINGLES, [y]))[0] for y in (row, [1, 2])))
    assert dk.graphs.average_consensus(SINGLES.graph, row, 0).values.tolist() == [[1, 2]]
    truth = pd.DataFrame([[1, 2]], pd.to_datetime(["2025-01-01"]))
    assert SINGLES.observe({"a": pd.Series([0])}, truth).truth.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="names 'c', which is not a node"):
        dk.graphs.average_consensus(SINGLES.graph, pd.Series({"c": 1, "a": 2}), 0)


def test_other_arguments_go_by_their_labels_too():
    active = SINGLES.simulate(2, active=pd.Series({"b": True, "a": False})).active
    assert active.tolist() == [[False, True]] * 2
    active = SINGLES.simulate(
        2, active=pd.DataFrame({"b": [True, True], "a": [False, True]})
    ).active
    assert active.tolist() == [[False, True], [True, True]]
    held = dk.graphs.average_consensus(SINGLES.graph, pd.Series({"b": 2, "a": 1}), 0).values
    assert held.tolist() == [[1, 2]]
    swapped = pd.DataFrame({1: [2, 2], 0: [1, 1]})
    model = dk.Model(1, 0, swapped.iloc[0], 0, B=np.eye(2), offset=10 * swapped)
    data = dk.Scenario(SINGLES.graph, model, {}).simulate(2, inputs=100 * swapped)
    assert data.truth.tolist() == [[1, 2], [111, 222]]


MASKED = np.ma.masked_equal([[1, 2], [-999, 4]], -999)


@pytest.mark.parametrize(
    "log",
    [
        list(MASKED),
        deque(MASKED),
        [list(row) for row in MASKED],
        (MASKED[0].data, MASKED[1]),
        np.array([[1, 2], [np.ma.masked, 4]], dtype=object),
        [[1, 2], [pd.NA, 4]],
        [[1, 2], [None, 4]],
        pd.DataFrame([[1, 2], [None, 4]]).astype("Int64"),
    ],
    ids=range(8),
)
@pytest.mark.filterwarnings("error")
def test_a_mask_is_a_gap_however_deep_it_lies(log):
    expected = [[1, 2], [nan, 4]]
    data = PAIRS.observe({"a": log}, truth=log)
    assert_array_equal([data.readings["a"], data.truth], [expected] * 2)
    assert_array_equal(PAIRS.observe({"a": [log]}, runs=1).readings["a"], [expected])
    with pytest.raises(ValueError, match=r"A must be finite; got nan at index \[1, 0\]"):
        dk.Model(log, 1, [0, 0], 1)


DAYS = pd.Series([1, 2], pd.date_range("2025-01-01", periods=2))
BAD = {
    "'a' has dates there and node 'b' has numbers": {"a": DAYS, "b": pd.Series([1, 2])},
    "dates with a time zone": {"a": DAYS, "b": DAYS.tz_localize("UTC")},
    "the index repeats 0": {"a": pd.Series([1, 2], [0, 0]), "b": pd.Series([1, 2])},
    "a row with no time": {"a": pd.Series([1, 2], [0, nan]), "b": pd.Series([1, 2])},
    "dates or durations": {"a": DAYS.index.to_series()},
    "have no order in time": {"a": pd.Series({"Mon": 1}), "b": pd.Series({"Tue": 1})},
    "more than one column named 0": {"a": pd.DataFrame([[1, 2]], columns=[0, 0])},
}


@pytest.mark.parametrize("message", BAD)
def test_what_cannot_be_lined_up_is_refused(message):
    with pytest.raises(ValueError, match=message):
        SINGLES.observe(BAD[message])


def test_a_truth_or_an_array_that_cannot_be_lined_up_is_refused():
    with pytest.raises(ValueError, match="not among their times"):
        SINGLES.observe({"a": DAYS}, DAYS.shift(freq="h").to_frame())
    three = dk.Scenario(nx.path_graph("abc"), MODEL, dk.Sensor([1, 0], 1))
    with pytest.raises(ValueError, match="node 'c' have no index"):
        three.observe({"a": DAYS, "b": DAYS[1:], "c": [1, 2]})
