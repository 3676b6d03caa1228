import networkx as nx
import numpy as np
import pytest
from scipy.stats import chi2

import dkflab as dk
from dkflab.filters import DMLE, Central, Solo

SCENARIO = dk.Scenario(nx.path_graph(2), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))


def test_the_table_matches_a_calculation_by_hand():
    # Alone the nodes believe 1.5 and 3; together, 3. The truth is 1.
    table = dk.compare([Solo(), DMLE()], SCENARIO.observe({0: [3], 1: [6]}, truth=[1])).table
    assert list(table.index) == ["Central()", "Solo()", "DMLE()"]
    solo = [np.sqrt((0.25 + 4) / 2), np.sqrt(1 / 2), 1.5 / np.sqrt(2), 1.5, 0, 0, 0]
    assert table.loc["Solo()"].tolist() == pytest.approx(solo)
    assert table.loc["DMLE()"].tolist() == pytest.approx([2, np.sqrt(1 / 3), 0, 0, 1, 4, 2])


def test_curves_average_over_runs_and_nodes():
    data = SCENARIO.simulate(4, runs=3, seed=0)
    errors = Solo().run(data).mean[..., 0] - data.truth
    curve = dk.compare(Solo(), data).error_by_step()["Solo()"]
    assert curve.tolist() == pytest.approx(np.sqrt((errors**2).mean(axis=(0, 2))))


def test_without_a_truth_there_are_gaps_but_no_errors():
    comparison = dk.compare([Central(), Solo(), Solo()], SCENARIO.observe({0: [3], 1: [6]}))
    assert "rmse" not in comparison.table
    assert list(comparison.gap_by_step()) == ["Central()", "Solo()", "Solo() #2"]
    with pytest.raises(ValueError, match="no truth"):
        comparison.error_by_step()


def test_names_stay_text_in_the_page():
    page = dk.compare({"<img src=x>": Solo()}, SCENARIO.simulate(1))._repr_html_()
    assert "<img" not in page and "&lt;img src=x&gt;" in page


def half_surveyed(truth):
    """With no readings the estimate is 0, and the variances are 1, 100 and 10,000 times 1, 2, 3."""
    model = dk.Model(1, np.diag([1, 100, 1e4]), np.zeros(3), np.diag([1, 100, 1e4]))
    scenario = dk.Scenario(nx.path_graph(1), model, dk.Sensor([1, 0, 0], 1))
    return scenario.observe({0: [np.nan] * 3}, truth)


def test_only_what_was_surveyed_is_scored():
    data = half_surveyed([[3, 20, np.nan], [np.nan, np.nan, np.nan], [6, np.nan, np.nan]])
    comparison = dk.compare([], data)
    expected = np.sqrt([(9 + 36) / 2 + 400, (1 + 3) / 2 + 100])
    assert comparison.table.iloc[0, :2].tolist() == pytest.approx(expected)
    assert "The truth has states [0, 1] only" in repr(comparison)
    np.testing.assert_allclose(
        comparison.error_by_step().iloc[:, 0], [np.sqrt(409), np.nan, np.nan]
    )
    first = dk.compare([], data, states=[0])
    np.testing.assert_allclose(first.error_by_step().iloc[:, 0], [3, np.nan, 6])
    both, one = (dk.nees(first.central, data, states=states) for states in (None, [0]))
    np.testing.assert_allclose(both.values.ravel(), [9 + 4, np.nan, np.nan])
    np.testing.assert_allclose(one.values.ravel(), [9, np.nan, 12])
    assert (one.high, both.high) == pytest.approx(chi2.ppf(0.975, [1, 2]))
    assert "mean 10.5" in repr(one)


def test_chosen_states_score_as_a_model_of_those_states_alone_does():
    def data(n):
        model = dk.Model(1, 0.1, np.zeros(n), 1)
        scenario = dk.Scenario(nx.path_graph(2), model, dk.Sensor(np.eye(n), 1))
        y = np.random.default_rng(0).normal(size=(3, 4, 5, 3))[..., -n:]
        return scenario.observe({0: y[0], 1: y[1]}, y[2], runs=4)

    chosen, alone = dk.compare([Solo()], data(3), states=[2, 1]), dk.compare([Solo()], data(2))
    for part in (lambda c: c.table, lambda c: c.gap_by_step(), lambda c: c.error_by_step()):
        np.testing.assert_allclose(part(chosen), part(alone))
    table = dk.sweep([Solo()], lambda seed: data(3), seeds=1, states=[1, 2], progress=False)
    np.testing.assert_allclose(table[alone.table.columns], alone.table[1:])


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([3], "from 0 to 2"),
        (["x"], "from 0 to 2"),
        ([], "at least one"),
        ([0, 2], r"\[2\], of which"),
    ],
)
def test_states_that_cannot_be_scored_are_named(states, message):
    with pytest.raises(ValueError, match=message):
        dk.compare([], half_surveyed([[1, 1, np.nan]] * 3), states=states)


def test_a_small_unit_is_not_shown_as_rounding():
    scenario = dk.Scenario(nx.path_graph(2), dk.Model(1, 0, 0, 1e-20), dk.Sensor(1, 1e-20))
    central, solo = repr(dk.compare([Solo()], scenario.observe({0: [3e-10], 1: [6e-10]}))).split(
        "\n"
    )[1:]
    assert "< 1e-9" in central and "1.5e-10" in solo
