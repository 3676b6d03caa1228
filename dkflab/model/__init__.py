"""What is estimated, and what a sensor sees of it."""

from .linear import Model, Sensor
from .nonlinear import BearingSensor, NonlinearModel, NonlinearSensor, RangeSensor

__all__ = ["BearingSensor", "Model", "NonlinearModel", "NonlinearSensor", "RangeSensor", "Sensor"]
