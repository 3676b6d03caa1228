"""Readings and truth in pandas objects, matched up by their labels."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array, Node, counted, listing, numbers
from .._base.labels import is_labelled, numbered
from .._base.names import match_names
from .deployment import Deployment
from .timing import all_times, notes_on_times, row_of_each, rows_at


class Log(NamedTuple):
    """Each node's readings as plain rows, the time of each row if known, and what to warn of."""

    readings: Mapping[Node, Any]
    times: Any
    notes: list[str]


def from_table(scenario: Deployment, table: Any) -> Log:
    """A DataFrame with a column for each node, or for each `(node, component)`."""
    if not is_labelled(table) or table.ndim != 2:
        raise TypeError(
            f"readings must be {{node: array}} or a DataFrame; got {type(table).__name__}"
        )
    _require_different(table.columns, "readings")
    if not (owners := _owners(list(table.columns), scenario.nodes)):
        raise ValueError(
            f"No column of readings matches a node. The columns are {listing(table.columns)}, "
            f"and the nodes are {listing(scenario.nodes)}"
        )
    columns: dict[Node, dict[Any, Array]] = {}
    for label, column in table.items():
        if label in owners:
            node, component = owners[label]
            columns.setdefault(node, {})[component] = numbers(column, f"column {label!r}", True)
    sentences = []
    if spare := [label for label in table.columns if label not in owners]:
        count = counted(len(spare), "column")
        sentences.append(f"Left out {count} matching no node: {listing(spare, 20)}.")
    if idle := [node for node in scenario.sensors if node not in columns]:
        count = counted(len(idle), "node")
        sentences.append(f"No column for {count} with a sensor, left idle: {listing(idle, 20)}.")
    notes = [" ".join(sentences)] if sentences else []
    return Log(
        _stacked(scenario, columns),
        table.index,
        notes + notes_on_times(scenario.model, table.index),
    )


def from_parts(scenario: Deployment, readings: Mapping[Node, Any]) -> Log:
    """`{node: Series or DataFrame}`, with a step for every time at which any of them has a row."""
    readings = {node: _labelled_rows(scenario, node, part) for node, part in readings.items()}
    if not (parts := {node: part for node, part in readings.items() if is_labelled(part)}):
        return Log(readings, None, [])
    times = all_times(indexes := {node: part.index for node, part in parts.items()})
    plain = {node: part for node, part in readings.items() if node not in parts}
    if plain and any(not part.index.equals(times) for part in parts.values()):
        raise ValueError(
            f"readings of node {next(iter(plain))!r} have no index, so they cannot be lined up with "
            "the others, whose times differ. Make them a Series or a DataFrame"
        )
    columns, lined_up = {}, {}
    coarsest = {index.dtype: index for index in indexes.values()}.values()
    for node, part in parts.items():
        name = f"readings of node {node!r}"
        lined_up[node] = rows_at(times, part.index, numbers(part, name, gaps=True), name, coarsest)
        if part.ndim == 2:
            _require_different(part.columns, name)
            columns[node] = dict(zip(part.columns, lined_up[node].T, strict=True))
    return Log(
        plain | lined_up | _stacked(scenario, columns), times, notes_on_times(scenario.model, times)
    )


def surveyed(truth: Any, n: int, steps: int, times: Any) -> tuple[Array, list[str]]:
    """A Series or DataFrame of true states at the readings' times, with NaN where it has none."""
    import pandas as pd

    values, index = numbers(truth, "truth", gaps=True), truth.index
    if truth.ndim == 2 and (states := numbered(list(truth.columns), n)) is not None:
        values, given = np.full((len(values), n), np.nan), values
        values[:, states] = given
    clock = pd.RangeIndex(steps) if times is None else times
    shared = steps if index.equals(clock) else int((row_of_each(clock, index, "truth") >= 0).sum())
    has_default = any(labels.equals(pd.RangeIndex(steps)) for labels in (index, clock))
    is_unlabelled = times is None or (has_default and not shared)
    if is_unlabelled and shared < len(index):
        return values, []
    if not shared:
        raise ValueError(
            f"truth is matched to the readings by its index, but {listing(index, 3)} are not among "
            f"their times, {listing(clock, 3)}. Reindex it, or pass truth.to_numpy()"
        )
    note = (
        f"The index of truth matches {shared:,} of the readings' {steps:,} times. Its other rows "
        "are left out, and the other steps are not scored."
    )
    return rows_at(clock, index, values, "truth"), [note] * (shared < min(steps, len(index)))


def _labelled_rows(scenario: Deployment, node: Node, rows: Any) -> Any:
    """A list of Series, one for each step, goes by the labels of their components."""
    if not (isinstance(rows, list | tuple) and rows and all(map(is_labelled, rows))):
        return rows
    import pandas as pd

    columns = {k: numbers(v, "readings", gaps=True) for k, v in pd.DataFrame(list(rows)).items()}
    return _stacked(scenario, {node: columns})[node]


def _owners(labels: list[Any], nodes: Iterable[Node]) -> dict[Any, tuple[Node, Any]]:
    """Each column's node and component. It is named for a node, or else for such a pair."""
    whole = match_names(labels, nodes)
    pairs = [pair for pair in labels if isinstance(pair, tuple) and len(pair) == 2]
    owners = match_names((pair[0] for pair in pairs if pair not in whole), nodes)
    components = {pair: (owners[pair[0]], pair[1]) for pair in pairs if pair[0] in owners}
    return components | {label: (node, None) for label, node in whole.items()}


def _stacked(scenario: Deployment, columns: dict[Node, dict[Any, Array]]) -> dict[Node, Array]:
    """Each node's columns in the order of its sensor's components, with NaN for one left out.

    Numbers name components, from 0 or else from 1. Other labels are taken in the order of the
    first node that has them all, so that a label means the same at every node.
    """
    sizes = {node: sensor.m for node, sensor in scenario.sensors.items()}
    orders: dict[frozenset[Any], list[Any]] = {}
    for node, parts in columns.items():
        if len(parts) == sizes.get(node):
            from_one = numbered(list(parts), len(parts) + 1) or range(len(parts))
            orders.setdefault(frozenset(parts), [list(parts)[k] for k in np.argsort(from_one)])
    stacks = {}
    for node, parts in columns.items():
        size, stacks[node] = sizes.get(node, 0), np.column_stack(list(parts.values()))
        fitting = [o for labels, o in orders.items() if len(o) == size and labels >= set(parts)]
        if len(fitting) == 1:
            places: list[int] | None = [fitting[0].index(label) for label in parts]
        else:
            places = numbered(list(parts), size)
        if places is not None:
            stacks[node], given = np.full((len(stacks[node]), size), np.nan), stacks[node]
            stacks[node][:, places] = given
    return stacks


def _require_different(columns: Any, name: str) -> None:
    if columns.has_duplicates:
        repeated = listing(columns[columns.duplicated()])
        raise ValueError(f"{name} has more than one column named {repeated}")
