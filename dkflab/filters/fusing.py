"""Node programs that fuse whole estimates, and so must deal with what both ends already knew."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.angles import wrapped
from .._base.checks import Array, Node, whole_number
from .._base.covariance import pseudo_inverse
from ..network import Network
from .fusion import intersection
from .running import Belief, Run, Step
from .running.node_filter import NodeFilter
from .running.on_a_tree import OnATree


class BestIntersection(NodeFilter):
    """Update, and then intersect with each neighbour in turn, by the weight of least determinant.

    It is never overconfident, on any links. Source: Julier and Uhlmann, "A non-divergent
    estimation algorithm in the presence of unknown correlations", 1997.
    """

    takes_batches = True
    _inverse = False

    def __init__(self, rounds: int = 1) -> None:
        self.rounds = whole_number(rounds, "rounds", 0)

    def begin(self) -> None:
        self.x, self.P = self.update(self.U, self.u)

    def send(self, round: int, neighbour: Node) -> Belief:
        return self.x, self.P

    def hear(self, round: int, inbox: dict[Node, Any]) -> None:
        for x, P in inbox.values():
            if np.isfinite(self.P + P).all():  # an overflow is reported when the run ends
                both = intersection(self.x, self.P, x, P, "determinant", self._inverse)
                self.x, self.P = both.mean, both.cov

    def finish(self) -> Belief:
        return self.x, self.P


class InverseIntersection(BestIntersection):
    """`BestIntersection` with the inverse rule, which is tighter, and may be overconfident.

    Source: Noack, Sijs, Reinhardt and Hanebeck, "Decentralized data fusion with inverse
    covariance intersection", 2017.
    """

    _inverse = True


class ChannelFilter(OnATree):
    """Keep a belief of what each link's ends have in common, and send only what goes beyond it.

    With the default `rounds`, the tree's diameter, it equals `Central`. With fewer, news travels on
    in later steps. That is exact if Q = 0, and otherwise it may be overconfident.
    Source: Grime and Durrant-Whyte, "Data fusion in decentralized sensor networks", 1994.
    """

    takes_batches = True
    channels: dict[Node, Belief]  # for each neighbour, from the end of the last step

    def begin(self) -> None:
        self.gathered = np.column_stack([self.U, self.u])  # every pair is [U | u]
        self.news = dict.fromkeys(self.neighbours, self.gathered)
        for j in self.neighbours:
            if self.step and j in self.channels:
                self.news[j] = self.gathered + self._beyond(*self.predict(*self.channels[j]))

    def send(self, round: int, neighbour: Node) -> Belief:
        return self._split(self.news[neighbour])

    def hear(self, round: int, inbox: dict[Node, Any]) -> None:
        heard = {g: np.column_stack(pair) for g, pair in inbox.items()}
        self.gathered = sum(heard.values(), self.gathered)
        for j in self.neighbours:  # j now lacks only what has just come from the others
            self.news[j] = sum((heard[g] for g in heard if g != j), np.zeros_like(self.gathered))

    def finish(self) -> Belief:
        self.channels = {  # one that holds all that the node does need not be kept
            j: self.update(*self._split(self.gathered - news))
            for j, news in self.news.items()
            if news.any()
        }
        return self.update(*self._split(self.gathered))

    def _beyond(self, x: Array, P: Array) -> Array:
        """The information pair of this node's prior, less that of the channel's prior (x, P)."""
        common = pseudo_inverse(P)
        U, apart = pseudo_inverse(self.P) - common, wrapped(self.x - x, self.model.angles, axis=0)
        return np.column_stack([U, U @ self.x + common @ apart])

    def _split(self, pair: Array) -> Belief:
        return pair[:, : len(pair)], pair[:, len(pair) :].reshape(self.x.shape)

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        posterior = super()._update(x, P, step)
        nodes = step.run.memory["crews"][-1].programs
        step.run.remembered = [mean for node in nodes for mean, _ in node.channels.values()]
        return posterior

    def _connect(self, network: Network, run: Run) -> Network:
        if run.radio is not None:
            run.say(
                "lost",
                f"{self!r} takes every packet to have arrived. Any news that the radio loses is never "
                "sent again, so the nodes beyond that link go without it.",
            )
        if network.step and self.rounds is not None:
            run.say(
                "changed",
                f"The graph changed at step {network.step}. Any news that {self!r} still had on its "
                "way may be lost or counted twice. With rounds=None, none is left between steps.",
            )
        return super()._connect(network, run)
