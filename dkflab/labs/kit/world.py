"""The target that the drawn sensors look at: a point in the plane."""

from __future__ import annotations

import zlib
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Array, Node
from ...model import Model, Sensor
from ...scenario import Data, Scenario
from .node_settings import settings_of
from .scene import By, Key

_ROWS = {"xy": [[1, 0], [0, 1]], "x": [[1, 0]], "y": [[0, 1]], "x+y": [[1, 1]]}
IDLE_KEY = Key("idle", "idle")


def wanderer(drift: float) -> Model:
    return Model(A=1, Q=drift, x0=[0, 0], P0=9)


WANDERER = wanderer(0.5)


def unit_noise(node: Node, seed: int, steps: int) -> Array:
    """It comes from the node's label, so editing one node leaves the others' readings alone."""
    return _drawn(repr(node), seed, steps).copy()


@lru_cache(maxsize=1024)  # seeding a generator for every node would be much of an edit's time
def _drawn(label: str, seed: int, steps: int) -> Array:
    return np.random.default_rng([seed, zlib.crc32(label.encode())]).standard_normal((steps, 2))


def sensed(graph: nx.Graph, steps: int, seed: int, model: Model = WANDERER) -> Data:
    """Readings of a target whose first two states are x and y."""
    truth = Scenario(nx.empty_graph(1), model, {}).simulate(steps, seed=seed).truth
    assert truth is not None
    kinds: dict[tuple[str, float], Sensor] = {}
    sensors, readings = {}, {}
    settings = (settings_of(graph, name) for name in ("measures", "noise", "active"))
    for node, measures, noise, active in zip(graph, *settings, strict=True):
        if (measures, noise) not in kinds:
            kinds[measures, noise] = Sensor(_ROWS[measures] @ np.eye(2, model.n), noise**2)
        sensor = sensors[node] = kinds[measures, noise]
        y = truth @ sensor.H.T + noise * unit_noise(node, seed, steps)[:, : sensor.m]
        readings[node] = y if active else np.full_like(y, np.nan)
    return Scenario(graph, model, sensors).observe(readings, truth)


def first_information(data: Data) -> tuple[Array, Array]:
    """Every node's U and u at step 0."""
    y = data.all_readings[0]
    weighing = data.scenario.weighing_at(0, ~np.isnan(y))
    return weighing.U, weighing.weights @ np.nan_to_num(y)[..., None]


def lone_spread(graph: nx.Graph) -> float | None:
    """The σ that one reading leaves the noisiest sensor, or None if any is blind along a line."""
    if set(settings_of(graph, "measures")) != {"xy"}:
        return None
    return float((1 / WANDERER.P0[0, 0] + max(settings_of(graph, "noise")) ** -2) ** -0.5)


def active_mask(graph: nx.Graph) -> Array:
    return np.array(settings_of(graph, "active"), dtype=bool)


def sensor_look(graph: nx.Graph) -> dict[str, Any]:
    """The parts of a `Look` that show who is idle, and who sees only x or y."""
    return {
        "idle": By(np.logical_not(settings_of(graph, "active")), "node"),
        "measures": By(settings_of(graph, "measures"), "node"),
    }
