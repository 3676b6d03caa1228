"""Readings, and the truth behind them where it is known."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from .._base.checks import Array, Node, counted, read_only
from .deployment import Deployment


class Data:
    """What `Scenario.simulate` and `Scenario.observe` return, and every filter's `run` takes.

    If `runs` is not None, `truth`, `active` and each of `readings` have a leading axis of runs.
    """

    luck = 0  # seeds what filters draw at random: each simulation has its own, and can be replayed

    def __init__(
        self,
        scenario: Deployment,
        y: Array,
        truth: Array | None,
        runs: int | None,
        inputs: Array | None = None,
        times: Any = None,
        same_gaps: bool = False,
        luck: int = 0,
    ) -> None:
        self.scenario, self.luck = scenario, luck
        self.runs = runs
        self.steps = len(y)
        self.inputs = inputs
        self.times = range(self.steps) if times is None else times
        # Inside the engine runs are the last axis, so that A @ x moves all of them at once.
        self._y = read_only(y)  # (steps, nodes, widest sensor, runs), NaN where not measured
        self._truth = None if truth is None else read_only(truth)  # (steps, n, runs)
        self._same_gaps = same_gaps  # whether all runs are known to miss the same readings
        self._readings: dict[Node, Array] | None = None

    @property
    def truth(self) -> Array | None:
        """The true state, (steps, n), with NaN where it was not surveyed; or None if nobody knows it."""
        return None if self._truth is None else self._runs_first(self._truth)

    @property
    def readings(self) -> Mapping[Node, Array]:
        """`{node: (steps, m)}` for every node with a sensor; NaN where it did not measure."""
        if self._readings is None:
            y, scenario = self.all_readings, self.scenario
            self._readings = {
                node: y[..., scenario.number_of(node), : sensor.m]
                for node, sensor in scenario.sensors.items()
            }
        return MappingProxyType(self._readings)

    @property
    def all_readings(self) -> Array:
        """The readings as one array, (steps, nodes, widest sensor), padded with NaN."""
        return self._runs_first(self._y)

    @property
    def active(self) -> Array:
        """Who measured anything: booleans, (steps, nodes)."""
        return self._runs_first(np.asarray(~np.isnan(self._y).all(axis=2)))

    def alike_runs(self, share: bool = True) -> Iterator[tuple[list[int], Array]]:
        """The groups of runs that can be filtered together, or without `share` each run alone.

        A group is its runs' numbers, and their readings as (steps, nodes, widest sensor, runs).
        """
        groups = self._by_gaps() if share else [[run] for run in range(self._y.shape[-1])]
        for group in groups:
            yield group, self._y if len(groups) == 1 else self._y[..., group]

    def _by_gaps(self) -> list[list[int]]:
        """Covariances depend on which readings are missing, so only like runs can share them."""
        runs = self._y.shape[-1]
        if (
            self._same_gaps
            or runs == 1
            or all((np.isnan(y) == np.isnan(y[..., :1])).all() for y in self._y)
        ):
            return [list(range(runs))]
        groups: dict[bytes, list[int]] = {}
        for run in range(runs):
            groups.setdefault(np.isnan(self._y[..., run]).tobytes(), []).append(run)
        return list(groups.values())

    def _runs_first(self, array: Array) -> Array:
        return array[..., 0] if self.runs is None else np.moveaxis(array, -1, 0)

    def __repr__(self) -> str:
        runs = "" if self.runs is None else f"{counted(self.runs, 'run')}, "
        nodes = counted(len(self.scenario.nodes), "node")
        return f"Data({runs}{counted(self.steps, 'step')}, {nodes})"


def some_data(data: Any) -> Data:
    if not isinstance(data, Data):
        raise TypeError(
            "data must come from scenario.simulate(...) or scenario.observe(...); "
            f"got {type(data).__name__}"
        )
    return data
