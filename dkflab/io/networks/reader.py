"""`read_graph`: tell the format, have it parsed, and place and link the nodes."""

from __future__ import annotations

import math
import re
from typing import IO

import networkx as nx

from ..._base.checks import counted, one_of
from ..._base.files import PathLike
from ..decoding import ARRAYS, format_of, text_of
from ..limits import check_network
from ..notes import Notes, read_path
from ..words import check_names, labels, tidy
from .markup import parse_gml, parse_xml, renamed
from .node_link import parse_json
from .notations import parse_adjacency, parse_dot, parse_pajek
from .places import lay_out, locate
from .proximity import link_close
from .redundant_links import LISTED, simplified

_DIRECTED = re.compile(r"(?m)\bDirected\b|^% asym")  # by Gephi, SNAP and KONECT
_PARSERS = {"XML": parse_xml, "GML": parse_gml, "DOT": parse_dot, "Pajek": parse_pajek}


def read_graph(
    path: PathLike,
    *,
    radius: float | None = None,
    nearest: int | None = None,
    kind: str | None = None,
    columns: list[str | int] | None = None,
    directed: bool | None = None,
    label: str | None = None,
    degrees: bool | str | None = None,
    zero_links: bool | None = None,
    simple: bool | None = None,
    header: int | bool | None = None,
    skip: int | list[int] | str | None = None,
    comments: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
) -> nx.Graph:
    """Read a network: JSON, GraphML, GEXF, GML, DOT or Pajek, or links, a matrix or positions.

    A file from `write_graph` comes back as it was saved. From any other, each node gets a `pos`,
    with `placed` telling whether the file gave it, and `graph.graph["notes"]` says how the file was
    understood. Errors and warnings name the line, and the arguments that settle them.

    - `radius`: link nodes up to this far apart, in kilometres if their positions are degrees.
    - `nearest`: link each node to this many of its nearest.
    - `kind`: what a table holds: "edges", "positions", "matrix" or "adjacency" lists.
    - `columns`: [source, target, weight] or [node, x, y], by name or by number from 1. The weight
      and the node may be left out, and a weight of None means that there is none.
    - `directed`: whether links are one-way. In an edge list they are mutual unless this is True.
    - `label`: the node attribute to name the nodes by.
    - `degrees`: True if x and y are longitude and latitude, "latitude first", or False for a plane.
    - `zero_links`: whether a row with the weight 0 is a link.
    - `simple`: False keeps parallel links and self-loops, in a multigraph.
    - The others say how and where a table's cells are written, as for `read_readings`.
    """
    return read_path(network_of, **locals())


def network_of(file: IO[bytes], name: str, notes: Notes) -> nx.Graph:
    given = notes.given
    one_of(given.kind, (None, "edges", "positions", "matrix", "adjacency"), "kind")
    one_of(given.degrees, (None, True, False, "latitude first"), "degrees")
    for flag in ("directed", "zero_links", "simple", "comments"):
        one_of(getattr(given, flag), (None, True, False), flag)
    by_distance = given.radius is not None or given.nearest is not None
    form = format_of(file, name, notes)
    text = "" if form in ("workbook", *ARRAYS) else text_of(file, notes).read().rstrip("\x1a")
    text = re.sub(r"(?m)^```\w*$", "", text) if text.lstrip().startswith("```") else text
    if form == "JSON":
        graph, is_saved = parse_json(text, notes)
        if is_saved and not by_distance and given.directed is None and given.label is None:
            return graph
        notes.say("It is node-link JSON.")
    elif form in _PARSERS:
        graph = _PARSERS[form](text, notes)
    elif (graph := parse_adjacency(text, name, notes)) is None:
        from .table_kinds import from_table  # loads pandas, which `import dkflab` must not

        graph = from_table(file, form, given.kind or ("positions" if by_distance else None), notes)
        is_open = LISTED in graph.graph and given.directed is None
        if is_open and (line := _directed_line(text, notes)):
            doubt = f"Links that are marked as directed on line {line} were taken as mutual"
            notes.warn(doubt, directed=[True, False])
    check_network(len(graph), graph.number_of_edges() // 2)
    check_names(graph := _named(graph, given.label), notes)
    on_globe = locate(graph, notes)
    if by_distance:
        link_close(graph, on_globe, notes)
    elif not graph.number_of_edges():
        notes.say("It has no links. Pass radius= or nearest= to link nodes by their positions.")
    graph = simplified(graph, notes)
    _make_savable(graph)
    lay_out(graph, notes)
    links = counted(graph.number_of_edges(), "one-way link" if graph.is_directed() else "link")
    notes.say(f"Read {counted(len(graph), 'node')} and {links}.")
    graph.graph["notes"] = notes.sentences
    return graph


def _directed_line(text: str, notes: Notes) -> int:
    """The first line that calls the links directed, or 0. A workbook has cells, and no text."""
    if mark := _DIRECTED.search(text[:9999]):
        return text.count("\n", 0, mark.start()) + 1
    rows = zip(notes.table.lines, *notes.table.top, strict=False)
    return next((int(line) for line, *cells in rows if "Directed" in cells), 0)


def _named(graph: nx.Graph, label: str | None) -> nx.Graph:
    if label is None:
        # macOS stores an accent apart from its letter, and the name then matches nothing.
        names = [tidy(node) if isinstance(node, str) else node for node in graph]
        return graph if names == list(graph) else renamed(graph, names) or graph
    names = [name for _, name in graph.nodes(data=label)]
    if None in names or (named := renamed(graph, labels(tidy(str(n)) for n in names))) is None:
        raise ValueError(f"label={label!r} must be an attribute that differs on every node")
    return named


def _make_savable(graph: nx.Graph) -> None:
    """Drop non-finite floats, which `write_graph` refuses, and rename a conflicting "id"."""
    links = (attributes for *_, attributes in graph.edges(data=True))
    for attributes in (*graph.nodes.values(), *links):
        for name, value in list(attributes.items()):
            if isinstance(value, float) and not math.isfinite(value):
                del attributes[name]
    for node, attributes in graph.nodes(data=True):
        if attributes.get("id", node) != node:
            attributes["file_id"] = attributes.pop("id")
