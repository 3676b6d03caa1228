"""Tell an edge list, a table of positions and an adjacency matrix apart."""

from typing import IO

import networkx as nx
import numpy as np

from ..decoding import ARRAYS
from ..notes import Doubt, Notes
from ..tables.arrays import chosen_arrays
from ..tables.numerals import number
from ..tables.reader import read_table
from ..tables.table import Table
from ..words import axes_among
from .edge_lists import from_edges, named_ends
from .matrices import from_matrix, from_weights, matrix_columns
from .position_tables import from_positions


def from_table(file: IO[bytes], form: str, kind: str | None, notes: Notes) -> nx.Graph:
    if form in ARRAYS and kind in (None, "matrix"):
        *_, matrix = chosen_arrays(file, form, notes).values()
        size, first = matrix.shape[0], int(form == "Matrix Market")  # that one numbers its nodes
        if matrix.shape == (size, size) and matrix.dtype.kind in "biuf" and (size > 3 or first):
            return from_weights(matrix, range(first, first + size), notes)
        kind = "matrix" if hasattr(matrix, "nnz") else kind
    if kind == "adjacency":
        raise Doubt("lists of neighbours are only read from text", kind=["matrix", "edges"])
    table = read_table(file, form, notes, links=True)
    if (kind := kind or _evident_kind(table)) == "matrix":
        return from_matrix(table)
    is_edges = kind == "edges" or (notes.given.columns is None and named_ends(table))
    return from_edges(table) if is_edges else from_positions(table)


def _evident_kind(table: Table) -> str:
    is_square = matrix_columns(table) is not None
    rows, width, cells = len(table.lines), len(table.columns), np.array(table.top, object)
    if is_square and width > rows:
        return "matrix"
    if named_ends(table) or axes_among(table.names)[0]:
        return "edges" if named_ends(table) else "positions"
    values = np.array([number(cell or "0", ".") for cell in cells.flat], float) if is_square else ()
    if is_square and (width > 3 or set(values) <= {0, 1} or not np.any(values[:: width + 1])):
        if width > 3 or set(values) <= {0, 1} or (cells == cells.T).all():
            return "matrix"
        raise Doubt("it may be a matrix or an edge list", kind=["matrix", "edges"])
    if width < 2:
        raise ValueError("it is not a network: it has a single column. Check separator=")
    is_named = width == rows - 1 and (width > 3 or cells[:, 0].tolist() == ["0", "1", "2"])
    if is_named and not any(table.names) and len(set(cells[:, 0])) == width:
        raise Doubt("it may be a matrix under a row of names", header=[True], kind=["edges"])
    ids, is_keyed = [*map(table.holds_names, table.columns)], len(set(cells[0])) == len(cells[0])
    has_points = table.kinds[-2:] == ["number"] * 2 and (is_keyed or width == 2)
    are_lists = all(ids) and is_keyed and set(cells[1:].flat) <= set(cells[0])
    if all(ids[:2]) and (width == 2 or (width == 3 and not has_points and not are_lists)):
        return "edges"
    kinds = ["edges", "positions"][: 1 + has_points][:: 1 if all(ids[:2]) else -1]
    doubt = "no names say whether it is an edge list, or positions to link by radius= or nearest="
    raise Doubt(doubt, kind=kinds + ["adjacency"] * are_lists)
