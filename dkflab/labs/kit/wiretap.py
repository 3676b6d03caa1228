"""Every packet that a filter sends, with what was in it and whose readings it depends on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array
from ...filters import Filter
from ...filters.running import Run
from ...network import Transmission
from ...scenario import Data

_LARGEST_SHOWN = 6  # rows or columns

Parts = list[tuple[str, Any]]
Address = tuple[int, int, int, int]  # step, round, sender, receiver


class Letter(NamedTuple):
    scalars: int
    paid: int  # a broadcast is paid for on its first link only
    parts: Parts


class Tap(NamedTuple):
    """For each step that ran: the nodes' means and covariances, its rounds, and its traffic."""

    letters: dict[Address, Letter]
    steps: list[tuple[Array, Array, int, int]]
    notes: list[str]


def listen(method: Filter, data: Data, readings: Array) -> Tap:
    log: list[Transmission] = []
    run, tap = Run(data.scenario, log=log), Tap({}, [], [])
    try:
        for step, (x, P) in method.step_through(run, readings[..., None]):
            network = step.network
            traffic, rounds = network.take_counts()
            tap.steps.append(
                (
                    x[..., 0].copy(),
                    np.broadcast_to(P, (len(x), *P.shape[-2:])).copy(),
                    rounds,
                    int(traffic.sum()),
                )
            )
            for entry in log:
                for k, (round_, link, scalars) in enumerate(
                    zip(entry.rounds, entry.links, entry.scalars, strict=True)
                ):
                    address = (
                        step.t,
                        int(round_),
                        int(network.senders[link]),
                        int(network.receivers[link]),
                    )
                    size, paid, parts = tap.letters.get(address, (0, 0, []))
                    parts = parts + _parts(
                        "", None if entry.contents is None else entry.contents[k]
                    )
                    tap.letters[address] = Letter(
                        size + scalars, paid + scalars * (not (entry.is_broadcast and k)), parts
                    )
            log.clear()
        tap.notes.extend(run.notes.values())
    except ValueError as mistake:
        tap.notes.append(str(mistake))
    return tap


def sources(method: Filter, data: Data, tap: Tap) -> Array:
    """Letters × nodes: whether the letter changes when that node reads something else."""
    depends = np.zeros((len(tap.letters), len(data.scenario.nodes)), dtype=bool)
    for node in np.flatnonzero(data.active.any(axis=0)):
        nudged = data.all_readings.copy()
        nudged[:, node] += 1.0
        others = listen(method, data, nudged).letters
        depends[:, node] = [
            address not in others or not _are_alike(letter.parts, others[address].parts)
            for address, letter in tap.letters.items()
        ]
    return depends


def shown(part: Array) -> Any:
    """As the inspector takes it: nested lists, with text for what JSON or the page cannot hold."""
    if part.ndim > 2 or max(part.shape, default=0) > _LARGEST_SHOWN:
        return f"{' × '.join(map(str, part.shape))} numbers"
    if not np.isfinite(part).all():
        return part.astype(str).tolist()
    return part.tolist()


def _parts(name: str, content: Any) -> Parts:
    if isinstance(content, Mapping):
        return [
            part
            for key, value in content.items()
            for part in _parts(f"{name} {key}".strip(), value)
        ]
    if isinstance(content, tuple | list):
        return [part for value in content for part in _parts(name, value)]
    return [] if content is None else [(name, np.asarray(content, dtype=float))]


def _are_alike(ours: Parts, theirs: Parts) -> bool:
    return len(ours) == len(theirs) and all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-11, atol=1e-11, equal_nan=True)
        for (_, a), (_, b) in zip(ours, theirs, strict=True)
    )
