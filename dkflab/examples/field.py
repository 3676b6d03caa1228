"""The temperature field of Wu, Fu, Xu and Lu, Section 6.3."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.checks import Array, whole_number
from ..graphs import grid
from ..model import Model, Sensor
from ..scenario import Scenario

_OMEGA = 2 * np.pi / 1440  # a day, in steps of a minute
_NOISE = 0.3
# Hills of warmth as (x, y, width, °C) on the unit square. The paper shows its own only as a figure.
_HILLS = [
    (0.3, 0.35, 0.16, 3.0),
    (0.72, 0.7, 0.2, -2.5),
    (0.75, 0.22, 0.06, 2.0),
    (0.2, 0.8, 0.025, 3.0),
]
_KERNELS = [(0.25, 1.0), (0.08, 0.3), (0.03, 0.15)]  # the yardstick's (width, °C)


@dataclass(frozen=True, repr=False, eq=False)
class Field:
    """A square of thermometers. `offsets` is (side, side); other arrays list the nodes row by row.

    Node i is at 10 + offset + 5 sin(ωt) °C. Its three states are the constant part and the daily
    wave's sine and cosine, so its temperature is the sum of the first two.
    """

    scenario: Scenario
    offsets: Array

    def truth(self, step: int) -> Array:
        return 10 + self.offsets.ravel() + 5 * np.sin(_OMEGA * step)

    def readings(self, steps: int, seed: int | None = None) -> Iterator[Array]:
        """One step's readings at a time, ready for a filter's `stream`."""
        rng = np.random.default_rng(seed)
        for step in range(whole_number(steps, "steps", 1)):
            yield self.truth(step) + _NOISE * rng.standard_normal(self.offsets.size)

    @staticmethod
    def temperature(mean: Array) -> Array:
        return mean[..., 0] + mean[..., 1]

    def __repr__(self) -> str:
        return "Field({} × {} sensors)".format(*self.offsets.shape)


def temperature_field(side: int = 100) -> Field:
    """A square kilometre with `side` × `side` thermometers, read once a minute."""
    graph = grid(side, spacing=1000 / whole_number(side, "side", 1))
    y, x = (np.indices((side, side)) + 0.5) / side
    offsets = sum(
        peak * np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * w**2)) for a, b, w, peak in _HILLS
    )
    cos, sin = np.cos(_OMEGA), np.sin(_OMEGA)
    A = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    model = Model(A, Q=0, x0=[10, 0, 5], P0=np.diag([25, 1, 1]))
    return Field(Scenario(graph, model, Sensor([1, 1, 0], _NOISE**2)), np.asarray(offsets))


def kriged_field(readings: Array) -> Array:
    """The yardstick: the temperature now, from (minutes, side, side) readings with NaN for none.

    One computer has them all. It takes the field to be smooth, with hills of three widths whose
    sizes are round guesses, and finds the posterior mean by conjugate gradients.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    seen, side = ~np.isnan(readings[-1]), readings.shape[-1]
    if not seen.any():
        return np.full(seen.shape, np.nan)
    levels = readings[:, seen].mean(axis=1)  # the daily wave is common to all
    apart = np.subtract.outer(*[np.arange(side) / side] * 2)
    blurs = [size * np.exp(-(apart**2) / (2 * width**2)) for width, size in _KERNELS]

    def spread(weights: Array) -> Array:
        image = np.zeros(seen.shape)
        image[seen] = weights
        return np.sum([blur @ image @ blur for blur in blurs], axis=0)

    noise, count = _NOISE**2 / len(readings), int(seen.sum())
    system = LinearOperator((count, count), lambda w: spread(w)[seen] + noise * w, dtype=float)
    weights, _ = cg(system, readings[:, seen].mean(axis=0) - levels.mean(), rtol=1e-4)
    return levels[-1] + spread(weights)
