"""The machinery that runs the methods. Start at `Filter.run`, in filter.py."""

from .filter import Filter
from .step import Belief, Run, Step

__all__ = ["Belief", "Filter", "Run", "Step"]
