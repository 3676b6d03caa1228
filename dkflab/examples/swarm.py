"""The circling target of Olfati-Saber (2007), Section IV."""

from __future__ import annotations

import networkx as nx
import numpy as np

from ..graphs import random_geometric
from ..model import Model, Sensor
from ..scenario import Scenario

_TICK = 0.015


def circling_target(graph: nx.Graph | None = None, seed: int = 0) -> Scenario:
    """Very noisy sensors that take turns to see x and y; the later in the graph, the noisier.

    The default graph has 50 nodes and 242 links, drawn with `seed`. The paper gives no Q; we take
    unit noise through its B = 25ε I.
    """
    graph = random_geometric(50, 242, seed) if graph is None else graph
    turn = _TICK * np.array([[0, -2], [2, 0]])
    A = np.eye(2) + turn + turn @ turn / 2 + turn @ turn @ turn / 6
    model = Model(A, Q=(25 * _TICK) ** 2, x0=[15, -10], P0=10)
    sensors = {
        node: Sensor(np.eye(2)[k % 2], 30**2 * np.sqrt(k + 1)) for k, node in enumerate(graph)
    }
    return Scenario(graph, model, sensors)
