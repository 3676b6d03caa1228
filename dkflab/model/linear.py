"""Models and sensors that are matrices."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, counted, numbers, read_only, shaped
from .._base.covariance import checked, square_root
from .._base.labels import in_component_order
from .varying import MatrixLike, Varying, VaryingVector, first_matrix


def _square(array: Array, size: int, name: str, meaning: str) -> Array:
    if array.ndim == 0 or (size == 1 and array.shape == (1,)):
        return array * np.eye(size)
    return shaped(array, (size, size), name, meaning)


class Model:
    """The linear system x(t+1) = A x(t) + offset + B z(t) + w(t), with w(t) ~ N(0, Q).

    `(x0, P0)` is the prior for step 0. `Q` and `P0` may be singular. `offset` is a push that the
    filters know, such as gravity or a command. `B` carries the inputs z of `Scenario.simulate`,
    which push the truth and which the filters are not told.

    `A`, `Q` and `B` may each be a matrix, a (steps, rows, columns) stack or a function of the
    step, and `offset` a vector, a (steps, n) array or such a function. The value at step t leads
    to step t + 1. A scalar `A`, `Q` or `P0` is that multiple of the identity.

    >>> Model(A=[[1, 1], [0, 1]], Q=0.1, x0=[0, 0], P0=4)
    Model(2 states)
    """

    is_linear = True
    angles: tuple[int, ...] = ()  # the states that wrap
    step_lengths: Array | None = None  # if it was made for certain times, which a log must match
    offset: Any = None
    _known_push: Varying | None = None

    def __init__(
        self,
        A: MatrixLike,
        Q: MatrixLike,
        x0: ArrayLike,
        P0: ArrayLike,
        B: MatrixLike | None = None,
        *,
        offset: MatrixLike | None = None,
    ) -> None:
        mean = np.atleast_1d(numbers(x0, "x0"))
        mean = np.atleast_1d(numbers(in_component_order(x0, len(mean)), "x0"))
        transition = first_matrix(A, "A")
        self.n: int = len(transition) if transition.ndim == 2 else max(len(mean), 1)
        self._A = Varying(A, "A", self._state_matrix)
        self.x0 = read_only(shaped(mean, (self.n,), "x0", "one entry for each row of A"))
        self._Q = Varying(Q, "Q", self._state_covariance)
        self.P0 = read_only(self._state_covariance(numbers(P0, "P0"), "P0"))
        self.p: int = 0
        self._B = None
        if B is not None:
            columns = first_matrix(B, "B")
            self.p = columns.shape[1] if columns.ndim == 2 else 1
            self._B = Varying(B, "B", self._input_matrix)
        if offset is not None:
            self._known_push = VaryingVector(offset, "offset", self.n, "one entry for each state")
            self.offset = self._known_push.value

    @property
    def A(self) -> Any:
        return self._A.value

    @property
    def Q(self) -> Any:
        return self._Q.value

    @property
    def B(self) -> Any:
        return None if self._B is None else self._B.value

    @property
    def is_constant(self) -> bool:
        """Whether the motion and its noise are the same at every step, whatever the offset does."""
        return self._A.constant and self._Q.constant

    def at(self, step: int) -> tuple[Array, Array]:
        """The A and Q that lead from `step` to the next."""
        return self._A.at(step), self._Q.at(step)

    def Q_at(self, step: int) -> Array:
        """Q alone, which a nonlinear model has too."""
        return self._Q.at(step)

    def offset_at(self, step: int) -> Array:
        """The known push of `step`, or zeros."""
        return np.zeros(self.n) if self._known_push is None else self._known_push.at(step)

    def B_at(self, step: int) -> Array:
        """The B that carries the input of `step`."""
        if self._B is None:
            raise ValueError("This model has no input matrix B")
        return self._B.at(step)

    def noise_root_at(self, step: int) -> Array:
        """S with S Sᵀ = Q, which turns unit noise into the process noise of `step`."""
        return self._first_noise_root if self._Q.constant else square_root(self._Q.at(step))

    @cached_property
    def _first_noise_root(self) -> Array:
        return read_only(square_root(self._Q.at(0)))

    def next_states(self, step: int, x: Array) -> Array:
        """Where states (…, n, runs) go next, but for noise and unknown inputs."""
        moved = self._A.at(step) @ x
        return moved if self._known_push is None else moved + self._known_push.at(step)[:, None]

    def jacobian_at(self, step: int, x: Array, cov: Array | None = None) -> Array:
        """The Jacobian of `next_states` at (holders, n, 1), whose covariances set the scale."""
        return self._A.at(step)

    def _state_matrix(self, array: Array, name: str) -> Array:
        return _square(array, self.n, name, "states × states")

    def _state_covariance(self, array: Array, name: str) -> Array:
        return checked(self._state_matrix(array, name), name)

    def _input_matrix(self, array: Array, name: str) -> Array:
        column = array.reshape(-1, 1) if array.ndim < 2 else array
        return shaped(column, (self.n, self.p), name, "states × inputs")

    def __repr__(self) -> str:
        inputs = f", {counted(self.p, 'input')}" if self.p else ""
        return f"{type(self).__name__}({counted(self.n, 'state')}{inputs})"


class Sensor:
    """The reading y(t) = H x(t) + offset + v(t), with v(t) ~ N(0, R) and R positive definite.

    `offset` is a known bias. It, `H` and `R` may vary with time as a `Model`'s do. A flat `H` is a
    single row, and a scalar `R` is that variance on every component.

    >>> Sensor(H=[1, 0], R=0.25)
    Sensor(1 component of 2 states)
    """

    is_linear = True
    offset: Any = None
    _known_bias: Varying | None = None

    def __init__(self, H: MatrixLike, R: MatrixLike, *, offset: MatrixLike | None = None) -> None:
        self.m, self.n = np.atleast_2d(first_matrix(H, "H")).shape[-2:]
        self._H = Varying(H, "H", self._reading_matrix)
        self._R = Varying(R, "R", self._noise_covariance)
        if offset is not None:
            self._known_bias = VaryingVector(
                offset, "offset", self.m, "one entry for each row of H"
            )
            self.offset = self._known_bias.value

    @property
    def H(self) -> Any:
        return self._H.value

    @property
    def R(self) -> Any:
        return self._R.value

    @property
    def is_constant(self) -> bool:
        """Whether H and R are the same at every step."""
        return self._H.constant and self._R.constant

    def at(self, step: int) -> tuple[Array, Array]:
        """H and R at `step`."""
        return self._H.at(step), self._R.at(step)

    @property
    def has_offset(self) -> bool:
        return self._known_bias is not None

    def offset_at(self, step: int) -> Array:
        """The known bias at `step`, or zeros."""
        return np.zeros(self.m) if self._known_bias is None else self._known_bias.at(step)

    def _reading_matrix(self, array: Array, name: str) -> Array:
        return shaped(np.atleast_2d(array), (self.m, self.n), name, "components × states")

    def _noise_covariance(self, array: Array, name: str) -> Array:
        square = _square(array, self.m, name, "one row and column for each row of H")
        return checked(square, name, definite=True)

    def __repr__(self) -> str:
        return f"Sensor({counted(self.m, 'component')} of {counted(self.n, 'state')})"
