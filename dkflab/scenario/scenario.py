"""A deployment that can make data, by simulation or from a log."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .._base.checks import counted, warn_of
from . import observation, simulation
from .data import Data
from .deployment import Deployment


class Scenario(Deployment):
    """A model, watched by sensors on the nodes of a graph.

    `graph` is a networkx graph, or a list or function that gives one for each step, always on the
    same nodes. In a directed graph i → j means that j hears i. `sensors` is one `Sensor` for every
    node, or `{node: Sensor}`; a node without one is a relay.

    >>> import networkx as nx
    >>> from dkflab import Model, Sensor
    >>> scenario = Scenario(nx.path_graph(3), Model(1, 0.1, 0, 1), {0: Sensor(1, 0.5)})
    >>> scenario
    Scenario(3 nodes, 2 links, 1 sensor, 1 state)
    >>> scenario.simulate(10, runs=4, seed=0).readings[0].shape
    (4, 10, 1)
    """

    def simulate(
        self,
        steps: int,
        runs: int | None = None,
        seed: Any = None,
        active: Any = None,
        inputs: ArrayLike | None = None,
    ) -> Data:
        """Draw a true path and its readings. `runs=k` adds a leading axis of k independent runs.

        `active` says who measures: a collection of nodes, one collection for each step, a boolean
        mask shaped as (nodes,) or like `Data.active`, or a function `(step)` or `(step, state)` that returns
        nodes. For one seed the truth and the noise are the same whoever is active.
        `inputs` is (steps, p): row t pushes the state from step t to t + 1 through the model's B.
        """
        return simulation.simulate(self, steps, runs, seed, active, inputs)

    def observe(
        self, readings: Any, truth: ArrayLike | None = None, runs: int | None = None
    ) -> Data:
        """Take readings made elsewhere. NaN means not measured; a node left out is idle.

        `readings` is `{node: (steps, m) array}`, or a DataFrame with a row for each step and a
        column for each node or `(node, component)`. With `runs=k`, every array has a leading axis.
        A node's Series or DataFrame is lined up with the others by its index, and so is `truth`,
        in which NaN marks what nobody surveyed.
        """
        data, notes = observation.observe(self, readings, truth, runs)
        warn_of(notes)
        return data

    def __repr__(self) -> str:
        sizes = (len(self.nodes), self.graph.number_of_edges(), len(self.sensors), self.model.n)
        nouns = ("node", "link", "sensor", "state")
        return f"Scenario({', '.join(map(counted, sizes, nouns, strict=True))})"
