"""A warning is given when it is true, and only then. The test settings make any other an error."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigvals

import dkflab as dk
from dkflab import filters as f
from tests.engine.cases import random_data, seeds
from tests.engine.methods import UNKNOWN_INPUT

GAINED = [f.EstimateConsensus, f.KalmanConsensus, f.KCIF]
WALK = dk.Model(1, 0.01, 0, 1)


@pytest.mark.parametrize("kind", GAINED)
@pytest.mark.parametrize("model", [WALK, dk.Model([[1, 1], [0, 1]], 0.01, [0, 0], 1)], ids=repr)
@pytest.mark.parametrize(
    "readings",
    [
        np.full(200, 101325.0),
        1e9 * (np.arange(200) == 120),
        1e5 * np.arange(200),
        3.0 ** np.arange(22),
    ],
    ids=["poor guess", "outlier", "ramp", "runaway target"],
)
def test_wild_readings_are_not_called_divergence(kind, model, readings):
    scenario = dk.Scenario(nx.path_graph(5), model, {0: dk.Sensor(np.eye(1, model.n), 0.01)})
    estimates = kind().run(scenario.observe({0: readings}))
    assert estimates.notes == () and dk.disagreement(estimates).max() > 1e4


@pytest.mark.parametrize("kind", GAINED)
@pytest.mark.parametrize(("excess", "steps"), [(1.3, 300), (1e3, 6)])
def test_too_large_a_gain_is_still_caught_before_it_overflows(kind, excess, steps):
    sensors = {i: dk.Sensor(1, 1 + i) for i in range(5)}
    scenario = dk.Scenario(nx.path_graph(5), WALK, sensors)
    method, data = kind(excess * dk.gain_limit(kind, scenario)), scenario.simulate(steps, seed=0)
    with pytest.warns(dk.FilterWarning, match="diverged at step .* gain is so large"):
        assert 1e3 < np.abs(method.run(data).mean).max() < np.inf
    with pytest.warns(dk.FilterWarning, match="diverged at step"):
        list(method.stream(scenario, data.all_readings))


def test_nodes_that_come_together_again_have_not_diverged():
    graphs = [nx.star_graph(4)] * 30 + [nx.path_graph(5)] * 200
    scenario = dk.Scenario(graphs, WALK, {1: dk.Sensor(1, 2)})
    with pytest.warns(dk.FilterWarning, match="together again") as caught:
        estimates = f.EstimateConsensus(0.5).run(scenario.simulate(230, seed=0))
    assert len(caught) == 1 and dk.disagreement(estimates)[-1] < 1


def test_overflow_from_an_unseen_state_is_not_blamed_on_the_gain():
    scenario = dk.Scenario(nx.path_graph(2), dk.Model(1e20, 1, 0, 1), {})
    with pytest.warns(dk.FilterWarning, match="outgrew floating point"):
        list(f.EstimateConsensus().stream(scenario, np.full((12, 2), np.nan)))


def observed_at(times, model=WALK):
    scenario = dk.Scenario(nx.path_graph(1), model, dk.Sensor(np.eye(1, model.n), 1))
    return scenario.observe(pd.DataFrame({0: 1.0}, times))


TICKS = np.arange(300)
EVEN = {
    "100 Hz in Unix time": 1.7e9 + TICKS / 100,
    "10 kHz in Unix time": 1.7e9 + TICKS / 1e4,
    "float32": (100 + TICKS / 50).astype(np.float32),
    "added up": np.full(300, 0.1).cumsum(),
    "thirds to three decimals": (TICKS / 3).round(3),
    "60 Hz in whole milliseconds": 1_700_000_000_000 + TICKS * 1000 // 60,
    "30 Hz as dates": pd.to_datetime(TICKS / 30, unit="s").round("ms"),
    "dates made from floats": pd.to_datetime(1.7e9 + TICKS / 1000, unit="s"),
    "days in Excel's numbers": 45000 + TICKS / 86400,
    "30 Hz to hundredths": (TICKS / 30).round(2),
    "ticks of 1/1024 s": (TICKS * 10.24).round() / 1024,
    "stamps less their start": 1.7e9 + (TICKS / 30).round(3) - 1.7e9,
    "float32, widened": (1000 + TICKS / 100).astype(np.float32).astype(float),
    "coarse float32": (1e6 + TICKS / 4).astype(np.float32),
    "periods": pd.period_range("2025-01", periods=9, freq="M"),
    "date objects": pd.date_range("2025-01-01", periods=9).date,
    "times of day": pd.date_range("2025-01-01", periods=9, freq="h").time,
    "months": pd.to_datetime([f"2025-{month}-01" for month in range(1, 13)]),
    "days across summer time": pd.date_range("2025-03-25", periods=9, tz="Europe/Paris"),
}


@pytest.mark.parametrize("name", EVEN)
def test_an_even_clock_is_not_called_uneven_until_it_skips_a_beat(name):
    times = pd.Index(EVEN[name])
    assert observed_at(times).steps == len(times)
    with pytest.warns(dk.FilterWarning, match="do not advance evenly") as caught:
        observed_at(times.delete(5))
    assert f"{times[4]} is followed by {times[6]}" in str(caught[0].message)


@pytest.mark.parametrize(
    "times",
    [
        np.repeat([33, 34], 100).cumsum(),
        TICKS + 0.5 * (TICKS > 200),
        TICKS + 0.02 * np.cos(TICKS**2),
        pd.bdate_range("2025-01-01", periods=9, freq="C", holidays=["2025-01-03"]),
    ],
    ids=["changes its rate", "is late once", "jitters", "takes holidays"],
)
def test_a_clock_is_uneven_if_it(times):
    with pytest.warns(dk.FilterWarning, match="do not advance evenly"):
        observed_at(times)


def test_a_model_made_for_other_times_is_pointed_out():
    model = dk.examples.constant_velocity([0, 0], times=[0, 1, 5, 6, 10], q=1)
    assert observed_at(pd.to_datetime([0, 1, 5, 6], unit="h"), model).steps == 4
    with pytest.warns(dk.FilterWarning, match="made for other times"):
        observed_at([0, 5, 6, 10], model)


def test_following_the_advice_on_uneven_times_ends_the_warning():
    times = [0, 1, 3, 3, 4.5]
    with pytest.warns(dk.FilterWarning, match="an A and a Q for each step"):
        observed_at(times)
    for model in (
        dk.Model(1, np.diff(times)[:, None, None], 0, 1),
        dk.examples.constant_velocity([0, 0], times=times, q=1),
        dk.NonlinearModel(lambda x, dt: x + dt, 1, 0, 1, controls=np.diff(times)),
    ):
        assert observed_at(times, model).steps == 5
        with pytest.warns(dk.FilterWarning, match="4.5 is followed by 2.0"):
            observed_at([0, 1, 3, 4.5, 2], model)


RING = dk.Scenario(nx.cycle_graph(6), dk.Model(1, 0, 0, 1e3), dk.Sensor(1, 1))
STEADY = {node: np.full(1500, float(node**2)) for node in RING.nodes}
HALVES = nx.union(nx.path_graph(3), nx.path_graph([3, 4, 5]))


def bias(estimates, parts):
    """How far the nodes end from the mean of their part's steady readings."""
    return max(
        abs(estimates.mean[-1, i, 0] - np.square(part).mean()) for part in parts for i in part
    )


