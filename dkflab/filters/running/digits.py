"""Watch every step's results for what rounding has done to them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.covariance import (
    drowned_share,
    pseudo_inverse,
    variances,
    without_negative_variances,
)
from ..kalman import predict
from .step import Step

_TOO_WIDE = 1e11  # past this ratio of two variances, the smaller keeps under five digits


class DigitWatch:
    """Goes by the information so far, which says how fine a covariance needs to be."""

    def __init__(self, name: str) -> None:
        self._name = name

    def reported(self, x: Array, P: Array, M: Array, step: Step) -> Array:
        """The posterior covariance M as the user is to see it, which is never negative."""
        seen = step.run.seen = step.run.seen + step.sensing.total_diagonal
        is_wide, is_far = _doubts(x, P, seen)
        if (is_wide or is_far) and "digits" not in step.run.notes:
            if is_wide:
                note_drowned(self._name, step, drowned(P, seen) | drowned(M, seen))
            if is_far:
                self._look_at_mean(x[..., :1], M, step)
        if not np.count_nonzero(negative := variances(M) < 0):
            return M
        wrong: Any = (negative & (variances(M) < -1e-9 * variances(P))).any(axis=1)
        if wrong.any():
            step.run.say(
                "diverged",
                f"{self._name} arrived at a negative variance {_place(step, wrong)}. Its covariance "
                "is given as NaN there, and wherever else that happens.",
            )
        return np.where(wrong[:, None, None], np.nan, without_negative_variances(M))

    def look_over(self, means: Array, covs: Array, step: Step, settled: int) -> None:
        """The same, in place, for all the steps after `step`, which differ from it only in their
        readings. The covariances stay as they are at step `settled`."""
        later, changing = range(step.t + 1, len(means)), covs[step.t : settled + 1]
        _, priors = predict(covs[0], changing, *step.model.at(step.t))
        farthest = np.fmax.reduce(np.abs(means[step.t :, ..., :1]))
        seen = step.run.seen + len(later) * step.sensing.total_diagonal
        if any(_doubts(farthest, priors, seen)) or np.count_nonzero(variances(changing) < 0):
            for k, t in enumerate(later):
                P = priors[min(k, len(priors) - 1)]
                covs[t] = self.reported(means[t], P, covs[t], replace(step, t=t))

    def _look_at_mean(self, x: Array, M: Array, step: Step) -> None:
        """u − Ux is rounded as Ux is, and M passes that on. No node holds more of U than M⁻¹."""
        sigma, U = np.sqrt(np.abs(variances(M)))[:, None], np.abs(step.sensing.total_U)
        error = (1e-16 * sigma @ U @ np.abs(x)).ravel()  # in standard deviations
        if not np.count_nonzero(far := (error > 0.01) & (error < np.inf)):
            return
        held = np.minimum(U, np.abs(pseudo_inverse(M[far])))
        far[far] = (1e-16 * sigma[far] @ held @ np.abs(x[far])).ravel() > 0.01
        if far.any():
            step.run.say(
                "digits",
                f"{self._name} has lost digits {_place(step, far)}: the state is so far from zero, "
                "beside the finest sensor's noise, that rounding can move the estimate by over 1% of "
                "its standard deviation. Measure the state from a nearby origin.",
            )


def _doubts(x: Array, P: Array, seen: Array | float) -> tuple[bool, bool]:
    """Whether the covariance, and whether the mean, needs a closer look. Few steps do."""
    widest = np.fmax.reduce(variances(P) * seen, axis=None)
    return widest > _TOO_WIDE, widest > 1e4 and (x[..., 0] ** 2 * seen > 1e26 / widest).any()


def drowned(cov: Array, information: Array | float) -> Array:
    """Which matrices hold a vast and a tiny variance along slanted directions, and so have lost it.

    One that is singular by design has lost nothing. So it counts only where a state is also far
    wider than the `information` on it, a diagonal of U, could make it.
    """
    width = variances(cov) * information
    lost: Any = (width > _TOO_WIDE).any(axis=1)
    if lost.any():
        lost &= np.isfinite(cov).all(axis=(1, 2))
        share = drowned_share(cov[lost], 1 / _TOO_WIDE)
        lost[lost] = (share * width[lost] > _TOO_WIDE / 10).any(axis=1)
    return lost


def note_drowned(name: str, step: Step, holders: Array) -> None:
    if holders.any():
        step.run.say(
            "digits",
            f"{name} has lost digits {_place(step, holders)}: its covariance is so much wider "
            "in one direction than in another that the narrow one keeps under five digits. "
            "Use a smaller P0, or a sensor that sees the wide direction.",
        )


def _place(step: Step, holders: Array) -> str:
    node = f", first at node {step.network.nodes[holders.argmax()]!r}" if len(holders) > 1 else ""
    return f"at step {step.t}{node}"
