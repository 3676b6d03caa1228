"""Kriging on a network: a trend that every node tracks, and a residual at each place."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._base.checks import Array, Node, listing, numbers, real_number, whole_number
from .._base.covariance import symmetric
from ..network import Network
from .running import Belief, Run, Step
from .running.node_filter import NodeFilter


class DistributedKriging(NodeFilter):
    """A reading is a trend Hx, plus the residual at the node's place, plus noise.

    The scenario's model is the trend's. Its first state is the level, so a sensor is one row H that
    starts with 1. A node reports the trend with its own residual added to that level.

    Residuals are new at each step, with covariance `spread` × (1 − distance / `reach`)² within the
    reach, and none beyond. `places` is `{node: (x, y)}`, and nodes within reach must be linked.
    `relaxation` is the share of Jacobi's step to take; by default each node picks a safe one.

    Both iterations start afresh at each step. In their limit the means are exact, and the
    covariances cautious: for its residual's variance a node counts only its neighbours' readings.
    After Cortés, "Distributed Kriged Kalman filter for spatial estimation", 2009.
    """

    _survives = "nothing"  # a lost packet would change the total that the consensus tracks

    def __init__(
        self,
        places: Mapping[Node, Sequence[float]],
        reach: float,
        spread: float,
        rounds: int = 30,
        relaxation: float | None = None,
    ) -> None:
        self.places = _checked_places(places)
        self.reach, self.spread = _positive(reach, "reach"), _positive(spread, "spread")
        self.rounds = whole_number(rounds, "rounds", 2)
        self.relaxation = None if relaxation is None else _positive(relaxation, "relaxation")

    def covariance(self, distance: Array) -> Array:
        """Of two residuals so far apart. Any places in the plane give a valid matrix."""
        return self.spread * np.clip(1 - distance / self.reach, 0, None) ** 2

    def begin(self) -> None:
        if self.step:
            self.x, self.P = self.predict(*self.trend)
        n = len(self.x)
        self.wanted = np.append(self.H, self.y) if self.active else np.zeros(n + 1)
        self.noise = self.R.item() if self.active else 0.0
        self.weights = np.zeros(n + 1)  # will be its row of (C + R)⁻¹ [H, y]
        self.steps: list[Array] = []
        self.sums = np.zeros((n, n + 1))  # tracks the mean over all nodes of Hᵀ × weights

    def send(self, round: int, neighbour: Node) -> Any:
        if round == 1:
            return *self.places[self.name], self.noise, len(self.neighbours)
        return self.weights, self.sums[:, :-1], self.sums[:, -1]

    def hear(self, round: int, inbox: dict[Node, Any]) -> None:
        if round == 1:
            self._meet(inbox)
        self.bumps = self.spread * self.weights  # its row of C times all the weights
        if round > 1 and inbox:
            weights, U, u = map(np.array, zip(*inbox.values(), strict=True))
            self.bumps = self.bumps + self.C_row @ weights
            self.sums = self.sums + np.tensordot(self.W_row, np.dstack([U, u]) - self.sums, 1)
        change = self.active * self.gain * (self.wanted - self.bumps - self.noise * self.weights)
        self.weights = self.weights + change  # Jacobi's step
        self.sums = self.sums + np.outer(self.wanted[:-1], change)  # dynamic average consensus
        self.sums[:, :-1] = symmetric(self.sums[:, :-1])
        self.steps.append(change / math.sqrt(self.gain))  # only to warn of divergence

    def finish(self) -> Belief:
        U, u = self.network_size * self.sums[:, :-1], self.network_size * self.sums[:, -1]
        # Early sums can hold negative information. Too much of it would ruin the trend's filter.
        self.skips = not np.isfinite(U).all() or np.linalg.eigvals(self.P @ U).real.min() < -0.5
        self.trend: Belief = (self.x, self.P) if self.skips else self.update(U, u)
        (x, M), level = self.trend, np.eye(len(u))[0]
        carry = np.eye(len(u)) - np.outer(level, self.bumps[:-1])
        cov = symmetric(carry @ M @ carry.T) + self.doubt * np.outer(level, level)
        return carry @ x + level * self.bumps[-1], cov

    def _meet(self, inbox: dict[Node, Any]) -> None:
        """From the neighbours' places, noises and degrees: all that stays fixed in this step."""
        table = np.array([self.send(1, self.name), *inbox.values()])
        places, noise, degrees = table[:, :2], table[:, 2], table[:, 3]
        C, reads = self.covariance(cdist(places, places)), noise > 0
        self.C_row, self.W_row = C[0, 1:], 1 / (1 + np.maximum(degrees[0], degrees[1:]))
        own = self.spread + self.noise
        safe = own / (own + self.C_row @ reads[1:])
        self.gain = (self.relaxation or safe) / own
        ties, among = C[0, reads], (C + np.diag(noise))[reads][:, reads]
        self.doubt = self.spread - ties @ np.linalg.solve(among, ties)

    def _connect(self, network: Network, run: Run) -> Network:
        network.require_two_way(type(self).__name__)
        nodes = network.nodes
        if missing := [node for node in nodes if node not in self.places]:
            raise ValueError(f"places must hold every node; it lacks {listing(missing)}")
        for i, j in sorted(KDTree([self.places[node] for node in nodes]).query_pairs(self.reach)):
            a, b = nodes[i], nodes[j]
            apart = math.dist(self.places[a], self.places[b])
            if apart < self.reach * (1 - 1e-12) and not network.graph.has_edge(a, b):
                raise ValueError(
                    f"Nodes {a!r} and {b!r} are {apart:.3g} apart, within reach={self.reach:g}, but "
                    "have no link. A node must hear all that it is correlated with: link them, or "
                    "shorten the reach"
                )
        return super()._connect(network, run)

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        for node, H, rows in zip(step.network.nodes, step.sensing.H, step.measured, strict=True):
            if rows.sum() > 1 or (H[rows, 0] != 1).any():
                raise ValueError(
                    f"{type(self).__name__} needs sensors that read one number, with a row H that "
                    f"starts with 1 for the level; node {node!r} has H = {H[rows].tolist()}"
                )
        posterior = super()._update(x, P, step)
        nodes = step.run.memory["crews"][0].programs
        step.run.remembered = [node.trend[0] for node in nodes]
        # While Jacobi's method converges, its steps in this norm can only shrink.
        sizes = np.sum([np.square(node.steps) for node in nodes], axis=0)
        if not (sizes[-1] <= sizes[-2] + 1e-12 * sizes[0]).all():
            step.run.say(
                "diverged",
                f"{self!r} diverged at step {step.t}: each round overshoots by more than the last. "
                "Lower the relaxation, or leave it at its default.",
            )
        elif skipping := [node.name for node in nodes if node.skips]:
            step.run.say(
                "skipped",
                f"{self!r} left the trend without an update at step {step.t}, first at node "
                f"{skipping[0]!r}, whose information on it was still negative. Give it more rounds.",
            )
        return posterior


def _positive(value: float, name: str) -> float:
    if real_number(value, name) <= 0:
        raise ValueError(f"{name} must be above 0; got {value!r}")
    return float(value)


def _checked_places(places: Any) -> dict[Node, tuple[float, ...]]:
    if not isinstance(places, Mapping):
        raise TypeError(f"places must be a dict of {{node: (x, y)}}; got {type(places).__name__}")
    checked = {node: numbers(place, f"places[{node!r}]") for node, place in places.items()}
    for node, place in checked.items():
        if place.shape != (2,):
            raise ValueError(f"places[{node!r}] must be a pair (x, y); got {places[node]!r}")
    return {node: tuple(place.tolist()) for node, place in checked.items()}
