"""Who measures the system, and who can talk to whom."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import networkx as nx

from .._base.checks import Array, Node, a_graph, listing
from ..model import Model, Sensor
from .sensing import SensorBank, Weighing

type GraphLike = nx.Graph | Sequence[nx.Graph] | Callable[[int], nx.Graph]


class Deployment:
    """The part of a `Scenario` that stands before any reading is made, and that data refers to."""

    def __init__(
        self, graph: GraphLike, model: Model, sensors: Sensor | Mapping[Node, Sensor | None]
    ) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"model must be a dkflab.Model; got {type(model).__name__}")
        self.model = model
        graphs: Any = graph if callable(graph) else _snapshots(graph)
        self.graph: nx.Graph = _snapshot(graphs(0), "graph") if callable(graphs) else graphs[0]
        self._graphs = graphs
        self._graph_varies = not isinstance(graph, nx.Graph)
        self.nodes: tuple[Node, ...] = tuple(self.graph)
        if not self.nodes:
            raise ValueError("graph must have at least one node; got an empty graph")
        self._index = {node: i for i, node in enumerate(self.nodes)}
        self._sensors = self._placed(sensors)
        self._bank = SensorBank(self.nodes, self._sensors, model)

    @property
    def sensors(self) -> Mapping[Node, Sensor]:
        """The sensor of every node that has one."""
        return MappingProxyType(self._sensors)

    @property
    def component_mask(self) -> Array:
        """Which components each node's sensor has: booleans, (nodes, widest sensor)."""
        return self._bank.exists

    @property
    def is_linear(self) -> bool:
        """Whether the model and all the sensors are."""
        return self.model.is_linear and self.has_linear_sensors

    @property
    def has_linear_sensors(self) -> bool:
        return not self._bank.curved

    @property
    def has_constant_sensors(self) -> bool:
        return self._bank.constant

    @property
    def has_sensor_offsets(self) -> bool:
        return self._bank.has_offsets

    @property
    def has_constant_graph(self) -> bool:
        return not self._graph_varies

    def graph_at(self, step: int) -> nx.Graph:
        """The graph at `step`."""
        if step == 0 or not self._graph_varies:
            return self.graph
        name = f"graph at step {step}"
        if callable(self._graphs):
            graph = _snapshot(self._graphs(step), name)
        elif step < len(self._graphs):
            graph = self._graphs[step]
        else:
            last = len(self._graphs) - 1
            raise ValueError(f"graph lists steps 0 to {last}, but step {step} is needed")
        if graph.nodes.keys() != self._index.keys():
            odd = listing(graph.nodes.keys() ^ self._index.keys())
            raise ValueError(f"{name} must have the same nodes as at step 0; they differ in {odd}")
        return graph

    def number_of(self, node: Node) -> int:
        """The node's place in `nodes`, and so in every array."""
        return self._index[node]

    def require_nodes(self, labels: Any, name: str) -> None:
        """Refuse an argument called `name` if it has labels that are not nodes."""
        if unknown := [label for label in labels if label not in self.graph]:
            raise ValueError(
                f"{name} names nodes that are not in the graph: {listing(unknown)}. "
                f"The graph has {listing(self.nodes)}"
            )

    def weighing_at(self, step: int, measured: Array | None = None) -> Weighing:
        """What each node's `measured` components are worth at `step`; by default, all it has."""
        return Weighing(*self._bank.at(step), self.component_mask if measured is None else measured)

    def without_offsets(self, step: int, y: Array) -> Array:
        """One step's readings, (nodes, widest sensor, runs), less the sensors' known biases."""
        return y if (offsets := self._bank.offsets(step)) is None else y - offsets

    def linearised_at(
        self, step: int, x: Array, y: Array, measured: Array, P: Array | None = None
    ) -> tuple[Weighing, Array]:
        """The weighing and the readings of the sensors' tangents at the beliefs `(x, P)`."""
        H, R, y = self._bank.linearised(step, x, P, y, measured)
        return Weighing(H, R, measured), y

    def readings_of(self, truth: Array, noise: Array, first_step: int = 0) -> Array:
        """Overwrite unit `noise` (steps, nodes, width, runs) with the readings it leads to."""
        return self._bank.read(truth, noise, first_step)

    def _placed(self, sensors: Any) -> dict[Node, Sensor]:
        if isinstance(sensors, Sensor):
            sensors = dict.fromkeys(self.nodes, sensors)
        if not isinstance(sensors, Mapping):
            raise TypeError(
                f"sensors must be one Sensor or {{node: Sensor}}; got {type(sensors).__name__}"
            )
        self.require_nodes(sensors, "sensors")
        placed = {node: sensors[node] for node in self.nodes if sensors.get(node) is not None}
        for node, sensor in placed.items():
            if not isinstance(sensor, Sensor):
                raise TypeError(f"sensors[{node!r}] must be a Sensor; got {type(sensor).__name__}")
            if sensor.is_linear and sensor.n != self.model.n:
                raise ValueError(
                    f"H of node {node!r} must have shape {(sensor.m, self.model.n)} "
                    f"(components × states); got {(sensor.m, sensor.n)}"
                )
        return placed


def _snapshot(graph: Any, name: str) -> nx.Graph:
    # A copy, so that editing the graph later cannot change data that was made from it.
    return nx.freeze(a_graph(graph, name).copy())


def _snapshots(graphs: Any) -> list[nx.Graph]:
    if not isinstance(graphs, list | tuple) or not graphs:
        return [_snapshot(graphs, "graph")]
    copies: dict[int, nx.Graph] = {}
    for step, graph in enumerate(graphs):
        if id(graph) not in copies:
            copies[id(graph)] = _snapshot(graph, f"graph at step {step}")
    return [copies[id(graph)] for graph in graphs]
