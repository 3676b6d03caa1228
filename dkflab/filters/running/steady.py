"""The end of a run in which only the readings change, and each node is a Kalman filter on its sums.

The sums of many steps are found together. With Φ = (I − MU)A, a mean then follows x ← Φx + Mu, so
once the covariances have settled the remaining steps can be taken together too.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._base.checks import Array
from ...model import Model
from ..kalman import condition, predict_by
from .digits import DigitWatch
from .recording import Record
from .step import Belief, Run, Step

_ROUNDING = 2e-16
_DRIFT = 2e-13  # of the variance in any direction: half of what all later steps may add up to
_WORTH_IT = 8  # steps


def steady_from(run: Run, readings: Array) -> int | None:
    """The step that all later ones are like, but for their readings and offsets."""
    scenario, model = run.scenario, run.scenario.model
    is_plain = type(model) is Model and scenario.is_linear and run.radio is None
    is_constant = scenario.has_constant_sensors and scenario.has_constant_graph
    if len(readings) <= _WORTH_IT or not (is_plain and is_constant and model.is_constant):
        return None
    gaps = np.isnan(readings[..., 0].reshape(len(readings), -1))
    start = int(np.flatnonzero(gaps[1:] != gaps[:-1]).max(initial=-1)) // gaps.shape[1] + 1
    return start if start < len(readings) - _WORTH_IT else None


@np.errstate(all="ignore")
def finish_steadily(
    sums: Callable[[Step], Belief],
    batch: int,
    step: Step,
    readings: Array,
    record: Record,
    watch: DigitWatch,
) -> bool:
    """Fill in the record after `step`, giving `sums` about `batch` numbers at a time.

    If a matrix turns out singular, all is left to the loop.
    """
    means, covs, model = record.columns["mean"], record.columns["cov"], step.model
    (x, M), runs, t = step.run.posterior, readings.shape[-1], step.t + 1
    U, settling = sums(step)[0], _Settling(model.A)
    try:
        for y in _side_by_side(step, readings, batch // max(means[0].size, readings[0].size) or 1):
            u = sums(step.on(y))[1]
            while u.size and not settling.is_over:
                x, M = condition(*predict_by(model, t - 1, x, M), U, u[..., :runs])
                means[t], covs[t], u = x, M, u[..., runs:]
                settling.look_at(covs, t, U)
                t += 1
            if count := u.shape[-1] // runs:
                means[t : t + count] = _at_once(x, M @ u, settling.kept, model, t)
                t += count
                x = means[t - 1]
    except np.linalg.LinAlgError:
        return False
    finally:
        step.network.take_counts()  # every step sends what `step` did
    covs[settling.last + 1 :] = M
    record.repeat_traffic(step.t)
    watch.look_over(means, covs, step, settling.last)
    return True


def _side_by_side(step: Step, readings: Array, together: int) -> Iterator[Array]:
    """The later readings as the clock would hand them out, but with many steps' runs as columns."""
    scenario = step.run.scenario
    for first in range(step.t + 1, len(readings), together):
        y = readings[first : first + together]
        if scenario.has_sensor_offsets:
            y = np.array([scenario.without_offsets(*entry) for entry in enumerate(y, first)])
        y = y.transpose(1, 2, 0, 3).reshape(*step.measured.shape, -1)
        yield y if step.measured.all() else np.where(step.measured[..., None], y, 0.0)


def _at_once(before: Array, news: Array, kept: Array, model: Model, first: int) -> Array:
    """x ← (I − MU)(Ax + offset) + Mu, for the Mu of several steps from `first` on."""
    holders, n, runs = before.shape
    if model.offset is not None:
        pushes = [model.offset_at(first - 1 + k) for k in range(news.shape[-1] // runs)]
        news += (kept @ np.transpose(pushes)).repeat(runs, axis=-1)
    Phi, lag = kept @ model.A, runs
    news[..., :runs] += Phi @ before
    while lag < news.shape[-1]:  # each pass doubles how far back a step's sum reaches
        news[..., lag:] += Phi @ news[..., :-lag]
        Phi, lag = Phi @ Phi, 2 * lag
    return news.reshape(holders, n, -1, runs).transpose(2, 0, 1, 3)


class _Settling:
    """Looks at each new covariance, and closely only if its size has stopped changing."""

    def __init__(self, A: Array) -> None:
        self.is_over, self.last = False, 0
        self._A, self._size, self._next_look = A, 0.0, 0

    def look_at(self, covs: Array, t: int, U: Array) -> None:
        before, self._size, self.last = self._size, float(np.vdot(M := covs[t], M)), t
        if abs(self._size - before) < _DRIFT / 4 * before and t >= self._next_look:
            self._next_look, self.kept = t + 1 + t // 16, np.eye(len(self._A)) - M @ U
            self.is_over = _has_settled(covs[t - 1], M, self.kept @ self._A)


def _has_settled(before: Array, M: Array, Phi: Array) -> bool:
    """A change follows Δ ← ΦΔΦᵀ, so all later ones add up to little only if Φ soon forgets.

    Sizes are in units of M itself, so that a narrow direction counts as much as a wide one.
    """
    try:
        root = np.linalg.cholesky(M)
    except np.linalg.LinAlgError:
        return False
    to_units = np.linalg.inv(root)
    change = np.sqrt(_largest_square(to_units @ (M - before) @ to_units.mT)) + _ROUNDING
    left, steps = to_units @ Phi @ root, 1
    while steps * change < _DRIFT:  # Φ never stretches in these units
        if _largest_square(left) < 0.5:
            return True
        left, steps = left @ left, 2 * steps
    return False


def _largest_square(matrices: Array) -> float:
    return float((matrices * matrices).sum(axis=(1, 2)).max())
