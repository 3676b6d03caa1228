"""Distances between states, over some of them, with angles wrapped and gaps in the truth."""

from typing import Any

import numpy as np

from .._base.angles import places, wrapped
from .._base.checks import Array
from .._base.covariance import variances
from ..filters import Estimates
from ..scenario import Data


def require_of_data(estimates: Estimates, data: Data) -> None:
    if not isinstance(estimates, Estimates):
        raise TypeError(f"estimates must come from a filter's run(data); got {estimates!r}")
    if estimates.mean.shape != (*data.all_readings.shape[:-1], data.scenario.model.n):
        raise ValueError(f"The estimates must be of this data; got {estimates} and {data}")


class Scores:
    """`states` are those that a gap covers, and `surveyed` those that an error covers.

    Left out, the first are all states, and the second all that the truth ever has.
    """

    def __init__(self, data: Data, states: Any = None) -> None:
        n, truth = data.scenario.model.n, data.truth
        self._data, self._angles = data, data.scenario.model.angles
        self.states = list(range(n) if states is None else places(states, n, "states", "states"))
        if not self.states:
            raise ValueError("states must list at least one state; got none")
        known = np.zeros(n) if truth is None else (~np.isnan(truth)).reshape(-1, n).sum(axis=0)
        self.surveyed = [k for k in self.states if known[k]]
        if states is not None and known.any() and self.surveyed != self.states:
            raise ValueError(
                f"states lists {[k for k in self.states if not known[k]]}, of which the truth "
                f"holds nothing. It has states {np.flatnonzero(known).tolist()}"
            )

    @np.errstate(all="ignore")
    def gaps(self, result: Estimates, other: Estimates) -> Array:
        """The squared distance at each (run,) step and node."""
        return (wrapped(result.mean - other.mean, self._angles)[..., self.states] ** 2).sum(axis=-1)

    @np.errstate(all="ignore")
    def errors(self, result: Estimates) -> Array:
        """Estimate less truth, (…, nodes, surveyed states), with NaN where the truth has a gap."""
        assert self._data.truth is not None
        errors = result.mean - self._data.truth[..., None, :]
        return wrapped(errors, self._angles)[..., self.surveyed]

    @np.errstate(all="ignore")
    def root_mean(self, squares: Array, by_step: bool = False) -> Array:
        """Of values shaped like `errors`. Each state is averaged over the steps that have its truth."""
        assert self._data.truth is not None
        shape = (-1, *((self._data.steps,) * by_step), len(self.surveyed))
        known = ~np.isnan(self._data.truth[..., self.surveyed]).reshape(shape)
        totals = np.where(known, squares.mean(axis=-2).reshape(shape), 0).sum(axis=0)
        return np.sqrt((totals / known.sum(axis=0)).sum(axis=-1))

    @np.errstate(all="ignore")
    def summary(self, result: Estimates, central: Estimates) -> dict[str, float]:
        """One row of a comparison. The claimed error covers just what the true one does."""
        claimed, gaps = variances(result.cov), self.gaps(result, central)
        row = {"reported": np.sqrt(claimed[..., self.states].sum(axis=-1).mean())}
        if self.surveyed:
            rmse = self.root_mean(self.errors(result) ** 2)
            row = {"rmse": rmse, "reported": self.root_mean(claimed[..., self.surveyed])}
        load = result.traffic.mean(axis=tuple(range(result.traffic.ndim - 1)))
        return row | {
            "gap": np.sqrt(gaps.mean()),
            "worst_gap": np.sqrt(gaps.max()),
            "rounds": result.rounds.mean(),
            "traffic": load.sum(),
            "busiest": load.max(),
            "traffic_bits": result.bits.sum(axis=-1).mean(),
        }
