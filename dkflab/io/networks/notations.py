"""DOT, Pajek and adjacency lists. pydot and networkx parse them, and this sees that no link is lost."""

import re
import warnings
from itertools import chain, product
from typing import Any

import networkx as nx

from ..limits import MAX_DOT_WORDS, MAX_ITEMS, at_most, check_network
from ..notes import Notes
from ..words import GAPS
from .markup import NOT_A_GRAPH, by_labels

_BACKWARD = ("back", "both", "none")
# "a: b, c" on every line, and networkx's "a 2" above a line of attributes for each neighbour.
_KEYED = re.compile(r"(?:\s|#.*)*+(?:[^\s:,;]+ ?:(?:[ \t][^:\n]*+)?(?:\n+|\Z)){2,}+\Z")
_MULTILINE = re.compile(r"(?:#.*\n|\S+ 0\n)*+\S+ \d+\n\S+ \{.*\}(?:\n|\Z)")
_QUOTED = r'"(?:[^"\\]|\\.)*+"'


def parse_dot(text: str, notes: Notes) -> nx.Graph:
    with warnings.catch_warnings(action="ignore"):  # pyparsing's, about pydot's grammar
        from pydot.dot_parser import GraphParser, ParseException

    work = depth = 0
    for word in re.finditer(rf"(?s){_QUOTED}|/\*.*?\*/|(?://|#)[^\n]*|\w+|[{{}}]", text):
        depth = max(depth + (word[0] == "{") - (word[0] == "}"), 1)
        work += 2 ** max(depth - 2, 0)  # each level of subgraphs doubles the parser's time
        at_most(work, MAX_DOT_WORDS, "words", "Save it as GraphML or an edge list")
    # pydot passes attributes on as Python arguments, where these names are taken.
    text = re.sub(r'([\[,;\s])"?(name|src|dst|obj_dict)"?(?=\s*=)', r"\1\2_", text)
    try:
        parts = GraphParser.parser.parse_string(text, parse_all=True)
    except (ParseException, TypeError) as error:
        raise ValueError(f"it is not valid DOT ({str(error)[-120:]})") from None
    graph = nx.MultiDiGraph() if parts[0].get_type() == "digraph" else nx.MultiGraph()
    links: list[Any] = []
    for part in parts:
        _gather(part.obj_dict, graph, links)
    graph.add_edges_from(links)
    return by_labels(graph, "a DOT file", notes, "name_")  # as igraph names its nodes


