"""The pushed target of Talebi and Werner, Section IV."""

from __future__ import annotations

import networkx as nx
import numpy as np

from ..graphs import random_geometric
from ..model import Model, Sensor
from ..scenario import Scenario


def pushed_target(graph: nx.Graph | None = None, seed: int = 0) -> Scenario:
    """State (x, y, vx, vy), two inputs, and position sensors, every second one four times as noisy.

    The default graph has 200 nodes and 732 links, drawn with `seed`. Q has rank 2.
    """
    graph = random_geometric(200, 732, seed) if graph is None else graph
    eye, R = np.eye(2), np.array([[0.052, 0.01], [0.01, 0.052]])
    Q = np.kron([[0.025, 0.5], [0.5, 10]], eye) / 1000
    model = Model(
        np.kron([[1, 0.1], [0, 1]], eye), Q, np.zeros(4), 1, B=np.kron([[0.5], [0.1]], eye)
    )
    kinds = Sensor(np.eye(2, 4), R), Sensor(np.eye(2, 4), 4 * R)
    return Scenario(graph, model, {node: kinds[k % 2] for k, node in enumerate(graph)})
