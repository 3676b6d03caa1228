"""Jacobians by central differences, with nudges that suit the function and not the units.

No one nudge suits every function: a hundredth of a radian of latitude is 64 km. So it starts at a
hundredth of the state's uncertainty, and shrinks until two estimates agree.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.angles import wrapped
from .._base.checks import Array

_SHRINK = 7.3  # not a whole number, so that two rounded differences do not agree by luck
_RUNGS = 14
_AGREED = 1e-4  # extrapolation then leaves about the square of this


class _Slope(NamedTuple):
    """One column of the Jacobian, and what share of each entry is in doubt."""

    value: Array
    doubt: Array
    is_rough: Array  # whether rounding has spoilt it, so that a larger nudge may do better


Secant = Callable[[float], tuple[Array, Array, bool]]


@np.errstate(all="ignore")
def numerical_jacobian(
    function: Callable[[Array], Array], x: Array, sigma: Array, size: int, angles: Sequence[int]
) -> Array:
    """At `x`, whose entries have standard deviations `sigma`. `angles` lists outputs that wrap."""

    def along(k: int) -> Secant:
        def secant(nudge: float) -> tuple[Array, Array, bool]:
            """The slope, how much of it rounding could explain, and whether that is float32's."""
            low, high = x.copy(), x.copy()
            low[k], high[k] = x[k] - nudge, x[k] + nudge
            try:
                below, above = function(low), function(high)
            except ValueError, ArithmeticError:  # the nudge has left the function's domain
                below = above = np.full(size, np.nan)
            width, is_single = high[k] - low[k], above.dtype == np.float32
            slope = wrapped(above.astype(float) - below, angles) / width
            largest = np.abs(above) + np.abs(below) + is_single * np.abs(slope * x[k])
            return slope, np.finfo(above.dtype).eps * largest / width, is_single

        return secant

    usual = np.maximum(np.abs(x), 1) / 100
    first = np.where(sigma > 0, np.maximum(sigma / 100, 1e-6 * np.abs(x)), usual)
    return np.array([_column(along(k), first[k], usual[k]) for k in range(len(x))]).T


def _column(secant: Secant, nudge: float, usual: float) -> Array:
    slope = _shrinking(secant, nudge)
    if nudge > usual:  # a vague prior says nothing of the function: from afar, x + sin x is x
        return _better(_shrinking(secant, usual), slope)
    if slope.is_rough.any():
        return _better(slope, _shrinking(secant, 1e4 * nudge))
    return slope.value


def _better(fine: _Slope, coarse: _Slope) -> Array:
    """The coarse nudge has less rounding, so it stands unless the fine one shows it wrong."""
    differs = np.abs(fine.value - coarse.value) > 3 * fine.doubt * np.abs(fine.value)
    refuted = differs & (fine.doubt < _AGREED)
    is_good = coarse.doubt < np.maximum(fine.doubt, _AGREED)
    return np.where(is_good & ~refuted, coarse.value, fine.value)


def _shrinking(secant: Secant, nudge: float) -> _Slope:
    coarse, _, is_single = secant(nudge)
    best = np.array([coarse, np.full_like(coarse, np.inf), np.zeros_like(coarse)])
    # A zero is suspect in float32, or after a slope: the change may be too small to register.
    settled, suspect = np.zeros(len(coarse), dtype=bool), np.full(len(coarse), is_single)
    for _ in range(_RUNGS):
        fine, rounding, _ = secant(nudge := nudge / _SHRINK)
        gap, size = np.abs(fine - coarse), np.maximum(np.abs(fine), np.abs(coarse))
        value = np.where(gap > rounding, fine + (fine - coarse) / (_SHRINK**2 - 1), coarse)
        suspect |= size > 0
        doubt = np.where(size == 0, np.where(suspect, 0.1, 10 * _AGREED), (gap + rounding) / size)
        is_rough = np.where(size == 0, suspect, (rounding > 1e-8 * size) | (doubt > _AGREED))
        improves = ~settled & (doubt <= best[1])
        best = np.where(improves, [value, doubt, is_rough], best)
        worsens = (best[1] < 0.1) & ~improves
        if (settled := settled | (doubt < _AGREED) | worsens | (gap <= rounding)).all():
            break
        coarse = fine
    return _Slope(*best)
