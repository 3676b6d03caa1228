"""The links between the nodes, and the messages that they carry, lose and count."""

from .link_arrays import Links
from .network import Network, Transmission, apply, pair_size
from .radio import Radio

__all__ = ["Links", "Network", "Radio", "Transmission", "apply", "pair_size"]
