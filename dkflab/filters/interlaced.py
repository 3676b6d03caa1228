"""Filters in which every node estimates only its own part of the state.

Source: Li, Fu and Zhang, "A new distributed Kalman filtering based on means-square estimation
upper bounds", Algorithm 1. Where our copy has Ā⁻¹ in (7a), this uses the transpose.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from .._base.checks import Array, Node, real_number
from .._base.covariance import solve_symmetric, symmetric
from ..network import pair_size
from ..scenario import Deployment
from .running import Run, Step
from .running.blocks import BlockFilter, Blocks, Bounds
from .running.estimates import BlockEstimates as BlockEstimates  # its released home

_RUNAWAY = 1e12


class Interlaced(BlockFilter):
    """`blocks` is `{node: the indices of its states}`, and must cover every state once.

    A node may have a block, a sensor, both or neither. Nodes that the dynamics or a sensor couple
    must be neighbours. `alpha` and `beta` are the paper's α and β; left out, each node picks at
    each step those that make its bound smallest. Nonlinear dynamics need the model's `cone`.
    """

    def __init__(
        self, blocks: Mapping[Node, Any], alpha: float | None = None, beta: float | None = None
    ) -> None:
        super().__init__(blocks)
        self.alpha = None if alpha is None else real_number(alpha, "alpha", 0)
        self.beta = None if beta is None else real_number(beta, "beta", 0)

    def _predict_and_update(
        self, x: Array, bound: Bounds, step: Step, blocks: Blocks
    ) -> tuple[Array, Bounds]:
        nodes = _Neighbours(step, blocks)
        if step.t:
            x, bound = nodes.predict(x, bound, self.beta)
        step.linearise(x[None])  # the sensors are linear, so this only wraps readings of angles
        return nodes.update(x, bound, self.alpha)

    def _require(self, scenario: Deployment) -> None:
        for node, sensor in scenario.sensors.items():
            if not sensor.is_linear:
                raise ValueError(f"Interlaced needs linear sensors; node {node!r} has none")
        if not scenario.model.is_linear and getattr(scenario.model, "cone", None) is None:
            raise ValueError(
                "Interlaced needs a NonlinearModel's cone=(F, slack) to bound its errors"
            )

    def _diagnose(self, run: Run, bounds: Bounds) -> None:
        owners = list(bounds)
        sizes = np.array([np.trace(bound, axis1=1, axis2=2) for bound in bounds.values()]).T
        start = sizes[:2].max()
        if len(runaway := np.argwhere(~(sizes <= _RUNAWAY * start))) and start > 0:
            t, k = runaway[0]
            run.say(
                "diverged",
                f"The bound of {self!r} diverged: by step {t} it had grown {_RUNAWAY:.0e}-fold at "
                f"node {run.scenario.nodes[owners[k]]!r}. Each step inflates it, for α, β and the "
                "coupling, by more than the dynamics and the readings take away.",
            )


class _Neighbours:
    """One step's two updates. A node uses another's numbers only after `_tell` has sent them."""

    def __init__(self, step: Step, blocks: Blocks) -> None:
        self._step, self._blocks = step, blocks
        self._owner = {state: node for node, block in blocks.items() for state in block}

    def _involved(self, rows: Array) -> list[int]:
        """The nodes whose states these rows of a matrix depend on."""
        return sorted({self._owner[state] for state in np.flatnonzero(rows.any(axis=0)).tolist()})

    def _states(self, nodes: list[int]) -> list[int]:
        return list(chain(*(self._blocks[node] for node in nodes)))

    def _tell(self, sender: int, receiver: int, scalars: int, why: str) -> None:
        network = self._step.network
        ends = network.nodes[sender], network.nodes[receiver]
        if sender != receiver and not network.between(*ends):
            raise ValueError(
                f"Node {ends[1]!r} must hear node {ends[0]!r} at step {self._step.t}, because "
                f"{why} couples them, but the graph has no such link"
            )
        network.send_on(network.between(*ends), scalars)

    def predict(self, x: Array, bound: Bounds, beta: float | None) -> tuple[Array, Bounds]:
        model, t = self._step.model, self._step.t - 1
        F, slack = getattr(model, "cone", None) or (model.jacobian_at(t, x), np.zeros((model.n, 1)))
        Q, ahead, wider = model.Q_at(t), np.empty_like(x), {}
        offset = model.offset_at(t)[:, None]
        for i, own in self._blocks.items():
            sources, spread = (
                self._involved(np.abs(F[own]) + np.abs(slack[own])),
                np.zeros_like(bound[i]),
            )
            for j in sources:
                self._tell(j, i, pair_size(len(self._blocks[j])), "the model")
                F_ij = F[np.ix_(own, self._blocks[j])]
                spread += len(sources) * F_ij @ bound[j] @ F_ij.T
            phi, heard = np.linalg.norm(slack[own], 2), self._states(sources)
            loose = phi**2 * sum(np.trace(bound[j]) for j in sources) if phi else 0.0
            wider[i] = predicted_bound(spread, float(loose), beta) + Q[np.ix_(own, own)]
            if model.is_linear:  # (7b)
                ahead[own] = F[np.ix_(own, heard)] @ x[heard] + offset[own]
            else:  # f wants a whole state, so fill in what this node has not heard
                known = np.repeat(model.x0[:, None], x.shape[1], axis=1)
                known[own], known[heard] = x[own], x[heard]
                ahead[own] = model.next_states(t, known)[own]
        return ahead, wider

    def update(self, x: Array, bound: Bounds, alpha: float | None) -> tuple[Array, Bounds]:
        step, blocks = self._step, self._blocks
        surprise, terms = np.zeros_like(x), dict.fromkeys(blocks, 0)
        Psi, Xi = ({i: np.zeros_like(bound[i]) for i in blocks} for _ in range(2))
        for k in np.flatnonzero(step.active).tolist():
            rows = np.flatnonzero(step.measured[k])
            H, R = step.sensing.H[k, rows], step.sensing.R[k][np.ix_(rows, rows)]
            seen = self._involved(H)
            residual = step.y[k, rows] - H[:, self._states(seen)] @ x[self._states(seen)]
            for i in seen:
                own = blocks[i]
                self._tell(i, k, pair_size(len(own)), "a sensor")
                self._tell(k, i, 2 * pair_size(len(own)) + 1, "a sensor")
                weights = solve_symmetric(R, H[:, own]).T
                surprise[own] += weights @ residual
                Psi[i] += weights @ H[:, own]
                terms[i] += len(seen) - 1
                for j in (j for j in seen if j != i):
                    cross = weights @ H[:, blocks[j]]
                    Xi[i] += cross @ bound[j] @ cross.T
        x, narrower = x.copy(), {}
        for i, own in blocks.items():
            if np.isfinite(bound[i]).all() and np.isfinite(terms[i] * Xi[i]).all():
                L, narrower[i] = updated_bound(bound[i], Psi[i], terms[i] * Xi[i], alpha)
                x[own] += L @ surprise[own]  # (7a)
            else:
                x[own], narrower[i] = np.nan, np.full_like(bound[i], np.inf)
        return x, narrower


def predicted_bound(spread: Array, slack: float, beta: float | None) -> Array:
    """(12b) without Q. `spread` bounds the linear part's error, and `slack` · I the rest's."""
    eye = np.eye(len(spread))
    if beta is None:
        if slack == 0 or np.trace(spread) == 0:
            return spread + slack * eye
        beta = float(np.sqrt(len(spread) * slack / np.trace(spread)))  # Remark 4, with φ²
    if beta == 0 and slack:
        raise ValueError("beta must be positive for nonlinear dynamics; got 0")
    return (1 + beta) * spread + ((1 + 1 / beta) * slack * eye if slack else 0)


def updated_bound(prior: Array, Psi: Array, Xi: Array, alpha: float | None) -> tuple[Array, Array]:
    """The gain L of (10), and the bound (9a). `Xi` bounds what the neighbours' errors add."""
    from scipy.optimize import minimize_scalar

    # V is singular unless the whole block is measured, so work in the directions that are.
    scale = np.sqrt(np.where(np.diag(Psi) > 0, np.diag(Psi), 1))[:, None]
    sizes, axes = np.linalg.eigh(Psi / scale / scale.T)
    seen = axes[:, sizes > 1e-12] / scale
    H, noise, others = seen.T @ Psi, seen.T @ Psi @ seen, seen.T @ Xi @ seen
    ignore = np.zeros_like(Psi), prior

    def with_share(share: float) -> tuple[Array, Array]:
        """`share` is 1/(1 + α), in which the trace is convex."""
        own, disturbance = prior / share, noise + (others / (1 - share) if share < 1 else 0)
        K = np.linalg.solve(H @ own @ H.T + disturbance, H @ own).T
        kept = np.eye(len(prior)) - K @ H
        return K @ seen.T, symmetric(kept @ own @ kept.T + K @ disturbance @ K.T)

    if not alpha and not others.any():
        return with_share(1.0)
    if alpha is not None:
        return with_share(1 / (1 + alpha)) if alpha else ignore
    if np.trace(with_share(1 - 1e-6)[1]) >= np.trace(prior):
        return ignore
    best = minimize_scalar(
        lambda share: np.trace(with_share(share)[1]), bounds=(0, 1), options={"xatol": 1e-6}
    )
    return with_share(best.x) if best.fun < np.trace(prior) else ignore
