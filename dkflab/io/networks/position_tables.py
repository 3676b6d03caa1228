"""Tables with a node and its position on each row."""

import re
from itertools import pairwise

import networkx as nx
import pandas as pd

from ..limits import check_network
from ..notes import Doubt
from ..tables.numerals import number
from ..tables.table import Table
from ..words import IDENTITY, axes_among, labels, words_in
from .edge_lists import row_attributes
from .places import coordinate

_SIDE = re.compile(r"^[NSEW](?= ?\d)|(?<![A-Za-z/])[NSEW]$", re.MULTILINE)


def from_positions(table: Table) -> nx.Graph:
    check_network(len(table.lines), 0)
    *identity, across, up = _position_columns(table)
    sides = [set(_SIDE.findall("\n".join(table.top[column]))) for column in (across, up)]
    named, on_globe = axes_among([table.names[across], table.names[up]])
    axes = [up, across] if sides[0] & set("NS") or (on_globe and named[0]) else [across, up]
    on_globe |= any(sides)
    table.notes.roles = dict(zip([*axes, *identity], ("x", "y", "node"), strict=False))
    nodes = labels(table.text(identity[0])) if identity else list(range(len(table.lines)))
    if (bad := pd.Index(nodes).duplicated() | [node == "" for node in nodes]).any():
        place = table.place(identity[0], table.text(identity[0])[bad])
        way = not bad.all() and table.notes.skipping(table.lines[bad])
        raise Doubt(f"{place} names two nodes, or none", way, columns=[table.ref([across, up])])
    titles = " and ".join(map(table.title, axes)), table.title(identity[0]) if identity else "row"
    table.notes.say("It has positions in {}, and nodes named by {}.".format(*titles))
    if on_globe and not table.given.decimal:  # no angle has thousands
        table.mark = "," if "," in "".join(table.top[across]) else "."
    attributes = row_attributes(table, [c for c in table.columns if c not in (*identity, *axes)])
    for name, column in zip(("longitude", "latitude") if on_globe else "xy", axes, strict=True):
        towards = words_in(table.names[column]) & {*"nsew", "north", "south", "east", "west"}
        is_behind = on_globe and towards and towards <= {"s", "w", "south", "west"}
        for entry, cell in zip(attributes, table.text(column), strict=True):
            try:
                value = number(cell, table.mark)
                entry[name] = (
                    coordinate(cell) if value is None else -abs(value) if is_behind else value
                )
            except ValueError:
                raise table.complaint(column, [cell], "is not a coordinate") from None
    for entry in attributes:  # x and y go in pos, so that a column called "lat" cannot take over
        entry["pos"] = None if on_globe else (entry.pop("x"), entry.pop("y"))
    graph = nx.Graph()
    graph.add_nodes_from(zip(nodes, attributes, strict=True))
    return graph


def _position_columns(table: Table) -> list[int]:
    """The column of names, if there is one, and the two of coordinates."""
    if table.given.columns is not None:
        chosen = table.find(table.given.columns, "columns")
    elif axes := axes_among(table.names)[0]:
        others = [column for column in table.columns if column not in axes]
        named = [column for column in table.named(IDENTITY) if column in others]
        named = named or [c for c in others if c == 0 or table.kinds[c] == "word"]
        # Ids before names, so that the order of the columns does not matter.
        spelled_out = table.named({"name", "nom", "label"})
        named.sort(key=lambda c: (pd.Index(table.text(c)).has_duplicates, c in spelled_out))
        chosen = named[:1] + axes
    else:  # three fractions are x, y and a height
        chosen = list(table.columns) * (len(table.columns) != 3 or table.holds_names(0))
    if len(chosen) not in (2, 3):
        pairs = pairwise([c for c in table.columns if table.kinds[c] == "number"][:5])
        choices = table.ref([[0] * (x > 0) + [x, y] for x, y in pairs])
        raise Doubt("it is not clear which columns hold the node, x and y", columns=choices)
    return chosen
