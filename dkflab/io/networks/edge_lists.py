"""Tables with a link on each row."""

import ast
import re
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..._base.checks import Array
from ..limits import check_network
from ..notes import Doubt, on_lines
from ..tables.numerals import number
from ..tables.table import Table, as_list
from ..words import GAPS, SOURCE, TARGET, is_whole, kind_of, labels, words_in
from .redundant_links import LISTED

_LENGTHS = {"cost", "distance", "dist", "length", "km", "delay", "latency", "loss"}  # 0 is a link
_SIDES = {"from", "to"}, {"source", "target"}, {"src", "dst"}
_NO_WEIGHTS = {"id", "index", "edgeid", "linkid", "lineid", "timestamp"}
_NONE = re.compile(r"(?i)0(?:[.,]0*)?|false|no")
_SOME = re.compile(r"(?i)0?[.,]\d+|1(?:[.,]0*)?|true|yes")


def named_ends(table: Table) -> list[int]:
    ends = table.named(SOURCE)[:1] + table.named(TARGET)[:1]
    words = [*map(words_in, table.names[:20])]
    pairs = ([a, b] for a, b in combinations(range(len(words)), 2) if words[a] ^ words[b] in _SIDES)
    alike = next(pairs, [])  # as from_bus and to_bus are
    return ends if ends[1:] else sorted(alike, key=lambda column: bool(words[column] & TARGET))


