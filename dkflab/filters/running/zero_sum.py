"""Watch dynamic consensus, which tracks a mean only while the nodes' states add up to zero."""

import numpy as np

from ..._base.checks import Array
from ...network import Network
from .step import Run, Step


def note_severed(method: object, network: Network, run: Run) -> None:
    if run.radio and (parts := run.radio.parts_left(network)) > network.part_count:
        run.say(
            "biased",
            f"{method!r} is biased, because the radio splits the graph into {parts} parts. Each "
            "part weighs its own readings as if all the nodes had made them.",
        )


def note_broken_sum(method: object, step: Step, X: Array, q: Array) -> None:
    network, run = step.network, step.run
    if "biased" in run.notes or (not network.radio and run.scenario.has_constant_graph):
        return
    state, given = np.concatenate([X, q], axis=2), np.concatenate([step.U, step.u], axis=2)
    size = (np.abs(state) + np.abs(given)).sum(axis=0)
    largest = run.memory["largest"] = np.maximum(size, run.memory.get("largest", 0.0))
    sums = np.zeros((network.part_count, *state.shape[1:]))
    np.add.at(sums, network.parts, state)
    if (np.abs(sums) > 1e-9 * largest).any():
        arrived = network.delivering
        is_one_way = arrived is not None and (arrived != arrived[network.reverse]).any()
        cause = "a packet was lost one way only" if is_one_way else "the graph split"
        run.say(
            "biased",
            f"{method!r} is biased from step {step.t}, when {cause}. What its nodes pass to each "
            "other must add up to zero, and no longer does. The covariance does not show this.",
        )
