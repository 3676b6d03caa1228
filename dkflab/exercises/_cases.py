"""Random arguments on which students' functions are tried."""

import networkx as nx
import numpy as np

from .._base.checks import Array


def covariance(rng: np.random.Generator, size: int) -> Array:
    root = rng.integers(-2, 3, (size, size))
    return root @ root.T + np.eye(size)


def whole(rng: np.random.Generator, *shape: int) -> Array:
    """Small whole numbers, so that a failing case can be followed by hand."""
    return rng.integers(-3, 4, shape).astype(float)


def loopy_graph(rng: np.random.Generator, nodes: int = 5, extra: int = 2) -> nx.Graph:
    graph = nx.random_labeled_tree(nodes, seed=int(rng.integers(2**31)))
    graph.add_edges_from(rng.permutation(sorted(nx.non_edges(graph)))[:extra].tolist())
    return graph
