"""Vague priors and precise sensors along slanted directions: right, or said to be wrong."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dkflab as dk
from dkflab import filters as f
from dkflab.filters.kalman import condition
from tests.engine import exact
from tests.engine.cases import assert_same_in_sigmas, covariance, seeds
from tests.engine.methods import UNKNOWN_INPUT, WITH_A_PRIOR

A, Q = np.kron([[1, 1], [0, 1]], np.eye(2)), np.kron([[1 / 3, 0.5], [0.5, 1]], np.eye(2)) / 100
TURN = np.kron(np.eye(2), [[0.28, 0.96], [-0.96, 0.28]])  # A, Q and P0 do not notice it


def far_apart(rows, P0):
    sensors = {0: dk.Sensor(rows[0], 0.01), 3: dk.Sensor(rows[1], 0.01)}
    return dk.Scenario(nx.path_graph(4), dk.Model(A, Q, np.zeros(4), P0), sensors)


def lone(model, H, R, readings):
    return dk.Scenario(nx.path_graph(1), model, dk.Sensor(H, R)).observe({0: readings})


@pytest.mark.parametrize("method", WITH_A_PRIOR, ids=repr)
def test_slanted_sensors_and_a_vague_prior_give_what_straight_ones_do(method):
    readings = far_apart(np.eye(4), 1).simulate(80, seed=0).readings
    straight, slanted = (
        method.run_quietly(far_apart(rows, 1e4).observe(readings)) for rows in (np.eye(4), TURN)
    )
    turned = slanted.mean @ TURN.T, TURN @ slanted.cov @ TURN.T
    assert_same_in_sigmas(*turned, straight.mean, straight.cov, 1e-3)
    assert not any("digits" in note for note in straight.notes + slanted.notes)


@given(seeds, st.integers(0, 16), st.sampled_from([f.Central(), dk.NodeFilter()]))
def test_one_update_equals_exact_arithmetic(seed, vagueness, method):
    rng, n = np.random.default_rng(seed), 4
    sigma = 10 ** (vagueness / 2 * rng.integers(2, size=n))
    model = dk.Model(1, 0, rng.normal(size=n), covariance(rng, n) * np.outer(sigma, sigma))
    H = rng.normal(size=(rng.integers(1, 6), n))
    data = dk.Scenario(nx.path_graph(1), model, dk.Sensor(H, 1)).simulate(1, seed=rng)
    got, (mean, cov, _) = method.run_quietly(data), exact.central(data)
    assert_same_in_sigmas(got.mean[:, 0], got.cov[:, 0], mean, cov, 1e-6)
    assert np.abs(H @ (got.mean[0, 0] - mean[0])).max() < 1e-6


@given(seeds, st.integers(0, 22), st.integers(0, 2))
def test_a_run_is_right_or_says_that_it_has_lost_digits(seed, vagueness, empty_rows):
    rng = np.random.default_rng(seed)
    model = dk.Model([[1, 1, 0], [0, 1, 0], [0, 0, 1]], 0, np.zeros(3), 10.0**vagueness)
    y = rng.normal(size=(8, 3))
    y[:empty_rows], y[rng.random(y.shape) < 0.6] = np.nan, np.nan
    data = lone(model, rng.normal(size=(3, 3)), 1, y)
    got, (mean, cov, _) = f.Central().run_quietly(data), exact.central(data)
    assert (np.diagonal(got.cov, axis1=2, axis2=3) >= 0).all()
    if got.notes:
        assert vagueness >= 8 and "lost digits" in got.notes[0]
    else:
        assert_same_in_sigmas(got.mean[:, 0], got.cov[:, 0], mean, cov, 1e-4)


def test_digits_lost_after_the_first_step_are_noticed_and_the_mean_survives():
    readings = [[np.nan, np.nan], [50, np.nan], [np.nan, -70]]
    data = lone(dk.Model(1, 0, [0, 0], 1e10), [[0.6, 0.8], [0.8, -0.6]], 1e-4, readings)
    with pytest.warns(dk.FilterWarning, match=r"Central\(\) has lost digits at step 1:"):
        assert f.Central().run(data).mean[-1, 0] == pytest.approx([-26, 82], abs=1e-8)
    with pytest.warns(dk.FilterWarning, match="lost digits at step 1"):
        list(f.Central().stream(data.scenario, data.all_readings))


def test_digits_that_the_prediction_loses_are_noticed():
    data = lone(dk.Model([[1, 1], [0, 1]], 0, [0, 0], 1e13), [1, 0], 1e-4, [1, 2, 3])
    with pytest.warns(dk.FilterWarning, match="lost digits at step 1"):
        f.Central().run(data)


@pytest.mark.parametrize(
    "P0", [np.diag([1e30, 1, 0]), [[1e30, 0, 0], [0, 1, 1], [0, 1, 1]], np.ones((3, 3))]
)
def test_a_vague_state_along_an_axis_or_a_singular_prior_loses_nothing(P0):
    data = lone(dk.Model(1, 0, np.zeros(3), P0), np.eye(2, 3), 1, [[5, 1], [7, 2]])
    got, (mean, cov, _) = f.Central().run(data), exact.central(data)
    assert_same_in_sigmas(got.mean[:, 0], got.cov[:, 0], mean, cov, 1e-12)


@pytest.mark.parametrize("method", WITH_A_PRIOR, ids=repr)
@pytest.mark.parametrize("P0", [1e12, 1e18, 1e24])
def test_no_variance_is_negative_however_vague_the_prior(method, P0):
    data = far_apart(TURN, P0).observe(far_apart(TURN, 1).simulate(12, seed=0).readings)
    assert not (np.diagonal(method.run_quietly(data).cov, axis1=2, axis2=3) < 0).any()


@given(seeds)
def test_a_variance_that_cancels_to_nothing_is_not_negative(seed):
    a, b = np.random.default_rng(seed).normal(size=2)
    model = dk.Model([[b, -a], [0, 1]], 0, [0, 0], np.outer([a, b], [a, b]))
    variance = f.Central().run(lone(model, [0, 1], 1, [np.nan, 1])).cov[1, 0, 0, 0]
    assert 0 <= variance < 1e-15 * (a * b) ** 2 * 8


def test_a_students_negative_variance_is_named_and_not_reported():
    class Greedy(dk.NodeFilter):
        def finish(self):
            return self.x, self.P - 2 * (self.name == 2)

    data = dk.Scenario(nx.path_graph(3), dk.Model(1, 0, 0, 1), {}).simulate(1)
    with pytest.warns(dk.FilterWarning, match="negative variance at step 0, first at node 2"):
        np.testing.assert_array_equal(Greedy().run(data).cov.ravel(), [1, 1, np.nan])


@given(seeds, st.booleans())
def test_information_that_no_sensor_could_give_still_follows_the_formula(seed, negative):
    """As when a student subtracts information, or adds a pull to u."""
    rng = np.random.default_rng(seed)
    h, g, x, u = rng.normal(size=(4, 3, 1))
    P, U = 1e5 * covariance(rng, 3), h @ h.T - negative * 1e-8 * g @ g.T
    M = exact.inverse(exact.inverse(exact.fractions(P)) + exact.fractions(U))
    mean = exact.fractions(x) + M @ (exact.fractions(u) - exact.fractions(U) @ exact.fractions(x))
    got_mean, got_cov = condition(x, P, U, u)
    for got, expected in ((got_mean, mean), (got_cov, M)):
        assert np.abs(got - expected.astype(float)).max() < 1e-8 * float(np.abs(expected).max())


@pytest.mark.parametrize("P0", [1e3, 1e8, 1e14])
def test_an_unknown_input_under_a_vague_prior_is_the_limit_of_a_vast_process_noise(P0):
    B, H = np.array([[0.6], [0.8], [0.1]]), np.array([[1, 2, 0], [0.3, -1, 0.5]])
    y = [[np.nan, np.nan], [3, -2]]
    mean, cov, _ = exact.central(lone(dk.Model(1, 0, np.zeros(3), P0), H, 1, y[:1]))
    P = exact.fractions(cov[0]) + Fraction(10**60) * exact.fractions(B) @ exact.fractions(B.T)
    H_, y_ = exact.fractions(H), exact.fractions(y[1])
    M = exact.inverse(exact.inverse(P) + H_.T @ H_)
    got = UNKNOWN_INPUT[0].run_quietly(lone(dk.Model(1, 0, mean[0], P0, B), H, 1, y))
    expected = (M @ H_.T @ y_).astype(float), M.astype(float)
    assert_same_in_sigmas(got.mean[1, 0], got.cov[1, 0], *expected, 1e-8)
    assert H @ got.mean[1, 0] == pytest.approx(H @ expected[0], abs=1e-8)


class OneByOne(dk.NodeFilter):
    def send(self, round, neighbour):
        return self.U, self.u

    def hear(self, round, inbox):
        for U, u in inbox.values():
            self.x, self.P = self.update(U, u)


def test_updates_in_turn_are_right_or_say_that_they_lost_digits_on_the_way():
    sensors = {0: dk.Sensor([0.6, 0.8], 1e-6), 1: dk.Sensor([0.8, -0.6], 1e-6)}
    data = dk.Scenario(nx.path_graph(2), dk.Model(1, 0, [0, 0], 1e10), sensors).observe(
        {0: [1], 1: [2]}
    )
    got = f.Sequential().run(data)
    assert_same_in_sigmas(got.mean[:, 0], got.cov[:, 0], *exact.central(data)[:2], 1e-9)
    with pytest.warns(dk.FilterWarning, match="lost digits at step 0"):
        OneByOne().run(data)


@pytest.mark.parametrize("method", [f.Central(), f.DMLE(), f.ICF(), dk.NodeFilter()], ids=repr)
@pytest.mark.parametrize("origin", [0, 1e3, 1e5, 1e7, 1.7e9])
def test_a_state_far_from_zero_is_right_or_says_so(method, origin):
    model = dk.Model(1, 1e-6, [origin] * 2, 1)
    got = method.run_quietly(
        lone(model, [[1, -1], [1, 0]], np.diag([1e-8, 0.3]), [[0, origin]] * 9)
    )
    off = np.abs(got.mean - origin).max() / np.sqrt(got.cov[-1, 0, 0, 0])
    assert off < 0.01 or "far from zero" in got.notes[0]
    assert origin > 1e5 or not got.notes
