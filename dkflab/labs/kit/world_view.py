"""The marks that every lab's world is made of, so that they look the same in all."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.checks import Array
from ...filters import Estimates
from ...scenario import Data
from .palette import BLUE, GREEN, INK, ORANGE
from .scene import By, Overlay

RADIUS_95 = float(np.sqrt(-2 * np.log(0.05)))  # of a Gaussian in the plane, in standard deviations


def seen_from(truth: Array, result: Estimates | None) -> dict[str, Any]:
    """The data of the selected node's ellipse, with the target at the origin.

    A method that could not run draws nothing. Its key stays, so as not to give a guess away.
    """
    if result is None:
        return {"mean": np.full(2, np.nan), "cov": np.eye(2)}
    miss, cov = result.mean[..., :2] - truth[:, None, :2], result.cov[..., :2, :2]
    return {"mean": By(miss, "frame", "node"), "cov": By(cov, "frame", "node")}


def beliefs(mean: Array, cov: Array, colour: str = BLUE, label: str = "a node's belief") -> Overlay:
    """Every node's 95% ellipse, from arrays of frames × nodes."""
    data = {"mean": By(mean, "frame", "node"), "cov": By(cov, "frame", "node")}
    return Overlay("ellipse", data, colour, label=label, each=True, named=True, shade=0.07)


def yardstick(mean: Any, cov: Any, label: str = "central filter") -> Overlay:
    """The central filter's 95% ellipse, in black dashes. Its parts may go `By` frame."""
    return Overlay(
        "ellipse", {"mean": mean, "cov": cov}, INK, True, label=label, width=1.4, ghost="central"
    )


def target(place: Any) -> Overlay:
    """A star where the thing estimated really is."""
    return Overlay("star", {"centre": place}, ORANGE, label="target")


def readings(data: Data, steps: Array, origin: Array | None = None) -> Overlay:
    """The readings of step `steps[frame]`, or none where that is negative.

    A reading of one number is the line on which it puts the target.
    """
    assert data.truth is not None
    truth, y = data.truth[:, :2], data.all_readings
    centre, along = np.empty((*y.shape[:2], 2)), np.zeros((y.shape[1], 2))
    for i, node in enumerate(data.scenario.nodes):
        H = data.scenario.sensors[node].at(0)[0][:, :2]
        centre[:, i] = truth + (y[:, i, : len(H)] - truth @ H.T) @ H / (H[0] @ H[0])
        along[i] = (-H[0, 1], H[0, 0]) if len(H) == 1 else 0
    centre -= 0 if origin is None else origin[:, None]
    shown = np.where(steps[:, None, None] < 0, np.nan, centre[steps])
    place = {"centre": By(shown, "frame", "node"), "along": By(along, "node")}
    return Overlay("reading", place, GREEN, label="reading", each=True)


def around(centre: Any, reach: float) -> list[float]:
    """A view that shows at least `reach` on every side of `centre`."""
    x, y = np.asarray(centre, dtype=float).tolist()
    return [x - reach, y - reach, x + reach, y + reach]


def round_reach(reach: float) -> float:
    """The next round number up, so that a small edit leaves the scale as it was."""
    decade = 10 ** np.floor(np.log10(reach := float(np.clip(reach, 1e-9, 1e9))))
    return float(
        next(k for k in (1, 1.5, 2, 2.5, 3, 4, 6, 8, 10.1) if k * decade >= reach) * decade
    )
