"""Ready-made scenarios: the papers' experiments and real data."""

from .backbones import germany50
from .correlated import beacons, one_way_four, random_system
from .coupled import coupled_ring, ieee14, own_states, six_nodes
from .field import Field, temperature_field
from .logs import common_signal
from .pushed import pushed_target
from .swarm import circling_target
from .tracking import constant_velocity, detection, spiral, stack_targets, tracking_grid
from .weather import Weather, anomaly_network, kriged_anomalies, temperature_plane, us_weather

__all__ = [
    "Field",
    "Weather",
    "anomaly_network",
    "beacons",
    "circling_target",
    "common_signal",
    "constant_velocity",
    "coupled_ring",
    "detection",
    "germany50",
    "ieee14",
    "kriged_anomalies",
    "one_way_four",
    "own_states",
    "pushed_target",
    "random_system",
    "six_nodes",
    "spiral",
    "stack_targets",
    "temperature_field",
    "temperature_plane",
    "tracking_grid",
    "us_weather",
]
