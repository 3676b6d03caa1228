"""What a drawn node carries besides its position."""

from numbers import Real
from typing import Any

import networkx as nx

from ..._base.checks import Node, one_of, real_number
from .controls import menu, slider, switch

FIELDS = {
    "active": switch("active", "active"),
    "measures": menu("measures", "sees", ["xy", "x", "y", "x+y"]),
    "noise": slider("noise", "noise σ", 0.1, 5.0, 0.1),
    "value": slider("value", "starts with", 0.0, 20.0, 1.0),
}
_DEFAULTS = {"active": True, "measures": "xy", "noise": 1.0, "value": 0.0}
# Python and files may go beyond the sliders' ends.
_RANGES = {"noise": (1e-3, 1e3), "value": (-1e6, 1e6)}


def checked_setting(node: Node, name: str, value: Any) -> Any:
    described = f"{one_of(name, FIELDS, 'A node setting')} of node {node!r}"
    if name in _RANGES:
        return real_number(value, described, *_RANGES[name])
    return FIELDS[name].checked(value, described)


def settings_of(graph: nx.Graph, name: str) -> list[Any]:
    """One setting of every node, in the order of `list(graph)`."""
    values = [value for _, value in graph.nodes(data=name, default=_DEFAULTS[name])]
    if name == "value":  # other people's files use this name for all sorts of things
        return [float(v) if isinstance(v, Real) and abs(float(v)) < 1e30 else 0.0 for v in values]
    return values
