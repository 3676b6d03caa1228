"""Can a filter's covariance be trusted? Exactly, by linearity, or by sampling."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import Array, real_number
from .._base.covariance import pseudo_inverse
from ..filters import Estimates, Filter, Interlaced
from ..filters.running.recording import Results
from ..network import Radio
from ..scenario import Data, some_data
from ..scenario.simulation import true_path
from .carrying import Trial, carried_cov
from .scores import Scores, require_of_data

_CHUNK = 2**23  # numbers in one batch's estimates


class NotLinear(ValueError):
    """The filter's errors have no exact covariance that superposition could find."""


def true_cov(method: Filter | Interlaced, data: Data, radio: Radio | None = None) -> Array:
    """The exact covariance of a linear filter's errors, shaped like its `.cov`.

    Only the data's gaps matter, not its readings. An error is a linear function of the initial
    error and the noises, so the filter is run on each of them, and the outer products are summed.
    The work is linear in the steps, or quadratic for a filter of your own that remembers more than
    its belief. A bias, as from an input that the filter ignores, is not included. For `Interlaced`
    the result is (steps, n, n).

    >>> import dkflab as dk
    >>> data = dk.examples.tracking_grid().simulate(3, seed=0)
    >>> np.allclose(true_cov(dk.filters.Local(), data), dk.filters.Local().run(data).cov)
    True
    """
    if not isinstance(method, Filter | Interlaced):
        raise TypeError(f"true_cov needs a filter, such as dk.filters.ICF(); got {method!r}")
    if not some_data(data).scenario.is_linear:
        raise ValueError("true_cov needs a linear model and sensors. Use nees on many runs instead")
    if isinstance(method, Interlaced) and radio is not None:
        raise ValueError("Interlaced needs links that never fail, so it cannot use a radio")
    results = Results(data)
    for group, y in data.alike_runs():
        with np.errstate(all="ignore"):
            measured = ~np.isnan(y[..., 0])
            trial = require_linear(method, data, radio, "true_cov", measured)
            has_our_loop = type(method).run_quietly in (Filter.run_quietly, Interlaced.run_quietly)
            cov = carried_cov(method, data, measured, radio, trial) if has_our_loop else None
            if cov is None:
                cov = np.asarray(sum(e @ e.mT for e in _responses(method, data, measured, radio)))
        results.add(group, {"cov": cov[None]})
    return results.arrays()["cov"]


def _responses(method: Any, data: Data, measured: Array, radio: Radio | None) -> Iterator[Array]:
    """Batches of the errors, (steps, nodes, n, sources), that single unit noises cause."""
    pushes, n = data.steps * data.scenario.model.n, data.scenario.model.n
    # With correlated noise, a missing component's source also disturbs the measured ones.
    noisy = measured.any(axis=2, keepdims=True) & data.scenario.component_mask
    sources = np.r_[:pushes, pushes + np.flatnonzero(noisy)]
    most = max(_CHUNK // (measured.size * n), 32)
    for start in range(0, len(sources), most):
        noises = np.zeros((pushes + measured.size, len(chunk := sources[start : start + most])))
        noises[chunk, np.arange(len(chunk))] = 1
        yield _caused_by(noises, method, data, measured, radio)[0]


def require_linear(
    method: Any, data: Data, radio: Radio | None, caller: str, measured: Array
) -> Trial:
    """A gate or a trigger looks linear to small noises, so one of the trials is large."""
    n = data.scenario.model.n
    a, b = np.cos(np.arange(2 * (data.steps * n + measured.size)) ** 2.0).reshape(2, -1)
    noises = np.column_stack([a, b, a + 100 * b])
    trials, truth = _caused_by(noises, method, data, measured, radio)
    misfit, size = (
        np.abs(part).reshape(-1, n).max(axis=0) for part in (trials @ [1, 100, -1], trials[..., 2])
    )
    if (misfit > 1e-5 * size + 1e-9 * np.abs(truth).max(axis=(0, 2))).any():
        raise NotLinear(
            f"{caller} needs a filter that is linear in the readings and draws no random numbers; "
            f"{method!r} is not. Use nees on many runs instead"
        )
    by_step = [part.reshape(data.steps, -1) for part in np.split(a, [data.steps * n])]
    return Trial(np.hstack(by_step), trials[..., 0], truth[..., 1])


def _caused_by(
    noises: Array, method: Any, data: Data, measured: Array, radio: Radio | None
) -> tuple[Array, Array]:
    """The errors beyond those of a run with no noise, and the true states of all the runs."""
    scenario, steps, n = data.scenario, data.steps, data.scenario.model.n
    noise = np.column_stack([np.zeros(len(noises)), noises])
    truth = true_path(scenario.model, noise[: steps * n].reshape(steps, n, -1), None)
    y = scenario.readings_of(truth, noise[steps * n :].reshape(*measured.shape, -1))
    y[~measured] = np.nan
    batch = Data(scenario, y, truth, noise.shape[1], same_gaps=True, luck=data.luck)
    result = method.run_quietly(batch) if radio is None else method.run_quietly(batch, radio)
    mean = np.moveaxis(result.mean, 0, -1)
    errors = mean - (truth[:, None] if mean.ndim == 4 else truth)
    return errors[..., 1:] - errors[..., :1], truth


@dataclass(frozen=True, repr=False, eq=False)
class NEES:
    """`values` (steps, nodes) would lie between `low` and `high` if the covariance were true."""

    values: Array
    low: float
    high: float

    def __repr__(self) -> str:
        scored = self.values[~np.isnan(self.values).all(axis=1)]
        mean = scored.mean() if scored.size else np.nan
        return f"NEES(mean {mean:.3g}; honest between {self.low:.3g} and {self.high:.3g})"


@np.errstate(all="ignore")  # a filter that has diverged simply scores NaN
def nees(
    estimates: Estimates,
    data: Data,
    confidence: float = 0.95,
    *,
    states: Sequence[int] | None = None,
) -> NEES:
    """The normalised estimation error squared, eᵀM⁻¹e, averaged over runs, and its chi-square band.

    An honest filter scores n on average, or the rank of M if that is singular. More is
    overconfident, less is cautious. It covers `states`, or else those that the truth has, and is
    NaN at a step where the truth of any of them is missing.
    """
    from scipy.stats import chi2

    if not (scores := Scores(some_data(data), states)).surveyed:
        raise ValueError("nees needs data with a truth to measure errors from")
    require_of_data(estimates, data)
    tail, runs = (1 - real_number(confidence, "confidence", 0, 1)) / 2, data.runs or 1
    cov = estimates.cov[0] if data.runs and not estimates.cov.strides[0] else estimates.cov
    cov = cov[..., scores.surveyed, :][..., scores.surveyed]
    usable = np.isfinite(cov).all(axis=(-2, -1), keepdims=True)
    cov = np.where(usable, cov, 0)
    error = scores.errors(estimates)[..., None]
    values = (error * (np.where(usable, pseudo_inverse(cov), np.nan) @ error)).sum(axis=(-2, -1))
    rank = np.rint((pseudo_inverse(cov) * cov).sum(axis=(-2, -1)).max())
    low, high = chi2.ppf([tail, 1 - tail], runs * rank) / runs
    return NEES(values.mean(axis=0) if data.runs else values, float(low), float(high))
