"""A log of readings, as a table of times × sensors."""

from .reader import read_readings

__all__ = ["read_readings"]
