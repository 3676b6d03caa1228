"""How far apart the nodes are, and how hard they can be pulled together."""

from __future__ import annotations

from collections.abc import Callable

import networkx as nx
import numpy as np
from scipy.linalg import block_diag

from .._base.angles import centre, wrapped
from .._base.checks import Array, listing, one_of, real_number
from ..filters import KCIF, EstimateConsensus, Estimates, HighPass, KalmanConsensus
from ..filters.kalman import condition, predict
from ..network import Links, Network, Radio
from ..scenario import Scenario

_KINDS = (HighPass, EstimateConsensus, KalmanConsensus, KCIF)
_MOST_STATES = 2000


def disagreement(estimates: Estimates) -> Array:
    """‖δ‖ at each step: the root of the nodes' summed squared distances from their mean."""
    mean, angles = estimates.mean, estimates.angles
    apart = wrapped(mean - centre(mean, angles, over=-2), angles)
    return np.sqrt((apart**2).sum(axis=(-2, -1)))


def disagreement_potential(estimates: Estimates, graph: nx.Graph) -> Array:
    """Ψ at each step: the sum over the graph's links of ‖x̂ᵢ − x̂ⱼ‖²."""
    if odd := set(graph) ^ set(estimates.nodes):
        raise ValueError(f"graph must have the estimates' nodes; they differ in {listing(odd)}")
    links = Links(graph.to_undirected(as_view=True), estimates.nodes)
    apart = estimates.mean[..., links.senders, :] - estimates.mean[..., links.receivers, :]
    return (wrapped(apart, estimates.angles) ** 2).sum(axis=(-2, -1)) / 2


def error_growth(kind: type, scenario: Scenario, gain: float, steps: int = 200) -> float:
    """The factor by which a consensus filter's most stubborn error changes in one step.

    `kind` is `HighPass`, `EstimateConsensus`, `KalmanConsensus` or `KCIF`. Above 1, it diverges.
    All sensors are taken as active, and the covariances as they are after `steps`.
    """
    return growth_by_gain(kind, scenario, steps)(real_number(gain, "gain", 0))


def gain_limit(kind: type, scenario: Scenario, steps: int = 200) -> float:
    """The gain above which `error_growth` says that the filter diverges; infinite with no links."""
    from scipy.optimize import brentq

    growth = growth_by_gain(kind, scenario, steps)
    if not (lambda_max := Links(scenario.graph).laplacian_radius):
        return np.inf
    if kind is HighPass:
        return 2 / lambda_max
    # A part of the state that nobody sees keeps its factor at any gain, so look past that.
    neutral, high = max(1.0, growth(0.0)) + 1e-6, 1 / lambda_max
    while growth(high) <= neutral:  # a gain has units, so the limit may be of any size
        if (high := 16 * high) > 1e48:
            return np.inf
    while growth(high / 16) > neutral:
        high /= 16
    return float(
        brentq(lambda gain: growth(gain) - neutral, high / 16, high, xtol=1e-300, rtol=1e-5)
    )


def growth_by_gain(kind: type, scenario: Scenario, steps: int) -> Callable[[float], float]:
    """`error_growth` as a function of the gain, with the work that all gains share done once."""
    one_of(getattr(kind, "__name__", kind), [k.__name__ for k in _KINDS], "kind")
    network, model = Network(scenario.graph), scenario.model
    N, n = network.size, model.n
    if not scenario.is_linear or N * n > _MOST_STATES:
        raise ValueError(
            f"Stability is worked out for linear scenarios of up to {_MOST_STATES} nodes × states"
        )
    L = network.laplacian.toarray()
    if kind is HighPass:
        rates = np.sort(np.abs(np.linalg.eigvals(L)))[network.part_count :]
        return lambda gain: float(np.abs(1 - gain * rates).max(initial=0))
    (A, Q), U = model.at(0), network.gather(scenario.weighing_at(0).U)
    zero, P = np.zeros((N, n, 1)), np.broadcast_to(model.P0, U.shape)
    for _ in range(steps):
        _, P = predict(*condition(zero, P, U, zero), A, Q)
    _, M = condition(zero, P, U, zero)
    kept, _ = condition(np.eye(n), P, U, np.zeros((n, n)))  # I − MU
    kept, L, A = block_diag(*kept), np.kron(L, np.eye(n)), np.kron(np.eye(N), A)
    pull = (
        L @ kept
        if kind is EstimateConsensus
        else block_diag(*kind(1.0).pull_gain(P, M, network)) @ L
    )
    return lambda gain: float(np.abs(np.linalg.eigvals((kept - gain * pull) @ A)).max())


def growth_on_radio(
    kind: type, scenario: Scenario, gains: Array, radio: Radio, steps: int
) -> Array:
    """The typical factor for each gain when packets are lost, so that every step's is another.

    An error is carried through the radio's own losses, and measured over the last half of them.
    """
    network, model = Network(scenario.graph), scenario.model
    (A, Q), own = model.at(0), scenario.weighing_at(0).U
    network.radio, P = radio, np.broadcast_to(model.P0, own.shape)
    error = np.random.default_rng(0).standard_normal((network.size, model.n, len(gains)))
    logs = np.zeros((steps, len(gains)))
    for network.step in range(steps):
        next(network.rounds(1))
        if kind is HighPass:  # what all nodes of a part share is the signal, and no error
            error = error + gains * network.pull(error)
            for part in np.unique(network.parts):
                error[network.parts == part] -= error[network.parts == part].mean(axis=0)
        else:
            kept, M = condition(error, P, network.gather(own), 0 * error)
            if kind is EstimateConsensus:
                next(network.rounds(1))
                pull = network.pull(kept)
            else:
                pull = kind(1.0).pull_gain(P, M, network) @ network.pull(error)
            error, P = predict(kept + gains * pull, M, A, Q)
        size = np.maximum(np.sqrt((error**2).sum(axis=(0, 1))), np.finfo(float).tiny)
        error, logs[network.step] = error / size, np.log(size)
        network.take_counts()
    return np.exp(logs[steps // 2 :].mean(axis=0))
