"""Files of networks and of readings. docs/formats.md describes what is read, and how."""

from .logs import read_readings
from .networks import read_graph, write_graph

__all__ = ["read_graph", "read_readings", "write_graph"]
