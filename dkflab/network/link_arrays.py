"""A graph as arrays of links, and the facts about its shape that the protocols need."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigs

from .._base.checks import Array, Node, a_graph

_MOST_FLOODED = 500  # nodes. Up to here, flooding finds a diameter sooner than NetworkX does


def shortest_routes(lengths: sparse.csr_array, sources: Array | list[int]) -> tuple[Array, Array]:
    """Each node's hops from the nearest source, and the node before it on the way, or −1.

    Row i has the lengths of the links from i. Of equally short routes, the one with the fewest hops
    wins, and then the last sender. SciPy's own choice changes with its version.
    """
    hops = distance = csgraph.dijkstra(lengths, indices=sources, min_only=True)
    senders = np.arange(len(hops), dtype=np.int32).repeat(np.diff(lengths.indptr))
    receivers, before = lengths.indices, distance[senders]
    on_route = np.isfinite(before) & (before + lengths.data == distance[receivers])
    if (lengths.data != 1).any():
        steps = np.where(on_route, 1.0, np.inf), receivers, lengths.indptr
        hops = csgraph.dijkstra(
            sparse.csr_array(steps, lengths.shape), indices=sources, min_only=True
        )
        on_route &= hops[senders] + 1 == hops[receivers]
    parents = np.full(len(hops), -1, dtype=np.int32)
    np.maximum.at(parents, receivers[on_route], senders[on_route])
    return hops, parents


class Links:
    """Link l runs from node number `senders[l]` to `receivers[l]`.

    An undirected edge is two links. Self-loops and parallel edges are ignored.
    """

    def __init__(self, graph: nx.Graph, nodes: Sequence[Node] | None = None) -> None:
        self.graph = a_graph(graph)
        self.nodes = tuple(graph if nodes is None else nodes)
        self.index = {node: i for i, node in enumerate(self.nodes)}
        self.size = len(self.nodes)
        listeners, number = dict(graph.adjacency()), self.index.__getitem__
        counts = np.fromiter(map(len, listeners.values()), np.intp)
        senders = np.fromiter(map(number, listeners), np.intp).repeat(counts)
        receivers = np.fromiter(map(number, chain.from_iterable(listeners.values())), np.intp)
        keys = np.sort((senders.astype(np.int64) * self.size + receivers)[senders != receivers])
        self.senders, self.receivers = np.array(np.divmod(keys, max(self.size, 1)), dtype=np.intp)
        self.listeners = np.bincount(self.senders, minlength=self.size)
        self.degree = np.bincount(self.receivers, minlength=self.size)

    def require_two_way(self, method: str) -> None:
        if self.graph.is_directed():
            one_way = [(i, j) for i, j in self.graph.edges() if not self.graph.has_edge(j, i)]
            example = (
                f", in which {one_way[0][0]!r} → {one_way[0][1]!r} is one-way" if one_way else ""
            )
            raise ValueError(
                f"{method} needs an undirected graph, because its nodes must answer each other; "
                f"got a directed graph{example}. Make its links two-way"
            )

    def links_from(self, node: int) -> range:
        """The links on which this node sends, in order of their receivers."""
        return range(self._first_link[node], self._first_link[node + 1])

    def between(self, sender: Node, receiver: Node) -> list[int]:
        """The link between two nodes, given by their labels, or nothing if they have none."""
        for node in (sender, receiver):
            if node not in self.graph:
                raise ValueError(f"{node!r} is not a node of the graph")
        links = self.links_from(self.index[sender])
        return [link for link in links if self.receivers[link] == self.index[receiver]]

    def numbers(self, senders: Array, receivers: Array) -> Array:
        """The links between these pairs of node numbers, which must all be linked."""
        return np.searchsorted(self._keys, senders.astype(np.int64) * self.size + receivers)

    def part_graph(self, part: Sequence[int]) -> nx.Graph:
        """The graph on these node numbers, in their order."""
        graph = nx.empty_graph([self.nodes[i] for i in part])
        graph.add_edges_from(self.graph.edges(list(graph)))
        return graph

    @cached_property
    def _keys(self) -> Array:
        return self.senders.astype(np.int64) * self.size + self.receivers

    @cached_property
    def reverse(self) -> Array:
        """For each link of an undirected graph, the link that runs the other way."""
        return np.lexsort((self.senders, self.receivers))

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """Row i marks the nodes that i hears."""
        return self.matrix(np.ones(len(self.senders)))

    @cached_property
    def laplacian(self) -> sparse.csr_array:
        return sparse.diags_array(self.degree.astype(float)) - self.adjacency

    @cached_property
    def weights(self) -> sparse.csr_array:
        """Metropolis weights: 1/(1 + the larger degree) on a link, and the rest on oneself."""
        return self._weights(1.0)

    @cached_property
    def parts(self) -> Array:
        """For each node, the number of the connected part it lies in."""
        return csgraph.connected_components(self.adjacency, directed=False)[1]

    @cached_property
    def part_sizes(self) -> Array:
        """For each node, the number of nodes in its part."""
        return np.bincount(self.parts)[self.parts]

    @cached_property
    def part_count(self) -> int:
        return len(np.unique(self.parts))

    @cached_property
    def loop_count(self) -> int:
        """How many edges of an undirected graph must go before no loop is left."""
        return len(self.senders) // 2 - self.size + self.part_count

    @cached_property
    def diameter(self) -> int:
        """The most hops between two connected nodes of an undirected graph."""
        if self.loop_count and self.size <= _MOST_FLOODED:
            return self._rounds_to_flood()
        if self.loop_count:
            parts = (self.graph.subgraph(part) for part in nx.connected_components(self.graph))
            return max(nx.diameter(nx.Graph(part), usebounds=True) for part in parts)
        if not len(self.senders):
            return 0
        # In a tree, the node farthest from any node is an end of a longest path.
        distance = self.hops_from(self.best_of_each_part(np.zeros(self.size)))
        return int(self.hops_from(self.best_of_each_part(distance)).max())

    def _rounds_to_flood(self) -> int:
        """Until no node hears of another. Each holds a bit for every node that it knows of."""
        hearing = (self.adjacency + sparse.eye_array(self.size)).tocsr()
        bits = np.eye(self.size, -(-self.size // 64) * 64, dtype=bool)
        known, rounds = np.packbits(bits, axis=1).view(np.uint64), 0
        while True:
            more = np.bitwise_or.reduceat(known[hearing.indices], hearing.indptr[:-1])
            if (more == known).all():
                return rounds
            known, rounds = more, rounds + 1

    @cached_property
    def laplacian_radius(self) -> float:
        """λmax, the largest eigenvalue of the Laplacian in size."""
        laplacian = self.laplacian
        if self.size <= 200 or not len(self.senders):
            return float(np.abs(np.linalg.eigvals(laplacian[:200, :200].toarray())).max())
        start = np.cos(np.arange(self.size) ** 2.0)
        return float(np.abs(eigs(laplacian, 1, v0=start, tol=1e-6, return_eigenvectors=False))[0])

    def hops_from(self, sources: Array | list[int]) -> Array:
        """Each node's distance from the nearest of these nodes; infinite if none reaches it."""
        return csgraph.dijkstra(self.adjacency.T, indices=sources, unweighted=True, min_only=True)

    @cached_property
    def parents(self) -> Array:
        """Each node's parent in a breadth-first tree of its part. A root is its own."""
        roots = self.best_of_each_part(np.zeros(self.size))
        _, parents = shortest_routes(self.adjacency.maximum(self.adjacency.T), roots)
        return np.where(parents < 0, np.arange(self.size), parents)

    def best_of_each_part(self, score: Array) -> Array:
        """The node with the highest score in each part; of equals, the last."""
        order = np.lexsort((score, self.parts))
        return order[np.cumsum(np.bincount(self.parts)) - 1]

    @cached_property
    def _first_link(self) -> list[int]:
        return [0, *np.cumsum(self.listeners).tolist()]

    def _weights(self, working: Array | float) -> sparse.csr_array:
        larger = np.maximum(self.degree[self.senders], self.degree[self.receivers])
        links = self.matrix(working / (1 + larger))
        return (links + sparse.diags_array(1 - links.sum(axis=1))).tocsr()

    def matrix(self, on_links: Array) -> sparse.csr_array:
        """Each link's value, in the row of its receiver and the column of its sender."""
        entries = (on_links, (self.receivers, self.senders))
        return sparse.csr_array(entries, shape=(self.size, self.size))
