"""Messages on a field with one number at each node, sent on any links in any order."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ...network import Network

PRIOR = 4.0  # the variance of a node's value, whose prior mean is 0
_SAFETY = 0.9  # of the largest correlation that leaves the covariance positive definite
_PATIENCE, _WINDOW, _CLOSE = 30, 50, 1e-3  # so many windows of so many rounds


class Fate(NamedTuple):
    """What settles in the end. Damped means can do so while the variances wander for ever."""

    means: bool
    variances: bool


class Springs:
    """Belief propagation. `own` is each node's (U, u), and a message is such a pair too."""

    contents: tuple[str, ...] = ("U", "u")

    def __init__(self, network: Network, own: Array, stiffness: float, damping: float) -> None:
        self._network, self._stiffness, self._damping = network, stiffness, damping
        self._own = own + np.array([1 / PRIOR, 0])
        self._inboxes = np.eye(network.size)[:, network.receivers]
        self.heard = np.zeros((len(network.senders), 2))
        information = np.diag(self._own[:, 0]) + stiffness * network.laplacian.toarray()
        self.has_answer = bool(np.linalg.eigvalsh(information)[0] > 1e-9)
        M = np.linalg.inv(information) if self.has_answer else np.nan * information
        self.exact = M @ own[:, 1], M.diagonal()

    def belief(self) -> tuple[Array, Array]:
        U, u = self._sums().T
        return u / U, 1 / U

    def ready(self) -> Array:
        """What would now be sent on each link."""
        without = self._sums()[self._network.senders] - self.heard[self._network.reverse]
        return self._stiffness / (self._stiffness + without[:, :1]) * without

    def deliver(self, links: Array) -> None:
        self.heard[links] += (1 - self._damping) * (self.ready() - self.heard)[links]

    def fate(self) -> Fate:
        """Links that pull always settle. Others run on, which uses this object up."""
        if self._stiffness >= 0 or not self.has_answer:
            return Fate(self.has_answer, self.has_answer)
        every = np.arange(len(self.heard))
        for _ in range(_PATIENCE):
            beliefs = []
            with np.errstate(over="ignore", invalid="ignore"):  # means that swing ever wider
                for _ in range(_WINDOW):
                    self.deliver(every)
                    beliefs.append(self.belief())
            means, variances = np.swapaxes(beliefs, 0, 1)
            fate = Fate(
                bool(np.abs(means - self.exact[0]).max() < _CLOSE),
                bool((np.ptp(variances, axis=0) < _CLOSE * variances[-1]).all()),
            )
            if all(fate):
                break
        return fate

    def _sums(self) -> Array:
        return self._own + self._inboxes @ self.heard


class Weights:
    """Kriging by Jacobi's method. Linked nodes have one `correlation`, and the others none."""

    contents: tuple[str, ...] = ("weight",)
    has_answer = True

    def __init__(self, network: Network, own: Array, damping: float) -> None:
        self._network, self._damping, links = network, damping, network.adjacency.toarray()
        self.correlation = _SAFETY / max(-np.linalg.eigvalsh(links)[0], 1)
        C = PRIOR * (np.eye(network.size) + self.correlation * links)
        M = np.linalg.inv(np.linalg.inv(C) + np.diag(own[:, 0]))
        self.exact = M @ own[:, 1], M.diagonal()
        self._gain, self._start = (own / (1 + PRIOR * own[:, :1])).T  # 1 and y, over Cᵢᵢ + R
        self._weights, self.heard = self._start.copy(), np.zeros((len(network.senders), 1))
        root = np.sqrt(self._gain)
        self.overshoot = 1 + np.linalg.eigvalsh(root * (C * links) * root[:, None])[-1]

    def belief(self) -> tuple[Array, Array]:
        return PRIOR * self._weights + self._from_others(), np.full(len(self._weights), np.nan)

    def ready(self) -> Array:
        return self._weights[self._network.senders, None]

    def deliver(self, links: Array) -> None:
        self.heard[links] = self.ready()[links]
        step = self._start - self._gain * self._from_others() - self._weights
        listeners = np.unique(self._network.receivers[links])
        self._weights[listeners] += (1 - self._damping) * step[listeners]

    def fate(self) -> Fate:
        return Fate(bool((1 - self._damping) * self.overshoot < 2), variances=True)

    def _from_others(self) -> Array:
        total = np.bincount(self._network.receivers, self.heard[:, 0], len(self._weights))
        return PRIOR * self.correlation * total
