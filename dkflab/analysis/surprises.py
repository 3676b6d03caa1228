"""How far the readings fall from what was predicted, and so how likely they are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Node, counted, warn_of
from .._base.covariance import symmetric, variances
from .._base.roots import graded_root, regress
from ..filters import Central, Estimates
from ..filters.kalman import predict_by
from ..filters.running import Run, Step
from ..filters.running.clock import steps
from ..filters.running.recording import Results
from ..limits import require_room
from ..scenario import Data, some_data
from .scores import require_of_data

_BATCH = 2**18  # numbers in the steps that are worked on together


class Surprise(NamedTuple):
    """One step's readings against the priors (x, P), which followed from the posteriors before."""

    step: Step
    x: Array
    P: Array
    residual: Array  # (nodes, widest sensor, runs), zero where not measured

    def as_unit_noise(self) -> tuple[Array, Array]:
        """H and the residual of each node, rescaled so that its R is the identity."""
        whitener = self.step.sensing.whitener
        return whitener @ self.step.sensing.H, whitener @ self.residual

    def pooled(self) -> tuple[Array, Array]:
        """The same, with all nodes as one sensor."""
        H, z = self.as_unit_noise()
        return H.reshape(-1, H.shape[-1]), z.reshape(-1, z.shape[-1])


class Group(NamedTuple):
    runs: list[int]
    readings: Array  # (steps, nodes, widest sensor, runs)
    means: Array  # (steps, holders, n, runs)
    covs: Array  # (steps, holders, n, n)


def like_runs(estimates: Estimates, data: Data, holders: slice = slice(None)) -> Iterator[Group]:
    """The runs that share their covariances, with the posteriors of some nodes or of all."""
    means, covs = estimates.mean[..., holders, :], estimates.cov[..., holders, :, :]
    means, covs = (means[None], covs[None]) if data.runs is None else (means, covs)
    for runs, readings in data.alike_runs(share=data.scenario.is_linear):
        if not covs.strides[0] or (covs[runs] == covs[runs[0]]).all():
            yield Group(runs, readings, np.moveaxis(means[runs], 0, -1), covs[runs[0]])
            continue
        for k, run in enumerate(runs):
            yield Group([run], readings[..., [k]], means[run, ..., None], covs[run])


def replay(data: Data, group: Group) -> Iterator[Surprise]:
    """Go through a group's steps again."""
    model, (_, readings, means, covs) = data.scenario.model, group
    x, P = (
        np.broadcast_to(model.x0[:, None], means[0].shape),
        np.broadcast_to(model.P0, covs[0].shape),
    )
    for step in steps(Run(data.scenario), readings, lambda network, _: network):
        if step.t:
            x, P = predict_by(model, step.t - 1, means[step.t - 1], covs[step.t - 1])
        step.linearise(x, P)
        yield Surprise(step, x, P, (step.y - step.sensing.H @ x) * step.measured[..., None])


@dataclass(frozen=True, repr=False, eq=False)
class Innovations:
    """Each node's own readings against its own prior. NaN where it did not measure.

    If the data has runs, every array has a leading axis of runs.
    """

    nodes: tuple[Node, ...]
    values: Array  # (steps, nodes, widest sensor): the reading less its prediction
    cov: Array  # (steps, nodes, widest, widest): S = HPHᵀ + R, which the filter expects of those
    squares: Array  # (steps, nodes): νᵀS⁻¹ν, which is chi-square if the filter is honest
    counts: Array  # (steps, nodes): the components measured, and so its degrees of freedom

    def __repr__(self) -> str:
        if not (readings := int(self.counts.sum())):
            return "Innovations(no readings)"
        mean = self.squares[self.counts > 0].sum() / readings
        return f"Innovations({counted(readings, 'reading')}; mean square {mean:.3g}, honest near 1)"


