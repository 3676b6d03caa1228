"""From a filter's steps to arrays over the whole run, and over all runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.checks import Array, read_only
from ...limits import require_room
from ...scenario import Data
from .estimates import Estimates, InputEstimates
from .step import Step

# Results by name, with a leading axis of runs that has length 1 where the runs share them.
Arrays = dict[str, Array]


class Record:
    """One group of runs, step by step. `columns` has the results with steps as the first axis."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self.columns: dict[str, Array] = {}

    def add(self, step: Step, x: Array, M: Array) -> None:
        traffic, rounds = step.network.take_counts()
        row = {"mean": x, "cov": M, "traffic": traffic, "rounds": np.array(rounds)}
        if step.input is not None:
            row["input"] = step.input
        if step.bits is not None:
            row["declared_bits"] = step.bits
        if not self.columns:
            require_room(self._steps * sum(part.size for part in row.values()), "The estimates")
            self.columns = {k: np.empty((self._steps, *v.shape), v.dtype) for k, v in row.items()}
            self.columns["setup_traffic"] = np.zeros((self._steps, len(traffic)), traffic.dtype)
        for name, value in row.items():
            self.columns[name][step.t] = value
        if isinstance(step.setup_traffic, np.ndarray):
            self.columns["setup_traffic"][step.t] = step.setup_traffic

    def repeat_traffic(self, t: int) -> None:
        """Give all later steps that of step t."""
        for name in ("traffic", "rounds"):
            self.columns[name][t + 1 :] = self.columns[name][t]

    def arrays(self) -> Arrays:
        """Means came in as (holders, n, runs), and go out as (runs, steps, holders, n)."""
        return {
            name: np.moveaxis(column, -1, 0) if name in ("mean", "input") else column[None]
            for name, column in self.columns.items()
        }


class Results:
    """Every group of the data's runs, put together in the shape that its user expects."""

    def __init__(self, data: Data) -> None:
        self._data, self._runs = data, data.runs or 1
        self._whole: Arrays = {}
        self._notes: dict[str, str] = {}

    def add(self, group: list[int], part: Arrays, notes: Mapping[str, str] | None = None) -> None:
        """Of the groups' notes on one topic, the first is kept."""
        for topic, note in (notes or {}).items():
            self._notes.setdefault(topic, note)
        if len(group) == self._runs:  # what the runs share is then stored once
            self._whole = part
            return
        if not self._whole:
            require_room(self._runs * sum(v[0].size for v in part.values()), "The estimates")
            self._whole = {
                k: np.empty((self._runs, *v.shape[1:]), v.dtype) for k, v in part.items()
            }
        for name, array in part.items():
            self._whole[name][group] = array

    def arrays(self) -> Arrays:
        """Read-only, and with an axis of runs only if the data has one."""
        full = {
            name: np.broadcast_to(read_only(array), (self._runs, *array.shape[1:]))
            for name, array in self._whole.items()
        }
        return full if self._data.runs is not None else {k: v[0] for k, v in full.items()}

    def estimates(self, name: str) -> Estimates:
        arrays, nodes = self.arrays(), self._data.scenario.nodes
        for field, axis in (("mean", -2), ("input", -2), ("cov", -3)):
            if field in arrays:
                arrays[field] = for_every_node(arrays[field], axis, len(nodes))
        kind: Any = InputEstimates if "input" in arrays else Estimates
        notes, angles = tuple(self._notes.values()), self._data.scenario.model.angles
        return kind(name, nodes, self._data.times, notes=notes, angles=angles, **arrays)


def for_every_node(array: Array, axis: int, nodes: int) -> Array:
    """A view in which one shared estimate appears at every node."""
    shape = list(array.shape)
    shape[axis] = nodes
    return np.broadcast_to(array, shape)
