"""Models and sensors that are functions of the state. Filters linearise them at their estimates."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.angles import places, wrapped
from .._base.angles import wrap as wrap  # its released home
from .._base.checks import Array, counted, numbers, read_only, shaped
from .._base.covariance import variances
from .linear import Model, Sensor
from .slopes import numerical_jacobian
from .varying import MatrixLike, Varying, VaryingVector, first_matrix

Function = Callable[..., ArrayLike]


class _Differentiable:
    """A function of one state vector, with its Jacobian given or found by central differences."""

    def __init__(
        self, function: Function, jacobian: Function | None, size: int, name: str, angles: Any = ()
    ) -> None:
        for given, label in ((function, name), (jacobian or function, "jacobian")):
            if not callable(given):
                raise TypeError(f"{label} must be a function of the state; got {given!r}")
        self._function, self._jacobian, self._size, self._name = function, jacobian, size, name
        self._angles = list(angles)

    def __call__(self, x: Array, *controls: Array) -> Array:
        return self._in_its_precision(x, *controls).astype(float)

    def _in_its_precision(self, x: Array, *controls: Array) -> Array:
        value = np.array(self._function(x.copy(), *map(np.array, controls)), ndmin=1)
        value = value if value.dtype == np.float32 else value.astype(float)
        return shaped(value, (self._size,), f"{self._name}(x)", "to match the noise covariance")

    def wrapped(self, values: Array) -> Array:
        return wrapped(values, self._angles, axis=0)

    def slope(self, x: Array, *controls: Array, cov: Array | None = None) -> Array:
        """The Jacobian at x. A numerical one takes its nudges from the covariance of x."""
        if self._jacobian is not None:
            given = np.array(self._jacobian(x.copy(), *map(np.array, controls)), float, ndmin=2)
            return shaped(given, (self._size, len(x)), "jacobian(x)", "outputs × states")
        sigma = np.zeros(len(x)) if cov is None else np.sqrt(np.abs(variances(cov)))
        return numerical_jacobian(
            lambda near: self._in_its_precision(near, *controls), x, sigma, self._size, self._angles
        )


def _require_two_arguments(function: Function, name: str) -> None:
    try:
        with suppress(ValueError):  # a built-in may have no signature
            inspect.signature(function).bind("x", "u")
    except TypeError:
        raise TypeError(f"With controls, {name} must take (x, u); got {function!r}") from None


class NonlinearModel(Model):
    """The system x(t+1) = f(x(t)) + w(t). Without a `jacobian`, f is differentiated numerically.

    `angles` lists the states that are radians. Their differences, averages and errors are taken
    the short way round, and results lie in [−π, π).

    `controls` are known inputs, such as odometry: a (steps, p) array or a function of the step.
    With them, f and `jacobian` take `(x, u)`, and the u of step t leads to step t + 1.

    `cone=(F, slack)` promises that every entry of the Jacobian always lies within `slack` of `F`,
    both n × n. Only `Interlaced` needs that.

    >>> NonlinearModel(lambda x, u: x + u, Q=0.1, x0=[1], P0=1, angles=[0], controls=[0.1, 0.3])
    NonlinearModel(1 state)
    """

    is_linear = False
    _known_controls: Varying | None = None

    def __init__(
        self,
        f: Function,
        Q: MatrixLike,
        x0: ArrayLike,
        P0: ArrayLike,
        jacobian: Function | None = None,
        *,
        cone: tuple[ArrayLike, ArrayLike] | None = None,
        angles: Sequence[int] = (),
        controls: MatrixLike | None = None,
    ) -> None:
        super().__init__(1, Q, x0, P0)
        self.angles = places(angles, self.n, "angles", "states")
        self.f = _Differentiable(f, jacobian, self.n, "f", self.angles)
        if controls is not None:
            _require_two_arguments(f, "f")
            _require_two_arguments(jacobian or f, "jacobian")
            first = np.atleast_1d(first_matrix(controls, "controls"))
            size = first.shape[-1] if callable(controls) or first.ndim > 1 else 1
            self._known_controls = VaryingVector(controls, "controls", size, "as at step 0")
        self.f(self.x0, *self._controls_at(0))
        self.cone = cone and [self._state_matrix(numbers(part, "cone"), "cone") for part in cone]

    @property
    def A(self) -> Any:
        raise AttributeError("A nonlinear model has a function f in place of a matrix A")

    @property
    def is_constant(self) -> bool:
        """Whether f is given the same at every step, and the noise is the same too."""
        return super().is_constant and (not self._known_controls or self._known_controls.constant)

    def at(self, step: int) -> tuple[Array, Array]:
        raise ValueError("This needs a linear model; got a NonlinearModel")

    def next_states(self, step: int, x: Array) -> Array:
        states = wrapped(x, self.angles, axis=-2)
        moved = np.apply_along_axis(self.f, -2, states, *self._controls_at(step))
        # An angle runs on past π, so that what a filter remembers of it stays comparable.
        turns = list(self.angles)
        moved[..., turns, :] = x[..., turns, :] + wrap(moved[..., turns, :] - x[..., turns, :])
        return moved

    def jacobian_at(self, step: int, x: Array, cov: Array | None = None) -> Array:
        states, controls = wrapped(x[..., 0], self.angles), self._controls_at(step)
        covs = [None] * len(states) if cov is None else cov
        return np.array(
            [self.f.slope(s, *controls, cov=M) for s, M in zip(states, covs, strict=True)]
        )

    def _controls_at(self, step: int) -> tuple[Array, ...]:
        return () if self._known_controls is None else (self._known_controls.at(step),)


class NonlinearSensor(Sensor):
    """The reading y = h(x) + v. The components listed in `angles` are radians, and get wrapped."""

    is_linear = False

    def __init__(
        self,
        h: Function,
        R: MatrixLike,
        jacobian: Function | None = None,
        *,
        angles: Sequence[int] = (),
    ) -> None:
        size = len(np.atleast_2d(first_matrix(R, "R")))
        super().__init__(np.zeros((size, 1)), R)
        self.h = _Differentiable(
            h, jacobian, size, "h", places(angles, size, "angles", "components")
        )

    @property
    def H(self) -> Any:
        raise AttributeError("A nonlinear sensor has a function h in place of a matrix H")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({counted(self.m, 'component')})"


class RangeSensor(NonlinearSensor):
    """The distance from `position` to a target whose first states are its coordinates."""

    def __init__(self, position: ArrayLike, R: MatrixLike) -> None:
        self.position = read_only(numbers(position, "position").ravel())
        super().__init__(self._read, R, self._gradient)

    def _offset(self, x: Array) -> Array:
        if len(x) < len(self.position):
            raise ValueError(
                f"position has {len(self.position)} coordinates, but the state only {len(x)}"
            )
        return x[: len(self.position)] - self.position

    def _read(self, x: Array) -> Any:
        return np.linalg.norm(self._offset(x))

    def _gradient(self, x: Array) -> Array:
        # Right on top of the sensor there is no direction, and so nothing to learn.
        offset = self._offset(x)
        return np.pad(offset / (np.linalg.norm(offset) or 1.0), (0, len(x) - len(offset)))


class BearingSensor(NonlinearSensor):
    """The direction from `position` to the first two states, in radians from the x axis."""

    def __init__(self, position: ArrayLike, R: MatrixLike) -> None:
        self.position = read_only(
            shaped(numbers(position, "position"), (2,), "position", "x and y")
        )
        super().__init__(self._read, R, self._gradient, angles=[0])

    def _read(self, x: Array) -> Any:
        east, north = x[:2] - self.position
        return np.arctan2(north, east)

    def _gradient(self, x: Array) -> Array:
        east, north = x[:2] - self.position
        return np.pad(np.array([-north, east]) / ((east**2 + north**2) or 1.0), (0, len(x) - 2))
