"""The experiments of Zhang and Mourikis, Section IV. The paper does not give its random models."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from .._base.checks import Array, real_number
from ..graphs import positions
from ..model import Model, RangeSensor, Sensor
from ..scenario import Scenario


def one_way_four() -> nx.DiGraph:
    """The paper's four nodes: 4 hears everyone, 1 hears 4, 3 hears 2, and 2 hears no one."""
    graph = nx.empty_graph([1, 2, 3, 4], nx.DiGraph)
    graph.add_edges_from([(4, 1), (2, 3), (1, 4), (2, 4), (3, 4)])
    nx.set_node_attributes(graph, {1: (10, 32), 2: (84, 54), 3: (84, 10), 4: (46, 32)}, "pos")
    return graph


def random_system(graph: nx.Graph, seed: int | None = None, drift: float = 0.01) -> Scenario:
    """Four states turned by a random orthogonal A, and a random two-component sensor on each node.

    Q is `drift` times a random covariance of order one, and each R is such a covariance.
    """
    rng = np.random.default_rng(seed)

    def covariance(size: int) -> Array:
        root = rng.normal(size=(size, size))
        return root @ root.T / size + 0.1 * np.eye(size)

    A = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    model = Model(A, real_number(drift, "drift", 0) * covariance(4), np.zeros(4), P0=1)
    return Scenario(
        graph, model, {i: Sensor(rng.normal(size=(2, 4)), covariance(2)) for i in graph}
    )


def beacons(
    graph: nx.Graph, x0: Sequence[float] = (25, 24, 1.2, 0.4), spread: float = 3.0
) -> Scenario:
    """Every node measures its distance, to within 1, to a target with state (x, y, vx, vy).

    `spread` is the standard deviation of the first guess at the position.
    """
    A = np.kron([[1, 1], [0, 1]], np.eye(2))
    P0 = np.diag([spread**2, spread**2, 0.04, 0.04])
    model = Model(A, np.diag([0.01, 0.01, 0.002, 0.002]), x0, P0)
    return Scenario(
        graph, model, {node: RangeSensor(pos, 1) for node, pos in positions(graph).items()}
    )
