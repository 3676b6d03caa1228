"""Adjacency matrices, with or without the names of their nodes."""

from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse

from ..limits import check_network
from ..notes import Doubt, Notes
from ..tables.table import Table
from ..words import labels


def matrix_columns(table: Table) -> dict[Any, int] | None:
    """The column of each row's node, if the table has the shape of a matrix."""
    rows, width = len(table.lines), len(table.columns)
    if width > rows and any(table.names):
        exact = {name: column for column, name in enumerate(table.names)}
        loose = {_loosely(name): column for name, column in exact.items()}
        for side in (0, width - 1):  # where the rows' names may stand
            columns = [exact.get(n, loose.get(_loosely(n), side)) for n in table.text(side)]
            if side not in columns and len(set(columns)) == rows > 1:
                return dict(zip(labels(table.text(side)), columns, strict=True))
        return None
    if width == rows + 1 and (width > 4 or table.kinds[0] == "word"):
        nodes = labels(table.text(0))
    elif width == rows:
        nodes = labels(table.names) if all(table.names) else list(range(rows))
    else:
        return None
    fits = len(set(nodes)) == rows and "word" not in table.kinds[-rows:]
    return dict(zip(nodes, table.columns[-rows:], strict=True)) if fits else None


def _loosely(name: str) -> str:
    return str(labels([name])[0]).casefold()


def from_matrix(table: Table) -> nx.Graph:
    if (column_of := matrix_columns(table)) is None:
        got = f"got {len(table.lines)} rows and {len(table.columns)} columns"
        raise ValueError(f"a matrix must be square, with the same names on both sides; {got}")
    table.gaps |= {"inf"}  # an endless distance is no link
    weights = np.column_stack([table.numbers(column) for column in column_of.values()])
    return from_weights(weights, list(column_of), table.notes)


def from_weights(matrix: Any, nodes: Any, notes: Notes) -> nx.Graph:
    check_network(len(nodes), 0)
    weights = scipy.sparse.csr_array(matrix, dtype=float)
    weights.data[~np.isfinite(weights.data)] = 0
    weights.eliminate_zeros()
    check_network(0, weights.nnz // 2 - len(nodes))
    notes.say("It is an adjacency matrix: every entry other than 0 or a gap is a link.")
    above, below = scipy.sparse.triu(weights, 1).tocsr(), scipy.sparse.tril(weights, -1).T.tocsr()
    directed = notes.given.directed
    if directed is None and (abs(above - below) > 1e-5 * abs(below)).nnz:
        if not (above.nnz and below.nnz):
            raise Doubt("only one half of its matrix is filled in", directed=[False, True])
        directed = True
        notes.say("The matrix is not symmetric, so links are one-way, from row to column.")
    graph = nx.empty_graph(nodes, nx.DiGraph if directed else nx.Graph)
    for (i, j), weight in sorted(weights.todok().items()):
        if not graph.has_edge(nodes[i], nodes[j]):
            graph.add_edge(nodes[i], nodes[j], weight=float(weight))
    return graph
