"""Many steps through the same rounds at once, for sums that do not depend on the priors."""

from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from .step import Run, Step
from .tally import Summing

BATCH = 2**16  # numbers; small enough to stay in the processor's cache


def summed_ahead(run: Run, clock: Iterator[Step], sums: Summing) -> Iterator[Step]:
    """Set each step's `sums`. Steps ride side by side as columns, just as runs do.

    Only linear sensors that see no angle, on perfect links, send the same whatever the priors, so
    other steps are handed on as they are.
    """
    if run.radio or not run.scenario.has_linear_sensors or run.scenario.model.angles:
        yield from clock
        return
    for network, steps in groupby(clock, lambda step: step.network):
        for first in steps:
            together = [first, *islice(steps, BATCH // (first.U.size + first.u.size))]  # noqa: B031
            U, u = (
                np.concatenate(parts, axis=2)
                for parts in zip(*((s.U, s.u) for s in together), strict=True)
            )
            with np.errstate(all="ignore"):  # an overflow is diagnosed afterwards
                totals = sums(network, U, u)
            Q, alpha = (total.reshape(*total.shape[:2], len(together), -1) for total in totals)
            sent, rounds = network.take_counts()  # of one step, since columns are not counted
            for k, step in enumerate(together):
                step.sums = Q[:, :, k], alpha[:, :, k]
                network.sent, network.rounds_used = sent, rounds
                yield step
