"""Random problems with every awkward feature: relays, idle nodes, mixed sensors and gaps."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import dkflab as dk

seeds = st.integers(0, 2**32 - 1)


def covariance(rng, size, rank=None):
    root = rng.normal(size=(size, size if rank is None else rank))
    return root @ root.T + (0.2 * np.eye(size) if rank is None else 0)


def random_model(rng, n=3, singular=False):
    A = 0.98 * np.linalg.qr(rng.normal(size=(n, n)))[0]
    rank = 1 if singular else None
    return dk.Model(A, covariance(rng, n, rank), rng.normal(size=n), covariance(rng, n, rank))


def random_scenario(rng, graph, n=3, singular=False):
    sensors = {}
    for k, node in enumerate(graph):
        if m := rng.integers(0 if k else 1, 4):
            sensors[node] = dk.Sensor(rng.normal(size=(m, n)), covariance(rng, m))
    return dk.Scenario(graph, random_model(rng, n, singular), sensors)


def gappy_data(rng, scenario, steps=6):
    active = rng.random((steps, len(scenario.nodes))) < 0.7
    data = scenario.simulate(steps, seed=rng, active=active)
    readings = {
        node: np.where(rng.random(y.shape) < 0.2, np.nan, y) for node, y in data.readings.items()
    }
    return scenario.observe(readings, data.truth)


def connected_graph(rng, nodes, extra_links):
    graph = nx.random_labeled_tree(nodes, seed=int(rng.integers(2**31)))
    graph.add_edges_from(
        (i, j) for i, j in rng.integers(nodes, size=(extra_links, 2)).tolist() if i != j
    )
    return graph


def random_data(seed, nodes=7, extra_links=4, steps=6, singular=False):
    rng = np.random.default_rng(seed)
    graph = connected_graph(rng, nodes, extra_links)
    return gappy_data(rng, random_scenario(rng, graph, singular=singular), steps)


def assert_same(estimates, mean, cov, tolerance=1e-9):
    for got, expected in ((estimates.mean, mean), (estimates.cov, cov)):
        expected = np.broadcast_to(expected, got.shape)
        np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance, equal_nan=False)


def assert_same_in_sigmas(got_mean, got_cov, mean, cov, tolerance):
    """Differences count against each state's own standard deviation, whatever its units."""
    sigma = np.sqrt(np.diagonal(cov, axis1=-2, axis2=-1))
    assert (np.abs(got_mean - mean) <= tolerance * sigma).all()
    assert (np.abs(got_cov - cov) <= tolerance * sigma[..., None] * sigma[..., None, :]).all()
