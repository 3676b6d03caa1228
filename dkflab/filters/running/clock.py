"""Hand out the steps of a run, with a new network whenever the graph changes."""

from collections.abc import Callable, Iterable, Iterator

import networkx as nx
import numpy as np

from ..._base.checks import Array
from ...network import Network
from .step import Run, Step


def steps(
    run: Run, readings: Iterable[Array], connect: Callable[[Network, Run], Network]
) -> Iterator[Step]:
    """One `Step` for each (nodes, width, runs) array; all runs must have the same gaps."""
    scenario, graph, pattern = run.scenario, None, b""
    for t, y in enumerate(readings):
        setup_traffic: Array | int = 0
        if not _same_links(graph, current := scenario.graph_at(t)):
            graph, whole = current, Network(current, scenario.nodes)
            whole.step = t
            network = connect(whole, run)
            setup_traffic, _ = whole.take_counts()
            network.radio, network.log = run.radio, run.log
        network.step = t
        measured = ~np.isnan(y[:, :, 0])
        if measured.tobytes() != pattern or not scenario.has_constant_sensors:
            pattern, complete = measured.tobytes(), measured.all()
            sensing = scenario.weighing_at(t, measured)
        y = scenario.without_offsets(t, y)
        y = y if complete else np.where(measured[:, :, None], y, 0.0)
        yield Step(t, run, network, setup_traffic, y, measured, sensing)


def _same_links(old: nx.Graph | None, new: nx.Graph) -> bool:
    if old is None or old is new:
        return old is new
    return old.is_directed() == new.is_directed() and all(
        listeners.keys() == old.adj[node].keys() for node, listeners in new.adjacency()
    )
