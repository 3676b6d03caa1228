"""Turn what a user typed into arrays, or say exactly what is wrong with it."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Node = Hashable


class FilterWarning(UserWarning):
    """A run finished, but its result needs a word of explanation."""


def warn_of(notes: Iterable[str]) -> None:
    """A warning for each note, pointing at the line that called our caller."""
    for note in notes:
        warnings.warn(note, FilterWarning, stacklevel=3)


def numbers(value: Any, name: str, gaps: bool = False) -> Array:
    """A fresh float array. With `gaps`, NaN, None and masked entries mean "not measured"."""
    try:
        if np.iscomplexobj(value := _unmasked(value)):
            raise TypeError("they are complex")
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from None
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    if bad.any():
        where = np.argwhere(bad)[0].tolist()
        place = f" at index {where}" if where else ""
        expected = "finite, or NaN where nothing was measured" if gaps else "finite"
        raise ValueError(f"{name} must be {expected}; got {array[tuple(where)]}{place}")
    return array


def _unmasked(value: Any) -> Any:
    """With NaN for every masked or missing entry, however deep in lists it lies."""
    if type(value) in (float, int) or isinstance(value, str | bytes | np.generic):
        return value
    if isinstance(value, np.ma.MaskedArray):
        return _unmasked(np.where(np.ma.getmaskarray(value), np.nan, value.data))
    if isinstance(value, np.ndarray):
        return _unmasked(value.tolist()) if value.dtype == object else value
    if isinstance(value, Sequence):
        return [_unmasked(part) for part in value]
    pandas = sys.modules.get("pandas")
    if pandas and hasattr(value, "isna"):  # nullable columns become objects, and hold pandas.NA
        if (array := np.asarray(value)).dtype.kind in "Mm":
            raise TypeError("they are dates or durations")
        return _unmasked(array)
    return np.nan if pandas and value is pandas.NA else value


def shaped(array: Array, shape: tuple[int, ...], name: str, meaning: str) -> Array:
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape} ({meaning}); got {array.shape}")
    return array


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def whole_number(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def real_number(value: Any, name: str, low: float = -np.inf, high: float = np.inf) -> float:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and np.isfinite(float(value)) and low <= value <= high):
        limits = "" if np.isinf(low) else f", at least {low:g}"
        limits += "" if np.isinf(high) else f", at most {high:g}"
        raise ValueError(f"{name} must be a finite number{limits}; got {value!r}")
    return float(value)


def one_of(value: Any, options: Iterable[Any], name: str) -> Any:
    options = list(options)
    if value not in options:
        raise ValueError(f"{name} must be one of {listing(options, 20)}; got {value!r}")
    return value


def a_graph(graph: Any, name: str = "graph") -> nx.Graph:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"{name} must be a networkx graph; got {type(graph).__name__}")
    return graph


def listing(items: Iterable[Any], most: int = 6) -> str:
    """The first few items, for a message."""
    shown = [repr(item) for item in islice(items, most + 1)]
    return ", ".join(shown if len(shown) <= most else [*shown[:most], "…"])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
