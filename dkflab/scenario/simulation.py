"""Draw a true path and what the sensors read of it."""

from typing import Any

import numpy as np

from .._base.angles import wrapped
from .._base.checks import Array, numbers, read_only, shaped, whole_number
from .._base.covariance import square_root
from .._base.labels import in_component_order
from ..limits import require_room
from ..model import Model
from .activity import active_mask
from .data import Data
from .deployment import Deployment


def simulate(
    scenario: Deployment, steps: int, runs: int | None, seed: Any, active: Any, inputs: Any
) -> Data:
    steps = whole_number(steps, "steps", 1)
    batch = 1 if runs is None else whole_number(runs, "runs", 1)
    model, components = scenario.model, scenario.component_mask
    require_room(steps * batch * (components.size + model.n), "The readings")
    inputs = None if inputs is None else _checked_inputs(inputs, model, steps)
    # Separate streams: the truth does not depend on how many sensors there are.
    process, sensing = map(np.random.default_rng, entropy := _entropy(seed))
    truth = true_path(model, process.standard_normal((steps, model.n, batch)), inputs)
    y = scenario.readings_of(truth, sensing.standard_normal((steps, *components.shape, batch)))
    measured = active_mask(scenario, active, truth)[:, :, None, :] & components[:, :, None]
    np.copyto(y, np.nan, where=~measured)
    same_gaps, luck = measured.shape[-1] == 1, int(entropy[0, 0])
    return Data(scenario, y, truth, runs, inputs, same_gaps=same_gaps, luck=luck)


def true_path(model: Model, noise: Array, inputs: Array | None) -> Array:
    """The states (steps, n, runs) that unit `noise` of the same shape leads to."""
    truth = np.empty_like(noise)
    truth[0] = model.x0[:, None] + square_root(model.P0) @ noise[0]
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(len(noise) - 1):
            truth[t + 1] = model.next_states(t, truth[t]) + model.noise_root_at(t) @ noise[t + 1]
            if inputs is not None:
                truth[t + 1] += (model.B_at(t) @ inputs[t])[:, None]
    if not (finite := np.isfinite(truth).all(axis=(1, 2))).all():
        raise ValueError(
            f"The true state overflows at step {finite.argmin()}, because the model makes it grow "
            "without bound. Simulate fewer steps"
        )
    return wrapped(truth, model.angles, axis=1)


def _entropy(seed: Any) -> Array:
    try:
        return np.random.default_rng(seed).integers(2**63, size=(2, 2))
    except TypeError, ValueError:
        raise ValueError(
            f"seed must be None, a whole number from 0 up or a NumPy generator; got {seed!r}"
        ) from None


def _checked_inputs(inputs: Any, model: Model, steps: int) -> Array:
    if model.B is None:
        raise ValueError("inputs need a model with an input matrix B; this model has none")
    array = numbers(in_component_order(inputs, model.p), "inputs")
    column = array[:, None] if array.ndim == 1 and model.p == 1 else array
    return read_only(shaped(column, (steps, model.p), "inputs", "steps × columns of B"))
