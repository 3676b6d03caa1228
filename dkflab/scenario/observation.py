"""Check readings that were made elsewhere, and pack them as `Data`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import (
    Array,
    numbers,
    shaped,
    warn_of,
    whole_number,
)
from .._base.labels import goes_by_position, is_labelled
from ..limits import require_room
from . import frames
from .data import Data
from .deployment import Deployment


def observe(
    scenario: Deployment, readings: Any, truth: Any, runs: int | None
) -> tuple[Data, list[str]]:
    """The data, and what its user should be warned of."""
    lead = () if runs is None else (whole_number(runs, "runs", 1),)
    times, notes = None, list[str]()
    if not isinstance(readings, Mapping):
        readings, times, notes = frames.from_table(scenario, readings)
    elif runs is None:
        readings, times, notes = frames.from_parts(scenario, readings)
    scenario.require_nodes(readings, "readings")
    series = {}
    for node, values in readings.items():
        name = f"readings of node {node!r}"
        array = numbers(values, name, gaps=True)
        if node in scenario.sensors:
            series[node] = _series(array, lead, scenario.sensors[node].m, name)
        elif not np.isnan(array).all():
            raise ValueError(f"Got {name}, but that node has no sensor in this scenario")
    if not series:
        raise ValueError("readings must hold an array for at least one node with a sensor")
    first = next(iter(series))
    steps, _, batch = series[first].shape
    require_room(steps * batch * scenario.component_mask.size, "The readings")
    y = np.full((steps, *scenario.component_mask.shape, batch), np.nan)
    for node, array in series.items():
        if len(array) != steps:
            raise ValueError(
                f"readings of node {node!r} must have {steps} steps, like those of node "
                f"{first!r}; got {len(array)}. Mark the gaps with NaN"
            )
        y[:, scenario.number_of(node), : array.shape[1]] = array
    if truth is not None:
        if is_labelled(truth) and runs is None:
            truth, more = frames.surveyed(truth, scenario.model.n, steps, times)
            notes += more
        truth = _series(numbers(truth, "truth", gaps=True), lead, scenario.model.n, "truth")
        if len(truth) != steps:
            raise ValueError(f"truth must have {steps} steps, like the readings; got {len(truth)}")
    return Data(scenario, y, truth, runs, times=times), notes


def observe_steps(scenario: Deployment, readings: Iterable[Any]) -> Iterator[Array]:
    """The steps of a stream, each as (nodes, widest sensor, 1)."""
    if is_labelled(readings):
        data, notes = observe(scenario, readings, None, None)
        warn_of(notes)
        readings = data.all_readings
    labels: dict[Any, None] = {}
    for t, y in enumerate(readings):
        yield observe_step(scenario, _by_label(scenario, y, labels) if is_labelled(y) else y, t)


def _by_label(scenario: Deployment, step: Any, labels: dict[Any, None]) -> Array:
    """A row of a table of readings, or a DataFrame with a row for each node. `labels` keeps
    those met so far in order, so that each means the same at every step."""
    if goes_by_position(list(step.index), scenario.nodes):
        return numbers(step, "readings", gaps=True)
    row = step if step.ndim == 1 else step.stack(future_stack=True)
    labels.update(dict.fromkeys(row.index))
    data, notes = observe(scenario, row.reindex(list(labels)).to_frame(0).T, None, None)
    warn_of(note for note in notes if note.startswith("Left out"))
    return data.all_readings[0]


def observe_step(scenario: Deployment, readings: ArrayLike, t: int) -> Array:
    """One step of a stream, as (nodes, widest sensor, 1)."""
    exists, name = scenario.component_mask, f"readings at step {t}"
    y = numbers(readings, name, gaps=True)
    y = shaped(y[:, None] if y.ndim == 1 else y, exists.shape, name, "nodes × components")
    if len(extra := np.argwhere(~exists & ~np.isnan(y))):
        node = scenario.nodes[extra[0, 0]]
        raise ValueError(f"{name} must be NaN for the components that node {node!r} does not have")
    return y[..., None]


def _series(array: Array, lead: tuple[int, ...], width: int, name: str) -> Array:
    """From ([runs,] steps, width) to (steps, width, runs). A width of 1 may be left out."""
    if array.ndim == len(lead) + 1 and width == 1:
        array = array[..., None]
    meaning = "runs × " * len(lead) + "steps × components"
    if array.ndim != len(lead) + 2 or array.shape[-2] == 0:
        expected = ", ".join(map(str, (*lead, "steps", width)))
        advice = ". For several runs, pass runs=" if array.ndim == 3 and not lead else ""
        raise ValueError(
            f"{name} must have shape ({expected}), with at least one step; "
            f"got {array.shape}{advice}"
        )
    shaped(array, (*lead, array.shape[-2], width), name, meaning)
    return np.moveaxis(array, 0, -1) if lead else array[..., None]
