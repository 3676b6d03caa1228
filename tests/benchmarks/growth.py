"""What ten times the nodes, steps or runs cost, in time and in memory."""

from functools import partial

import networkx as nx
import numpy as np

import dkflab as dk
from dkflab import filters as f
from tests.benchmarks.measure import best_times, header, peak_bytes, row

METHODS = [
    *(f.Central(), f.Solo(), f.Local(), f.DMLE(), f.DMLE(rounds=5), f.AsyncDMLE(period=5)),
    *(f.HighPass(), f.EstimateConsensus(), f.KalmanConsensus(), f.KCIF(), f.ICF(3), f.Diffusion()),
    *(f.CovarianceIntersection(3), f.AverageConsensus(3), f.Regional(2), f.NearestNeighbour()),
    *(f.UnknownInputCentral(), f.UnknownInputDiffusion(), f.UnknownInputConsensus(3)),
    *(f.Sequential(), f.FusionCentre(), f.AllToAll(), f.ClusterHead()),
]
NODE_PROGRAMS = [
    *(f.SendOnceDMLE(5), f.ChannelFilter(2), f.Gossip(5), f.PushSum(3), f.BestIntersection()),
    *(f.EventTriggered(), f.Gated(3), f.Trimmed(), f.BeliefPropagation(rounds=2)),
]
SIZES = [(50, 20, 10), (500, 20, 10), (50, 200, 10), (50, 20, 100)]


def grid_job(nodes, steps, runs):
    graph = dk.graphs.grid(*{50: (5, 10), 500: (20, 25)}[nodes])
    return dk.examples.pushed_target(graph).simulate(steps, runs, seed=0)


def interlaced_job(nodes, steps, runs):
    sensors = {i: dk.Sensor(np.eye(nodes)[i] + 0.1 * np.eye(nodes)[i - 1], 1) for i in range(nodes)}
    scenario = dk.Scenario(nx.cycle_graph(nodes), dk.Model(0.5, 1, np.zeros(nodes), 1), sensors)
    data, method = (
        scenario.simulate(steps, runs, seed=0),
        f.Interlaced(dk.examples.own_states(scenario), 0.2),
    )
    return lambda: method.run(data)


def report(name, jobs, repeats=5):
    times, peaks = best_times(*jobs, repeats=repeats), [peak_bytes(job) for job in jobs]
    row(
        name,
        *(
            f"{t / times[0]:.1f} / {m / peaks[0]:.1f}"
            for t, m in zip(times[1:], peaks[1:], strict=True)
        ),
    )


def main():
    header("Filter", "10× nodes", "10× steps", "10× runs")
    batches = [grid_job(*size) for size in SIZES]
    for method in METHODS:
        report(f"`{method!r}`", [partial(method.run, data) for data in batches])
    batches = [grid_job(nodes, steps // 10, runs // 5) for nodes, steps, runs in SIZES]
    for method in NODE_PROGRAMS:
        report(f"`{method!r}`", [partial(method.run_quietly, data) for data in batches], 3)
    report(
        "`Interlaced`, from 20 nodes", [interlaced_job(n * 2 // 5, t // 4, k) for n, t, k in SIZES]
    )
