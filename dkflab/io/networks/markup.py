"""GraphML, GEXF and GML. networkx parses them, once they are known to be of a safe size."""

import io
import re
import warnings
from itertools import islice
from typing import Any

import networkx as nx

from ..decoding import GML_START
from ..limits import MAX_DEPTH, MAX_ITEMS, at_most, check_network
from ..notes import Notes
from ..words import labels

# networkx lets these through when a file is well formed but is not a graph.
NOT_A_GRAPH = (nx.NetworkXError, LookupError, TypeError, AttributeError)


def parse_xml(text: str, notes: Notes) -> nx.Graph:
    from defusedxml import DefusedXmlException, ElementTree

    at_most(text.count("<") - text.count("</") + text.count("="), MAX_ITEMS, "XML items")
    check_network(text.count("<node "), text.count("<edge ") // 2)
    text, depth = text.lstrip(), 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise ValueError("its tags are nested too deeply to be a network")
            element.clear()
        if (root := element.tag.rpartition("}")[2]) not in ("graphml", "gexf"):
            raise ValueError(f"it is XML of the kind <{root}>, which is not valid GraphML or GEXF")
        with warnings.catch_warnings(action="ignore"):  # about ports and untyped keys
            if root == "gexf":  # versions differ in their namespace, and networkx knows only some
                text = re.sub(r"(www\.)?gexf\.net/1\.\d(draft)?", "www.gexf.net/1.2draft", text)
                return by_labels(nx.read_gexf(io.StringIO(text)), "a GEXF file", notes)
            graph = nx.parse_graphml(text, force_multigraph=True)
    except DefusedXmlException:
        raise ValueError("it defines XML entities, which can expand without limit") from None
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not well-formed XML ({error})") from None
    except NOT_A_GRAPH as error:
        raise ValueError(f"it is not valid GraphML or GEXF ({error})") from None
    # The format gives a key's default to everything that leaves the key out.
    node_default, edge_default = (graph.graph.pop(f"{k}_default", {}) for k in ("node", "edge"))
    defaults = len(node_default) * len(graph) + len(edge_default) * graph.number_of_edges()
    at_most(defaults, MAX_ITEMS, "default values")
    for _, attributes in graph.nodes(data=True):
        attributes.update(node_default | attributes)
    for *_, attributes in graph.edges(data=True):
        attributes.update(edge_default | attributes)
    return by_labels(graph, "a GraphML file", notes, None)


def parse_gml(text: str, notes: Notes) -> nx.Graph:
    words = sum(1 for _ in islice(re.finditer(r"[\[\]]|[^\s\[\]]+", text), MAX_ITEMS + 1))
    at_most(words, MAX_ITEMS, "words")
    # Many files have parallel links without declaring them, which networkx refuses.
    text = re.sub(GML_START, r"\g<0> multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except NOT_A_GRAPH as error:
        raise ValueError(f"it is not valid GML ({str(error)[:200]})") from None
    return by_labels(graph, "a GML file", notes)


def by_labels(graph: nx.Graph, form: str, notes: Notes, label: Any = "label") -> nx.Graph:
    names = [attributes.get(label) for attributes in graph.nodes.values()]
    named = None not in names and renamed(graph, labels(map(str, names)))
    notes.say(f"It is {form}, and the nodes are named by their {'labels' if named else 'ids'}.")
    return named or renamed(graph, labels(map(str, graph))) or graph


def renamed(graph: nx.Graph, names: list[object]) -> nx.Graph | None:
    """The graph under new names, unless that would make two nodes one."""
    are_distinct = len(set(names)) == len(graph)
    return nx.relabel_nodes(graph, dict(zip(graph, names, strict=True))) if are_distinct else None
