"""A first model for a log of your own."""

from __future__ import annotations

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from .._base.checks import listing
from .._base.names import match_names
from ..model import Model, Sensor
from ..scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def common_signal(graph: nx.Graph, readings: pd.DataFrame) -> Scenario:
    """Every node with a column in `readings` measures the same quantity, which is a random walk.

    The variances are rough guesses: R is the spread between the sensors at one time, and Q the
    mean square of the change in their average from row to row.
    """
    if not (matches := match_names(readings.columns, graph)):
        raise ValueError(
            f"No column of readings ({listing(readings.columns)}) is named like a node ({listing(graph)})"
        )
    log = readings[list(matches)].astype(float)
    if not len(level := log.mean(axis=1).dropna()):
        raise ValueError("The columns that match nodes hold no readings")
    # A lone sensor, a single row or a constant log leaves nothing to guess from.
    Q = next(guess for guess in ((level.diff() ** 2).mean(), 1.0) if guess > 0)
    R = next(guess for guess in (log.var(axis=1).mean(), Q) if guess > 0)
    model = Model(1, Q, level.iloc[0], P0=R + np.var(level))
    return Scenario(graph, model, dict.fromkeys(matches.values(), Sensor(1, R)))
