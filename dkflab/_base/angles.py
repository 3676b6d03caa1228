"""States and readings that are angles, in radians."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from .checks import Array

TURN = 2 * np.pi


def wrap(angles: Array) -> Array:
    """Into [−π, π), so that 179° and −179° are 2° apart. A small angle keeps all its digits."""
    return angles - TURN * np.floor(angles / TURN + 0.5)


def wrapped(values: Array, angles: Sequence[int], axis: int = -1) -> Array:
    """With the entries listed in `angles` wrapped, along the axis of the states."""
    if not angles:
        return values
    values = np.array(np.moveaxis(values, axis, 0))
    values[list(angles)] = wrap(values[list(angles)])
    return np.moveaxis(values, 0, axis)


def centre(values: Array, angles: Sequence[int], over: int) -> Array:
    """The mean of states that lie along the last axis. The axis `over` is kept, with length 1."""
    if not angles:
        return values.mean(axis=over, keepdims=True)
    rough = np.zeros_like(values.take([0], axis=over))
    phases = np.exp(1j * values[..., list(angles)])
    rough[..., list(angles)] = np.angle(phases.sum(axis=over, keepdims=True))
    return rough + wrapped(values - rough, angles).mean(axis=over, keepdims=True)


def places(given: Any, size: int, name: str, noun: str) -> tuple[int, ...]:
    """The entries of a vector that an argument such as `angles` lists."""
    listed = list(given) if np.iterable(given) else [given]
    is_place = [isinstance(k, Integral) and not isinstance(k, bool) for k in listed]
    if not (all(is_place) and set(listed) <= set(range(size))):
        raise ValueError(f"{name} must list {noun} from 0 to {size - 1}; got {given!r}")
    return tuple(dict.fromkeys(map(int, listed)))
