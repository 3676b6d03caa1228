"""A matrix or a vector that is constant, listed step by step, or computed from the step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, numbers, read_only, shaped
from .._base.labels import in_component_order

MatrixLike = ArrayLike | Callable[[int], ArrayLike]


def first_matrix(value: Any, name: str) -> Array:
    """The value at step 0 as it was typed, from which the sizes are read."""
    array = numbers(value(0) if callable(value) else value, name)
    if array.size == 0:
        raise ValueError(f"{name} must not be empty; got shape {array.shape}")
    return array[0] if array.ndim == 3 else array


class Varying:
    """`check(array, name)` validates one step's matrix and returns it in its final shape."""

    _axes, _plural = 2, "matrices"

    def __init__(self, value: Any, name: str, check: Callable[[Array, str], Array]) -> None:
        self._name, self._check = name, check
        self.value: Any = value
        self.constant = False
        if callable(value):
            self.at(0)
            return
        array = numbers(value, name)
        if array.ndim == self._axes + 1 and len(array):
            stack = [check(matrix, f"{name} at step {t}") for t, matrix in enumerate(array)]
            self.value = read_only(np.array(stack))
        else:
            self.value = read_only(check(array, name))
            self.constant = True

    def at(self, step: int) -> Array:
        if self.constant:
            return self.value
        if callable(self.value):
            name = f"{self._name} at step {step}"
            return self._check(numbers(self.value(step), name), name)
        if step >= len(self.value):
            raise ValueError(
                f"{self._name} lists {self._plural} for steps 0 to {len(self.value) - 1}, "
                f"but step {step} is needed"
            )
        return self.value[step]


class VaryingVector(Varying):
    """Vectors of `size` entries. Of size 1, they may be listed flat, one number for each step."""

    _axes, _plural = 1, "values"

    def __init__(self, value: Any, name: str, size: int, meaning: str) -> None:
        self._size, self._meaning = size, meaning
        if not callable(value):
            value = numbers(in_component_order(value, size), name)
            value = value[:, None] if size == 1 and value.ndim == 1 and len(value) > 1 else value
        super().__init__(value, name, self._vector)

    def _vector(self, array: Array, name: str) -> Array:
        array = np.full(self._size, array) if array.ndim == 0 else array
        return shaped(array, (self._size,), name, self._meaning)