def from_edges(table: Table) -> nx.Graph:
    notes, wanted = table.notes, as_list(table.given.columns)
    chosen = table.find([column for column in wanted if column is not None], "columns")
    chosen = chosen or named_ends(table) or _unnamed_ends(table)
    if len(chosen) not in (2, 3) or len(table.columns) < 2:
        raise ValueError("an edge list needs two or three columns: source, target and weight")
    others = [column for column in table.columns if column not in chosen[:2]]
    numeric = [c for c in others if table.kinds[c] == "number" and (c or table.names[0])]
    numeric *= len(numeric) == 1 and numeric[0] not in table.named(_NO_WEIGHTS)
    weight = chosen[2:] or table.named({"weight"})[:1] or numeric
    weight = [] if None in wanted else weight
    notes.roles = dict(zip([*chosen[:2], *weight], ("from", "to", "weight"), strict=False))
    notes.say(f"It is an edge list, from {table.title(chosen[0])} to {table.title(chosen[1])}.")
    ends = np.column_stack([table.text(column) for column in chosen[:2]])
    gaps = [name for name in pd.unique(ends.ravel()) if not is_whole(name)]
    if all(name.lower() in GAPS for name in gaps):  # among numbers, NA is no name
        ends[pd.DataFrame(ends).isin(gaps).to_numpy()] = ""
    start = _first_link(table, ends)
    names = [name for name in pd.unique(ends[start:].ravel()) if name]
    check_network(len(names), len(ends) // 2)
    if (dropped := (ends == "").any(axis=1)).any():
        doubt = f"One end alone adds a node but no link, on {on_lines(table.lines[dropped])}"
        notes.warn(doubt, not dropped.all() and notes.skipping(table.lines[dropped]))
    dropped[:start] = True
    attributes = row_attributes(table, [column for column in others if column not in weight])
    for column in weight:
        notes.say(f"The weight is in {table.title(column)}.")
        weights = table.numbers(column, {"columns": [*table.ref(chosen[:2]), None]})
        is_length = bool(words_in(table.names[column]) & _LENGTHS)
        dropped |= _absent(table, ~dropped & (weights == 0), "The weight 0", is_length)
        attributes = [a | {"weight": w} for a, w in zip(attributes, weights.tolist(), strict=True)]
    for column in () if weight or wanted else [c for c in others if _is_share(table, c)][:1]:
        zero = np.array([bool(_NONE.fullmatch(cell)) for cell in table.text(column)])
        what = f"A weight of 0, or a no, in {table.title(column)}"
        dropped |= _absent(table, ~dropped & zero, what, True)
    node_of, graph = dict(zip(names, labels(names), strict=True)), nx.MultiDiGraph(**{LISTED: True})
    graph.add_nodes_from(node_of.values())
    for row in np.flatnonzero(~dropped).tolist():
        graph.add_edges_from([(*map(node_of.get, ends[row]), table.lines[row], attributes[row])])
    return graph


def _absent(table: Table, zero: Array, what: str, is_likely_a_link: bool) -> Array:
    """Which of these rows are no links. As in a matrix, a weight of 0 is usually none."""
    if (keeps := table.given.zero_links) is None and zero.any():
        keeps = is_likely_a_link or zero.all()
        doubt = f"{what} on {on_lines(table.lines[zero])} was taken as"
        table.notes.warn(f"{doubt} {'a' if keeps else 'no'} link", zero_links=[True, False])
    return zero & (not keeps)


def _is_share(table: Table, column: int) -> bool:
    """Whether it runs from 0 or no up to 1 or yes, as one does that says if a link works."""
    cells = [cell for cell in table.distinct(column)[1] if cell.lower() not in GAPS]
    some = [cell for cell in cells if not _NONE.fullmatch(cell)]
    return 0 < len(some) < len(cells) and all(map(_SOME.fullmatch, some))


def _unnamed_ends(table: Table) -> list[int]:
    """The first two columns, unless one is a keyword, an arrow or a row number, and so no node.
    The two ends of links have names in common, so any other pair that does is pointed out."""
    cells, is_indexed = [*map(set, table.top[:4])], any(table.names) and not table.names[0]
    since, pairs = f"From line {table.lines[0]} on", combinations(range(len(cells)), 2)
    shared = {(a, b): len(cells[a] & cells[b] - {""}) for a, b in pairs}
    for odd, (a, b) in ((0, (1, 2)), (1, (0, 2))) if cells[2:] else ():
        most = min(3, len(table.lines) - 1) if table.kinds[odd] == "word" else 0  # a hub
        is_tag = len(cells[odd]) <= most and not cells[odd] & (cells[a] | cells[b])
        if (is_tag or (is_indexed and not odd)) and shared[a, b]:
            doubt = f"{since}, {table.title(odd)} was not taken as nodes"
            table.notes.warn(doubt, columns=table.ref([[a, b], [0, 1]]))
            return [a, b]
    others = [[*pair] for pair, count in shared.items() if count > 1 and not shared[0, 1]]
    if others := [pair for pair in others if all(map(table.holds_names, pair))]:
        doubt = f"{since}, the first two columns were taken as a link's ends, but share no node"
        table.notes.warn(doubt, columns=table.ref([*others, [0, 1]]))
    return [0, 1]


def _first_link(table: Table, ends: Any) -> int:
    """The first row may be names, or count the nodes and the links."""
    notes, given, line = table.notes, table.given, table.header or int(table.lines[0])
    rest, first = set(ends[1:].flat) - {""}, [cells[0] for cells in table.top if cells[0]]
    doubt, is_open = f"line {line} may be a link or the columns' names", given.header is None
    beyond = zip(table.names[2:], table.top[2:], strict=True)
    is_like_a_link = all(kind_of(name) != "word" or name in cells for name, cells in beyond)
    if is_open and table.header and table.names[0] and is_like_a_link and not named_ends(table):
        notes.warn(f"It was taken as names, but {doubt}", header=[False, line])
    is_text = is_open and not any(table.names) and set(table.kinds) == {"word"}
    if is_text and len(ends) > 2 and not set(ends[0]) & rest:
        raise Doubt(doubt, header=[False, line])
    if given.skip is not None or any(table.names) or not all(map(str.isdecimal, [*first, *rest])):
        return 0
    a, b, links, top = int(first[0]), int(first[-1]), len(ends) - 1, max(map(int, rest), default=0)
    doubt = f"line {line}, which may be a link but seems to count the nodes and links"
    is_sure = b == links > 2 and (a == len(rest) or a > top)
    if is_sure or any(n >= top and links in (m, 2 * m) and m > 1 for n, m in ((a, b), (b, a))):
        done = "Dropped" if is_sure else "Kept"
        notes.warn(f"{done} {doubt}", notes.skipping([]), notes.skipping([line]))
        notes.skipped |= {line} if is_sure else set()
    return int(is_sure)


def row_attributes(table: Table, columns: list[int]) -> list[dict[str, Any]]:
    """For each row, its other cells: numbers where the whole column is numbers, and else text."""
    rows: list[dict[str, Any]] = [{} for _ in table.lines]
    for column in columns:
        filled = {row: c for row, c in enumerate(table.text(column)) if c.lower() not in GAPS}
        mark = table.mark if table.kinds[column] == "number" else "."
        values = {row: number(cell, mark) for row, cell in filled.items()}
        is_numeric, name = None not in values.values(), table.names[column] or table.title(column)
        for row, cell in filled.items():
            flag = {"true": True, "false": False}.get(cell.lower(), cell)
            packed = _written_by_networkx(cell)
            rows[row] |= {name: values[row] if is_numeric else flag} if packed is None else packed
    return rows


def _written_by_networkx(cell: str) -> dict[str, Any] | None:
    """`nx.write_edgelist` ends each line with a dictionary."""
    try:
        value = ast.literal_eval(cell) if cell.startswith("{") and len(cell) < 1000 else None
    except ValueError, SyntaxError, TypeError:
        return None
    return value if isinstance(value, dict) else None