@pytest.mark.parametrize(
    ("graph", "radio", "parts", "cause"),
    [
        (RING.graph, dk.Radio(drop=[(1, 0, 5)]), [range(6)], "step 0, when a packet was lost"),
        (
            lambda t: HALVES if t > 9 else RING.graph,
            None,
            [range(3), range(3, 6)],
            "step 10, when the graph split",
        ),
        (
            RING.graph,
            dk.Radio(cut=[(2, 3), (5, 0)]),
            [range(6)],
            "the radio splits the graph into 2",
        ),
    ],
)
def test_high_pass_says_when_it_is_biased(graph, radio, parts, cause):
    data = dk.Scenario(graph, RING.model, RING.sensors).observe(STEADY)
    estimates = f.HighPass().run_quietly(data, radio)
    assert any("is biased" in note and cause in note for note in estimates.notes)
    assert bias(estimates, parts) > 0.5


@pytest.mark.parametrize(
    ("graph", "radio", "parts"),
    [
        (RING.graph, dk.Radio(), [range(6)]),
        (RING.graph, dk.Radio(cut=[(0, 1)]), [range(6)]),
        (RING.graph, dk.Radio(drop=[(1, 0, 5), (1, 5, 0)]), [range(6)]),
        (lambda t: nx.path_graph(6) if t % 2 else RING.graph, None, [range(6)]),
        (lambda t: HALVES, dk.Radio(), [range(3), range(3, 6)]),
    ],
)
def test_high_pass_is_not_called_biased_while_its_sum_holds(graph, radio, parts):
    estimates = f.HighPass().run_quietly(
        dk.Scenario(graph, RING.model, RING.sensors).observe(STEADY), radio
    )
    assert not any("biased" in note for note in estimates.notes) and bias(estimates, parts) < 0.1


@given(seeds, st.sampled_from([f.DMLE(), f.DMLE(9), f.AsyncDMLE(period=8), f.AsyncDMLE()]))
def test_dmle_says_that_it_fell_short_just_when_it_did(seed, method):
    data, radio = random_data(seed, steps=3), dk.Radio(0.15, seed=seed)
    estimates = method.run_quietly(data, radio)
    off = np.abs(estimates.cov - f.Central().run(data).cov).max(axis=(1, 2, 3)) > 1e-10
    expected = [f"short of the central estimate from step {off.argmax()}"] * bool(off.any())
    assert len(estimates.notes) == len(expected)
    assert all(text in note for text, note in zip(expected, estimates.notes, strict=True))


