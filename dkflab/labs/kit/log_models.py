"""Two first models for a log of one's own, their fitted noise, and what their surprises say."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from ..._base.checks import Array, FilterWarning, listing
from ..._base.names import match_names
from ...analysis import fit, innovations
from ...examples import common_signal
from ...filters import Estimates
from ...model import Model, Sensor
from ...scenario import Data, Scenario

if TYPE_CHECKING:
    import pandas as pd

Places = tuple[tuple[float, float], ...]
_SIMULATED_ROWS = 60
COMMON, FIELD = MODELS = "one common signal", "a field"
_FITTED_ROWS, _FITTED_STATES, _FEWEST_ROWS = 120, 1000, 5  # a large field is fitted to fewer rows


@dataclass(frozen=True)
class Form:
    """A model but for its noise. With `places`, each node has a state of its own: a field."""

    size: int  # how many nodes there are
    sensing: tuple[int, ...]  # those that have a column
    level: float
    spread: float  # the first prior's variance
    places: Places = ()

    def scenario(self, graph: nx.Graph, Q: float, R: float, reach: float = 1.0) -> Scenario:
        """A field's changes are alike at nearby places, and fade by a factor of e in `reach`."""
        nodes = list(graph)
        if not self.places:
            sensors = dict.fromkeys((nodes[k] for k in self.sensing), Sensor(1, R))
            return Scenario(graph, Model(1, Q, self.level, self.spread), sensors)
        one, alike = np.eye(self.size), np.exp(-cdist(self.places, self.places) / reach)
        model = Model(one, Q * alike, np.full(self.size, self.level), self.spread * (alike + one))
        return Scenario(graph, model, {nodes[k]: Sensor(one[k], R) for k in self.sensing})

    def usual_reach(self) -> dict[str, float]:
        """The mean distance between nodes, as a first value."""
        return (
            {"reach": float(cdist(self.places, self.places).mean()) or 1.0} if self.places else {}
        )


class Modelled(NamedTuple):
    data: Data
    note: str  # the model and its numbers
    remarks: list[str]  # what should be warned of


def simulated(graph: nx.Graph, places: Places, active: Array, seed: int) -> Modelled:
    form = Form(len(graph), tuple(range(len(graph))), 20.0, 4.0, places)
    noise = {"Q": 0.25, "R": 1.0} | form.usual_reach()
    data = form.scenario(graph, **noise).simulate(_SIMULATED_ROWS, seed=seed, active=active)
    return Modelled(data, _described("Simulated with", noise), [])


def observed(graph: nx.Graph, places: Places, active: Array, log: pd.DataFrame) -> Modelled:
    """The noise is fitted to all sensors, so that it stays as it is when one is switched off."""
    nodes, guess, matches = list(graph), common_signal(graph, log), match_names(log.columns, graph)
    prior, sensing = guess.model, tuple(map(nodes.index, matches.values()))
    form = Form(len(nodes), sensing, prior.x0.item(), prior.P0.item(), places)
    Q, R = prior.Q.item(), next(iter(guess.sensors.values())).R.item()
    start = {"Q": Q, "R": Q if places else R} | form.usual_reach()
    noise, how = _fitted(form, log[list(matches)].to_numpy(float), start)
    log = log.copy()
    log[[column for column, k in zip(matches, sensing, strict=True) if not active[k]]] = np.nan
    with warnings.catch_warnings(record=True, category=FilterWarning, action="always") as caught:
        data = form.scenario(graph, **noise).observe(log)
    remarks = [str(warning.message).partition(" Sort the rows")[0] for warning in caught or []]
    if noise["R"] < noise["Q"] / 100:
        remarks.append(
            "The fit finds almost no noise beside the changes from row to row. So the estimates "
            "copy the readings, and their errors cannot be told from this log."
        )
    return Modelled(data, _described(f"{how}:", noise), remarks)


def _described(how: str, noise: dict[str, float]) -> str:
    short = {name: float(f"{value:.3g}") for name, value in noise.items()}
    values = ", ".join(f"{name}\xa0=\xa0{value:,g}" for name, value in short.items())
    field = "each place has its own value, and those within about one reach change alike"
    return f"Model: {field if 'reach' in noise else 'all sensors read one value'}. {how} {values}."


