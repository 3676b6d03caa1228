"""The loop that all filters share: predict, update, record."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..._base.angles import wrapped
from ..._base.checks import Array, warn_of
from ...network import Network, Radio
from ...scenario import Data, Deployment, Scenario, some_data
from ...scenario.observation import observe_steps
from ..kalman import predict_by
from .ahead import BATCH
from .clock import steps
from .digits import DigitWatch
from .estimates import Estimates
from .recording import Record, Results, for_every_node
from .steady import finish_steadily, steady_from
from .step import Belief, Run, Step

_signature: Callable[[type], inspect.Signature] = lru_cache(inspect.signature)


class Filter:
    """A way for the nodes to estimate the state. A filter keeps nothing from run to run."""

    _one_estimate = False  # whether all nodes share a single belief
    _survives = "loss"  # what it can take from a radio: "nothing", "loss" or "delay"
    _settles = False  # whether `_update` is just the Kalman update with `_sums`
    _best_batch = BATCH  # numbers, for those `_sums`

    def run(self, data: Data, radio: Radio | None = None) -> Estimates:
        """Filter the data, on perfect links or over a `radio`.

        Anything worth knowing about the result is both a `FilterWarning` and in its `.notes`.
        """
        estimates = self.run_quietly(data, radio)
        warn_of(estimates.notes)
        return estimates

    def run_quietly(self, data: Data, radio: Radio | None = None) -> Estimates:
        """`run` without the warnings, for a caller that shows the `.notes` itself."""
        results, watch = Results(some_data(data)), DigitWatch(name := repr(self))
        for group, run, readings in self.runs_to_make(data, radio):
            record = Record(data.steps)
            steady = steady_from(run, readings) if self._is_only_sums() else None
            for step, (x, M) in self.step_through(run, readings, ahead=steady != 0):
                record.add(step, x, M)
                if step.t == steady and finish_steadily(
                    self._sums, self._best_batch, step, readings, record, watch
                ):
                    break
            self._diagnose(run, record.columns["mean"], record.columns["cov"], 0)
            results.add(group, record.arrays(), run.notes)
        return results.estimates(name)

    def runs_to_make(
        self, data: Data, radio: Radio | None = None
    ) -> Iterator[tuple[list[int], Run, Array]]:
        """For each group of runs that can go side by side: their numbers, `Run` and readings."""
        for group, readings in data.alike_runs(share=self._shares_runs(data.scenario)):
            run = self._begin(data.scenario, radio)
            run.seed = data.luck, group[0]
            yield group, run, readings

    def step_through(
        self, run: Run, readings: Iterable[Array], ahead: bool = False
    ) -> Iterator[tuple[Step, Belief]]:
        """The loop itself, which yields each step with its posterior.

        Each of `readings` is (nodes, widest sensor, runs). With `ahead`, the filter may read them
        before their turn.
        """
        clock, run.posterior = steps(run, readings, self._connect), None
        watch, angles = DigitWatch(repr(self)), run.scenario.model.angles
        for step in self._work_ahead(run, clock) if ahead else clock:
            with np.errstate(all="ignore"):  # a filter that diverges finishes, and is diagnosed
                x, P = self._prior(run.posterior, step)
                x = x if run.nudge is None else x + run.nudge
                try:
                    step.linearise(x := step.unwound(x), P)
                    run.posterior = self._update(x, P, step)
                except np.linalg.LinAlgError:
                    run.posterior = np.full(x.shape, np.nan), np.full(P.shape, np.nan)
                x, M = run.posterior
                x, M = wrapped(x, angles, axis=1), watch.reported(x, P, M, step)
            yield step, (x, M)

    def stream(
        self, scenario: Scenario, readings: Iterable[ArrayLike], radio: Radio | None = None
    ) -> Iterator[Belief]:
        """Yield each step's means (nodes, n) and covariances (nodes, n, n), and store none.

        Each of `readings` is one step's (nodes, m) array, with NaN for what was not measured; m is
        the size of the largest sensor, and may be left out if it is 1. A DataFrame, or its rows as
        Series, are matched to the nodes by label.
        """
        run, nodes, said = self._begin(scenario, radio), len(scenario.nodes), set[str]()
        for step, (x, M) in self.step_through(run, observe_steps(scenario, readings)):
            step.network.take_counts()
            self._diagnose(run, x[None], M[None], step.t)
            warn_of(note for topic, note in run.notes.items() if topic not in said)
            said = set(run.notes)
            yield for_every_node(x[..., 0], 0, nodes), for_every_node(M, 0, nodes)

    def keeps_more_than_a_belief(self) -> bool:
        """Whether a step's means may depend on earlier ones in any way but through the prior."""
        return False

    def talks_at_random(self) -> bool:
        """Whether chance may leave a node unheard for any number of steps."""
        return False

    # A method fills in `_update`, and overrides any of the rest that it needs to.

    def _update(self, x: Array, P: Array, step: Step) -> Belief:
        """From every node's prior to its posterior, hearing others only through `step.network`."""
        raise NotImplementedError(f"{type(self).__name__} must subclass dkflab.NodeFilter")

    def _sums(self, step: Step) -> Belief:
        """The (U, u) that reach each node, for a method that `_settles`."""
        raise NotImplementedError

    def _connect(self, network: Network, run: Run) -> Network:
        """Prepare for a new graph, and return the links that the filter will use."""
        if not self._one_estimate and network.part_count > 1:
            run.say(
                "parts",
                f"The graph falls into {network.part_count} parts. Each part runs on its own and "
                "never hears the others' sensors.",
            )
        return network

    def _prior(self, posterior: Belief | None, step: Step) -> Belief:
        model = step.model
        if posterior is not None:
            return predict_by(model, step.t - 1, *posterior)
        holders = 1 if self._one_estimate else step.network.size
        x = np.broadcast_to(model.x0[:, None], (holders, model.n, step.y.shape[-1]))
        return x, np.broadcast_to(model.P0, (holders, model.n, model.n))

    def _work_ahead(self, run: Run, clock: Iterator[Step]) -> Iterator[Step]:
        """A chance to do for many steps at once whatever does not depend on their priors."""
        return clock

    def _shares_runs(self, scenario: Deployment) -> bool:
        """Whether runs with the same gaps have the same covariances, and can go side by side."""
        return scenario.is_linear

    def _is_only_sums(self) -> bool:
        """A subclass may do anything, so it does not inherit `_settles`."""
        return vars(type(self)).get("_settles", False) and not self.keeps_more_than_a_belief()

    def _begin(self, scenario: Deployment, radio: Radio | None) -> Run:
        if radio is not None and not isinstance(radio, Radio):
            raise TypeError(f"radio must be a dkflab.Radio; got {type(radio).__name__}")
        if radio is not None and self._survives == "nothing":
            raise ValueError(f"{self!r} needs links that never fail, so it cannot use a radio")
        if radio is not None and radio.can_delay and self._survives != "delay":
            raise ValueError(
                f"{self!r} works in lockstep rounds, so its radio may lose packets but not delay "
                "them. AsyncDMLE takes delays"
            )
        return Run(scenario, radio)

    def _diagnose(self, run: Run, mean: Array, cov: Array, first_step: int) -> None:
        """Look over (steps, nodes, …) results for anything that the user should be told."""
        with np.errstate(all="ignore"):
            broken = ~np.isfinite(mean.sum(axis=(2, 3)) + cov.sum(axis=(2, 3)))
        if broken.any():
            t, i = np.argwhere(broken)[0]
            place = f"at step {first_step + t}, first at node {run.scenario.nodes[i]!r}"
            run.say("diverged", f"{self!r} diverged {place}. {self._why_it_diverges(run)}")

    def _why_it_diverges(self, run: Run) -> str:
        return (
            "Its numbers outgrew floating point, as they do when the model amplifies a part of "
            "the state that the node learns nothing about."
        )

    def __repr__(self) -> str:
        return call_that_makes(self)


def call_that_makes(method: object) -> str:
    """Its class, with its counts and whatever differs from the defaults. A dict is abbreviated."""
    changed = []
    for name, parameter in _signature(type(method)).parameters.items():
        value = getattr(method, name, parameter.default)
        is_plain = isinstance(value, int | float | str | tuple | None)
        is_default = value is parameter.default or (is_plain and value == parameter.default)
        if type(value) is int or not is_default:
            changed.append(f"{name}={repr(value) if is_plain else '…'}")
    return f"{type(method).__name__}({', '.join(changed)})"