def test_too_few_rounds_are_not_blamed_on_the_radio():
    for method in (f.DMLE(rounds=1), f.AsyncDMLE(period=1, timer=2)):
        assert method.run(random_data(0), dk.Radio(seed=3)).notes == ()


def pushed(B, steps, H=(1, 0), Q=0.01, P0=1):
    model = dk.Model([[1, 0.1], [0, 1]], Q, [0, 0], P0, B)
    return dk.Scenario(nx.path_graph(2), model, dk.Sensor(H, 1)).simulate(steps, seed=0)


@pytest.mark.parametrize("method", UNKNOWN_INPUT, ids=repr)
@pytest.mark.parametrize(("B", "zero"), [([0.002, 0.1], "4"), ([0.005, 0.1], "1"), ([1, 0], "1")])
@pytest.mark.parametrize("steps", [10, 129, 700])
def test_an_unknown_input_filter_says_when_its_error_grows_without_bound(method, B, zero, steps):
    notes = method.run_quietly(data := pushed(B, steps)).notes
    assert any("grows without bound" in note and f"size {zero}," in note for note in notes)
    with pytest.warns(dk.FilterWarning, match="grows without bound"):
        list(method.stream(data.scenario, data.all_readings[:9]))


@pytest.mark.parametrize("method", UNKNOWN_INPUT, ids=repr)
def test_an_error_that_settles_however_slowly_is_not_said_to_grow(method):
    rising = method.run(pushed([0.00501, 0.1], 40, P0=0))
    assert rising.cov[-1, 0, 1, 1] > 1.5 * rising.cov[20, 0, 1, 1] and rising.notes == ()
    assert method.run(pushed([0.002, 0.1], 40, H=np.eye(2), P0=0)).notes == ()
    assert method.run(pushed([1, 0], 40, Q=0)).notes == ()  # nothing stirs the hidden state
    data = pushed([0.002, 0.1], 40, H=np.eye(2))
    seldom = {
        i: np.where([[True, t % 5 == 0] for t in range(40)], y, np.nan)
        for i, y in data.readings.items()
    }
    assert method.run(data.scenario.observe(seldom)).notes == ()


@given(seeds, st.integers(-9, 9))
def test_the_growth_warning_agrees_with_the_zeros_of_rosenbrocks_matrix(seed, power):
    rng, unit = np.random.default_rng(seed), np.array([[10.0**power], [1], [1]])
    A, B, H = rng.normal(size=(3, 3)) / 2, rng.normal(size=(3, 1)), rng.normal(size=(1, 3))
    zeros = eigvals(np.block([[A, B], [H, 0]]), np.diag([1.0, 1, 1, 0]))
    largest = np.sort(np.abs(zeros))[1]  # the other two are infinite
    model = dk.Model(unit * A / unit.T, np.diag(unit[:, 0] ** 2), np.zeros(3), 0, unit * B)
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor(H / unit.T, 1)).observe({0: np.ones(40)})
    notes = UNKNOWN_INPUT[0].run_quietly(data).notes
    assert any("grows without bound" in note for note in notes) == (largest > 1)


@pytest.mark.parametrize("rounds", [None, 1])
@pytest.mark.parametrize("step", [0, 1])
def test_least_squares_recovers_after_an_unsolved_step(rounds, step):
    sensors = {i: dk.RangeSensor(place, 0.01) for i, place in enumerate([[0, 0], [6, 0], [6, 8]])}
    y = np.full((4, 3), 5.0)
    y[step, 1:] = np.nan
    data = dk.Scenario(nx.path_graph(3), dk.Model(1, 0.01, [3, 4], 1), sensors).observe(
        dict(enumerate(y.T))
    )
    with pytest.warns(dk.FilterWarning, match=f"At step {step} .* do not fix"):
        mean = f.WeightedLeastSquares(rounds).run(data).mean
    assert np.isnan(mean[step]).all()
    np.testing.assert_allclose(np.delete(mean, step, axis=0), np.broadcast_to([3, 4], (3, 3, 2)))


def test_growth_is_judged_in_the_states_that_the_zero_touches_however_wide_they_start():
    with pytest.warns(dk.FilterWarning, match="grows without bound"):
        UNKNOWN_INPUT[0].run(pushed([0.005, 0.1], 100, P0=1e8))
    model = dk.Model(np.diag([1, 0.99, 0.5]), np.diag([0, 0.1, 0.1]), np.zeros(3), 1, [0, 0, 1])
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor([0, 0, 1], 1)).simulate(100, seed=0)
    assert UNKNOWN_INPUT[0].run(data).notes == ()