def _gather(part: Any, graph: nx.Graph, links: list[Any]) -> list[str]:
    """Add a node or a subgraph, which networkx would leave out, and return the names in it."""
    if isinstance(part, str):  # a port may follow the name
        graph.add_node(name := _bare(re.findall(rf"(?s){_QUOTED}|<.*>|[^:]*", part)[0]))
        return [name]
    names, entries = [], (chain(*part[kind].values()) for kind in ("nodes", "edges", "subgraphs"))
    for entry in sorted(chain(*entries), key=lambda entry: entry["sequence"]):
        texts = {name: _bare(value or "") for name, value in entry["attributes"].items()}
        values = {k: float(v) if re.fullmatch(r"-?\d*\.?\d+", v) else v for k, v in texts.items()}
        if entry["type"] == "edge":
            tails, heads = (_gather(end, graph, links) for end in entry["points"])
            check_network(len(graph), (len(links) + len(tails) * len(heads)) // 2)
            way = values.get("dir") if graph.is_directed() else "forward"
            links += [(a, b, values) for a, b in product(tails, heads) if way != "back"]
            links += [(b, a, values) for a, b in product(tails, heads) if way in _BACKWARD]
            names += tails + heads
        elif entry["type"] != "node":
            names += _gather(entry, graph, links)
        elif entry["name"].lower() not in ("node", "edge", "graph"):  # these set defaults
            names += _gather(entry["name"], graph, links)
            graph.nodes[names[-1]].update(values)
    return list(dict.fromkeys(names))


def _bare(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text


def parse_pajek(text: str, notes: Notes) -> nx.Graph:
    """networkx takes all that follows the first section of links for more of it, so each goes alone."""
    at_most(sum(map(text.count, " \t\n")), MAX_ITEMS, "words")
    text = re.split(r"(?im)^\*(?:partition|vector|permutation)", re.sub(r"(?m)^%.*", "", text))[0]
    graph, parts = nx.MultiDiGraph(), []
    try:
        for name, rest, body in re.findall(r"(?m)^[ \t]*\*(\w+)(.*)((?:\n(?![ \t]*\*).*)*)", text):
            lines, name = [line for line in body.split("\n") if line.strip()], name.lower()
            if name == "vertices" and not graph:
                check_network(size := int(rest.split()[0]), 0)
                graph.add_nodes_from(map(str, range(1, size + 1)))
                for cells in ([*map(_bare, re.findall(r'"[^"]*"|\S+', line))] for line in lines):
                    is_placed = re.fullmatch(r"[-\d.e]+ [-\d.e]+", " ".join(cells[2:4]))
                    graph.nodes[cells[0]].update(label=cells[:2][-1], pos=is_placed and cells[2:4])
            elif name in ("edgeslist", "arcslist"):
                kind = nx.DiGraph if name == "arcslist" else nx.Graph
                parts.append(nx.parse_adjlist(lines, create_using=kind))
            elif name in ("edges", "arcs"):
                parts.append(nx.parse_pajek(["*vertices 0", f"*{name}", *lines]))
            elif graph:
                raise ValueError(f"its Pajek section *{name} is not read. Save it as *Edges")
    except NOT_A_GRAPH as error:
        raise ValueError(f"its Pajek section *{name} cannot be read ({error!r})") from None
    if strays := [node for part in parts for node in part if node not in graph]:
        raise ValueError(f"a link ends at {strays[0]!r}, which is not among its Pajek vertices")
    if not (is_directed := any(part.is_directed() and len(part) for part in parts)):
        graph = nx.MultiGraph(graph)
    for part in parts:
        graph.add_edges_from((part.to_directed() if is_directed else part).edges(data=True))
    return by_labels(graph, "a Pajek file", notes)


def parse_adjacency(text: str, name: str, notes: Notes) -> nx.Graph | None:
    """None unless it is said to be one, or has rows of many lengths that name each other's nodes."""
    given = notes.given
    if given.kind in (None, "adjacency") and _MULTILINE.match(text):
        return _multiline(text, notes)
    is_marked = name.lower().endswith(".adjlist") or _KEYED.match(text)
    kind = given.kind or ("adjacency" if is_marked and not given.columns else None)
    if not (kind or given.columns or given.radius or given.nearest):
        rows = [*map(str.split, lines := _listed(text[:20_000]))][:200]
        firsts, others = {row[0] for row in rows}, {word for row in rows for word in row[1:]}
        is_plain = not any("." in word or word.lower() in GAPS for word in others)
        widths = set(map(len, rows))
        is_closed = others <= firsts or (len(widths) > 3 and len(lines) > 200)
        if len(set(map(len, rows[1:]))) > 1:  # a name in third place is no weight
            is_closed |= any(w in firsts and not w.isdigit() for row in rows for w in row[2:])
        is_uneven = len(widths - {1}) > 1 or (len(widths) > 1 and len(rows[-1]) == 1)
        if len(firsts) == len(rows) > 2 and is_plain and is_closed and is_uneven:
            doubt = "From line 1 on, each line was taken as a node and its neighbours"
            notes.warn(doubt, kind=["adjacency", "edges"][: 1 + (max(widths) < 4)])
            kind = "adjacency"
    if kind != "adjacency" or not text:
        return None
    at_most(sum(map(text.count, " \t\n,;")), MAX_ITEMS, "words")
    check_network(len(lines := _listed(text)), (len(" ".join(lines).split()) - len(lines)) // 2)
    graph = nx.parse_adjlist(lines, comments="\0", create_using=nx.DiGraph)
    return by_labels(graph if given.directed else nx.Graph(graph), "an adjacency list", notes)


def _multiline(text: str, notes: Notes) -> nx.Graph:
    at_most(sum(map(text.count, " \n,")), MAX_ITEMS, "words")
    lines = (line for line in text.split("\n") if line.strip())
    kind = nx.DiGraph if notes.given.directed else nx.Graph
    try:
        graph = nx.parse_multiline_adjlist(lines, create_using=kind)
    except (*NOT_A_GRAPH, SyntaxError) as error:
        raise ValueError(f"it is not a valid multiline adjacency list ({error})") from None
    return by_labels(graph, "a multiline adjacency list", notes)


def _listed(text: str) -> list[str]:
    return re.findall(r"\S.*", re.sub(r"(?m)^[ \t]*[#%].*|[,;:\[\]]", " ", text))
