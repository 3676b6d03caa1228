"""The two halves of a Kalman filter, for many nodes and runs at once.

Means are (nodes, n, runs), so that each run is a column; covariances are (nodes, n, n).
"""

from functools import cache

import numpy as np

from .._base.checks import Array
from .._base.covariance import symmetric, variances, without_negative_variances
from .._base.roots import update_by_roots
from ..model import Model

_identity = cache(np.eye)
_VAGUE = 1e4  # of Pᵢᵢ Uᵢᵢ. The short formula's error is up to 1e-16 times the square of that


def predict(x: Array, M: Array, A: Array, Q: Array) -> tuple[Array, Array]:
    """Carry a posterior (x, M) one step forward, where it becomes the prior."""
    return A @ x, _widened(M, A, Q)


def predict_by(model: Model, step: int, x: Array, M: Array) -> tuple[Array, Array]:
    """The same for any model. A nonlinear one is linearised at each node's own estimate."""
    return model.next_states(step, x), _widened(M, model.jacobian_at(step, x, M), model.Q_at(step))


def _widened(M: Array, A: Array, Q: Array) -> Array:
    return without_negative_variances(symmetric(A @ M @ A.mT) + Q)


def condition(x: Array, P: Array, U: Array, u: Array) -> tuple[Array, Array]:
    """Add the information (U, u) to a prior (x, P).

    This is M = (P⁻¹ + U)⁻¹ and M(P⁻¹x + u), arranged so that P may be singular.
    """
    if is_vague(P, U):
        return update_by_roots(x, P, U, u, np.zeros((P.shape[-1], 0)))[:2]
    M = symmetric(shrunk(P, U, P))
    return x + M @ (u - U @ x), M


def is_vague(P: Array, U: Array) -> bool:
    """Whether some prior is so much wider than its readings that the update needs square roots."""
    return bool(np.count_nonzero(np.abs(variances(P) * variances(U)) > _VAGUE))


def shrunk(P: Array, U: Array, columns: Array) -> Array:
    """(I + PU)⁻¹ times the columns. Rows are scaled so that units do not choose the pivots."""
    sigma = np.sqrt(np.maximum(variances(P), 1e-200))[..., None]
    return np.linalg.solve((_identity(P.shape[-1]) + P @ U) / sigma, columns / sigma)
