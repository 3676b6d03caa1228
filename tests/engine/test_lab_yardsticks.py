"""Two calculations that only the labs show: growth on a lossy radio, and the kriged field."""

import networkx as nx
import numpy as np
import pytest

import dkflab as dk
from dkflab.analysis.agreement import growth_on_radio
from dkflab.examples.field import _KERNELS, kriged_field

KINDS = [
    dk.filters.KalmanConsensus,
    dk.filters.EstimateConsensus,
    dk.filters.HighPass,
    dk.filters.KCIF,
]
SCENARIO = dk.examples.circling_target(dk.graphs.random_geometric(12, 26, seed=0))


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_loss_the_growth_is_the_largest_eigenvalue(kind):
    gains = np.array([1.2, 1.5]) * dk.gain_limit(kind, SCENARIO, 1200)
    exact = [dk.error_growth(kind, SCENARIO, gain, 1200) for gain in gains]
    np.testing.assert_allclose(
        growth_on_radio(kind, SCENARIO, gains, dk.Radio(), 1200), exact, rtol=1e-3
    )


def test_the_growth_of_two_lossy_nodes_has_a_closed_form():
    # Each node that hears moves g of the way, so their difference is scaled by 1 − g × hearers.
    scenario, g, loss = dk.examples.circling_target(nx.path_graph(2)), 1.4, 0.3
    odds, factors = (
        np.array([loss**2, 2 * loss * (1 - loss), (1 - loss) ** 2]),
        np.abs(1 - g * np.arange(3)),
    )
    mean = odds @ np.log(factors)
    doubt = np.sqrt(odds @ (np.log(factors) - mean) ** 2 / 1000)
    (growth,) = growth_on_radio(dk.filters.HighPass, scenario, np.array([g]), dk.Radio(loss), 2000)
    assert np.log(growth) == pytest.approx(mean, abs=4 * doubt)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_growth_under_loss_is_that_of_the_filter_itself(kind):
    gain, radio = 2.5 * dk.gain_limit(kind, SCENARIO), dk.Radio(0.3)
    size = np.abs(kind(gain).run_quietly(SCENARIO.simulate(200, seed=0), radio).mean).max(
        axis=(1, 2)
    )
    (growth,) = growth_on_radio(kind, SCENARIO, np.array([gain]), radio, 200)
    # The largest entry and the root of the squares differ by at most √24 at either end.
    assert np.log(growth) == pytest.approx(np.log(size[199] / size[99]) / 100, abs=np.log(24) / 200)
    assert growth > 1.2


def test_the_kriged_field_is_the_gaussian_posterior():
    field, side = dk.examples.temperature_field(9), 9
    readings = np.reshape(list(field.readings(3, seed=0)), (3, side, side))
    readings[:, ::2, 1::3] = np.nan
    places, seen = np.indices((side, side)).reshape(2, -1).T / side, ~np.isnan(readings[0]).ravel()
    squares = ((places[:, None] - places) ** 2).sum(axis=-1)
    prior = sum(size**2 * np.exp(-squares / (2 * width**2)) for width, size in _KERNELS)
    y = readings.reshape(3, -1)[:, seen]
    weights = np.linalg.solve(
        prior[seen][:, seen] + 0.09 / 3 * np.eye(seen.sum()), (y - y.mean(1, keepdims=True)).mean(0)
    )
    np.testing.assert_allclose(
        kriged_field(readings).ravel(), y[-1].mean() + prior[:, seen] @ weights, atol=2e-3
    )
    assert np.isnan(kriged_field(np.full((1, 2, 2), np.nan))).all()
