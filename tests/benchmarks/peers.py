"""The standard job, against statsmodels, dynamax and filterpy. Answers are compared first."""

from importlib.metadata import version

import jax
import numpy as np
from dynamax.linear_gaussian_ssm import inference, info_inference
from filterpy.kalman import KalmanFilter
from scipy.linalg import block_diag
from statsmodels.tsa.statespace import kalman_filter

import dkflab as dk
from tests.benchmarks.measure import best_times, header, row, span

jax.config.update("jax_enable_x64", True)
SCENARIO, STEPS, ROUNDS = dk.examples.tracking_grid(), 200, 3
MODEL = SCENARIO.model


def stacked(data, nodes):
    sensors = [data.scenario.sensors[node] for node in nodes]
    y = np.concatenate([data.readings[node] for node in nodes], axis=-1)
    return np.vstack([s.H for s in sensors]), block_diag(*(s.R for s in sensors)), y


def with_statsmodels(data, **options):
    """Its fastest: readings one by one, and nothing stored that we do not return."""
    H, R, y = stacked(data, SCENARIO.nodes)
    system = {"design": H, "obs_cov": R, "transition": MODEL.A, "state_cov": MODEL.Q}
    peer = kalman_filter.KalmanFilter(
        len(H),
        MODEL.n,
        selection=np.eye(MODEL.n),
        filter_method=kalman_filter.FILTER_UNIVARIATE,
        conserve_memory=kalman_filter.MEMORY_CONSERVE & ~kalman_filter.MEMORY_NO_FILTERED,
        **system,
    )
    vars(peer).update(options)
    peer.initialize_known(MODEL.x0.copy(), MODEL.P0.copy())
    peer.bind(y)
    return lambda: peer.filter().filtered_state.T


def with_dynamax(data):
    """Each of its ways to this answer, compiled. With a flat R it uses Woodbury's identity."""
    H, R, y = stacked(data, SCENARIO.nodes)

    def compiled(run_filter, parameters, mean_of):
        def one_run(parameters, readings):
            return mean_of(run_filter(parameters, readings))

        job = jax.jit(one_run if data.runs is None else jax.vmap(one_run, (None, 0)))
        parameters, readings = jax.tree.map(jax.numpy.asarray, (parameters, y))
        return lambda: job(parameters, readings).block_until_ready()

    ways = [
        compiled(
            inference.lgssm_filter,
            inference.make_lgssm_params(MODEL.x0, MODEL.P0, MODEL.A, MODEL.Q, H, noise),
            lambda result: result.filtered_means,
        )
        for noise in (R, np.diag(R))
    ]
    inv, n, m = np.linalg.inv, MODEL.n, len(H)
    information = info_inference.ParamsLGSSMInfo(
        *(MODEL.x0, MODEL.A, H, inv(MODEL.P0), inv(MODEL.Q), inv(R)),
        *(np.zeros((n, 0)), np.zeros(n), np.zeros((m, 0)), np.zeros(m)),
    )
    ways.append(
        compiled(
            info_inference.lgssm_info_filter,
            information,
            lambda r: jax.numpy.linalg.solve(r.filtered_precisions, r.filtered_etas[..., None])[
                ..., 0
            ],
        )
    )
    return dict(zip(["full R", "diagonal R", "information form"], ways, strict=True))


def with_filterpy(data):
    def one_node(H, R, y):
        peer = KalmanFilter(MODEL.n, len(H))
        peer.x, peer.P, peer.F, peer.Q, peer.H, peer.R = (
            MODEL.x0.copy(),
            MODEL.P0.copy(),
            MODEL.A,
            MODEL.Q,
            H,
            R,
        )
        means = np.empty((STEPS, MODEL.n))
        for t, reading in enumerate(y):
            peer.update(reading)
            means[t] = peer.x
            peer.predict()
        return means

    nodes = [stacked(data, [node, *SCENARIO.graph[node]]) for node in SCENARIO.nodes]
    runs = [...] if data.runs is None else range(data.runs)
    return lambda: np.squeeze(
        [np.stack([one_node(H, R, y[k]) for H, R, y in nodes], axis=1) for k in runs]
    )


def race(job, method, data, peers, repeats=15):
    mean = method.run(data).mean
    expected = mean[..., 0, :] if isinstance(method, dk.filters.Central) else mean
    gaps = [np.abs(peer() - expected).max() for peer in peers.values()]
    assert max(gaps) < 1e-7, gaps
    jobs = [lambda: method.run(data), *peers.values()]
    ours, *theirs = np.transpose([best_times(*jobs, repeats=repeats) for _ in range(ROUNDS)])
    for name, seconds, gap in zip(peers, theirs, gaps, strict=True):
        digits = int(min(seconds / ours) < 10)
        row(job, span(1e3 * ours), name, span(seconds / ours, digits), f"{gap:.0e}")


def main():
    print(
        ", ".join(
            f"{name} {version(name)}" for name in ("statsmodels", "dynamax", "jax", "filterpy")
        )
        + "\n"
    )
    header("Job", "dkflab, ms", "Peer", "Speed-up", "Means differ by")
    one, hundred, thousand = (SCENARIO.simulate(STEPS, runs, seed=0) for runs in (None, 100, 1000))
    unlike = {i: dk.Sensor(np.eye(2, 4), 0.08 + i / 1000) for i in SCENARIO.nodes}
    mixed = dk.Scenario(SCENARIO.graph, MODEL, unlike).simulate(STEPS, 1000, seed=0)
    statsmodels = {
        "statsmodels": with_statsmodels(one),
        "statsmodels, never freezing its covariance": with_statsmodels(one, tolerance=0),
    }
    central = {"one run": one, "1,000 runs": thousand, "1,000 runs, 49 different sensors": mixed}
    for job, data in central.items():
        peers = {f"dynamax, {way}": peer for way, peer in with_dynamax(data).items()}
        race(
            f"Central, {job}",
            dk.filters.Central(),
            data,
            peers | statsmodels if data is one else peers,
        )
    race("Local, one run", dk.filters.Local(), one, {"filterpy": with_filterpy(one)}, 5)
    race("Local, 100 runs", dk.filters.Local(), hundred, {"filterpy": with_filterpy(hundred)}, 1)
