"""Distributed Kalman filters, and the graph tools they stand on.

The widgets are in `dkflab.labs`, which this import leaves unloaded.
"""

from typing import TYPE_CHECKING

from ._base.lazy import import_on_demand

if TYPE_CHECKING:
    from . import examples, filters, graphs, limits
    from ._base.checks import FilterWarning
    from .analysis import (
        Comparison,
        compare,
        disagreement,
        disagreement_potential,
        error_growth,
        fit,
        gain_limit,
        innovations,
        log_likelihood,
        nees,
        smooth,
        sweep,
        true_cov,
        unbounded_nodes,
    )
    from .filters import Estimates, NodeFilter
    from .io import read_graph, read_readings, write_graph
    from .model import BearingSensor, Model, NonlinearModel, NonlinearSensor, RangeSensor, Sensor
    from .network import Radio
    from .scenario import Data, Scenario

__all__ = [
    "BearingSensor",
    "Comparison",
    "Data",
    "Estimates",
    "FilterWarning",
    "Model",
    "NodeFilter",
    "NonlinearModel",
    "NonlinearSensor",
    "Radio",
    "RangeSensor",
    "Scenario",
    "Sensor",
    "compare",
    "disagreement",
    "disagreement_potential",
    "error_growth",
    "examples",
    "filters",
    "fit",
    "gain_limit",
    "graphs",
    "innovations",
    "limits",
    "log_likelihood",
    "nees",
    "read_graph",
    "read_readings",
    "smooth",
    "sweep",
    "true_cov",
    "unbounded_nodes",
    "write_graph",
]

# The `dkflab` command needs none of these, and would wait for NumPy, SciPy and NetworkX.
import_on_demand(
    __name__,
    {
        **dict.fromkeys(["examples", "graphs", "limits"], ""),
        "_base.checks": "FilterWarning",
        "analysis": "Comparison compare disagreement disagreement_potential error_growth fit "
        "gain_limit innovations log_likelihood nees smooth sweep true_cov unbounded_nodes",
        "filters": "Estimates NodeFilter",
        "io": "read_graph read_readings write_graph",
        "model": "BearingSensor Model NonlinearModel NonlinearSensor RangeSensor Sensor",
        "network": "Radio",
        "scenario": "Data Scenario",
    },
)
