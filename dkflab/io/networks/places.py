"""Where the nodes are: coordinates from the file, and a layout for the rest."""

import re
from typing import Any

import networkx as nx
import numpy as np

from ..._base.checks import Node, counted
from ...graphs import positions
from ..notes import Notes
from ..words import GAPS, axes_among

_MOST_FOR_SPRINGS = 499  # from 500 nodes on, networkx takes many seconds
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART} ?(?:[°ºd: ] ?(?:{_PART} ?(?:['′’m: ] ?(?:{_PART} ?(?:''|[\"″”s])?)?)?)?)?"
    r" ?([NSEW]?)"
)


def coordinate(value: Any) -> float | None:
    """A number, or an angle such as 48°51'18N. None stands for a gap."""
    text = " ".join(str(value).replace("−", "-").split())
    if text.lower() in GAPS:
        return None
    try:
        if np.isfinite(number := float(text.replace(",", "."))):
            return number
    except ValueError:
        if match := _ANGLE.fullmatch(text):
            parts = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
            degrees, minutes, seconds = parts
            if minutes < 60 and seconds <= 60:
                sign = -1 if {match[1], match[5]} & {"-", "S", "W"} else 1
                return sign * (degrees + minutes / 60 + seconds / 3600)
    raise ValueError(f"{text[:60]!r} is not a coordinate")


def locate(graph: nx.Graph, notes: Notes) -> bool:
    """Set `pos` and `placed` from each node's attributes. True if they are degrees on the globe."""
    sources, degrees = set(), notes.given.degrees
    for node, attributes in graph.nodes(data=True):
        source, pair = _pair(attributes)
        attributes.pop("pos", None)
        try:
            point = tuple(map(coordinate, pair))
        except ValueError as error:
            raise ValueError(f"node {node!r}: {error}") from None
        attributes["placed"] = len(point) == 2 and None not in point
        if attributes["placed"]:
            is_swapped = degrees == "latitude first" and source == "x and y"
            attributes["pos"] = point[::-1] if is_swapped else point
            sources.add(source)
    if sources:
        notes.say(f"Positions come from {', or '.join(sorted(sources))}.")
    return sources == {"longitude and latitude"} if degrees is None else bool(degrees)


def _pair(attributes: dict[str, Any]) -> tuple[str, list[Any]]:
    if isinstance(pos := attributes.get("pos"), str):
        pos = re.split(r"[,\s]+", pos.strip("()[]! "))
    if isinstance(pos, list | tuple):
        return "x and y", list(pos[:2])
    groups = [attributes, *map(attributes.get, ("graphics", "position", "viz"))]
    groups += [group.get("position") for group in groups[3:] if isinstance(group, dict)]
    for group in (group for group in groups if isinstance(group, dict)):
        axes, on_globe = axes_among(group)
        if pair := [list(group.values())[axis] for axis in axes]:
            return "longitude and latitude" if on_globe else "x and y", pair
    return "", []


def lay_out(graph: nx.Graph, notes: Notes) -> None:
    known = nx.get_node_attributes(graph, "pos")
    if len(known) == len(graph):
        return
    places = positions(graph) if len(graph) <= _MOST_FOR_SPRINGS else _quick_layout(graph, known)
    nx.set_node_attributes(graph, places, "pos")
    notes.say(f"Laid out {counted(len(graph) - len(known), 'node')} without coordinates.")


def _quick_layout(graph: nx.Graph, known: dict[Node, Any]) -> dict[Node, Any]:
    """A grid under the nodes that have a place, walked to and fro so that links stay short."""
    points = np.array(list(known.values()) or [(0.0, 0.0)])
    (left, bottom), side = points.min(axis=0).tolist(), int(np.sqrt(len(graph))) + 1
    spacing, places = float(np.ptp(points, axis=0).max() or 1) / side, dict(known)
    order = nx.dfs_preorder_nodes(graph.to_undirected(as_view=True))
    for cell, node in enumerate(node for node in order if node not in known):
        row, column = divmod(cell, side)
        column = side - 1 - column if row % 2 else column
        places[node] = left + spacing * column, bottom - spacing * (row + 1)
    return places
