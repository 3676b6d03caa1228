"""Systems in which every node has a state of its own, for `Interlaced`. Node i owns state i − 1."""

from __future__ import annotations

from collections.abc import Collection

import networkx as nx
import numpy as np

from .._base.checks import Array, real_number, whole_number
from ..graphs import positions, ring
from ..model import Model, NonlinearModel, Sensor
from ..scenario import Scenario

_SIX_SENSORS = [
    [1, 0, 0.2, 0, 0, 0],
    [0, 10, 0.2, 0, 0, 0],
    [5, 6, 6, 5, 0, 0],
    [0, 0, 5, 6, 5, 6],
    [0, 0, 0, 0.1, 15, 0.1],
    [0, 0, 0, 0.1, 0.1, 1],
]


def own_states(scenario: Scenario) -> dict[object, list[int]]:
    """`blocks` in which the k-th node owns the k-th state."""
    return {node: [k] for k, node in enumerate(scenario.nodes)}


def six_nodes(coupling: float = 1.0) -> Scenario:
    """Section 5 of Li, Fu and Zhang. `coupling` scales what a sensor sees of other nodes' states."""
    graph = nx.empty_graph(range(1, 7))
    graph.add_edges_from([(1, 3), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)])
    places = [(10, 54), (10, 10), (36, 32), (64, 32), (90, 54), (90, 10)]
    nx.set_node_attributes(graph, dict(zip(graph, places, strict=True)), "pos")
    H = np.array(_SIX_SENSORS) * np.where(np.eye(6), 1, real_number(coupling, "coupling"))
    model = Model(np.diag([0.65, 0.65, 0.49, 0.72, 0.61, 0.61]), Q=1, x0=np.zeros(6), P0=0.5)
    return Scenario(graph, model, {node: Sensor(H[node - 1], R=100) for node in graph})


def coupled_ring(nodes: int = 6) -> Scenario:
    """A nonlinear ring: xᵢ ← 0.6 xᵢ + 0.2 sin xᵢ + 0.15 tanh xᵢ₋₁. Sensor i sees xᵢ + 0.2 xᵢ₊₁."""
    graph = nx.convert_node_labels_to_integers(ring(whole_number(nodes, "nodes", 3)), first_label=1)
    eye = np.eye(nodes)
    before = np.roll(eye, -1, axis=1)

    def f(x: Array) -> Array:
        return 0.6 * x + 0.2 * np.sin(x) + 0.15 * np.tanh(before @ x)

    # The slope of sin lies within 1 of 0, and that of tanh within ½ of ½.
    cone = 0.6 * eye + 0.075 * before, 0.2 * eye + 0.075 * before
    model = NonlinearModel(f, Q=0.5, x0=np.zeros(nodes), P0=1, cone=cone)
    return Scenario(graph, model, {i: Sensor((eye + 0.2 * before.T)[i - 1], R=0.5) for i in graph})


def ieee14(angle_meters: Collection[int] = (1,), flow_meters: bool = True) -> Scenario:
    """The IEEE 14-bus grid, with each bus's voltage angle in degrees off its usual value.

    The lines and reactances are real, from PYPOWER's case14 (Zimmerman, Murillo-Sánchez and
    Thomas, "MATPOWER", 2011). The motion is invented: each angle drifts alone, by 0.3° a step.
    With `flow_meters`, each bus measures the power on its lines to 0.02 per unit, in the linear
    DC model. The buses in `angle_meters` also measure their own angle, to 0.2°.
    """
    from pypower.case14 import case14

    graph, eye = nx.empty_graph(range(1, 15)), np.eye(14)
    graph.add_weighted_edges_from(
        ((int(a), int(b), x) for a, b, _, x, *_ in case14()["branch"]), "reactance"
    )
    nx.set_node_attributes(graph, positions(graph), "pos")
    if unknown := set(angle_meters) - set(graph):
        raise ValueError(f"angle_meters must name buses from 1 to 14; got {sorted(unknown)}")
    sensors = {}
    for bus in graph:
        lines = graph.edges(bus, data="reactance") if flow_meters else []
        rows = [(np.radians(eye[bus - 1] - eye[other - 1]) / x, 0.02) for _, other, x in lines]
        rows += [(eye[bus - 1], 0.2)] * (bus in angle_meters)
        if rows:
            sensors[bus] = Sensor([H for H, _ in rows], np.diag([sigma**2 for _, sigma in rows]))
    return Scenario(graph, Model(0.95, Q=0.3**2, x0=np.zeros(14), P0=1), sensors)
