"""Choose a scenario's few unknown numbers, such as Q and R, so that the readings are likeliest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import Array, real_number, warn_of
from ..scenario import Data, Scenario
from ..scenario.observation import observe
from .surprises import likelihood_and_notes

_GAIN = 1e-6  # in log-likelihood; a smaller one is not worth another search
_SEARCHES = 8


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Mapping[str, float]):
    """The best `parameters`, which `fit["name"]` also gives, and the scenario and data they make."""

    parameters: dict[str, float]
    log_likelihood: float  # summed over runs
    scenario: Scenario
    data: Data
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> float:
        return self.parameters[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.parameters)

    def __len__(self) -> int:
        return len(self.parameters)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.5g}" for name, value in self.parameters.items())
        return f"Fit({values}; log-likelihood {self.log_likelihood:.2f})"


def fit(make_scenario: Callable[..., Scenario], readings: Any, start: Mapping[str, float]) -> Fit:
    """Maximise the likelihood of `readings` under `make_scenario(**parameters)`, from `start`.

    `readings` is what `observe` takes, or `Data`. Values for which `make_scenario` raises a
    ValueError are out of bounds. So a variance stays positive, and is searched for by its
    logarithm. The maximum is a local one: if in doubt, try another start.

    >>> import dkflab as dk
    >>> def known_to_be_zero(R):
    ...     return dk.Scenario(dk.graphs.path(1), dk.Model(1, 0, 0, 0), dk.Sensor(1, R))
    >>> round(fit(known_to_be_zero, {0: [3, -4]}, {"R": 1})["R"], 2)
    12.5
    """
    if not isinstance(start, Mapping) or not start:
        raise TypeError(f'start must name the parameters, as in {{"Q": 1, "R": 1}}; got {start!r}')
    first = {name: real_number(value, f"start[{name!r}]") for name, value in start.items()}
    search = _Search(make_scenario, readings, first)
    best, notes = search.best()
    scenario = make_scenario(**best)
    data, unmatched = search.observed(scenario)
    totals, filtering = likelihood_and_notes(data)
    warn_of(notes := [*unmatched, *notes, *filtering])
    return Fit(best, float(totals.sum()), scenario, data, tuple(notes))


class _Search:
    """A place has a coordinate for each parameter: 0 at the start, and 1 for a factor of about e."""

    def __init__(
        self, make: Callable[..., Scenario], readings: Any, start: dict[str, float]
    ) -> None:
        self._make, self._readings, self._names = make, readings, list(start)
        if not isinstance(scenario := make(**start), Scenario):
            raise TypeError(f"make_scenario must return a dkflab.Scenario; got {scenario!r}")
        self._data, _ = self.observed(scenario)
        if not self._data.active.any():
            raise ValueError("readings holds nothing but gaps, so there is nothing to fit")
        self._start = np.array(list(start.values()))
        if np.isinf(cost := self._cost_of(start)):
            why = " ".join(likelihood_and_notes(self._data)[1])
            raise ValueError(f"The readings have no finite likelihood at start={start}. {why}")
        # A variance cannot be negative, and the sign of a standard deviation means nothing.
        below = np.array(
            [
                [self._cost_of(start | {k: -s * v}) for s in (1, 1e-3, 1e-6)]
                for k, v in start.items()
            ]
        )
        self._positive = (self._start > 0) & (np.isinf(below).all(axis=1) | (below[:, 0] == cost))

    def observed(self, scenario: Scenario) -> tuple[Data, list[str]]:
        if not isinstance(given := self._readings, Data):
            return observe(scenario, given, None, None)
        data, notes = observe(scenario, given.readings, given.truth, given.runs)
        data.times, data.inputs, data.luck = given.times, given.inputs, given.luck
        return data, notes

    def best(self) -> tuple[dict[str, float], list[str]]:
        """Nelder and Mead's search. It can stall where a variance is too small to matter, so each
        result is tested against leaps along every axis."""
        from scipy.optimize import minimize

        place, size = np.zeros(len(self._names)), len(self._names)
        for _ in range(_SEARCHES):
            simplex = place + np.eye(size + 1, size, -1)
            options = {"initial_simplex": simplex, "xatol": np.inf, "fatol": _GAIN / 100}
            with np.errstate(invalid="ignore"):
                found = minimize(self._cost, place, method="Nelder-Mead", options=options)
            place, leaps = found.x, [self._leap(found.x, found.fun, k) for k in range(size)]
            cost, better = min(leaps, key=lambda leap: leap[0])
            if cost < found.fun - _GAIN:
                place = better
            elif found.success:
                return self._parameters(place), self._unsettled(place, found.fun)
        return self._parameters(place), ["The search for the best parameters did not settle."]

    def _leap(self, place: Array, cost: float, k: int) -> tuple[float, Array]:
        """Go both ways along an axis, for as long as nothing gets clearly worse."""
        best = cost, place
        for stride in (0.05, -0.05, 2, -2):
            for count in range(1, 2 if abs(stride) < 1 else 40):
                there = place + count * stride * (np.arange(len(place)) == k)
                if (now := self._cost(there)) > cost + 1e-3:
                    break
                best = min(best, (now, there), key=lambda leap: leap[0])
        return best

    def _unsettled(self, place: Array, cost: float) -> list[str]:
        notes = []
        for name, axis in zip(self._names, np.eye(len(place)), strict=True):
            if all(self._cost(place * (1 - axis) + k * axis) < cost + _GAIN for k in (-20, 0, 20)):
                notes.append(f"The readings say nothing of {name!r}: any value is as likely.")
        return notes

    def _parameters(self, place: Array) -> dict[str, float]:
        unit = np.where(self._start == 0, 1, np.abs(self._start))
        signed = unit * np.sinh(place / 2 + np.arcsinh(np.sign(self._start)))
        values = np.where(self._positive, self._start * np.exp(place), signed)
        return dict(zip(self._names, values.tolist(), strict=True))

    @np.errstate(all="ignore")
    def _cost(self, place: Array) -> float:
        return self._cost_of(self._parameters(place))

    @np.errstate(all="ignore")
    def _cost_of(self, parameters: dict[str, float]) -> float:
        try:
            data, _ = observe(self._make(**parameters), self._data.readings, None, self._data.runs)
            cost = -float(likelihood_and_notes(data)[0].sum())
        except ValueError, ArithmeticError:
            return np.inf
        return cost if np.isfinite(cost) else np.inf
