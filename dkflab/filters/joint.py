"""The filter that knows how the nodes' errors are correlated.

Source: Zhang and Mourikis, "Distributed Estimation for Sensor Networks with Arbitrary Topologies".
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from .. import limits
from .._base.checks import Array, real_number
from .._base.covariance import square_root, symmetric
from .._base.roots import information_root
from ..network import Network
from .kalman import condition
from .running import Belief, Filter, Run, Step

_NARROWEST = 0.2  # of a direction's spread, beside the states' own


def _spread(root: Array) -> Array:
    return np.linalg.norm(root, axis=2, keepdims=True)


def _whitener(root: Array) -> Array:
    """Turns each node's error into unit noise, so that neither axes nor units say what is small.

    A very narrow direction is not stretched all the way, so that a nearly singular prior
    behaves like a singular one.
    """
    spread = np.where((spread := _spread(root)) > 0, spread, np.inf)
    axes, sizes, _ = np.linalg.svd(root / spread, full_matrices=False)
    return (axes / np.maximum(sizes, _NARROWEST)[:, None] / spread).mT


def _padded(columns: Array, zeros: int) -> Array:
    return np.concatenate([columns, np.zeros((*columns.shape[:2], zeros))], axis=2)


def _one_tangent(A: Array, M: Array, network: Network) -> tuple[Array, Array]:
    """Each part's mean Jacobian Ā, and a root of the noise (Aᵢ − Ā)eᵢ that it leaves at each node.

    With each node's own Jacobian, two nearly equal priors would seem to reveal their common
    error, and their difference would get a vast weight.
    """
    totals = np.zeros((network.part_count, *A.shape[1:]))
    np.add.at(totals, network.parts, A)
    mean = totals[network.parts] / network.part_sizes[:, None, None]
    errors = (A - mean) @ square_root(np.nan_to_num(M))
    return mean, block_diag(*errors).reshape(*M.shape[:2], -1)


class JointCovariance(Filter):
    """Fuse the neighbours' priors and readings with the best weights, in one round.

    Every node works out the joint covariance of all nodes' errors, so it must know the whole
    graph, all sensors and who is active; only one n-vector crosses each link. A difference
    between two priors is ignored if its spread is under `tolerance` times the node's own.
    In a linear scenario the reported covariance is the true one whatever that drops.
    """

    _survives = "nothing"

    def __init__(self, tolerance: float = 1e-6) -> None:
        self.tolerance = real_number(tolerance, "tolerance", 1e-12, 1)

    def _connect(self, network: Network, run: Run) -> Network:
        if (size := network.size * run.scenario.model.n) > limits.joint_states:
            raise ValueError(
                f"JointCovariance takes up to {limits.joint_states:,} nodes × states; got {size:,}. "
                "Try ICF or CovarianceIntersection, or raise dkflab.limits.joint_states"
            )
        return super()._connect(network, run)

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        # The joint covariance is kept as a square root: node i's error is root[i] @ unit noise.
        model, memory = step.model, step.run.memory
        if posterior is None:
            memory["root"] = np.tile(square_root(model.P0), (step.network.size, 1, 1))
        else:  # (9): all nodes suffer the same process noise
            drift = np.tile(model.noise_root_at(step.t - 1), (step.network.size, 1, 1))
            A = model.jacobian_at(step.t - 1, *posterior)
            if not model.is_linear:
                A, curvature = _one_tangent(A, posterior[1], step.network)
                drift = np.concatenate([drift, curvature], axis=2)
            moved, terms = A @ memory["root"], np.abs(A) @ _spread(memory["root"])
            moved[(_spread(moved) < 1e-12 * terms)[..., 0]] = 0  # all that is left is rounding
            memory["root"] = np.concatenate([moved, drift], axis=2)
        return super()._prior(posterior, step)

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        network, root = step.network, step.run.memory["root"]
        i, j, (N, n, _) = network.receivers, network.senders, P.shape
        W_link, W_own = self._prior_weights(network, root)
        fused = W_own @ root + network.total(W_link @ root[j])
        U = step.U + network.total(step.U[j])  # known to all, not sent
        # The update of (15) is linear, so each node's share of it can be worked out apart. The
        # readings' noise goes through it as u does, and the fused prior's error as x does.
        P, noises, runs = fused @ fused.mT, information_root(step.U), x.shape[-1]
        shares = np.concatenate([step.u, noises], axis=2)
        sent, _ = condition(_padded(W_link @ x[j], n), P[i], U[i], shares[j])
        priors = np.concatenate([_padded(W_own @ x, n), fused], axis=2)
        own, _ = condition(priors, P, U, _padded(shares, fused.shape[2]))
        for _ in network.rounds(1):  # (18), times Λ⁻¹ so that a singular prior does no harm
            x = own[..., :runs] + network.total(network.send(sent[..., :runs]))  # (17)

        noise = np.zeros((N, N, n, n))
        noise[i, j], noise[range(N), range(N)] = sent[..., runs:], own[..., runs : runs + n]
        parts = own[..., runs + n :], noise.swapaxes(1, 2).reshape(N, n, -1)
        root = np.concatenate(parts, axis=2)  # (19)
        root = np.transpose(np.linalg.qr(root.reshape(N * n, -1).T, mode="r")).reshape(N, n, -1)
        step.run.memory["root"] = root
        return x, symmetric(root @ root.mT)

    def _prior_weights(self, network: Network, root: Array) -> Belief:
        """Regress each node's error on its differences to its neighbours.

        This is what (14) does with Sᵢᵢ⁻¹, but Sᵢᵢ is singular whenever two priors are the same.
        """
        _, n, width = root.shape
        unit = _whitener(root)[:, None]
        by_receiver = np.argsort(network.receivers, kind="stable")
        first = np.cumsum(network.degree) - network.degree
        W_link = np.zeros((len(by_receiver), n, n))
        for degree in np.unique(network.degree[network.degree > 0]):
            nodes = np.flatnonzero(network.degree == degree)
            links = by_receiver[first[nodes, None] + np.arange(degree)]
            differences = unit[nodes] @ (root[network.senders[links]] - root[nodes, None])
            left, sizes, right = np.linalg.svd(differences.reshape(len(nodes), -1, width), False)
            inverse = np.where(sizes > self.tolerance, 1 / sizes, 0)[:, None]
            gains = -(root[nodes] @ right.mT * inverse) @ left.mT
            W_link[links] = gains.reshape(-1, n, degree, n).swapaxes(1, 2) @ unit[nodes]
        return W_link, np.eye(n) - network.total(W_link)