@np.errstate(all="ignore")  # a filter that has diverged simply scores NaN
def innovations(estimates: Estimates, data: Data) -> Innovations:
    """How surprised each node was by its own readings. It needs no truth, so it suits real logs.

    A node's prior is its last posterior, carried forward by the scenario's model.

    >>> import dkflab as dk
    >>> data = dk.Scenario(dk.graphs.path(1), dk.Model(1, 0, 0, 3), dk.Sensor(1, 1)).observe({0: [4]})
    >>> innovations(dk.filters.Solo().run(data), data).squares
    array([[4.]])
    """
    require_of_data(estimates, some_data(data))
    if estimates.name == "smooth":
        raise ValueError("innovations needs a filter's estimates: a smoother has seen the readings")
    results, width = Results(data), data.all_readings.shape[-1]
    for group in like_runs(estimates, data):
        require_room(group.readings.size + group.readings[..., 0].size * width, "The innovations")
        rows = map(_of_each_node, replay(data, group))
        values, cov, squares, counts = map(np.array, zip(*rows, strict=True))
        by_run = {"values": np.moveaxis(values, -1, 0), "squares": np.moveaxis(squares, -1, 0)}
        results.add(group.runs, by_run | {"cov": cov[None], "counts": counts[None]})
    return Innovations(data.scenario.nodes, **results.arrays())


def _of_each_node(surprise: Surprise) -> tuple[Array, ...]:
    step, P, (H, z) = surprise.step, surprise.P, surprise.as_unit_noise()
    squares = regress(H @ graded_root(P, variances(step.U)), z).squares
    S, measured = symmetric(step.sensing.H @ P @ step.sensing.H.mT) + step.sensing.R, step.measured
    return (
        np.where(measured[..., None], surprise.residual, np.nan),
        np.where(measured[:, :, None] & measured[:, None, :], S, np.nan),
        np.where((step.active & np.isfinite(P).all(axis=(1, 2)))[:, None], squares, np.nan),
        measured.sum(axis=1),
    )


def log_likelihood(data: Data) -> float | Array:
    """The log of the density of all readings under the data's scenario, or one for each run.

    A nonlinear scenario is linearised as the central filter does it.

    >>> import dkflab as dk
    >>> data = dk.Scenario(dk.graphs.path(1), dk.Model(1, 0, 0, 3), dk.Sensor(1, 1)).observe({0: [2]})
    >>> bool(np.isclose(log_likelihood(data), -(np.log(2 * np.pi * 4) + 2**2 / 4) / 2))
    True
    """
    totals, notes = likelihood_and_notes(data)
    warn_of(notes)
    return float(totals[0]) if data.runs is None else totals


@np.errstate(all="ignore")
def likelihood_and_notes(data: Data) -> tuple[Array, tuple[str, ...]]:
    central = Central().run_quietly(data)
    totals = np.zeros(data.runs or 1)
    for group in like_runs(central, data, slice(1)):
        surprises, n = replay(data, group), data.scenario.model.n
        while some := list(islice(surprises, 1 + _BATCH // (n * (n + group.readings[0].size)))):
            totals[group.runs] += _log_density(some)
    return totals, central.notes


def _log_density(surprises: list[Surprise]) -> Array:
    """Summed over some steps, all at once. The work grows only in proportion to the sensors."""
    H, z = map(np.array, zip(*(surprise.pooled() for surprise in surprises), strict=True))
    P = np.concatenate([surprise.P for surprise in surprises])
    fit = regress(H @ graded_root(P, (H**2).sum(axis=1)), z)
    scales = variances(np.array([surprise.step.sensing.whitener for surprise in surprises]))
    log_det_R = -2 * np.log(scales[scales > 0])  # a term for each reading
    constant = fit.log_det.sum() + (log_det_R + np.log(2 * np.pi)).sum()
    return -(constant + fit.squares.sum(axis=0)) / 2 if np.isfinite(P).all() else np.array(np.nan)
