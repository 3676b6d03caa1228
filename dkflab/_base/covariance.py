"""Checks and square roots of covariance matrices, singular ones included.

Every decision is made at a unit diagonal, so that none depends on the units of a state.
"""

import numpy as np

from .checks import Array

_ROUNDING = 1e-10
_SINGLE_ROUNDING = 1e-6
_SMALLEST_SURE = 1e-5  # a variance under this share of the largest may be rounding noise


def symmetric(matrices: Array) -> Array:
    return (matrices + matrices.mT) / 2


def variances(cov: Array) -> Array:
    return cov.diagonal(0, -2, -1)


def is_single_precision(array: Array) -> bool:
    """Whether float32 holds these numbers exactly, as it does if they were ever stored in it."""
    with np.errstate(over="ignore"):
        return bool((array.astype(np.float32) == array).all())


def without_negative_variances(cov: Array) -> Array:
    """A variance that rounding took to zero or below is zero, and so are its covariances."""
    if not np.count_nonzero(gone := variances(cov) <= 0):
        return cov
    return np.where(gone[..., :, None] | gone[..., None, :], 0.0, cov)


def _balanced(cov: Array, floor: Array | float = 0.0) -> tuple[Array, Array]:
    """Rescale to a unit diagonal, but for variances under `floor` times the largest."""
    sizes = np.abs(variances(cov))
    sizes = np.maximum(sizes, floor * sizes.max(axis=-1, keepdims=True))
    scale = np.sqrt(np.where(sizes > 0, sizes, 1.0))[..., None]
    return cov / scale / scale.mT, scale


def _axes(cov: Array) -> tuple[Array, Array, Array]:
    """The eigenvalues and eigenvectors of the balanced matrix, and the scale that undoes it.

    A tiny variance is believed, unless it implies impossible correlations. Then it is rounding.
    """
    balanced, scale = _balanced(cov := without_negative_variances(cov))
    values, vectors = np.linalg.eigh(balanced)
    if (impossible := values[..., :1] < -_SINGLE_ROUNDING * cov.shape[-1]).any():
        balanced, scale = _balanced(cov, _SMALLEST_SURE * impossible)
        values, vectors = np.linalg.eigh(balanced)
    return values, vectors, scale * (variances(cov) > 0)[..., None]


def invertible(matrices: Array, margin: float = 1e-13) -> Array:
    """Which of these symmetric matrices are positive definite by more than rounding."""
    return np.linalg.eigvalsh(_balanced(matrices)[0])[..., 0] > margin


def drowned_share(cov: Array, margin: float) -> Array:
    """How far each state takes part in the directions that are under `margin` of the diagonal."""
    values, vectors = np.linalg.eigh(_balanced(cov)[0])
    return (vectors**2 * (values < margin)[..., None, :]).sum(axis=-1)


def solve_symmetric(matrices: Array, right: Array) -> Array:
    """`np.linalg.solve`, whose choice of pivots would otherwise go by the units."""
    balanced, scale = _balanced(matrices)
    return np.linalg.solve(balanced, right / scale) / scale


def checked(cov: Array, name: str, definite: bool = False) -> Array:
    """The matrix without the faults that rounding explains. Any other fault is refused."""
    lenient = _balanced(cov, _SMALLEST_SURE)[0]
    views = [(lenient, _ROUNDING)]
    if is_single_precision(cov) and (variances(cov) > 0)[cov.any(axis=1)].all():
        views.append((_balanced(cov)[0], _SINGLE_ROUNDING * len(cov)))
    if all(np.abs(view - view.T).max() > rounding for view, rounding in views):
        i, j = np.unravel_index(np.abs(lenient - lenient.T).argmax(), cov.shape)
        raise ValueError(
            f"{name} must be symmetric; got {cov[i, j]:.12g} at [{i}, {j}] "
            f"but {cov[j, i]:.12g} at [{j}, {i}]"
        )
    cov = symmetric(cov)
    if invertible(cov):
        return cov
    if all(np.linalg.eigvalsh(view)[0] < -rounding for view, rounding in views):
        expected = "positive definite" if definite else "positive semi-definite"
        lowest = np.linalg.eigvalsh(cov)[0]
        raise ValueError(f"{name} must be {expected}; got an eigenvalue of {lowest:.3g}")
    if definite:
        raise ValueError(
            f"{name} must be positive definite, because the filters weigh a reading by its "
            "inverse; got a singular matrix. Give every component a little noise"
        )
    if invertible(cov := without_negative_variances(cov), -1e-14 * len(cov)):
        return cov
    root = square_root(cov)
    return symmetric(root @ root.T)


def square_root(cov: Array) -> Array:
    """S with S Sᵀ = cov. It does not depend on which eigenvectors LAPACK happens to return."""
    values, vectors, scale = _axes(cov)
    values = np.where(values > 1e-15 * cov.shape[-1], values, 0.0)
    return scale * (vectors * np.sqrt(values)[..., None, :]) @ vectors.mT


def pseudo_inverse(cov: Array) -> Array:
    """The inverse on the directions in which `cov` is more than rounding, and zero on the rest."""
    values, vectors, scale = _axes(cov)
    kept = values > 1e-12 * np.abs(values[..., -1:])
    vectors = vectors / np.where(scale > 0, scale, np.inf)
    return symmetric((vectors / np.where(kept, values, np.inf)[..., None, :]) @ vectors.mT)
