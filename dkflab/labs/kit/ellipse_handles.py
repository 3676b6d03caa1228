"""A belief in the plane that is moved, stretched and tilted by three points of its 95% ellipse."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, one_of
from .scene import Handle
from .world_view import RADIUS_95


class Belief(NamedTuple):
    """Any positive variances and any correlation between −1 and 1 make a valid covariance."""

    x: float
    y: float
    x_variance: float
    y_variance: float
    correlation: float

    @property
    def mean(self) -> Array:
        return np.array([self.x, self.y], dtype=float)

    @property
    def cov(self) -> Array:
        shared = self.correlation * np.sqrt(self.x_variance * self.y_variance)
        return np.array([[self.x_variance, shared], [shared, self.y_variance]])

    def handles(self) -> list[Handle]:
        """The centre, and the rightmost and highest points: each lies along a column of `cov`."""
        right, top = self.mean + RADIUS_95 * self.cov / np.sqrt(np.diag(self.cov))[:, None]
        return [
            Handle("centre", "Centre of the ellipse", self.mean.tolist(), (0.5, 0.5)),
            Handle("right", "Width and tilt", right.tolist(), (0.5, 0.25)),
            Handle("top", "Height and tilt", top.tolist(), (0.5, 0.25)),
        ]

    def dragged(self, handle: str, place: Array, least: Belief, most: Belief) -> Belief:
        """With that handle as near `place` as the limits allow, in round numbers."""
        across, up = (place - self.mean) / RADIUS_95
        moves = {
            "centre": {"x": place[0], "y": place[1]},
            "right": {
                "x_variance": max(across, 0) ** 2,
                "correlation": up / np.sqrt(self.y_variance),
            },
            "top": {
                "y_variance": max(up, 0) ** 2,
                "correlation": across / np.sqrt(self.x_variance),
            },
        }
        wanted = self._replace(**moves[one_of(handle, moves, "A handle")])
        rounded = np.round(np.multiply(wanted, 20)) / 20
        return Belief(*np.clip(rounded, least, most).tolist())
