"""The continuous-time Kalman-consensus filter: Proposition 2 of Olfati-Saber (2007)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, counted, numbers, real_number, shaped
from .._base.covariance import invertible, solve_symmetric, symmetric, variances
from .._base.labels import by_node, in_component_order
from ..network import Network
from ..scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class Flow:
    """The filter at each of `times`, and the two quantities of the proposition."""

    times: Array
    truth: Array  # (times, n)
    mean: Array  # (times, nodes, n)
    cov: Array  # (times, nodes, n, n)
    lyapunov: Array  # V = Σ ηᵢᵀPᵢ⁻¹ηᵢ, where ηᵢ is node i's error
    potential: Array  # Ψ = Σ over links of ‖x̂ᵢ − x̂ⱼ‖²

    def __repr__(self) -> str:
        return f"Flow({counted(len(self.times), 'time')}, {counted(self.mean.shape[1], 'node')})"


def kalman_consensus_flow(
    scenario: Scenario,
    times: ArrayLike,
    start: ArrayLike,
    gamma: float = 1.0,
    guesses: ArrayLike | None = None,
) -> Flow:
    """Integrate equation (18) without noise, for a target that starts at `start`.

    The model is read as dx/dt = Ax + offset + w, and Q and R as noise intensities. Each node uses its own
    sensor, and begins at its row of `guesses` (nodes, n), or else at the model's x0.
    """
    from scipy.integrate import solve_ivp

    model, network = scenario.model, Network(scenario.graph)
    network.require_two_way("kalman_consensus_flow")
    is_constant = (
        model.is_constant and scenario.has_constant_sensors and scenario.has_constant_graph
    ) and not (callable(model.offset) or np.ndim(model.offset) > 1)
    if not (scenario.is_linear and is_constant):
        raise ValueError("The flow needs a linear model, sensors and a graph that do not change")
    if not invertible(model.P0):
        raise ValueError("P0 must be positive definite, because the Lyapunov function inverts it")
    times, gamma = numbers(times, "times"), real_number(gamma, "gamma", 0)
    if times.ndim != 1 or len(times) < 2 or (np.diff(times) <= 0).any():
        raise ValueError("times must be two or more increasing numbers")
    N, n, (A, Q), U = network.size, model.n, model.at(0), scenario.weighing_at(0).U
    x, push = np.atleast_1d(numbers(in_component_order(start, n), "start")), model.offset_at(0)
    shaped(x, (n,), "start", "one entry for each state")
    if isinstance(rows := by_node(in_component_order(guesses, n), network.nodes, "guesses"), dict):
        rows = [rows.get(node, model.x0) for node in network.nodes]
    means = np.tile(model.x0, (N, 1)) if guesses is None else numbers(rows, "guesses")
    shaped(means, (N, n), "guesses", "nodes × states")

    def unpack(flat: Array) -> tuple[Array, Array, Array]:
        x, mean, P = np.split(flat, [n, n + N * n], axis=-1)
        lead = flat.shape[:-1]
        return x, mean.reshape(*lead, N, n, 1), symmetric(P.reshape(*lead, N, n, n))

    def rate(_: float, flat: Array) -> Array:
        x, mean, P = unpack(flat)
        mean_rate = (
            A @ mean + push[:, None] + P @ U @ (x[:, None] - mean) + gamma * P @ network.pull(mean)
        )
        return np.concatenate([A @ x + push, mean_rate, A @ P + P @ A.T + Q - P @ U @ P], axis=None)

    begin = np.concatenate([x, means, np.tile(model.P0, (N, 1, 1))], axis=None)
    sigma = np.sqrt(variances(model.P0))
    units = np.concatenate([np.tile(sigma, N + 1), np.tile(np.outer(sigma, sigma).ravel(), N)])
    solution = solve_ivp(rate, times[[0, -1]], begin, "LSODA", times, rtol=1e-9, atol=1e-12 * units)
    if not solution.success:
        raise ValueError(f"The flow could not be integrated: {solution.message}")
    truth, mean, P = unpack(solution.y.T)
    error = truth[:, None, :, None] - mean
    lyapunov = (error * solve_symmetric(P, error)).sum(axis=(1, 2, 3))
    potential = ((mean[:, network.senders] - mean[:, network.receivers]) ** 2).sum(
        axis=(1, 2, 3)
    ) / 2
    return Flow(times, truth, mean[..., 0], P, lyapunov, potential)
