"""All of a scenario's sensors as one batch, padded to the size of the largest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from .._base.angles import wrap, wrapped
from .._base.checks import Array, Node, numbers
from .._base.covariance import solve_symmetric, symmetric, variances
from ..model import Model, NonlinearSensor, Sensor


class SensorBank:
    _biased: Sequence[tuple[int, Node, Sensor]] = ()
    _angles: tuple[int, ...] = ()

    def __init__(self, nodes: Sequence[Node], sensors: Mapping[Node, Sensor], model: Model) -> None:
        sizes = np.array([sensors[node].m if node in sensors else 0 for node in nodes])
        width = max(int(sizes.max()), 1)
        self.exists = np.arange(width) < sizes[:, None]
        self._H = np.zeros((len(nodes), width, model.n))
        self._R = np.tile(np.eye(width), (len(nodes), 1, 1))
        placed = [(i, node, sensors[node]) for i, node in enumerate(nodes) if node in sensors]
        self._varying = [entry for entry in placed if not entry[2].is_constant]
        self.constant = not self._varying
        self.curved = [(i, node, s) for i, node, s in placed if isinstance(s, NonlinearSensor)]
        self._biased = [entry for entry in placed if entry[2].has_offset]
        self._nodes, self._angles = nodes, model.angles
        _fill(self._H, self._R, placed, step=0)
        self._per_radian(self._H)

    def at(self, step: int) -> tuple[Array, Array]:
        """H (nodes, width, n) and R (nodes, width, width)."""
        if self.constant:
            return self._H, self._R
        H, R = self._H.copy(), self._R.copy()
        _fill(H, R, self._varying, step)
        return H, R

    @property
    def has_offsets(self) -> bool:
        return bool(self._biased)

    def offsets(self, step: int) -> Array | None:
        """The known biases, (nodes, width, 1), or None if no sensor has one."""
        if not self._biased:
            return None
        offsets = np.zeros((*self.exists.shape, 1))
        for i, node, sensor in self._biased:
            with _blaming(node):
                offsets[i, : sensor.m, 0] = sensor.offset_at(step)
        return offsets

    def linearised(
        self, step: int, x: Array, P: Array | None, y: Array, measured: Array
    ) -> tuple[Array, ...]:
        """H, R and y of linear sensors that act as the real ones do near x, (nodes or 1, n, 1)."""
        H, R = self.at(step)
        H, y = H.copy(), y.copy()
        if self._angles:  # a compass means the same by any two readings that are a turn apart
            size, expected = self._per_radian(H), H @ x
            nearest = expected + size * wrap((y - expected) / np.where(size > 0, size, 1))
            y = np.where((size > 0) & measured[..., None], nearest, y)
        for i, node, sensor in self.curved:
            if measured[i].any():
                at, m = x[i % len(x), :, 0], sensor.m
                state, cov = wrapped(at, self._angles), None if P is None else P[i % len(P)]
                with _blaming(node):
                    H[i, :m] = sensor.h.slope(state, cov=cov)
                    y[i, :m, 0] = sensor.h.wrapped(y[i, :m, 0] - sensor.h(state)) + H[i, :m] @ at
        return H, R, y

    def _per_radian(self, H: Array) -> Array:
        """How much each linear reading changes for a radian of any angle that it sees."""
        weights = np.abs(H[..., list(self._angles)])
        size = weights.max(axis=-1, keepdims=True, initial=0)
        others = np.delete(H, self._angles, axis=-1).any(axis=-1, keepdims=True)
        if len(mixed := np.argwhere((weights > 0) & ((weights < size) | others))):
            raise ValueError(
                f"The sensor of node {self._nodes[int(mixed[0, 0])]!r} mixes an angle with other states, "
                "so it is not clear how its reading wraps. Use a NonlinearSensor, with its own "
                "angles= if the reading is an angle"
            )
        return size

    def read(self, truth: Array, noise: Array, first_step: int) -> Array:
        """Turn unit `noise` into readings of the `truth`, in place."""
        for t, (state, y) in enumerate(zip(truth, noise, strict=True), first_step):
            if t == first_step or not self.constant:
                H, R = self.at(t)
                root = np.linalg.cholesky(R)
            y[...] = H @ state + root @ y
            if (offsets := self.offsets(t)) is not None:
                y += offsets
            self._add_curved(state, y)
        return noise

    def _add_curved(self, state: Array, y: Array) -> None:
        """Add what the nonlinear sensors see of `state` (n, runs) to their noise, in place."""
        for i, node, sensor in self.curved:
            with _blaming(node):
                seen = numbers([sensor.h(x) for x in state.T], "h(x)").T
            y[i, : sensor.m] = sensor.h.wrapped(y[i, : sensor.m] + seen)


@contextmanager
def _blaming(node: Node) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"The sensor of node {node!r}: {error}") from error


def _fill(H: Array, R: Array, placed: list[tuple[int, Node, Sensor]], step: int) -> None:
    for i, node, sensor in placed:
        with _blaming(node):
            H[i, : sensor.m], R[i, : sensor.m, : sensor.m] = sensor.at(step)


def measured_part(R: Array, measured: Array) -> Array:
    """R with the identity in place of the components that were not measured."""
    return np.where(measured[:, :, None] & measured[:, None, :], R, np.eye(R.shape[-1]))


def weigh(H: Array, R: Array, measured: Array) -> tuple[Array, Array]:
    """U = HᵀR⁻¹H and the weights HᵀR⁻¹ of each node, over its measured components only.

    A missing component is cut out of R before inverting: with correlated noise, cutting it out
    of R⁻¹ would overstate what the other components know.
    """
    H, R = H * measured[:, :, None], measured_part(R, measured)
    weights = np.ascontiguousarray(solve_symmetric(R, H).mT)
    return symmetric(weights @ H), weights


class Weighing:
    """The result of `weigh`, kept for as long as the sensors and the gaps stay the same."""

    def __init__(self, H: Array, R: Array, measured: Array) -> None:
        self.H, self.R, self._measured = H, R, measured

    @cached_property
    def _weighed(self) -> tuple[Array, Array]:
        return weigh(self.H, self.R, self._measured)

    @property
    def U(self) -> Array:
        return self._weighed[0]

    @property
    def weights(self) -> Array:
        return self._weighed[1]

    @cached_property
    def total_U(self) -> Array:
        return self.U.sum(axis=0)

    @cached_property
    def total_diagonal(self) -> Array:
        """How much all sensors together see of each state."""
        return variances(self.total_U)

    @cached_property
    def whitener(self) -> Array:
        """W for each node, such that W v is unit noise, and zero where nothing was measured."""
        R = measured_part(self.R, self._measured)
        sigma = np.sqrt(variances(R))[:, None]
        return (
            np.linalg.inv(np.linalg.cholesky(R / sigma / sigma.mT))
            / sigma
            * self._measured[:, None]
        )

    def total_u(self, y: Array) -> Array:
        """The sum of all nodes' u, without forming each. With many runs this is most of the work."""
        if y.shape[-1] > 1 and self._all_alike:
            return self.weights[0] @ (np.ones(len(y)) @ y.reshape(len(y), -1)).reshape(y.shape[1:])
        return self._stacked.T @ y.reshape(-1, y.shape[-1])

    @cached_property
    def _all_alike(self) -> bool:
        return bool((self.weights == self.weights[0]).all())

    @cached_property
    def _stacked(self) -> Array:
        return self.weights.mT.reshape(-1, self.U.shape[-1])
