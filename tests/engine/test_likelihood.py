"""Innovations, the likelihood, fitting and the smoother."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from statsmodels.datasets import nile
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import dkflab as dk
from dkflab import filters as f
from tests.engine import exact, reference
from tests.engine.cases import (
    assert_same,
    assert_same_in_sigmas,
    covariance,
    gappy_data,
    random_data,
    seeds,
)


def by_statsmodels(data):
    model, sensors, steps = data.scenario.model, data.scenario.sensors.values(), range(data.steps)
    y = np.hstack(list(data.readings.values()))
    peer = KalmanSmoother(y.shape[1], model.n, tolerance=0)
    peer.bind(np.ascontiguousarray(y))
    system = {
        "design": [np.vstack([s.at(t)[0] for s in sensors]) for t in steps],
        "obs_cov": [block_diag(*(s.at(t)[1] for s in sensors)) for t in steps],
        "obs_intercept": [np.concatenate([s.offset_at(t) for s in sensors]) for t in steps],
        "transition": [model.at(t)[0] for t in steps],
        "state_cov": [model.at(t)[1] for t in steps],
        "state_intercept": [model.offset_at(t) for t in steps],
    }
    for name, values in system.items():
        peer[name] = np.moveaxis(values, 0, -1)
    peer["selection"] = np.eye(model.n)
    peer.initialize_known(model.x0.copy(), model.P0.copy())
    return peer.smooth()


def assert_equals_statsmodels(data):
    peer = by_statsmodels(data)
    cov = np.moveaxis(peer.smoothed_state_cov, -1, 0)
    assert_same(dk.smooth(data), peer.smoothed_state.T[:, None], cov[:, None], 1e-8)
    assert dk.log_likelihood(data) == pytest.approx(peer.llf_obs.sum(), abs=1e-9)


@given(seeds, st.booleans())
def test_the_smoother_and_the_likelihood_equal_statsmodels(seed, singular):
    assert_equals_statsmodels(random_data(seed, singular=singular))


@given(seeds)
def test_they_do_when_everything_varies_and_A_is_singular(seed):
    rng, steps = np.random.default_rng(seed), 5
    A, H, (push, bias) = *rng.normal(size=(2, steps, 2, 2)), rng.normal(size=(2, steps, 2))
    Q, R = ([covariance(rng, 2) for _ in range(steps)] for _ in "QR")
    A[1, 0], Q[1] = 0, 0 * Q[1]
    sensors = {"a": dk.Sensor(H, R, offset=bias), "b": dk.Sensor([1, 1], 2)}
    scenario = dk.Scenario(nx.path_graph("ab"), dk.Model(A, Q, [1, -2], 3, offset=push), sensors)
    assert_equals_statsmodels(gappy_data(rng, scenario, steps))


@pytest.mark.parametrize(
    ("A", "Q", "P0", "R", "steps"),
    [
        ([[1, 1], [0, 1]], np.diag([0, 0.25]), 1e9, 1, 8),  # a vague prior
        ([[1, 1], [0, 1]], 2.0**20, 1, 2.0**-12, 8),  # readings far finer than the motion
        ([[0.75, 0.25], [0.25, 0.75]], 0, 1, 1, 45),  # a slanted direction that dies away
    ],
)
def test_hard_cases_equal_exact_arithmetic(A, Q, P0, R, steps):
    y = np.random.default_rng(0).integers(9, size=steps).astype(float)
    y[[0, 3]] = np.nan
    data = dk.Scenario(nx.path_graph(1), dk.Model(A, Q, [0, 0], P0), dk.Sensor([1, 0], R)).observe(
        {0: y}
    )
    got, (mean, cov, likelihood) = dk.smooth(data), exact.central(data, smooth=True)
    assert_same_in_sigmas(got.mean[:, 0], got.cov[:, 0], mean, cov, 1e-6)
    assert dk.log_likelihood(data) == pytest.approx(likelihood, abs=1e-6)


def test_a_nonlinear_scenario_is_smoothed_as_by_the_extended_backward_pass():
    def swing(x):
        return np.array([x[0] + 0.1 * x[1], x[1] - 0.1 * np.sin(x[0])])

    model = dk.NonlinearModel(swing, 0.01, [1, 0], 0.2)
    data = dk.Scenario(nx.path_graph(1), model, dk.RangeSensor([5, 3], 0.1)).simulate(12, seed=0)
    central = f.Central().run(data)
    mean, cov = central.mean[:, 0].copy(), central.cov[:, 0].copy()
    for t in reversed(range(11)):
        F = np.array([[1, 0.1], [-0.1 * np.cos(mean[t, 0]), 1]])
        C = cov[t] @ F.T @ np.linalg.inv(P := F @ cov[t] @ F.T + model.Q)
        mean[t], cov[t] = (
            mean[t] + C @ (mean[t + 1] - swing(mean[t])),
            cov[t] + C @ (cov[t + 1] - P) @ C.T,
        )
    assert_same(dk.smooth(data), mean[:, None], cov[:, None], 1e-8)


@given(seeds, st.sampled_from([f.Central(), f.Solo(), f.Diffusion()]))
def test_innovations_equal_a_plain_loop(seed, method):
    data = random_data(seed)
    model, estimates = data.scenario.model, method.run(data)
    got = dk.innovations(estimates, data)
    for t, i in np.ndindex(got.squares.shape):
        x, P = estimates.mean[t - 1, i], estimates.cov[t - 1, i]
        x, P = (model.A @ x, model.A @ P @ model.A.T + model.Q) if t else (model.x0, model.P0)
        H, R, y = reference.measured(data, data.scenario.nodes[i], t)
        seen, S = ~np.isnan(got.values[t, i]), H @ P @ H.T + R
        assert got.counts[t, i] == seen.sum() == len(y)
        np.testing.assert_allclose(got.values[t, i, seen], y - H @ x, atol=1e-9)
        np.testing.assert_allclose(got.cov[t, i][np.ix_(seen, seen)], S, atol=1e-9)
        square = (y - H @ x) @ np.linalg.solve(S, y - H @ x) if len(y) else np.nan
        np.testing.assert_allclose(got.squares[t, i], square, atol=1e-9)


class Timid(dk.NodeFilter):
    def finish(self):
        return self.update(self.U / (1 + self.u @ self.u), self.u / (1 + self.u @ self.u))


@pytest.mark.parametrize("active", [None, lambda t, x: [0, 1, 2] if x[0] > 0 else [3, 4]])
def test_many_runs_equal_single_ones(active):
    scenario = random_data(4).scenario
    data = scenario.simulate(3, runs=3, seed=0, active=active)
    for run in range(3):
        single = scenario.observe({i: y[run] for i, y in data.readings.items()})
        assert_same(dk.smooth(single), dk.smooth(data).mean[run], dk.smooth(data).cov[run])
        assert dk.log_likelihood(single) == pytest.approx(dk.log_likelihood(data)[run])
        for method in (f.Local(), Timid()):
            one, all_ = (dk.innovations(method.run(d), d).squares for d in (single, data))
            np.testing.assert_allclose(one, all_[run])


def test_a_single_step_and_no_readings_at_all():
    data = dk.Scenario(nx.path_graph(2), dk.Model(1, 1, 3, 2), {}).simulate(1)
    assert_same(dk.smooth(data), 3, 2)
    assert dk.log_likelihood(data) == 0
    assert repr(dk.innovations(f.Solo().run(data), data)) == "Innovations(no readings)"
    with pytest.raises(ValueError, match="a smoother has seen"):
        dk.innovations(dk.smooth(data), data)
    with pytest.raises(ValueError, match="must be of this data"):
        dk.innovations(f.Solo().run(data), random_data(0))


def local_level(Q, R):
    return dk.Scenario(nx.path_graph(1), dk.Model(1, Q, 0, 1e10), dk.Sensor(1, R))


@pytest.mark.parametrize("start", [(1000, 10_000), (1, 1), (1e-6, 1e9)])
def test_the_nile_gives_the_variances_of_durbin_and_koopman(start):
    flow = nile.load().data.set_index("year")["volume"]
    best = dk.fit(local_level, {0: flow}, dict(zip("QR", start, strict=True)))
    assert best.parameters == pytest.approx({"Q": 1469.1, "R": 15099}, rel=5e-4)
    assert best.log_likelihood == dk.log_likelihood(local_level(**best).observe({0: flow}))
    assert list(best.data.times) == list(flow.index)


@pytest.mark.parametrize("start", [{"mean": 1, "sigma": 1}, {"mean": 0, "sigma": 1e4}])
@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_a_mean_may_change_sign_and_a_deviation_stays_positive(start, unit):
    def plain(mean, sigma):
        return dk.Scenario(
            nx.path_graph(1), dk.Model(1, 0, 0, 0), dk.Sensor(1, sigma**2, offset=mean)
        )

    data = plain(-40 * unit, 3 * unit).simulate(4, runs=5, seed=0)
    best, y = dk.fit(plain, data, {k: v * unit for k, v in start.items()}), data.readings[0]
    assert best.parameters == pytest.approx({"mean": y.mean(), "sigma": y.std()}, rel=1e-3)


def test_a_parameter_may_go_below_zero_until_it_is_refused():
    def known(excess):
        return dk.Scenario(nx.path_graph(1), dk.Model(1, 0, 0, 0), dk.Sensor(1, 1 + excess))

    assert dk.fit(known, {0: [0.5, -0.5]}, {"excess": 9})["excess"] == pytest.approx(
        -0.75, abs=1e-3
    )


def test_a_variance_may_end_at_zero_and_a_parameter_that_does_nothing_is_named():
    y = np.tile([1.0, -1.0], 10)
    best = dk.fit(local_level, {0: y}, {"Q": 1, "R": 1})
    assert best["Q"] < 1e-6 and best["R"] == pytest.approx(y.var(ddof=1), rel=1e-3)
    assert dk.fit(lambda Q: local_level(Q, 1), {0: y}, {"Q": 1})["Q"] < 1e-6
    with pytest.warns(dk.FilterWarning, match="say nothing of 'spare'"):
        dk.fit(lambda R, spare: local_level(0, R), {0: y}, {"R": 1, "spare": 1})


@pytest.mark.parametrize(
    ("make", "readings", "start", "message"),
    [
        (local_level, [1, 2], [1, 1], "start must name the parameters"),
        (local_level, [1, 2], {"Q": "big", "R": 1}, r"start\['Q'\] must be a finite number"),
        (local_level, [1, 2], {"Q": 1, "R": -1}, "R must be positive definite"),
        (local_level, [np.nan], {"Q": 1, "R": 1}, "nothing but gaps"),
        (lambda Q: dk.Model(1, Q, 0, 1), [1, 2], {"Q": 1}, "must return a dkflab.Scenario"),
    ],
)
def test_bad_input_to_fit_is_named(make, readings, start, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dk.fit(make, {0: readings}, start)
