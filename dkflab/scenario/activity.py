"""The ways of saying who is active, turned into one mask."""

import inspect
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from .._base.checks import Array, listing, shaped
from .._base.labels import by_node, is_labelled
from .deployment import Deployment


def active_mask(scenario: Deployment, active: Any, truth: Array) -> Array:
    """Booleans that broadcast to (steps, nodes, runs), for a `truth` of (steps, n, runs)."""
    if active is None:
        return np.ones((1, 1, 1), dtype=bool)
    steps, _, runs = truth.shape
    if is_labelled(active) and active.ndim == 2:  # a row for each step
        active = [row for _, row in active.iterrows()]
    if isinstance(active, np.ndarray) and active.ndim == 3 and active.dtype == bool:
        meaning = "runs × steps × nodes"
        return np.moveaxis(
            shaped(active, (runs, steps, len(scenario.nodes)), "active", meaning), 0, -1
        )
    if callable(active) and _takes_state(active):
        masks = [
            [_one_step(scenario, active(t, x.copy()), f"active at step {t}") for x in states.T]
            for t, states in enumerate(truth)
        ]
        return np.array(masks).mT
    if callable(active):
        active = [active(t) for t in range(steps)]
    elif not _lists_steps(scenario, active):
        return _one_step(scenario, active, "active")[None, :, None]
    if len(active) != steps:
        raise ValueError(f"active must list {steps} steps; got {len(active)}")
    rows = [_one_step(scenario, row, f"active at step {t}") for t, row in enumerate(active)]
    return np.array(rows)[:, :, None]


def _takes_state(function: Any) -> bool:
    parameters = inspect.signature(function).parameters.values()
    return sum(parameter.default is parameter.empty for parameter in parameters) > 1


def _is_group(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _lists_steps(scenario: Deployment, active: Any) -> bool:
    # A tuple may be a node's label, as on a networkx grid, so ask the graph before deciding.
    return (
        isinstance(active, list | tuple | np.ndarray)
        and len(active) > 0
        and all(_is_group(entry) and entry not in scenario.graph for entry in active)
    )


def _one_step(scenario: Deployment, active: Any, name: str) -> Array:
    if is_labelled(active) and active.dtype.kind == "b":
        mask = by_node(active, scenario.nodes, name)
        active = [node for node in mask if mask[node]] if isinstance(mask, dict) else mask
    if isinstance(active, dict | str) or not isinstance(active, Iterable):
        kind = type(active).__name__
        raise TypeError(f"{name} must be a collection of nodes or a boolean mask; got {kind}")
    entries = active.tolist() if isinstance(active, np.ndarray) else list(active)
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return shaped(np.array(entries), (len(scenario.nodes),), name, "one boolean a node")
    is_numeric = isinstance(active, np.ndarray) and active.dtype.kind in "iuf"
    if is_numeric and np.shape(entries) == (len(scenario.nodes),) and set(entries) <= {0, 1}:
        raise ValueError(
            f"{name} could be a mask or a list of nodes. For a mask, use True and False"
        )
    scenario.require_nodes(entries, name)
    if len(set(entries)) < len(entries):
        raise ValueError(
            f"{name} names a node twice: {listing(entries)}. If this is a mask, use True and False"
        )
    mask = np.zeros(len(scenario.nodes), dtype=bool)
    mask[[scenario.number_of(node) for node in entries]] = True
    return mask
