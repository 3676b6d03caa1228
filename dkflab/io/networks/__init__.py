"""Networks, from any of the files that they come in, and to our own."""

from .node_link import write_graph
from .reader import read_graph

__all__ = ["read_graph", "write_graph"]
