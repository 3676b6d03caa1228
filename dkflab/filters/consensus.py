"""Filters with a consensus gain: too little and the nodes disagree, too much and they diverge.

Source: Olfati-Saber, "Distributed Kalman Filtering for Sensor Networks" (2007), and for KCIF his
"Kalman-Consensus Filter: Optimality, Stability, and Performance" (2009). Left out, a gain is set
from the graph's largest degree, small enough that no node gives away more than it has.
"""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, real_number
from ..network import Network
from .baselines import neighbourhood
from .kalman import condition
from .running import Belief, Filter, Run, Step
from .running.runaway import Probe
from .running.zero_sum import note_broken_sum, note_severed


def _gentle_gain(network: Network) -> float:
    return 1 / (1 + network.degree.max())


def _norm(P: Array) -> Array:
    return np.linalg.norm(P, axis=(1, 2), keepdims=True)


class HighPass(Filter):
    """Algorithm 1: track the network's mean U and u, and run the micro-filter on them.

    `step` is the paper's εβ, and must stay below 2/λmax of the Laplacian. Every node must know N.
    """

    def __init__(self, step: float | None = None) -> None:
        self.step = None if step is None else real_number(step, "step", 0)

    def keeps_more_than_a_belief(self) -> bool:
        return True

    def _connect(self, network: Network, run: Run) -> Network:
        network.require_two_way("HighPass")
        if self.step and self.step * network.laplacian_radius > 2 + 1e-9:
            run.say(
                "diverged",
                f"{self!r} diverges from step {network.step} on: step × λmax of the Laplacian is "
                f"{self.step * network.laplacian_radius:.3g}, and must stay below 2.",
            )
        note_severed(self, network, run)
        return super()._connect(network, run)

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        network, memory = step.network, step.run.memory
        gain = _gentle_gain(network) if self.step is None else self.step
        X, q = memory.get("state", (0.0, 0.0))
        for _ in network.rounds(1):  # only the sums of state and input need to be sent
            X = X + gain * network.pull(X + step.U, symmetric=True)
            q = q + gain * network.pull(q + step.u)
        memory["state"], step.run.remembered = (X, q), [q]
        note_broken_sum(self, step, X, q)
        # Theorem 1's micro-filter carries N·P and uses the means. This is the same with P and sums.
        N = network.part_sizes[:, None, None]
        U, u = N * (X + step.U), N * (q + step.u)
        usable = _usable(P, U, step)[:, None, None]
        return condition(x, P, usable * U, usable * u)


def _usable(P: Array, U: Array, step: Step) -> Array:
    """A tracked U can overshoot below zero, and then inflates errors. A little of that is let pass."""
    lowest, memory = np.linalg.eigvals(P @ U).real.min(axis=1), step.run.memory
    rounding = 1e-9 + 1e-14 * (np.abs(P) * np.abs(U)).sum(
        axis=(1, 2)
    )  # a zero comes out either way
    memory["kept"] = np.where(
        lowest < -rounding, memory.get("kept", 1.0) * (1 + lowest).clip(0), 1.0
    )
    usable = memory["kept"] > 0.25
    if not usable.all():
        step.run.say(
            "negative",
            f"At step {step.t} the information that node {step.network.nodes[usable.argmin()]!r} "
            "tracks was negative enough to quadruple its variance, so it skipped its update, there and "
            "whenever that happened again. HighPass overshoots when sensors switch off.",
        )
    return usable


class _OnEstimates(Filter):
    """A method fills in `_pulled`. A probe rides along as a last column, to catch instability."""

    def __init__(self, epsilon: float | None = None) -> None:
        self.epsilon = None if epsilon is None else real_number(epsilon, "epsilon", 0)

    def _pulled(self, x: Array, P: Array, U: Array, u: Array, step: Step) -> Belief:
        raise NotImplementedError

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        x, P = super()._prior(posterior, step)
        memory = step.run.memory
        if posterior is None:
            memory["probe"], memory["A"] = Probe(repr(self), x.shape), np.eye(P.shape[-1])
        else:
            memory["A"] = step.model.jacobian_at(step.t - 1, *posterior)
        return x, P

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        probe, (U, u) = step.run.memory["probe"], neighbourhood(step)
        error = step.run.memory["A"] @ probe.error
        x, u = np.concatenate([x, error], axis=2), np.concatenate([u, 0 * error], axis=2)
        x, M = self._pulled(x, P, U, u, step)
        probe.follow(x[..., -1:], x[..., :-1], M, step)
        return x[..., :-1], M


class EstimateConsensus(_OnEstimates):
    """Algorithm 2: the local filter, then a second round in which the posteriors pull together."""

    def _pulled(self, x: Array, P: Array, U: Array, u: Array, step: Step) -> Belief:
        epsilon = _gentle_gain(step.network) if self.epsilon is None else self.epsilon
        phi, M = condition(x, P, U, u)
        for _ in step.network.rounds(1):
            phi = step.unwound(phi)
            x = phi + epsilon * step.network.pull(phi)
        return x, M


class KalmanConsensus(_OnEstimates):
    """Algorithm 3: the local filter, plus εM Σ(x̄ⱼ − x̄ᵢ), all in one round.

    ε has the units of 1/P, so its default is scaled by each node's ‖P‖.
    """

    def _pulled(self, x: Array, P: Array, U: Array, u: Array, step: Step) -> Belief:
        pull = step.network.pull(x)  # rides in the same packet as U and u
        phi, M = condition(x, P, U, u)
        return phi + self.pull_gain(P, M, step.network) @ pull, M

    def pull_gain(self, P: Array, M: Array, network: Network) -> Array:
        """The matrix by which each node weighs the pull of its neighbours' priors."""
        if self.epsilon is not None:
            return self.epsilon * M
        return _gentle_gain(network) * M / np.maximum(_norm(P), np.finfo(float).tiny)


class KCIF(KalmanConsensus):
    """The Kalman consensus information filter, whose pull is weighted by εP/(1 + ‖P‖).

    That 1 is a variance, so it changes with the units. It is `unit_variance`.
    """

    unit_variance = 1.0

    def __init__(self, epsilon: float | None = None, *, unit_variance: float = 1.0) -> None:
        super().__init__(epsilon)
        self.unit_variance = real_number(unit_variance, "unit_variance", np.finfo(float).tiny)

    def pull_gain(self, P: Array, M: Array, network: Network) -> Array:
        epsilon = _gentle_gain(network) / 2 if self.epsilon is None else self.epsilon
        return epsilon * P / (self.unit_variance + _norm(P))
