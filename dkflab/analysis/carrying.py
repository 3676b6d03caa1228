"""The exact error covariance in time that is linear in the steps.

Each column of a batch holds what one unit noise has done to all that the filter remembers. After
every step a QR factorisation mixes the columns into fewer with the same sum of outer products,
which frees others for the next step's noises. That is Σ ← FΣFᵀ + GGᵀ in square roots.

It is right only if the filter remembers nothing but its means and its `Run.remembered`. So one
column replays a trial, at a new scale in every step, which any hidden memory would not follow.
"""

from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.covariance import square_root, variances
from ..network import Radio
from ..scenario import Data

_MOST = 2**24  # numbers in one step's batch
_QR_PARITY = 200  # with this many rows, the factorisation costs about as much as a filter's step


class Trial(NamedTuple):
    """Some noises, and the errors that they caused in a whole run of the filter."""

    noise: Array  # (steps, n + nodes × widest sensor)
    errors: Array  # (steps, nodes, n), or (steps, n)
    truth: Array  # (steps, n)


class _NoRoom(Exception):
    """The filter remembers this many numbers, which is more than there are columns for."""


def carried_cov(
    method: Any, data: Data, measured: Array, radio: Radio | None, trial: Trial
) -> Array | None:
    """None if the filter has a hidden memory, or if one column for every noise is less work."""
    scenario, n = data.scenario, data.scenario.model.n
    noisy = measured.any(axis=2, keepdims=True) & scenario.component_mask
    sources = np.r_[:n, n + np.flatnonzero(noisy.any(axis=0))]
    room, all_noises = 0, data.steps * n + noisy.sum()
    # Most filters' errors do not depend on the true state. Leaving it out saves their digits.
    for with_truth in (False, True):
        while True:
            width = 2 + room + len(sources)
            if width * (1 + room / _QR_PARITY) > all_noises or width * measured[0].size * n > _MOST:
                return None
            try:
                batch = _Batch(method, data, radio, width)
                if (cov := _carry(batch, data, measured, sources, trial, with_truth)) is not None:
                    return cov
                break
            except _NoRoom as lack:
                room = max(lack.args[0], room + room // 4)
    return None


class _Batch:
    """A filter that takes one step at a time, and whose memory can be rewritten in between."""

    def __init__(self, method: Any, data: Data, radio: Radio | None, width: int) -> None:
        self.width, self._y = width, np.zeros((*data.scenario.component_mask.shape, width))
        blank = Data(data.scenario, self._y[None], None, width, same_gaps=True, luck=data.luck)
        planned = method.runs_to_make(blank) if radio is None else method.runs_to_make(blank, radio)
        self._runs = [(slice(group[0], group[-1] + 1), run) for group, run, _ in planned]
        self._loops = [method.step_through(run, self._feed(part)) for part, run in self._runs]

    def _feed(self, columns: slice) -> Any:
        while True:
            yield self._y[..., columns]

    def step(self, y: Array) -> tuple[Array, Array]:
        """The posterior means, and a row for each other number that the filter remembers."""
        self._y = y
        means, rows = [], []
        for step, (x, _) in map(next, self._loops):
            step.network.take_counts()  # a radio goes by the rounds of this step alone
            run, runs = step.run, x.shape[-1]
            means.append(x)
            rows.append(
                np.vstack([np.empty((0, runs)), *(a.reshape(-1, runs) for a in run.remembered)])
            )
        return np.concatenate(means, axis=-1), np.hstack(rows)

    def rewrite(self, means: Array, remembered: Array) -> None:
        for part, run in self._runs:
            run.posterior, rest = (means[..., part], run.posterior[1]), remembered[:, part].ravel()
            for array in run.remembered:
                array[...], rest = rest[: array.size].reshape(array.shape), rest[array.size :]


def _carry(
    batch: _Batch, data: Data, measured: Array, sources: Array, trial: Trial, with_truth: bool
) -> Array | None:
    """Column 0 has no noise, column 1 the trial's, and the last ones this step's unit noises."""
    scenario, model, n = data.scenario, data.scenario.model, data.scenario.model.n
    noise, room = np.zeros((trial.noise.shape[1], batch.width)), batch.width - 2 - len(sources)
    noise[sources, np.arange(2 + room, batch.width)] = 1
    scales = 2 + np.cos(np.arange(data.steps + 1) ** 2.0)
    truth = model.x0[:, None] + np.zeros(batch.width)
    cov = np.empty((*trial.errors.shape, n))
    # How many sensors' sigmas from zero the trial's state is, which says how it was rounded.
    far = np.maximum.accumulate(np.abs(trial.truth))
    sigmas_out = far @ np.sqrt(scenario.weighing_at(0).total_diagonal)
    for t in range(data.steps):
        noise[:, 1] = scales[t] * trial.noise[t]
        truth = truth if t == 0 else model.next_states(t - 1, truth)
        truth = truth + (model.noise_root_at(t - 1) if t else square_root(model.P0)) @ noise[:n]
        y = noise[n:].reshape(1, *measured.shape[1:], -1).copy()
        y = scenario.readings_of(truth[None], y, t)[0]
        y[~measured[t]] = np.nan
        means, remembered = batch.step(y)
        errors, truth = _caused(means - truth), _caused(truth) * with_truth
        cov[t] = errors[..., 2:] @ errors[..., 2:].mT
        rounding = np.sqrt(variances(cov[t])) * (1e-8 + 1e-13 * sigmas_out[t]) + 1e-12 * far[t]
        is_close = np.abs(errors[..., 1] / scales[t] - trial.errors[t]) <= rounding
        if not (is_close | ~np.isfinite(trial.errors[t])).all():
            return None
        parts = errors.reshape(-1, batch.width), _caused(remembered), truth[: n * with_truth]
        if len(state := np.vstack(parts)) > room:
            raise _NoRoom(len(state))
        state[:, 1] *= scales[t + 1] / scales[t]
        state[:, 2:] = _narrowed(state[:, 2:])
        own, others, kept = np.split(state, np.cumsum([len(part) for part in parts[:2]]))
        truth[: len(kept)] = kept
        batch.rewrite(own.reshape(errors.shape) + truth, others + remembered[:, :1])
    return cov


def _caused(columns: Array) -> Array:
    return columns - columns[..., :1]


def _narrowed(root: Array) -> Array:
    """The same products of rows, in no more columns than there are rows. A broken row stays NaN."""
    is_whole = np.isfinite(root).all(axis=1, keepdims=True)
    narrow = np.zeros_like(root)
    narrow[:, : len(root)] = np.transpose(np.linalg.qr(np.where(is_whole, root, 0).T, mode="r"))
    return np.where(is_whole, narrow, np.nan)
