"""The loop for filters in which every node estimates only its own block of the state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from ..._base.angles import wrapped
from ..._base.checks import Array, Node, listing, warn_of, whole_number
from ...scenario import Data, Deployment, some_data
from .clock import steps
from .estimates import BlockEstimates
from .filter import call_that_makes
from .recording import Results
from .step import Run, Step

# By node number: the indices of its states, and the bound on their error covariance.
Blocks = dict[int, list[int]]
Bounds = dict[int, Array]


class BlockFilter:
    """A method fills in `_require`, `_predict_and_update` and `_diagnose`."""

    def __init__(self, blocks: Mapping[Node, Any]) -> None:
        if not isinstance(blocks, Mapping):
            raise TypeError(f"blocks must be {{node: state indices}}; got {type(blocks).__name__}")
        self.blocks = {
            node: [
                whole_number(k, f"A state index of node {node!r}", 0)
                for k in (states if isinstance(states, Iterable) else [states])
            ]
            for node, states in blocks.items()
        }

    def run(self, data: Data) -> BlockEstimates:
        """Filter the data. Anything worth knowing is both a `FilterWarning` and in `.notes`."""
        estimates = self.run_quietly(data)
        warn_of(estimates.notes)
        return estimates

    @np.errstate(all="ignore")  # a filter that diverges finishes, and is diagnosed
    def run_quietly(self, data: Data) -> BlockEstimates:
        """`run` without the warnings, for a caller that shows the `.notes` itself."""
        scenario, results = some_data(data).scenario, Results(data)
        blocks, notes = self._numbered_blocks(scenario), dict[str, str]()
        for group, run, readings in self.runs_to_make(data):
            run.notes, rows = notes, []
            for step, (mean, bound) in self.step_through(run, readings):
                rows.append((mean, step.network.take_counts()[0], *bound.values()))
            mean, traffic, *histories = map(np.array, zip(*rows, strict=True))
            self._diagnose(run, bounds := dict(zip(blocks, histories, strict=True)))
            part = {f"bound {i}": history[None] for i, history in bounds.items()}
            results.add(group, part | {"mean": np.moveaxis(mean, -1, 0), "traffic": traffic[None]})
        arrays, said = results.arrays(), tuple(notes.values())
        by_node = {scenario.nodes[i]: arrays[f"bound {i}"] for i in blocks}
        return BlockEstimates(
            repr(self), scenario.nodes, arrays["mean"], by_node, arrays["traffic"], said
        )

    def runs_to_make(self, data: Data) -> Iterator[tuple[list[int], Run, Array]]:
        """For each group of runs that can go side by side: their numbers, `Run` and readings."""
        self._require(data.scenario)
        return ((group, Run(data.scenario), readings) for group, readings in data.alike_runs())

    def step_through(
        self, run: Run, readings: Iterable[Array]
    ) -> Iterator[tuple[Step, tuple[Array, Bounds]]]:
        """The loop itself, which yields each step with its estimate (n, runs) and its bounds."""
        model, blocks = run.scenario.model, self._numbered_blocks(run.scenario)
        for step in steps(run, readings, lambda network, _: network):
            if step.t == 0:
                x = np.repeat(model.x0[:, None], step.y.shape[-1], axis=1)
                run.posterior = x, {i: model.P0[np.ix_(own, own)] for i, own in blocks.items()}
            x, bound = run.posterior
            x, bound = run.posterior = self._predict_and_update(x, bound, step, blocks)
            yield step, (wrapped(x, model.angles, axis=0), bound)

    def _predict_and_update(
        self, x: Array, bound: Bounds, step: Step, blocks: Blocks
    ) -> tuple[Array, Bounds]:
        """From the last step's estimate (n, runs) and bounds, or from the prior, to this step's."""
        raise NotImplementedError

    def _require(self, scenario: Deployment) -> None:
        """Refuse a scenario that the method cannot run on."""

    def _diagnose(self, run: Run, bounds: Bounds) -> None:
        """Look over the bounds, now with a leading axis of steps, for anything to tell the user."""

    def _numbered_blocks(self, scenario: Deployment) -> Blocks:
        scenario.require_nodes(self.blocks, "blocks")
        model, states = scenario.model, sorted(chain(*self.blocks.values()))
        if states != list(range(model.n)):
            raise ValueError(
                f"blocks must name each of the states 0 to {model.n - 1} once; got {listing(states, 20)}"
            )
        return {scenario.number_of(node): block for node, block in self.blocks.items() if block}

    def __repr__(self) -> str:
        return call_that_makes(self)
