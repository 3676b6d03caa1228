"""Messages that travel several hops. Every hop is sent, and counted, on the network."""

import numpy as np
from scipy import sparse

from .._base.checks import Array
from .link_arrays import shortest_routes
from .network import Network


class Router:
    """Shortest routes on an undirected network. Routing tables are taken as given, and cost nothing."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._trees: dict[int, tuple[Array, Array]] = {}

    def hops(self, source: int) -> Array:
        return self._tree(source)[0]

    def carry(self, source: int, targets: list[int], scalars: int) -> int:
        """Send one message to all the targets, once on each link, and return the rounds it takes."""
        if len(targets) == 1 and (direct := self._direct(source, targets[0])):
            self.network.send_on(direct, scalars, 1)
            return 1
        hops, parents = self._tree(source)
        on_route: set[int] = set()
        for node in targets:
            while node != source and node not in on_route:
                on_route.add(node)
                node = int(parents[node])
        nodes = np.array(sorted(on_route), dtype=int)
        arrival = hops[nodes].astype(int)
        self.network.send_on(self.network.numbers(parents[nodes], nodes), scalars, arrival)
        return int(arrival.max(initial=0))

    def collect(self, sources: list[int], target: int, scalars: int) -> int:
        """Send a message from each source to the target, and return the rounds that takes."""
        hops, parents = self._tree(target)
        holders = np.array(sources, dtype=int)
        rounds = int(hops[holders].max(initial=0))
        for after in range(1, rounds + 1):
            holders = holders[holders != target]
            holders = self.network.send_on(
                self.network.numbers(holders, parents[holders]), scalars, after
            )
        return rounds

    def _direct(self, source: int, target: int) -> list[int]:
        return self.network.between(self.network.nodes[source], self.network.nodes[target])

    def _tree(self, source: int) -> tuple[Array, Array]:
        if source not in self._trees:
            if len(self._trees) >= 64:  # never an N × N table
                self._trees.clear()
            self._trees[source] = shortest_routes(self.network.adjacency, [source])
        return self._trees[source]


class Post:
    """Delivers batches of messages, each of `size` scalars, one batch after the other."""

    def __init__(self, router: Router, size: int) -> None:
        self._router, self._size = router, size
        self.rounds = 0

    def collect(self, sources: list[int], target: int) -> None:
        self._router.network.rounds_used = self.rounds
        self.rounds += self._router.collect(sources, target, self._size)

    def deliver(self, sources: list[int], targets: list[int]) -> None:
        self._router.network.rounds_used = self.rounds
        self.rounds += max((self._router.carry(i, targets, self._size) for i in sources), default=0)


class Flood:
    """Packets that carry their origin's name, so that a node forwards and counts each only once."""

    def __init__(self, network: Network, radius: int) -> None:
        self.network = network
        self.reach = sparse.eye_array(network.size, format="csr")  # row i: whose packets i gets
        self._rings: list[sparse.csr_array] = []  # the same, from exactly 0, 1, … hops
        ring = self.reach
        while ring.nnz and len(self._rings) < radius:
            self._rings.append(ring)
            wider = (self.reach + network.adjacency @ ring).sign()
            ring, self.reach = wider - self.reach, wider

    def spread(self, origins: Array, scalars: int) -> sparse.csr_array:
        """Flood a packet from each of the `origins` (a mask), and return who has whose."""
        network = self.network
        for ring, _ in zip(self._rings, network.rounds(len(self._rings)), strict=True):
            fresh = (ring @ origins).astype(int)[network.senders]
            network.send_on(np.flatnonzero(fresh), fresh[fresh > 0] * (scalars + 1))
        return self.reach
