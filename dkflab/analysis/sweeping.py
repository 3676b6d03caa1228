"""Filters × parameters × seeds, as one tidy table."""

from __future__ import annotations

import inspect
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future
from itertools import product
from numbers import Integral
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple

from .._base.checks import FilterWarning, whole_number
from ..filters import Central, Filter
from ..network import Radio
from ..scenario import Data
from .comparison import MEANINGS, named_filters, without_plain_bits
from .scores import Scores

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
type RadioLike = Radio | Callable[..., Radio | None] | None
_RESERVED = {"seed", "filter", "notes", "error", *MEANINGS}


def sweep(
    filters: Filter | Iterable[Filter] | Mapping[str, Filter],
    make_data: Callable[..., Data],
    parameters: Mapping[str, Iterable[Any]] | None = None,
    seeds: int | Iterable[int] = 10,
    *,
    executor: Executor | None = None,
    progress: bool = True,
    radio: RadioLike = None,
    states: Sequence[int] | None = None,
) -> pd.DataFrame:
    """Run every filter on `make_data(seed=…, **values)`, for all combinations of `parameters`.

    The table has a row for each combination, seed and filter, in that order, with the columns of
    `compare`. A trial that fails, is cancelled or loses its worker has its message in `error`, and
    the others are kept. `executor` is any `concurrent.futures` executor, or a Dask client; filters
    and functions defined in a notebook can be sent to it.

    `radio` is a `Radio`, or a function that makes one from any of the parameters and `seed`.
    The trial's seed is added to the radio's, so that each seed loses other packets, unless that
    function takes `seed` and sets the radio's itself. `states` lists the states to score.

    >>> import dkflab as dk
    >>> def ring(nodes, seed):
    ...     scenario = dk.Scenario(dk.graphs.ring(nodes), dk.Model(1, 1, 0, 1), dk.Sensor(1, 1))
    ...     return scenario.simulate(10, seed=seed)
    >>> table = sweep([dk.filters.DMLE()], ring, {"nodes": [4, 8]}, seeds=3, progress=False)
    >>> table.groupby("nodes")["rounds"].mean().to_dict()
    {4: 3.0, 8: 7.0}
    """
    import cloudpickle
    import pandas as pd
    from tqdm import tqdm

    if sys.platform == "emscripten":  # a browser has no threads, and tqdm would warn of it
        tqdm.monitor_interval = 0
    named, axes = named_filters(filters), _axes(parameters or {}, seeds)
    trials = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    if not (radio is None or isinstance(radio, Radio) or callable(radio)):
        raise TypeError(f"radio must be a dkflab.Radio or a function that makes one; got {radio!r}")
    if executor and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)  # or it would merge trials that look alike
    chosen = list(states) if isinstance(states, Iterable) else states
    study = _Study(named, make_data, radio, chosen, axes["seed"])
    results: dict[int, list[Row]] = {}
    with tqdm(total=len(trials), disable=not progress, unit="trial") as bar:
        if executor is None:
            for k, trial in enumerate(trials):
                results[k] = study.rows(trial)
                bar.update()
        else:
            parcels = (cloudpickle.dumps((study, trial)) for trial in trials)
            for k, outcome in _on(executor, parcels):
                results[k] = outcome if isinstance(outcome, list) else _failed(named, outcome)
                bar.update()
    rows = [trial | row for k, trial in enumerate(trials) for row in results[k]]
    table = pd.DataFrame(rows, columns=[*axes, "filter", *MEANINGS, "notes", "error"])
    table = without_plain_bits(table)
    if len(errors := table["error"].dropna()):
        message = f"{len(errors)} of {len(table)} runs failed; see the column 'error'. The first: "
        warnings.warn(message + errors.iloc[0], FilterWarning, stacklevel=2)
    return table


def _axes(parameters: Mapping[str, Any], seeds: int | Iterable[int]) -> dict[str, list[Any]]:
    for name, values in parameters.items():
        if name in _RESERVED:
            raise ValueError(f"A parameter cannot be called {name!r}: the table has that column")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"parameters[{name!r}] must list the values to try; got {values!r}")
    seeds = seeds if isinstance(seeds, Iterable) else range(whole_number(seeds, "seeds", 1))
    return {name: list(values) for name, values in {**parameters, "seed": seeds}.items()}


def _on(executor: Executor, parcels: Iterable[bytes]) -> Iterable[tuple[int, Any]]:
    """Each trial's number, with its rows or with what went wrong around it."""
    # `as_completed` would wait for ever on a task that is cancelled as its executor shuts down.
    futures, ended = {}, SimpleQueue[Future[list[Row]]]()
    try:
        for k, parcel in enumerate(parcels):
            try:
                futures[future := executor.submit(_unpacked_trial, parcel)] = k
                future.add_done_callback(ended.put)
            except Exception as error:  # as when a worker has died and taken the pool with it
                yield k, error
        for future in (ended.get() for _ in futures):
            if future.cancelled():
                yield futures[future], CancelledError("the trial was cancelled before it finished")
            else:
                yield futures[future], future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()


def _unpacked_trial(parcel: bytes) -> list[Row]:
    study, trial = pickle.loads(parcel)
    return study.rows(trial)


class _Study(NamedTuple):
    """What all trials share."""

    named: dict[str, Filter]
    make_data: Callable[..., Data]
    radio: RadioLike
    states: Sequence[int] | None
    seeds: list[Any]

    def rows(self, trial: Row) -> list[Row]:
        try:
            # A parameter that only the radio asks for is none of the data's business.
            radios = _asked_by(self.radio, trial) if callable(self.radio) else {}
            others = {name: value for name, value in trial.items() if name not in radios}
            data = self.make_data(**others | (radios and _asked_by(self.make_data, trial)))
            radio = self._radio(radios, trial["seed"])
            central, scores = Central().run_quietly(data), Scores(data, self.states)
        except Exception as error:
            return _failed(self.named, error)
        rows = []
        for name, method in self.named.items():
            try:
                result = method.run_quietly(data, radio)
                notes = " ".join(result.notes)
                rows.append({"filter": name, "notes": notes, **scores.summary(result, central)})
            except Exception as error:
                rows += _failed([name], error)
        return rows

    def _radio(self, arguments: Row, seed: Any) -> Radio | None:
        radio = self.radio(**arguments) if callable(self.radio) else self.radio
        if not isinstance(radio, Radio) or ("seed" in arguments and radio.seed):
            return radio
        is_plain = isinstance(seed, Integral) and int(seed) >= 0
        return radio.reseeded(radio.seed + (int(seed) if is_plain else self.seeds.index(seed)))


def _asked_by(function: Callable[..., Any], trial: Row) -> Row:
    """The trial's values that the function has arguments for."""
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return {name: value for name, value in trial.items() if takes_any or name in parameters}


def _failed(names: Iterable[str], error: BaseException) -> list[Row]:
    return [
        {"filter": name, "notes": "", "error": f"{type(error).__name__}: {error}"} for name in names
    ]
