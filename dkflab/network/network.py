"""The only way a node hears a neighbour. Everything that crosses a link is counted here."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from .._base.checks import Array, Node
from .link_arrays import Links
from .radio import LOST, Radio


class Transmission(NamedTuple):
    """An entry of a network's log: `scalars` crossed each of these links in these rounds."""

    rounds: Array
    links: Array
    scalars: Array
    is_broadcast: bool = False  # then the sender paid for all those links once
    contents: Sequence[Any] | None = None  # for each link, unless only its size was simulated


class Network(Links):
    """The links of a graph, carrying messages for all nodes at once.

    An array of messages has one row for each link or node. A row is a (size, runs) batch of
    vectors, counted as `size` scalars because each run is a world of its own, or with
    `symmetric=True` an (n, n) matrix, counted as n(n + 1)/2. A lost packet counts as sent.

    >>> network = Network(nx.path_graph(3))
    >>> network.gather(np.array([1.0, 10.0, 100.0]).reshape(3, 1, 1)).ravel()
    array([ 11., 111., 110.])
    >>> network.sent
    array([1, 2, 1])
    """

    def __init__(self, graph: nx.Graph, nodes: Sequence[Node] | None = None) -> None:
        super().__init__(graph, nodes)
        self.sent = np.zeros(self.size, dtype=np.int64)
        self.rounds_used = 0
        self.radio: Radio | None = None
        self.step = 0
        self.log: list[Transmission] | None = None
        self.delivering: Array | None = None  # which links work in this round; None if all do

    def rounds(self, count: int) -> Iterator[int]:
        """Let `count` rounds pass. All that a link carries within one round is one packet."""
        for number in range(1, count + 1):
            self.rounds_used += 1
            if self.radio is not None:
                self.delivering = self.radio.fates(self, self.step, self.rounds_used)[0] != LOST
            yield number

    def send(self, messages: Array, symmetric: bool = False, if_lost: Array | float = 0.0) -> Array:
        """Carry one message along every link, and return what the far ends then have."""
        self._count_all(messages, symmetric, by_link=True)
        if self.delivering is None:
            return messages
        return np.where(self.delivering[:, None, None], messages, if_lost)

    def send_on(
        self,
        links: Array | list[int],
        scalars: Array | int,
        after: Array | int = 0,
        contents: Sequence[Any] | None = None,
    ) -> Array:
        """Use a few links only, now or `after` some more rounds, and return their receivers."""
        np.add.at(self.sent, self.senders[links], scalars)
        self._note(links, scalars, after, contents=contents)
        return self.receivers[links]

    def broadcast_from(self, node: int, scalars: int, content: Any = None) -> None:
        """One transmission that all of a node's neighbours can hear."""
        self.sent[node] += scalars
        links = list(self.links_from(node))
        self._note(links, scalars, is_broadcast=True, contents=[content] * len(links))

    def total(self, arrived: Array) -> Array:
        """Each node's sum of the messages that arrived on its links."""
        return apply(self._inboxes, arrived)

    def gather(self, values: Array, symmetric: bool = False) -> Array:
        """Every node tells its neighbours its value, and adds what it hears to its own."""
        self._count_all(values, symmetric)
        return values + apply(self._heard(), values)

    def pull(self, values: Array, symmetric: bool = False) -> Array:
        """Every node tells its neighbours its value, and sums theirs minus its own."""
        self._count_all(values, symmetric)
        count = self.degree if self.delivering is None else self._heard().sum(axis=1)
        return apply(self._heard(), values) - count[:, None, None] * values

    def average(self, values: Array, symmetric: bool = False) -> Array:
        """Every node tells its neighbours its value, and takes the Metropolis-weighted mean.

        The weight of a lost packet stays with the receiver's own value.
        """
        self._count_all(values, symmetric)
        return apply(
            self.weights if self.delivering is None else self._weights(self.delivering), values
        )

    def take_counts(self) -> tuple[Array, int]:
        """The scalars sent by each node and the rounds used since the last call."""
        counts = self.sent, self.rounds_used
        self.sent, self.rounds_used = np.zeros(self.size, dtype=np.int64), 0
        return counts

    def _count_all(self, messages: Array, symmetric: bool, by_link: bool = False) -> None:
        size = messages.shape[1]
        scalars = size * (size + 1) // 2 if symmetric else size
        self.sent += self.listeners * scalars
        if self.log is not None:
            contents = list(messages if by_link else messages[self.senders])
            self._note(np.arange(len(self.senders)), scalars, contents=contents)

    def _note(
        self,
        links: Array | list[int],
        scalars: Array | int,
        after: Array | int = 0,
        is_broadcast: bool = False,
        contents: Sequence[Any] | None = None,
    ) -> None:
        if self.log is not None:
            rounds, used, sizes = np.broadcast_arrays(
                self.rounds_used + after, np.array(links, int), scalars
            )
            self.log.append(Transmission(rounds, used, sizes, is_broadcast, deepcopy(contents)))

    def _heard(self) -> sparse.csr_array:
        return self.adjacency if self.delivering is None else self.matrix(1.0 * self.delivering)

    @cached_property
    def _inboxes(self) -> sparse.csr_array:
        links = np.arange(len(self.senders))
        entries = (np.ones(len(links)), (self.receivers, links))
        return sparse.csr_array(entries, shape=(self.size, len(links)))


def pair_size(n: int) -> int:
    """The scalars in a symmetric n × n matrix and an n-vector."""
    return n * (n + 1) // 2 + n


def apply(matrix: sparse.csr_array, rows: Array) -> Array:
    """A sparse matrix times a stack of blocks."""
    _, size, columns = rows.shape
    return (matrix @ rows.reshape(len(rows), size * columns)).reshape(-1, size, columns)
