"""Runs of node programs on one set of readings, with who spoke, at what cost and what error."""

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._base.checks import Array, Node
from ...filters import DMLE, Central, Estimates, EventTriggered, NodeFilter, SendOnceDMLE, Solo
from ...scenario import Scenario
from .methods import attempt
from .world import sensed, wanderer

STEPS, JUMP_STEP, JUMP = 20, 6, (8.0, 6.0)


class Trial(NamedTuple):
    result: Estimates
    squares: Array  # the nodes' mean squared error at each step
    messages: list[tuple[int, int, int]]  # step, sender, receiver
    # What a trigger compares, by step and node: its own update, and its neighbours' prediction.
    own: Array
    own_cov: Array
    expected: Array

    @property
    def bits(self) -> Array:
        return self.result.bits

    @property
    def cost(self) -> float:
        return float(self.bits[1:].sum(axis=1).mean())

    @property
    def error(self) -> float:
        return float(np.sqrt(self.squares[1:].mean()))


class Ground:
    """A drawing's readings of a slow target, which may jump. It keeps the trials run on it."""

    def __init__(self, graph: nx.Graph, seed: int, jumps: bool) -> None:
        self._calm = calm = sensed(graph, STEPS, seed, wanderer(0.05))
        assert calm.truth is not None and isinstance(calm.scenario, Scenario)
        self._shift = jumps * np.outer(np.arange(STEPS) >= JUMP_STEP, JUMP)
        self.truth, sensors = calm.truth + self._shift, calm.scenario.sensors
        readings = {i: y + self._shift @ sensors[i].at(0)[0].T for i, y in calm.readings.items()}
        self._scenario = calm.scenario
        self.data = calm.scenario.observe(readings, self.truth)
        arrays = self.truth.tobytes(), self.data.all_readings.tobytes()
        self.signature = graph.is_directed(), [*graph], [*graph.edges], arrays
        self._trials: dict[str, Trial] = {}

    @cached_property
    def central(self) -> Estimates:
        return Central().run_quietly(self.data)

    @cached_property
    def solo(self) -> Estimates:
        return Solo().run_quietly(self.data)

    @cached_property
    def exact_bits(self) -> dict[str, int]:
        """A step's bits for the two exact methods, if they can run on these links."""
        methods = {"DMLE": DMLE(), "SendOnceDMLE": SendOnceDMLE()}
        results, _ = attempt(methods, self._scenario.simulate(1, seed=0))
        return {name: int(result.bits.sum()) for name, result in results.items()}

    @property
    def is_whole(self) -> bool:
        return bool(nx.is_connected(self._scenario.graph.to_undirected()))

    @cached_property
    def _given_all_readings(self) -> Estimates:
        return Central().run_quietly(self._calm)

    def squares(self, result: Estimates) -> Array:
        """The squared error to expect at each step, given the readings.

        This is far steadier than one run's own error, in which a poor filter can be lucky.
        """
        best = self._given_all_readings
        gap = result.mean - best.mean - self._shift[:, None]
        return ((gap**2).sum(axis=-1) + np.trace(best.cov, axis1=2, axis2=3)).mean(axis=1)

    def trial(self, method: NodeFilter) -> Trial:
        if repr(method) not in self._trials:
            self._trials[repr(method)] = self._watched(method)
        return self._trials[repr(method)]

    def _watched(self, method: NodeFilter) -> Trial:
        kind, number = type(method), {node: i for i, node in enumerate(self.data.scenario.nodes)}
        own, expected = np.full((2, STEPS, len(number), 2), np.nan)
        own_cov, messages = np.zeros((*own.shape, 2)), set()

        def begin(node: Any) -> None:
            place = node.step, number[node.name]
            if kind is EventTriggered and node.told:
                expected[place] = node.predict(*node.told)[0]
            kind.begin(node)
            own[place], own_cov[place] = node.x, node.P

        def send(node: Any, round: int, neighbour: Node) -> Any:
            message = kind.send(node, round, neighbour)
            if message is not None and neighbour in number:
                messages.add((node.step, number[node.name], number[neighbour]))
            return message

        watched = copy(method)
        watched.__class__ = type(kind.__name__, (kind,), {"begin": begin, "send": send})
        result = watched.run_quietly(self.data)
        return Trial(result, self.squares(result), sorted(messages), own, own_cov, expected)
