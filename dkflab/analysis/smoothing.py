"""The best estimate of every state in hindsight."""

from __future__ import annotations

import numpy as np

from .._base.angles import wrapped
from .._base.checks import Array, warn_of
from .._base.covariance import symmetric
from .._base.roots import graded_root, regress
from ..filters import Central, Estimates
from ..filters.running.recording import Results
from ..scenario import Data
from .surprises import Group, like_runs, replay


@np.errstate(all="ignore")
def smooth(data: Data) -> Estimates:
    """The central smoother: each step's state, given all readings before it and after.

    Its result is that of Rauch, Tung and Striebel, extended if the scenario is nonlinear. It gets
    there by running an information filter backwards, which inverts neither A nor any covariance.

    >>> import dkflab as dk
    >>> scenario = dk.Scenario(dk.graphs.path(1), dk.Model(1, 0, 0, 1), dk.Sensor(1, 1))
    >>> smooth(scenario.observe({0: [3, 6]})).mean.ravel()
    array([3., 3.])
    """
    central, results = Central().run_quietly(data), Results(data)
    nodes = np.zeros((1, data.steps, len(data.scenario.nodes)), dtype=np.int64)
    silence = {"traffic": nodes, "setup_traffic": nodes, "rounds": nodes[..., 0]}
    for group in like_runs(central, data, slice(1)):
        means, covs = _in_hindsight(data, group)
        means = wrapped(np.moveaxis(means, -1, 0), data.scenario.model.angles)
        notes = {note: note for note in central.notes}
        results.add(group.runs, {"mean": means, "cov": covs[None], **silence}, notes)
    warn_of(central.notes)
    return results.estimates("smooth")


def _in_hindsight(data: Data, group: Group) -> tuple[Array, Array]:
    """All later readings are kept as n readings z = H e + unit noise, of the filter's error e."""
    model, n = data.scenario.model, data.scenario.model.n
    H, z = np.zeros((data.steps, n, n)), np.zeros_like(group.means[:, 0])
    for surprise in reversed(list(replay(data, group))[1:]):
        t, (H_now, z_now) = surprise.step.t, surprise.pooled()
        correction = wrapped(group.means[t, 0] - surprise.x[0], model.angles, axis=0)
        # Both now speak of the prior's error, which is A e + w. Eliminate w, whose size is known.
        seen, told = np.vstack([H[t], H_now]), np.vstack([z[t] + H[t] @ correction, z_now])
        A = model.jacobian_at(t - 1, group.means[t - 1], group.covs[t - 1]).reshape(n, n)
        noise = graded_root(model.Q_at(t - 1)[None], (seen**2).sum(axis=0))[0]
        turn, triangle = np.linalg.qr(np.block([[seen @ noise, seen @ A], [np.eye(n, 2 * n)]]))
        H[t - 1], z[t - 1] = triangle[n:, n:], turn[:-n, n:].T @ told
    L = graded_root(group.covs[:, 0], (H**2).sum(axis=1))
    best, root, _, _ = regress(H @ L, z)
    return group.means + (L @ best)[:, None], symmetric(L @ root @ (L @ root).mT)[:, None]
