"""The numbers that say how fast a graph can agree."""

from __future__ import annotations

import networkx as nx
import numpy as np
from scipy import sparse

from .._base.checks import Node
from ..network import Links


def _undirected(graph: nx.Graph, method: str) -> Links:
    links = Links(graph)
    links.require_two_way(method)
    return links


def metropolis_weights(graph: nx.Graph) -> sparse.csr_array:
    """Averaging weights 1/(1 + max(dᵢ, dⱼ)) as a sparse matrix, in the order of `list(graph)`.

    >>> metropolis_weights(nx.path_graph(3)).toarray() * 3
    array([[2., 1., 0.],
           [1., 1., 1.],
           [0., 1., 2.]])
    """
    return _undirected(graph, "metropolis_weights").weights


def diameter(graph: nx.Graph) -> int:
    """The most hops between two nodes that can reach each other; 0 for an empty graph."""
    return _undirected(graph, "diameter").diameter


def centre(graph: nx.Graph) -> Node:
    """The first node of the largest part whose farthest node is as near as can be."""
    if not _undirected(graph, "centre").size:
        raise ValueError("graph must have at least one node; got an empty graph")
    part = nx.Graph(graph.subgraph(max(nx.connected_components(graph), key=len)))
    central = set(nx.center(part, usebounds=True))
    return next(node for node in graph if node in central)


def algebraic_connectivity(graph: nx.Graph) -> float:
    """λ₂, the second smallest eigenvalue of the unweighted Laplacian; 0 if disconnected.

    >>> round(algebraic_connectivity(nx.complete_graph(5)), 6)
    5.0
    """
    links = _undirected(graph, "algebraic_connectivity")
    if links.size < 2 or links.part_count > 1:
        return 0.0
    if links.size > 500:
        simple = nx.from_scipy_sparse_array(links.adjacency)
        return float(nx.algebraic_connectivity(simple, method="tracemin_lu", seed=0))
    return float(np.linalg.eigvalsh(links.laplacian.toarray())[1])
