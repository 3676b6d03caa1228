"""What a `NodeFilter` may send, and what it costs."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import whole_number
from .estimates import SCALAR_BITS


@dataclass(frozen=True)
class Packed:
    """A message, with what its sender has said about it."""

    content: Any
    bits: int | None
    to_all: bool


class Sealed(NamedTuple):
    content: Any  # a copy, which the receiver may change
    scalars: int
    bits: int
    to_all: bool


def sealed(message: Any) -> Sealed | None:
    """The message as it goes on the air, or None for silence."""
    bits, to_all = None, False
    while isinstance(message, Packed):
        bits = bits if message.bits is None else whole_number(message.bits, "bits", 0)
        message, to_all = message.content, to_all or message.to_all
    if message is None:
        return None
    content, scalars = copied(message)
    return Sealed(content, scalars, SCALAR_BITS * scalars if bits is None else bits, to_all)


def copied(message: Any) -> tuple[Any, int]:
    """A copy, and its scalars. A symmetric matrix counts one half."""
    if isinstance(message, tuple | list):
        parts = [copied(part) for part in message]
        letter, size = [part for part, _ in parts], sum(size for _, size in parts)
        return letter if isinstance(message, list) else tuple(letter), size
    if not isinstance(message, np.ndarray) and isinstance(message, Mapping):
        values, size = copied(list(message.values()))
        return dict(zip(message, values, strict=True)), size
    array = np.asarray(message)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"a message must hold numbers or arrays; got {message!r}")
    rows = len(array) if array.ndim == 2 and array.shape[0] == array.shape[1] else 0
    if rows and _is_symmetric(array):
        return array.copy(), rows * (rows + 1) // 2
    return copy.copy(message), array.size


def _is_symmetric(array: np.ndarray) -> bool:
    if array.tobytes() == array.T.tobytes():
        return True
    return bool(np.abs(1.0 * array - array.T).max() <= 1e-9 * np.abs(array).max())
