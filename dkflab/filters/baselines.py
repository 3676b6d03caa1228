"""The filters that all others are measured against: hear everyone, no one, or the neighbours."""

from __future__ import annotations

from .._base.checks import Array
from .kalman import condition
from .running import Belief, Filter, Step


class KalmanOnSums(Filter):
    """Every node is an ordinary Kalman filter. The methods differ in the `_sums` that reach it."""

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        return condition(x, P, *self._sums(step))


class Central(KalmanOnSums):
    """The ordinary Kalman filter on every reading: the best that any node could do.

    It is a yardstick, so it ignores the graph and sends nothing. All nodes show its one estimate.

    >>> import dkflab as dk
    >>> scenario = dk.Scenario(dk.graphs.path(2), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))
    >>> Central().run(scenario.observe({0: [3], 1: [6]})).mean.ravel()
    array([3., 3.])
    """

    _one_estimate = _settles = True
    _survives = "delay"

    def _sums(self, step: Step) -> Belief:
        return everything(step)


def everything(step: Step) -> tuple[Array, Array]:
    """The sums of all nodes' U and u."""
    return step.sensing.total_U, step.sensing.total_u(step.y)


class Solo(KalmanOnSums):
    """Every node filters its own readings, and tells no one."""

    _settles = True

    def _sums(self, step: Step) -> Belief:
        return step.U, step.u


class Local(KalmanOnSums):
    """Every node filters its own readings and those of the nodes it hears, in one round.

    Source: the local Kalman filter of Olfati-Saber, "Distributed Kalman Filtering for Sensor
    Networks".
    """

    _settles = True

    def _sums(self, step: Step) -> Belief:
        return neighbourhood(step)


def neighbourhood(step: Step) -> tuple[Array, Array]:
    """One round in which every node sums its own U and u and those that it hears."""
    for _ in step.network.rounds(1):
        U, u = step.network.gather(step.U, symmetric=True), step.network.gather(step.u)
    return U, u
