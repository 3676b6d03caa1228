"""The targets and the sensor grid of Wu, Fu, Xu and Lu, Sections 6.1 and 6.2."""

from __future__ import annotations

from collections.abc import Callable

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from .._base.checks import Array, Node, numbers, real_number
from .._base.clocks import intervals
from ..graphs import grid, positions
from ..model import Model, Sensor
from ..scenario import Data, Scenario


def constant_velocity(
    x0: ArrayLike = (-20, -15, 1.5, 1),
    *,
    times: ArrayLike | None = None,
    q: float | None = None,
    P0: ArrayLike = 0.2,
) -> Model:
    """A target whose velocity is a random walk. `x0` is its coordinates, and then their rates.

    Give the `times` of a log's rows, however uneven, and `q`, the variance that a velocity gains
    in a unit of time. Dates count in seconds. Without `times`, every step lasts one unit.
    Without either, this is the paper's target: it gives two process variances for four states,
    and we read them as position and velocity.

    >>> constant_velocity([0, 1], times=[0, 0.5, 2.5], q=3).at(1)
    (array([[1., 2.],
           [0., 1.]]), array([[8., 6.],
           [6., 6.]]))
    """
    if (size := numbers(x0, "x0").size) % 2 or not size:
        raise ValueError(f"x0 must hold the coordinates and then as many rates; got {size} numbers")
    axes = np.eye(size // 2)
    if q is None:
        if times is not None:
            raise ValueError("With times, give q: the variance that a velocity gains in unit time")
        return Model(np.kron([[1, 1], [0, 1]], axes), np.kron(np.diag([0.1, 0.05]), axes), x0, P0)
    # The last row leads nowhere, and gets a step of no length.
    dt = np.array(1.0) if times is None else np.append(intervals(times, "times"), 0)
    A = np.array([[dt**0, dt], [0 * dt, dt**0]])
    Q = real_number(q, "q", 0) * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    A, Q = (np.kron(np.moveaxis(part, [0, 1], [-2, -1]), axes) for part in (A, Q))
    model = Model(A, Q, x0, P0)
    model.step_lengths = None if times is None else dt[:-1]
    return model


def spiral(x0: ArrayLike = (25, 5)) -> Model:
    """The second target. Its A is 2 × 2, so we read its state as a position, which spirals in."""
    return Model([[0.9, 0.9], [-0.1, 0.91]], Q=np.diag([0.1, 0.05]), x0=x0, P0=0.2)


def tracking_grid(model: Model | None = None) -> Scenario:
    """7 × 7 position sensors, 10 apart around the origin, linked along their rows and columns."""
    model, graph = model or constant_velocity(), grid(7, spacing=10)
    nx.set_node_attributes(
        graph, {i: (x - 30, y - 30) for i, (x, y) in positions(graph).items()}, "pos"
    )
    return Scenario(graph, model, Sensor(np.eye(2, model.n), R=0.08))


def detection(graph: nx.Graph, radius: float = 15) -> Callable[[int, Array], list[Node]]:
    """A rule for `simulate(active=…)`: the nodes within `radius` of the first two states."""
    nodes, places = list(graph), np.array(list(positions(graph).values()))
    radius = real_number(radius, "radius", 0)

    def within_range(step: int, state: Array) -> list[Node]:
        return [nodes[i] for i in np.flatnonzero(np.hypot(*(places - state[:2]).T) <= radius)]

    return within_range


def stack_targets(*targets: Data) -> Data:
    """Several targets that one network watches, as a single target with all their states."""
    first, scenarios = targets[0], [target.scenario for target in targets]
    for target in targets:
        scenario = target.scenario
        if (scenario.nodes, target.steps, target.runs) != (
            first.scenario.nodes,
            first.steps,
            first.runs,
        ):
            raise ValueError(
                f"Targets must share their nodes, steps and runs; got {first} and {target}"
            )
        if len(scenario.sensors) < len(scenario.nodes) or not scenario.is_linear:
            raise ValueError(
                "To stack targets, each needs a linear model and a linear sensor on every node"
            )

    def diagonal(parts: list[Model] | list[Sensor], which: int) -> Callable[[int], Array]:
        return lambda step: block_diag(*(part.at(step)[which] for part in parts))

    def offsets(parts: list[Model] | list[Sensor]) -> Callable[[int], Array] | None:
        if all(part.offset is None for part in parts):
            return None
        return lambda step: np.concatenate([part.offset_at(step) for part in parts])

    def joined(parts: list[Sensor]) -> Sensor:
        H, R = diagonal(parts, 0), diagonal(parts, 1)
        if all(part.is_constant for part in parts):
            return Sensor(H(0), R(0), offset=offsets(parts))
        return Sensor(H, R, offset=offsets(parts))

    models, nodes = [scenario.model for scenario in scenarios], first.scenario.nodes
    x0, P0 = np.concatenate([m.x0 for m in models]), block_diag(*(m.P0 for m in models))
    model = Model(diagonal(models, 0), diagonal(models, 1), x0, P0, offset=offsets(models))
    sensors = {node: joined([scenario.sensors[node] for scenario in scenarios]) for node in nodes}
    readings = {
        node: np.concatenate([t.readings[node] for t in targets], axis=-1) for node in nodes
    }
    truths = [target.truth for target in targets if target.truth is not None]
    truth = np.concatenate(truths, axis=-1) if len(truths) == len(targets) else None
    return Scenario(first.scenario.graph_at, model, sensors).observe(readings, truth, first.runs)
