"""Read pandas objects by their labels, without importing pandas for those who have none."""

import sys
from collections.abc import Sequence
from typing import Any, cast

from .checks import Node
from .names import match_names


def is_labelled(value: Any) -> bool:
    """Whether this is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def numbered(labels: Sequence[Any], size: int) -> list[int] | None:
    """The components that these labels name, if all are different numbers from 0 to size − 1."""
    matches = match_names(labels, range(size))
    return list(cast(dict[Any, int], matches).values()) if len(matches) == len(labels) else None


def in_component_order(value: Any, size: int) -> Any:
    """A Series, or a DataFrame's columns, sorted if the labels are the components' numbers."""
    if not is_labelled(value) or len(labels := value.axes[-1]) != size:
        return value
    order, axis = numbered(list(labels), size), value.ndim - 1
    return value if order is None else value.set_axis(order, axis=axis).sort_index(axis=axis)


def goes_by_position(labels: list[Any], nodes: Sequence[Node]) -> bool:
    owners = [label[0] for label in labels if isinstance(label, tuple)]
    matches = match_names(labels, nodes)
    is_default = labels == list(range(len(nodes))) and len(matches) < len(labels)
    return is_default or not (matches or match_names(owners, nodes))


def by_node(value: Any, nodes: Sequence[Node], name: str, axis: int = 0) -> Any:
    """A Series or a DataFrame as `{node: its entry or row}`, or along axis 1 its column.

    Anything else comes back as it is. An axis goes by position if it names no node, or if it has
    pandas' default numbering and those numbers are not all nodes.
    """
    if not is_labelled(value):
        return value
    labels = list(value.axes[axis])
    matches = match_names(labels, nodes)
    if len(matches) == len(labels):
        rows = value.to_numpy() if axis == 0 else value.to_numpy().T
        return dict(zip(matches.values(), rows, strict=True))
    if goes_by_position(labels, nodes):
        return value.to_numpy()
    odd = next((label for label in labels if label not in matches), None)
    fault = "a node twice" if odd is None else f"{odd!r}, which is not a node"
    raise ValueError(f"{name} is matched to the nodes by its labels, but names {fault}")
