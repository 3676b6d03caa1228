"""What a filter is given at each step, and what lasts from step to step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.angles import TURN
from ..._base.checks import Array
from ...model import Model
from ...network import Network, Radio, Transmission
from ...scenario import Deployment
from ...scenario.sensing import Weighing

Belief = tuple[Array, Array]


@dataclass
class Run:
    """What lasts for one run of a filter."""

    scenario: Deployment
    radio: Radio | None = None
    log: list[Transmission] | None = None
    notes: dict[str, str] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)  # the filter's own
    seed: tuple[int, ...] = (0, 0)  # for random draws: the data's luck, and the run's number
    nudge: Array | None = None  # added to the prior means, to see what a step makes of an error
    posterior: Any = None  # of the last step, from which the next is predicted
    # Whatever else in `memory` depends on the readings. `true_cov` changes these arrays in place.
    remembered: Sequence[Array] = ()
    seen: Array | float = 0.0  # of each state, by all sensors at all steps so far

    def say(self, topic: str, text: str) -> None:
        """Tell the user something. Only the first remark on a topic is kept."""
        self.notes.setdefault(topic, text)


@dataclass
class Step:
    """What the nodes measure at step `t`, and the `network` on which they can tell each other."""

    t: int
    run: Run
    network: Network
    setup_traffic: Array | int
    y: Array  # (nodes, widest sensor, runs), less the sensors' offsets; zero where not measured
    measured: Array  # (nodes, widest sensor)
    sensing: Weighing
    sums: Belief | None = None  # DMLE's, where they were worked out ahead
    input: Array | None = None  # where an unknown-input filter leaves its estimate
    bits: Array | None = None  # what each node sent, where messages declare their size
    _u: Array | None = None

    @property
    def model(self) -> Model:
        return self.run.scenario.model

    @property
    def U(self) -> Array:
        """HᵀR⁻¹H of each node, zero where idle."""
        return self.sensing.U

    @property
    def u(self) -> Array:
        """HᵀR⁻¹y of each node, (nodes, n, runs)."""
        if self._u is None:
            self._u = self.sensing.weights @ self.y
        return self._u

    @property
    def active(self) -> Array:
        return self.measured.sum(axis=1) > 0

    def active_among(self, nodes: list[int]) -> list[int]:
        return np.array(nodes)[self.active[nodes]].tolist()

    def on(self, y: Array) -> Step:
        """The same step with other readings, in any number of columns."""
        return Step(self.t, self.run, self.network, 0, y, self.measured, self.sensing)

    def linearise(self, x: Array, P: Array | None = None) -> None:
        """Replace each nonlinear sensor by its tangent at its node's own prior mean."""
        scenario = self.run.scenario
        if not scenario.has_linear_sensors or scenario.model.angles:
            self.sensing, self.y = scenario.linearised_at(self.t, x, self.y, self.measured, P)

    def unwound(self, x: Array) -> Array:
        """The same means, with whole turns added so that neighbours' angles are within π.

        Plain sums and averages then go the short way round. It stands for each node wrapping what
        it hears, and differs from that only where the angles wind right round a loop of the graph.
        """
        if not (angles := list(self.model.angles)) or len(x) == 1:
            return x
        x, above = x.copy(), self.network.parents
        turns = np.nan_to_num(np.round((x[:, angles] - x[above][:, angles]) / TURN))
        while (above != above[above]).any():  # add them up along the way to the root
            turns, above = turns + turns[above], above[above]
        x[:, angles] -= TURN * turns
        return x
