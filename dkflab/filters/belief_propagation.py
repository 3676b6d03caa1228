"""Gaussian belief propagation on a field, with no loop cut."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.checks import Array, Node, counted, real_number, whole_number
from .._base.covariance import symmetric, variances
from ..network import Network
from .kalman import condition
from .running import Belief, Run, Step
from .running.node_filter import NodeFilter

_SETTLED = 1e-3  # of a standard deviation for a mean, and of itself for a variance


class BeliefPropagation(NodeFilter):
    """Each node has a state of its own, and each link says that its two ends are alike.

    A link counts as a reading of zero of their difference, with variance 1 / `stiffness` in every
    component. A negative stiffness pushes them apart. A node keeps the share `damping` of the
    message that it last heard on a link. The run says so if the messages have not settled.

    A node predicts from its own readings alone, so that the links count once and not at every
    step. For a state that stands still the result is then exact on a tree, after as many undamped
    `rounds` as its diameter. On loops, settled means are exact and the covariances are not: Weiss
    and Freeman, "Correctness of belief propagation in Gaussian graphical models of arbitrary
    topology", 2001.
    """

    takes_batches = True

    def __init__(self, stiffness: float = 1.0, rounds: int = 30, damping: float = 0.0) -> None:
        self.stiffness = real_number(stiffness, "stiffness")
        self.rounds = whole_number(rounds, "rounds", 0)
        self.damping = real_number(damping, "damping", 0, 1)
        if self.damping == 1:
            raise ValueError("damping must be below 1, or no message would count; got 1")

    def begin(self) -> None:
        self.heard = dict.fromkeys(self.neighbours, (0 * self.U, 0 * self.u))

    def send(self, round: int, neighbour: Node) -> Belief:
        mean, M = self.believing([pair for j, pair in self.heard.items() if j != neighbour])
        U = self.stiffness * _inverse(np.eye(len(M)) + self.stiffness * M)  # (M + 1/s)⁻¹
        return symmetric(U), U @ mean

    def hear(self, round: int, inbox: dict[Node, Any]) -> None:
        kept = self.damping
        for j, (U, u) in inbox.items():
            old_U, old_u = self.heard[j]
            self.heard[j] = kept * old_U + (1 - kept) * U, kept * old_u + (1 - kept) * u

    def finish(self) -> Belief:
        return self.believing(list(self.heard.values()))

    def believing(self, messages: list[Belief]) -> Belief:
        """This node's belief, from its prior, its reading and these messages."""
        try:
            return self.update(*map(sum, zip((self.U, self.u), *messages, strict=True)))  # type: ignore[arg-type]
        except np.linalg.LinAlgError:  # links that push can cancel all its information
            return np.nan * self.x, np.nan * self.P

    def _connect(self, network: Network, run: Run) -> Network:
        network.require_two_way(type(self).__name__)
        return super()._connect(network, run)

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        return super()._prior(step.run.memory.get("alone"), step)

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        alone = step.run.memory["alone"] = condition(x, P, step.U, step.u)
        posterior = super()._update(x, P, step)
        step.run.remembered = alone[:1]
        if "unsettled" not in step.run.notes:
            self._look_for_unrest(step)
        return posterior

    def _look_for_unrest(self, step: Step) -> None:
        """Try one more round, with no damping and no loss. Only the user learns the outcome."""
        nodes = {node.name: node for node in step.run.memory["crews"][-1].programs}
        for name, node in nodes.items():
            mean, M = node.finish()
            fresh = [nodes[j].send(self.rounds + 1, name) for j in node.neighbours]
            next_mean, next_M = node.believing(fresh)
            spread = np.abs(variances(M))
            room = _SETTLED * np.sqrt(spread) + 1e-9 * np.abs(mean).T
            if not (np.abs(variances(next_M - M)) <= _SETTLED * spread).all():
                moving = "variance"
            elif not (room >= np.abs(next_mean - mean).T).all():
                moving = "mean"
            else:
                continue
            step.run.say(
                "unsettled",
                f"{self!r} has not settled after {counted(self.rounds, 'round')} at step {step.t}: "
                f"the {moving} of node {name!r} is still moving. {self._advice(moving)}",
            )
            return

    def _advice(self, moving: str) -> str:
        if self.stiffness > 0:
            return "Give it more rounds."
        if moving == "mean":
            return "With links that push it may never settle. Try more rounds, and damping."
        return "Try more rounds. If links push too hard, no rounds or damping settle a variance."

    def _why_it_diverges(self, run: Run) -> str:
        if self.stiffness < 0:
            return "Its links push harder than its priors and readings can hold."
        return super()._why_it_diverges(run)


def _inverse(matrix: Array) -> Array:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.nan * matrix