def _fitted(form: Form, y: Array, start: dict[str, float]) -> tuple[dict[str, float], str]:
    """The likeliest noise for the fullest stretch of `y`, (rows, sensors), and how it was found."""
    rows = min(len(y), _FITTED_ROWS, max(20, _FITTED_STATES // (len(form.places) or 1)))
    counts = np.convolve((~np.isnan(y)).sum(axis=1), np.ones(rows), "valid")
    window = y[(first := int(counts.argmax())) :][:rows]
    distinct = np.unique(window[~np.isnan(window)])
    if (~np.isnan(window)).any(axis=1).sum() < _FEWEST_ROWS or len(distinct) < 2:
        return start, "Guessed, as the log is too short or too flat for a fit"
    rounding = np.diff(distinct).min() ** 2 / 12  # no sensor is better than its last digit
    start = start | {"R": max(start["R"], 2 * rounding)}
    best = _likeliest(form, window.tobytes(), tuple(start.items()), rounding)
    return best, f"Fitted with dk.fit to rows {first + 1:,} to {first + len(window):,}"


@lru_cache(maxsize=16)  # a fit takes about a second, and most edits do not change it
def _likeliest(form: Form, window: bytes, start: tuple[Any, ...], least_R: float) -> Any:
    graph, y = nx.empty_graph(form.size), np.frombuffer(window).reshape(-1, len(form.sensing))

    def make(**values: float) -> Scenario:
        if values["R"] < least_R or not all(1e-6 < values[k] / first < 1e3 for k, first in start):
            raise ValueError("out of bounds")
        return form.scenario(graph, **values)

    with warnings.catch_warnings(action="ignore", category=FilterWarning):
        return fit(make, dict(zip(form.sensing, y.T, strict=True)), dict(start)).parameters


def at_own_place(result: Estimates) -> Estimates:
    """Of a field, only what each node believes of its own place."""
    own = np.arange(len(result.nodes))
    mean, variance = result.mean[:, own, own], result.cov[:, own, own, own]
    return replace(result, mean=mean[..., None], cov=variance[..., None, None])


def misgivings(central: Estimates, data: Data, is_field: bool) -> list[str]:
    """Sensors of one quantity are surprised by like amounts, and on either side by turns."""
    surprises = innovations(central, data).values[..., 0].T
    records = {
        node: row[~np.isnan(row)] for node, row in zip(central.nodes, surprises, strict=True)
    }
    records = {node: row[1:] for node, row in records.items() if len(row) > 4 and row[1:].any()}
    if len(records) < 2:
        return []
    sizes = {node: np.abs(row).mean() for node, row in records.items() if len(row) > 9}
    ranked = sorted(sizes, key=sizes.__getitem__)
    if not is_field and (lasting := [node for node, row in records.items() if _lasts(row)]):
        who = f"sensor{'s' * (len(lasting) > 1)} {listing(lasting, 3)}"
        sign = f". The readings of {who} stay on one side of the prediction"
        cure = "choose a field if each place has a value of its own"
    elif ranked and (ratio := sizes[ranked[-1]] / sizes[ranked[0]]) > 5:
        sign = f", or not equally noisy. Sensor {ranked[-1]!r} misses the prediction by "
        sign += f"{ratio:,.0f} times as much as sensor {ranked[0]!r}"
        cure = "switch the odd sensor off"
    else:
        return []
    return [
        f"The filter's surprises (its innovations) say that these columns are not one quantity{sign}. "
        f"Do not trust the estimates. Keep only columns that measure the same thing, or {cure}."
    ]


def _lasts(surprises: Array) -> bool:
    """Whether each is like the last, offset and all: a correlation over 0.85, and far from chance."""
    before, after = surprises[:-1], surprises[1:]
    tie = before @ after / (np.linalg.norm(before) * np.linalg.norm(after) or 1)
    return bool(tie > 0.85 and tie**2 * len(before) > 25 * (1 - tie**2))
