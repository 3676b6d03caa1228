"""The Kalman update in square roots, for a prior that is far vaguer than the readings.

Write the state as its prior mean plus L a, where L Lᵀ = P and a is unit noise, and the
information as readings H with unit noise. The update is then a small least-squares problem in a,
which a QR factorisation solves without ever adding a vast number to a tiny one.
"""

from typing import NamedTuple

import numpy as np

from .checks import Array
from .covariance import solve_symmetric, symmetric, variances

_SUMMED_ROUNDING = 1e-14  # what is left of a sum of information along a direction it does not see


class Regression(NamedTuple):
    """The best coefficients a, a root of their covariance, and how well they explain z."""

    best: Array
    root: Array
    squares: Array  # zᵀS⁻¹z for each column, where S = I + G Gᵀ
    log_det: Array  # log det S


def regress(G: Array, z: Array, free: int = 0) -> Regression:
    """Explain z = G a + unit noise. All of a is unit noise too, but its last `free` entries."""
    rows, size = G.shape[-2:]
    prior = np.broadcast_to(np.eye(size - free, size), (*G.shape[:-2], size - free, size))
    turn, triangle = np.linalg.qr(np.concatenate([G, prior], axis=-2))
    explained, root = turn[..., :rows, :].mT @ z, np.linalg.inv(triangle)
    misfit = turn @ explained
    misfit[..., :rows, :] -= z
    log_det = 2 * np.log(np.abs(variances(triangle))).sum(axis=-1)
    return Regression(root @ explained, root, (misfit**2).sum(axis=-2), log_det)


def pivoted_root(matrices: Array, priority: Array, rounding: float) -> Array:
    """Cholesky's factor of a stack, with the largest of diagonal × `priority` taken first.

    A direction with less than `rounding` of its diagonal left gets a column of zeros. Rows past
    the n-th ride along: for those rows rᵀ, the factor's rows are zᵀ with L z = r.
    """
    each, n = np.arange(len(matrices)), matrices.shape[-1]
    left, root = variances(matrices).copy(), np.zeros(matrices.shape)
    noise, waiting = rounding * np.abs(left), np.ones(matrices.shape[:2], dtype=bool)
    for k in range(n):
        worth = np.where(left > noise, left * priority, 0.0)
        pivot = worth.argmax(axis=1)
        if not (found := worth[each, pivot] != 0).any():
            break
        size = np.sqrt(np.where(found, left[each, pivot], np.inf))
        column = matrices[each, :, pivot] - (root @ root[each, pivot, :, None])[..., 0]
        root[:, :, k] = waiting * column / size[:, None]
        left -= root[:, :n, k] ** 2
        waiting[each[found], pivot[found]], left[each[found], pivot[found]] = False, 0.0
    return root


def graded_root(P: Array, information: Array) -> Array:
    """A root of each P whose columns keep vague and sure states apart, going by diag(U)."""
    sizes = variances(P)
    priority = np.abs(information) + 1 / np.where(sizes > 0, sizes, np.inf)
    return pivoted_root(P, priority, 2e-16 * P.shape[-1])


def information_root(U: Array) -> Array:
    """Hᵀ with HᵀH = U, and nothing in a direction in which U is only rounding."""
    sizes = variances(U)
    return pivoted_root(U, 1 / np.where(sizes > 0, sizes, np.inf), _SUMMED_ROUNDING)


def update_by_roots(x: Array, P: Array, U: Array, u: Array, B: Array) -> tuple[Array, Array, Array]:
    """The posterior mean and covariance, and the best unknown push through `B`, which may be n × 0."""
    lead, n = np.broadcast_shapes(*(a.shape[:-2] for a in (x, P, U, u))), P.shape[-1]
    x, P, U, u = (
        np.broadcast_to(a, lead + a.shape[-2:]).reshape(-1, *a.shape[-2:]) for a in (x, P, U, u)
    )
    surprise, information = u - U @ x, np.abs(variances(U))
    settled = variances(P) / (1 + variances(P) * information)  # roughly the posterior's variances
    L = np.concatenate([graded_root(P, information), np.tile(B, (len(P), 1, 1))], axis=2)

    both = pivoted_root(np.concatenate([U, surprise.mT], axis=1), settled, _SUMMED_ROUNDING)
    H, z = both[:, :n].mT, both[:, n:].mT
    best, root, _, _ = regress(H @ L, z, B.shape[1])
    spread = L @ root
    # Rounding leaves a little of u where U sees nothing, and a vague prior would magnify it.
    unexplained = surprise - H.mT @ z
    size = np.abs(u) + np.abs(U) @ np.abs(x) + np.abs(H.mT) @ (1 + np.abs(z))
    best += root @ (spread.mT @ np.where(np.abs(unexplained) > 1e-12 * size, unexplained, 0.0))
    M = spread @ spread.mT

    # Information that was tracked or subtracted can be negative, and then it has no root.
    unit = np.sqrt(np.where(settled > 0, settled, 1 / np.maximum(information, 1e-300)))[..., None]
    left_over = np.abs(unit * (U - H.mT @ H) * unit.mT).max(axis=(1, 2))
    if (rootless := left_over > 4 * _SUMMED_ROUNDING).any():
        best[rootless], M[rootless] = _by_normal_equations(*(a[rootless] for a in (L, U, surprise)))
    parts = x + L @ best, symmetric(M), best[:, n:]
    mean, M, push = (part.reshape(lead + part.shape[1:]) for part in parts)
    return mean, M, push


def _by_normal_equations(L: Array, U: Array, surprise: Array) -> tuple[Array, Array]:
    n, size = L.shape[1:]
    weight = np.diag(np.arange(size) < n) + L.mT @ U @ L
    solved = solve_symmetric(weight, np.concatenate([L.mT, L.mT @ surprise], axis=2))
    return solved[..., n:], L @ solved[..., :n]
