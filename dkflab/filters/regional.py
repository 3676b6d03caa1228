"""Filters for a field, where every node has a state of its own that resembles its neighbours'."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base.checks import Node, whole_number
from ..model import Model
from ..network import Network, apply, pair_size
from ..network.link_arrays import shortest_routes
from ..network.routing import Flood
from .baselines import KalmanOnSums
from .dmle import final_sums
from .kalman import predict
from .running import Belief, Run, Step


class Regional(KalmanOnSums):
    """Each node takes the readings within `radius` hops as readings of its own state.

    With `once=False` it runs `radius` rounds of DMLE on the uncut graph, as printed in Section 5
    of Wu, Fu, Xu and Lu; a loop of up to 2 × `radius` links then counts some readings again.
    `models` is `{node: Model}` for the nodes whose model is not the scenario's.
    """

    _survives = "nothing"
    _settles = True

    def __init__(
        self, radius: int = 1, once: bool = True, models: Mapping[Node, Model] | None = None
    ) -> None:
        self.radius = whole_number(radius, "radius", 0)
        self.once = bool(once)
        self.models = None if models is None else dict(models)

    def keeps_more_than_a_belief(self) -> bool:
        return bool(self.models)  # with a model of its own, a node's error follows the state

    def _sums(self, step: Step) -> Belief:
        if self.once:
            reach = step.run.memory["flood"].spread(step.active, pair_size(step.model.n))
            return apply(reach, step.U), apply(reach, step.u)
        return final_sums(step.network, step.U, step.u, self.radius)

    def _connect(self, network: Network, run: Run) -> Network:
        flood = run.memory["flood"] = Flood(network, self.radius)
        if not self.once:
            network.require_two_way(repr(self))
            ones = np.ones((network.size, 1, 1))
            walks, _ = final_sums(Network(network.graph, network.nodes), ones, ones, self.radius)
            terms, sensors = walks.ravel(), flood.reach.sum(axis=1)
            if terms[i := (terms * (terms > sensors)).argmax()] > sensors[i]:
                run.say(
                    "loops",
                    f"The graph has loops of {2 * self.radius} links or fewer, so {self!r} counts "
                    f"readings more than once: node {network.nodes[i]!r} adds {terms[i]:.0f} terms "
                    f"from {sensors[i]:.0f} nodes.",
                )
        return super()._connect(network, run)

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        if not self.models:
            return super()._prior(posterior, step)
        memory = step.run.memory
        if posterior is None:
            models = memory["models"] = self._model_of_each_node(step.run)
            memory["constant"] = all(model.is_constant for model in models)
            memory["pushed"] = [i for i, model in enumerate(models) if model.offset is not None]
            x = np.array([model.x0 for model in models])[:, :, None]
            return x.repeat(step.y.shape[-1], axis=2), np.array([model.P0 for model in models])
        if step.t == 1 or not memory["constant"]:
            memory["A, Q"] = np.array([model.at(step.t - 1) for model in memory["models"]])
        x, P = predict(*posterior, *memory["A, Q"].swapaxes(0, 1))
        for i in memory["pushed"]:
            x[i] += memory["models"][i].offset_at(step.t - 1)[:, None]
        return x, P

    def _model_of_each_node(self, run: Run) -> list[Model]:
        scenario, given = run.scenario, self.models or {}
        scenario.require_nodes(given, "models")
        for node, model in given.items():
            if not isinstance(model, Model) or model.n != scenario.model.n:
                raise ValueError(
                    f"models[{node!r}] must be a Model with as many states as the scenario's "
                    f"{scenario.model!r}; got {model!r}"
                )
        return [given.get(node, scenario.model) for node in scenario.nodes]


class NearestNeighbour(KalmanOnSums):
    """An active node filters its own reading; an idle one, that of the nearest active node.

    Distance is measured along the links, by the nodes' `pos` if all have one, or else in hops.
    Of equally near nodes, the one that is fewer hops away wins, and then the later neighbour.
    """

    _survives = "nothing"
    _settles = True

    def _connect(self, network: Network, run: Run) -> Network:
        places = [network.graph.nodes[node].get("pos") for node in network.nodes]
        lengths = np.ones(len(network.senders))
        if all(place is not None for place in places):
            ends = np.array(places, dtype=float)[[network.senders, network.receivers]]
            lengths = np.maximum(np.linalg.norm(ends[0] - ends[1], axis=-1), np.finfo(float).tiny)
        run.memory["lengths"] = network.matrix(lengths).T.tocsr()
        return super()._connect(network, run)

    def _sums(self, step: Step) -> Belief:
        network, source = step.network, np.arange(step.network.size)
        if step.active.any():
            _, parents = shortest_routes(step.run.memory["lengths"], np.flatnonzero(step.active))
            informed = step.active
            while len(
                next_ := np.flatnonzero((parents >= 0) & informed[parents.clip(0)] & ~informed)
            ):
                for _ in network.rounds(1):
                    network.send_on(network.numbers(parents[next_], next_), pair_size(step.model.n))
                source[next_], informed[next_] = source[parents[next_]], True
        return step.U[source], step.u[source]
