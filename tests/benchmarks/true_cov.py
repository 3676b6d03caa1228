"""The exact error covariance, beside a Monte Carlo estimate of it."""

import numpy as np

import dkflab as dk
from dkflab import filters as f
from tests.benchmarks.measure import best_times, header, row, span

SCENARIO, STEPS = dk.examples.tracking_grid(), 200


def sampled(method):
    data = SCENARIO.simulate(STEPS, runs=1000, seed=0)
    return method.run(data).mean - data.truth[:, :, None]


def main():
    header("Filter", "`true_cov`, s", "÷ Monte Carlo", "÷ a tenth of the steps")
    long, short = (SCENARIO.simulate(steps, seed=0) for steps in (STEPS, STEPS // 10))
    for method in (f.ICF(3), f.Local(), f.Diffusion(), f.KCIF(), f.DMLE(), f.HighPass()):
        jobs = [lambda d=data, m=method: dk.true_cov(m, d) for data in (long, short)]
        jobs.append(lambda m=method: sampled(m))
        exact, brief, sample = np.transpose([best_times(*jobs, repeats=2) for _ in range(3)])
        row(f"`{method!r}`", span(exact), span(exact / sample), span(exact / brief, 0))
