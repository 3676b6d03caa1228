"""Distributed maximum likelihood estimation: the central filter's answer at every node of a tree.

Source: Wu, Fu, Xu and Lu, "A distributed Kalman filtering algorithm with fast finite-time
convergence for sensor networks", Automatica, 2018.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.covariance import invertible, solve_symmetric, symmetric
from ..network import Network
from .kalman import condition
from .running import Belief, Run, Step
from .running.ahead import summed_ahead
from .running.on_a_tree import CutsLoops
from .running.tally import tallied


class Sums(NamedTuple):
    """Each node's sums after a round, and what each link will carry in the next."""

    Q: Array
    alpha: Array
    Q_out: Array
    alpha_out: Array


def pass_sums(network: Network, U: Array, u: Array, rounds: int) -> Iterator[Sums]:
    """Algorithm 1: tell each neighbour all you know, except what that neighbour told you."""
    sender, back = network.senders, network.reverse
    Q_out, alpha_out = U[sender], u[sender]
    Q_in: Array | float = 0.0
    alpha_in: Array | float = 0.0
    yield Sums(U, u, Q_out, alpha_out)
    for _ in network.rounds(rounds):
        Q_in = network.send(Q_out, symmetric=True, if_lost=Q_in)
        alpha_in = network.send(alpha_out, if_lost=alpha_in)
        Q, alpha = U + network.total(Q_in), u + network.total(alpha_in)  # (12) to (15)
        Q_out, alpha_out = Q[sender] - Q_in[back], alpha[sender] - alpha_in[back]  # (16), (17)
        yield Sums(Q, alpha, Q_out, alpha_out)


def final_sums(network: Network, U: Array, u: Array, rounds: int) -> tuple[Array, Array]:
    (last,) = deque(pass_sums(network, U, u, rounds), maxlen=1)
    return last.Q, last.alpha


class DMLE(CutsLoops):
    """Cut the graph to a tree, and pass sums of information along it for some rounds each step.

    `rounds` defaults to the tree's diameter, after which every node equals `Central`.
    `tree` is "flood", "depth-first", or None for the graph as it is, where loops count readings
    more than once. `root` is the node that the tree grows from; by default it is elected.
    The tree is rebuilt whenever the graph changes.

    >>> import dkflab as dk
    >>> scenario = dk.Scenario(dk.graphs.ring(6), dk.Model(1, 0.1, 0, 1), dk.Sensor(1, 1))
    >>> data = scenario.simulate(20, seed=0)
    >>> np.allclose(DMLE().run(data).mean, dk.filters.Central().run(data).mean)
    True
    """

    _settles = True

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        return condition(x, P, *self._sums(step))  # (18), (19)

    def _sums(self, step: Step) -> tuple[Array, Array]:
        if step.network.radio and "short" not in step.run.notes and not step.network.loop_count:
            return tallied(repr(self), step, self._last_sums)
        return step.sums or self._last_sums(step.network, step.U, step.u)

    def _last_sums(self, network: Network, U: Array, u: Array) -> tuple[Array, Array]:
        return final_sums(network, U, u, self._rounds_on(network))

    def _work_ahead(self, run: Run, clock: Iterator[Step]) -> Iterator[Step]:
        return summed_ahead(run, clock, self._last_sums)

    def _why_it_diverges(self, run: Run) -> str:
        if "loops" in run.notes:
            return "On uncut loops the sums keep growing with every round."
        return super()._why_it_diverges(run)


class WeightedLeastSquares(DMLE):
    """DMLE with no prior: each step's estimate rests on that step's readings alone (Section 4.4).

    Where the readings that reach a node do not fix the whole state, its estimate is NaN.
    Nonlinear sensors and angles are still linearised about the last estimate, and at first x0.
    """

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        Q, alpha = self._sums(step)
        solvable = np.isfinite(Q.sum(axis=(1, 2)))
        solvable[solvable] = invertible(Q[solvable])
        mean, M = np.full(alpha.shape, np.nan), np.full(Q.shape, np.nan)
        M[solvable] = symmetric(solve_symmetric(Q[solvable], np.eye(P.shape[-1])))  # (22)
        mean[solvable] = solve_symmetric(Q[solvable], alpha[solvable])  # (23)
        return mean, M

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        """It serves only to linearise sensors. After an unsolved step, the last one is carried on."""
        if posterior is not None:
            (mean, M), (x, P) = posterior, step.run.memory["prior"]
            unsolved = np.isnan(M[:, :1, :1])
            posterior = np.where(unsolved, x, mean), np.where(unsolved, P, M)
        prior = step.run.memory["prior"] = super()._prior(posterior, step)
        return prior

    def _diagnose(self, run: Run, mean: Array, cov: Array, first_step: int) -> None:
        if len(unsolved := np.argwhere(np.isnan(cov[:, :, 0, 0]))):
            t, i = unsolved[0]
            run.say(
                "unsolved",
                f"At step {first_step + t} the readings that reach node {run.scenario.nodes[i]!r} do not fix "
                "the whole state to within rounding, and least squares has no prior to fill the gap. "
                "Its estimate is NaN there, and wherever else that happens.",
            )
