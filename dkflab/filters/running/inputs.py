"""What the sensors can tell of an unknown input, and whether that keeps the error bounded."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from ..._base.checks import Array
from ..._base.covariance import is_single_precision, variances
from ..._base.roots import information_root
from .step import Run, Step


class Inputs(NamedTuple):
    """B's columns may depend on each other, so the filters estimate a push along `directions`."""

    directions: Array  # independent, and orthonormal as the sensors see them
    to_input: Array  # from such a push to the smallest input that gives it
    rank: int  # of B. If there are fewer directions, the rest touch no state that is measured


def independent_inputs(B: Array, information: Array) -> Inputs:
    """States are weighed by `information`, the diagonal of U, so that units decide nothing."""
    rounding = 1e-6 if is_single_precision(B) else 1e-12
    seen = np.sqrt(information)[:, None] * B
    size = np.where((size := np.linalg.norm(seen, axis=0)) > 0, size, 1)
    _, strengths, mixtures = np.linalg.svd(seen / size)
    count = int((strengths > rounding).sum())
    to_input, silent = np.split(mixtures.T / size[:, None], [count], axis=1)
    directions = B @ (to_input := to_input / strengths[:count])
    if not silent.size:
        return Inputs(directions, to_input, count)
    largest = np.abs(B / size).max(axis=1, keepdims=True)
    hidden = np.linalg.matrix_rank(B @ silent / np.where(largest > 0, largest, 1), rounding)
    smallest = to_input - silent @ np.linalg.lstsq(silent, to_input)[0]
    return Inputs(directions, smallest, count + int(hidden))


def rank_seen(U: Array, directions: Array) -> Array:
    """rank(HB) for each of the U = HᵀR⁻¹H."""
    size = variances(np.abs(directions.T) @ np.abs(U) @ np.abs(directions))
    rounding = 1e-13 * size.max(axis=1, keepdims=True, initial=0)
    return (np.linalg.eigvalsh(directions.T @ U @ directions) > rounding).sum(axis=1)


def invariant_zeros(A: Array, directions: Array, U: Array, sigma: Array) -> tuple[Array, Array]:
    """The growth factors and the shapes of the errors that an input could explain away for ever.

    No unbiased filter can shrink those. `sigma` gives each state a natural unit.
    """
    H = information_root(U[None])[0].T * sigma
    H = np.linalg.qr(H[H.any(axis=1)].T)[0].T
    A, B = A * sigma / sigma[:, None], directions / sigma[:, None]
    kept = A - B @ np.linalg.lstsq(H @ B, H @ A)[0]  # once the input has explained all that it can

    def unseen_by(rows: Array) -> Array:  # the rows of the identity set the scale of "nothing"
        padded = np.block([[rows, np.zeros((len(rows), 1))], [np.zeros(rows.shape[1]), 1]])
        return null_space(padded, rcond=1e-7)[:-1]

    hidden = unseen_by(H @ kept)
    while hidden.size:
        staying = unseen_by(kept @ hidden - hidden @ hidden.T @ kept @ hidden)
        if staying.shape[1] == hidden.shape[1]:
            break
        hidden = hidden @ staying
    zeros, shapes = np.linalg.eig(hidden.T @ kept @ hidden)
    return zeros, hidden @ shapes


class GrowthWatch:
    """Keeps each node's information and largest variances over spans of steps that double."""

    def __init__(self) -> None:
        self._spans: dict[int, tuple[Array, Array]] = {}
        self._least: Array | float = np.inf

    def add(self, step: Step, U: Array, M: Array, directions: Array) -> None:
        total, peak = self._spans.get(span := step.t.bit_length(), (0.0, 0.0))
        sizes = variances(M)
        self._spans[span] = total + np.broadcast_to(U, M.shape), np.maximum(peak, sizes)
        self._least = np.fmin(self._least, np.where(sizes > 0, sizes, np.inf))
        self._last = step, directions

    def judge(self, run: Run, name: str) -> None:
        """A variance that is still rising may only be slow to settle, so the zeros must agree."""
        if len(self._spans) < 3:
            return
        (_, before), (U, recent), (U_now, now) = list(self._spans.values())[-3:]
        (step, directions), peak = self._last, np.maximum(recent, now)
        least = np.where(np.isfinite(self._least), self._least, 1.0)
        rising = ~((peak <= (1 + 1e-9) * before) & (peak <= 1e12 * least))
        i = np.where(rising, np.nan_to_num(peak / least, nan=np.inf), 0).max(axis=1).argmax()
        if not (
            rising[i].any() and np.isfinite(U := (U + U_now)[i]).all() and step.model.is_linear
        ):
            return
        A = step.model.at(step.t - 1)[0]
        zeros, shapes = invariant_zeros(A, directions, U, np.sqrt(least[i]))
        is_rising = (np.abs(shapes[rising[i]]) > 1e-6).any(axis=0)
        if (factor := np.abs(zeros[is_rising]).max(initial=0)) > 1 - 1e-6:
            node = step.network.nodes[i]
            whose = f"that {name} reports at node {node!r}" if len(peak) > 1 else f"of {name}"
            run.say(
                "diverged",
                f"The error variance {whose} grows without bound. Its sensors see the input, but to "
                "them some error in the state looks just like one: (A, B, H) has an invariant zero "
                f"of size {factor:.3g}, and needs all below 1. Measure more of the state.",
            )
