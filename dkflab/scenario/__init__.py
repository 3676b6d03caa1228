"""A model and its sensors on a graph, and the readings that they make."""

from .data import Data, some_data
from .deployment import Deployment
from .scenario import Scenario

__all__ = ["Data", "Deployment", "Scenario", "some_data"]
