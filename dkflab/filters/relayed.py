"""Ways to reach the central estimate by relaying: the rivals in Section 6.4 of Wu, Fu, Xu and Lu.

The paper describes them in words. Here every message takes a shortest route, hop by hop, and each
connected part works on its own.
"""

from __future__ import annotations

from itertools import pairwise

import networkx as nx
import numpy as np

from .._base.checks import Array, Node, listing
from ..graphs import centre
from ..network import Network, pair_size
from ..network.routing import Post, Router
from .kalman import condition, is_vague
from .running import Belief, Filter, Run, Step


class _Relayed(Filter):
    _survives = "nothing"

    def _connect(self, network: Network, run: Run) -> Network:
        network.require_two_way(type(self).__name__)
        parts = [np.flatnonzero(network.parts == k).tolist() for k in range(network.part_count)]
        run.memory.update(router=Router(network), plans=[self._plan(network, p) for p in parts])
        return super()._connect(network, run)

    def _plan(self, network: Network, part: list[int]) -> list[int]:
        """The part's nodes, in whatever order the method needs."""
        return part

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        x, M, longest = x.copy(), P.copy(), 0
        for nodes in step.run.memory["plans"]:
            post = Post(step.run.memory["router"], pair_size(P.shape[-1]))
            self._update_part(nodes, x, M, step, post)
            longest = max(longest, post.rounds)
        step.network.rounds_used = longest
        return x, M

    def _update_part(self, nodes: list[int], x: Array, M: Array, step: Step, post: Post) -> None:
        """Turn the priors of these nodes into posteriors, in place."""
        raise NotImplementedError


def _fused(x: Array, P: Array, step: Step, sensors: list[int]) -> Belief:
    return condition(x, P, step.U[sensors].sum(axis=0), step.u[sensors].sum(axis=0))


class AllToAll(_Relayed):
    """Every active node's information is relayed to every node."""

    def _update_part(self, nodes: list[int], x: Array, M: Array, step: Step, post: Post) -> None:
        active = step.active_among(nodes)
        post.deliver(active, nodes)
        x[nodes], M[nodes] = _fused(x[nodes], M[nodes], step, active)


class FusionCentre(_Relayed):
    """Active nodes report to one `hub`, by default the graph's centre, which tells everyone."""

    def __init__(self, hub: Node | None = None) -> None:
        self.hub = hub

    def _plan(self, network: Network, part: list[int]) -> list[int]:
        if self.hub is not None and self.hub not in network.graph:
            raise ValueError(f"hub must be a node ({listing(network.nodes)}); got {self.hub!r}")
        labels = [network.nodes[i] for i in part]
        hub = network.index[self.hub if self.hub in labels else centre(network.part_graph(part))]
        return [hub, *(i for i in part if i != hub)]

    def _update_part(self, nodes: list[int], x: Array, M: Array, step: Step, post: Post) -> None:
        hub, active = nodes[0], step.active_among(nodes)
        post.collect(active, hub)
        post.deliver([hub], nodes)
        x[nodes], M[nodes] = _fused(x[hub], M[hub], step, active)


class Sequential(_Relayed):
    """One estimate visits all nodes in depth-first order, and the last node tells everyone."""

    def _plan(self, network: Network, part: list[int]) -> list[int]:
        tour = nx.dfs_preorder_nodes(network.graph, network.nodes[part[0]])
        return [network.index[node] for node in tour]

    def _update_part(self, nodes: list[int], x: Array, M: Array, step: Step, post: Post) -> None:
        belief, active = (x[nodes[0]], M[nodes[0]]), step.active_among(nodes)
        # Part way round, a vague prior's covariance would lose digits. Summing first is the same.
        for stop in [active] if is_vague(belief[1], step.U[active]) else [[i] for i in active]:
            belief = _fused(*belief, step, stop)
        for here, there in pairwise(nodes):
            post.deliver([here], [there])
        post.deliver(nodes[-1:], nodes)
        x[nodes], M[nodes] = belief


def _middle(router: Router, nodes: list[int]) -> int:
    """Halfway between two of the nodes that are far apart."""
    one_end = nodes[router.hops(nodes[0])[nodes].argmax()]
    other_end = nodes[router.hops(one_end)[nodes].argmax()]
    return nodes[np.maximum(router.hops(one_end), router.hops(other_end))[nodes].argmin()]


class ClusterHead(_Relayed):
    """The active nodes report to one in their middle, which takes over from the last head.

    The head has the central estimate and tells the active nodes. All others only predict.
    """

    def _update_part(self, nodes: list[int], x: Array, M: Array, step: Step, post: Post) -> None:
        if not (active := step.active_among(nodes)):
            return
        head = _middle(step.run.memory["router"], active)
        served = step.run.memory.setdefault("last served", np.full(len(x), -1))
        previous = max(nodes, key=lambda node: (served[node], node == head))
        served[head] = step.t
        post.deliver([previous], [head])
        post.collect(active, head)
        post.deliver([head], active)
        x[active], M[active] = _fused(x[previous], M[previous], step, active)
