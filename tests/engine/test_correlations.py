import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag, null_space, pinv

import dkflab as dk
from dkflab import filters as f
from dkflab.analysis import consistency
from tests.engine import reference
from tests.engine.cases import assert_same, gappy_data, random_data, random_scenario, seeds

pytestmark = pytest.mark.filterwarnings("ignore:The graph falls")


def on_graph(graph, seed, **options):
    rng = np.random.default_rng(seed)
    return gappy_data(rng, random_scenario(rng, graph, **options), steps=5)


def pseudo_inverse(matrix):
    return pinv(matrix, atol=1e-10, rtol=0)


def best_linear_fusion(data):
    """Every node's unbiased blend of all it hears with the least error, found by least squares.

    `root` maps all the unit noises so far to the errors of all the nodes.
    """
    graph, model, N, n = data.scenario.graph, data.scenario.model, len(data.scenario.nodes), 3
    root, x = np.tile(np.linalg.cholesky(model.P0), (N, 1)), np.tile(model.x0, N)
    for t in range(data.steps):
        H, R, y = reference.stacked(data, graph, t)
        owner = np.r_[
            np.repeat(range(N), n), [i for i in graph for _ in reference.measured(data, i, t)[2]]
        ]
        design, errors = (
            np.vstack([np.tile(np.eye(n), (N, 1)), H]),
            block_diag(root, np.linalg.cholesky(R)),
        )
        G = np.zeros((N * n, len(owner)))
        for i in graph:
            rows = np.flatnonzero(np.isin(owner, [i, *reference.heard_by(graph, i)]))
            unbiased, free = np.linalg.pinv(design[rows]), null_space(design[rows].T).T
            best = -unbiased @ errors[rows] @ pseudo_inverse(free @ errors[rows])
            G[i * n : (i + 1) * n, rows] = unbiased + best @ free
        x, root = G @ np.r_[x, y], G @ errors
        yield x.reshape(N, n), [part @ part.T for part in root.reshape(N, n, -1)]
        A = np.kron(np.eye(N), model.A)
        x, root = A @ x, np.hstack([A @ root, np.tile(np.linalg.cholesky(model.Q), (N, 1))])


@pytest.mark.parametrize("seed", range(10))
def test_joint_covariance_is_the_best_linear_fusion(seed):
    data = on_graph(nx.gnm_random_graph(5, 7, seed, directed=True), seed)
    mean, cov = map(np.array, zip(*best_linear_fusion(data), strict=True))
    assert_same(f.JointCovariance().run(data), mean, cov, 1e-8)


@given(seeds, st.booleans(), st.sampled_from([1e-6, 0.3]))
def test_joint_covariance_reports_the_truth_on_directed_graphs(seed, singular, tolerance):
    data = on_graph(nx.gnm_random_graph(6, 12, seed, directed=True), seed, singular=singular)
    method = f.JointCovariance(tolerance)
    np.testing.assert_allclose(method.run(data).cov, dk.true_cov(method, data), atol=1e-8)


@given(seeds, st.booleans())
def test_joint_covariance_is_central_on_a_complete_graph_and_sends_one_vector(seed, singular):
    data = on_graph(nx.complete_graph(5), seed, singular=singular)
    estimates, central = f.JointCovariance().run(data), f.Central().run(data)
    assert_same(estimates, central.mean, central.cov)
    assert (estimates.traffic == 4 * 3).all()


@given(seeds, st.sampled_from([f.Central(), f.Solo(), f.Local(), f.DMLE(2)]))
def test_true_cov_equals_what_an_honest_filter_reports(seed, method):
    data = random_data(seed)
    np.testing.assert_allclose(dk.true_cov(method, data), method.run(data).cov, atol=1e-10)


@pytest.mark.parametrize("method", [f.ICF(1), f.Diffusion(), f.KCIF()], ids=repr)
def test_true_cov_agrees_with_monte_carlo_where_the_report_does_not(method, monkeypatch):
    monkeypatch.setattr(consistency, "_CHUNK", 1)
    scenario, runs, radio = random_data(0).scenario, 50_000, dk.Radio(loss=0.2)
    data = scenario.simulate(4, runs=runs, seed=1, active=range(5))
    estimates = method.run(data, radio)
    exact = dk.true_cov(method, data, radio)[0]
    errors = np.moveaxis(estimates.mean - data.truth[:, :, None], 0, -1)
    variances = np.diagonal(exact, axis1=2, axis2=3)[..., None]
    allowed = 5 * np.sqrt((variances * variances.mT + exact**2) / runs)
    assert (np.abs(errors @ errors.mT / runs - exact) < allowed).all()
    assert (np.abs(estimates.cov[0] - exact) > allowed).any()


@given(seeds, st.integers(1, 5), st.booleans())
def test_covariance_intersection_is_never_overconfident(seed, rounds, directed):
    data, method = (
        on_graph(nx.gnm_random_graph(6, 9, seed, directed), seed),
        f.CovarianceIntersection(rounds),
    )
    assert np.linalg.eigvalsh(method.run(data).cov - dk.true_cov(method, data)).min() > -1e-9


def test_printed_field_estimation_has_five_times_the_variance_it_reports():
    data = dk.Scenario(dk.graphs.grid(9), dk.Model(1, 0, 0, 1e6), dk.Sensor(1, 1)).simulate(1)
    method = f.Regional(4, once=False)
    assert (dk.true_cov(method, data) / method.run_quietly(data).cov)[
        0, 40
    ].item() == pytest.approx(5.0, abs=0.05)


def test_nees_tells_the_honest_from_the_overconfident_and_the_cautious():
    data = dk.examples.random_system(nx.cycle_graph(10), seed=0).simulate(30, runs=200, seed=0)
    honest, bold, shy = (
        dk.nees(m.run(data), data) for m in (f.Local(), f.ICF(), f.CovarianceIntersection())
    )
    assert (honest.low, honest.high) == pytest.approx((4 - 1.96 * 0.2, 4 + 1.96 * 0.2), abs=0.02)
    assert ((honest.values > honest.low) & (honest.values < honest.high)).mean() > 0.85
    assert bold.values.mean() > bold.high and shy.values.mean() < shy.low


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(ValueError, match="up to 1,200 nodes × states; got 1,600"):
        f.JointCovariance().run(dk.examples.random_system(nx.path_graph(400)).simulate(1))
