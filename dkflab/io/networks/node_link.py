"""Networks as node-link JSON, which networkx can read too. docs/formats.md describes it."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

import networkx as nx

from ..._base.checks import Node, a_graph
from ..._base.files import PathLike, write_whole
from ..limits import MAX_ITEMS, at_most, check_network
from ..notes import Notes
from .json_attributes import AttributeEncoder, convert_numpy, expand_items, restore_tuples

FORMAT, LATEST_VERSION = "dkflab-network", 2


def write_graph(graph: nx.Graph, path: PathLike) -> None:
    """Save a graph with its attributes. If saving fails, an existing file stays as it was."""
    write_whole(path, to_json(graph).encode())


def to_json(graph: nx.Graph) -> str:
    """Serialise `graph` as version 1, unless an attribute key needs version 2."""
    is_multigraph, encoder = a_graph(graph).is_multigraph(), AttributeEncoder()
    edges = graph.edges(keys=True, data=True) if is_multigraph else graph.edges(data=True)
    edge_fields = ("source", "target", "key") if is_multigraph else ("source", "target")
    try:
        body = {
            "directed": graph.is_directed(),
            "multigraph": is_multigraph,
            "graph": encoder.encode_mapping(graph.graph, ["graph"], {}, untyped_key="view"),
            "nodes": [
                encoder.encode_mapping(attributes, ["nodes", index], {"id": node}, "pos")
                for index, (node, attributes) in enumerate(graph.nodes(data=True))
            ],
            "edges": [
                encoder.encode_mapping(
                    attributes, ["edges", index], dict(zip(edge_fields, edge, strict=True))
                )
                for index, (*edge, attributes) in enumerate(edges)
            ],
        }
        document = {"format": FORMAT, "version": 2 if encoder.has_items else 1, **body}
        if encoder.tuple_paths:
            document["tuples"] = encoder.tuple_paths
        return json.dumps(
            document, indent=1, ensure_ascii=False, allow_nan=False, default=convert_numpy
        )
    except (TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"Cannot save this graph as JSON: {error}") from None


def parse_json(text: str, notes: Notes) -> tuple[nx.Graph, bool]:
    """The graph with every link that the file has, and whether `write_graph` saved it."""
    at_most(sum(map(text.count, ",[{")), MAX_ITEMS, "values")
    try:
        document = json.loads(text)
        return _graph_of(document, notes), document.get("format") == FORMAT
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON (line {error.lineno}: {error.msg})") from None
    except RecursionError:
        raise ValueError("its brackets are nested too deeply to be a network") from None


def _graph_of(document: Any, notes: Notes) -> nx.Graph:
    if not isinstance(document, dict) or not isinstance(nodes := document.get("nodes"), list):
        raise ValueError('it is not a network: expected an object with a list of "nodes"')
    is_saved = document.get("format") == FORMAT
    version = document.get("version") if is_saved else 1
    if version not in (1, "1", 2, "2"):
        advice = ". Upgrade dkflab to open it" * (type(version) is int and version > LATEST_VERSION)
        raise ValueError(f"it has format version {version!r}; expected 1 or 2{advice}")
    edges = document.get("edges", document.get("links"))
    if not isinstance(edges, list):
        raise ValueError('it is not a network: expected a list of "edges" or "links"')
    check_network(len(nodes), len(edges) // 2)
    if is_saved:
        restore_tuples(document, document.get("tuples", []))
    decode_attributes = expand_items if int(version) == 2 else dict
    is_multi = _flag(document, "multigraph") or not is_saved
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if is_multi else (nx.Graph, nx.DiGraph)
    graph = kinds[_flag(document, "directed")]()
    if isinstance(document.get("graph"), dict):
        graph.graph.update(decode_attributes(document["graph"]))
    for number, entry in enumerate(nodes, 1):
        if isinstance(entry, dict) and "id" not in entry and "name" in entry:  # as D3 writes
            entry["id"] = entry["name"]
        node = _label(entry, "id", f"node {number}")
        if node in graph:
            raise ValueError(f"two nodes have the id {node!r}")
        if isinstance(entry.get("pos"), list):
            entry["pos"] = tuple(entry["pos"])
        graph.add_nodes_from([(node, decode_attributes(entry))])
    pairs = [
        [_label(entry, end, f"link {number}") for end in ("source", "target")]
        for number, entry in enumerate(edges, 1)
    ]
    if not is_saved:
        pairs = _resolved(pairs, graph, notes)
    for number, (ends, entry) in enumerate(zip(pairs, edges, strict=True), 1):
        for end in ends:
            if end not in graph:
                raise ValueError(f"link {number} ends at {end!r}, which is not among the nodes")
        if not is_saved and isinstance(entry.get("weight"), str):
            with suppress(ValueError):
                entry["weight"] = float(entry["weight"])
        has_key = is_saved and is_multi and "key" in entry
        key = [_label(entry, "key", f"link {number}")] if has_key else []
        graph.add_edges_from([(*ends, *key, decode_attributes(entry))])
    return graph


def _resolved(pairs: list[list[Any]], graph: nx.Graph, notes: Notes) -> list[list[Any]]:
    """Links may spell the id 1 as "1", and in old files they give a node's place in the list."""
    ends = {end for pair in pairs for end in pair}
    if all(end in graph for end in ends):
        return pairs
    spelled = {str(node): node for node in graph}
    if len(spelled) == len(graph) and all(str(end) in spelled for end in ends):
        return [[spelled[str(end)] for end in pair] for pair in pairs]
    if all(type(end) is int and 0 <= end < len(graph) for end in ends):
        tell = notes.warn if any(end in graph for end in ends) else notes.say
        tell("Some links end at no node's id, so ends were taken as places in the list, from 0.")
        nodes = list(graph)
        return [[nodes[end] for end in pair] for pair in pairs]
    return pairs


def _flag(document: dict[str, Any], key: str) -> bool:
    if (value := document.get(key, False)) not in (True, False, None):
        raise ValueError(f'"{key}" must be true or false; got {value!r}')
    return bool(value)


def _label(entry: Any, key: str, owner: str) -> Node:
    """Take a node's label out of its entry. JSON has no tuples, so a list stands for one."""
    if not isinstance(entry, dict) or entry.get(key) is None:
        raise ValueError(f'{owner} has no "{key}"')

    def hashable(value: Any) -> Node:
        if isinstance(value, dict):
            raise ValueError(f'the "{key}" of {owner} must be a number, text or a list')
        return tuple(map(hashable, value)) if isinstance(value, list | tuple) else value

    return hashable(entry.pop(key))
