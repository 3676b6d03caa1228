"""Count the readings in each node's sums, to tell whether a bad radio has cost it any."""

from collections.abc import Callable

import numpy as np

from ..._base.checks import Array
from ...network import Network, Radio
from .step import Step

Summing = Callable[[Network, Array, Array], tuple[Array, Array]]


def tallied(name: str, step: Step, sums: Summing) -> tuple[Array, Array]:
    """The sums on a tree. A 1 for each active node rides along, as one more run, at no cost."""
    network, ones = step.network, np.ones((1, step.U.shape[-1], 1)) * step.active[:, None, None]
    Q, alpha = sums(network, step.U, np.concatenate([step.u, ones], axis=2))
    held, whole = alpha[:, 0, -1], np.bincount(network.parts, step.active)[network.parts]
    if (held != whole).any() and network.radio:
        # Too few rounds leave a node short as well, but that was asked for.
        perfect = Network(network.graph, network.nodes)
        perfect.radio = Radio(seed=network.radio.seed)
        due = sums(perfect, step.U, ones)[1][:, 0, 0]
        if (short := (held != due) & (held != whole)).any():
            i, is_severed = short.argmax(), network.radio.parts_left(network) > network.part_count
            advice = "Allow more rounds, or use AsyncDMLE(), which repeats until it is heard."
            step.run.say(
                "short",
                f"Lost or late packets leave {name} short of the central estimate from step {step.t}, "
                f"when the sums of node {network.nodes[i]!r} held {held[i]:.0f} readings where "
                f"{whole[i]:.0f} were taken. "
                + ("A link of its tree never delivers." if is_severed else advice),
            )
    return Q, alpha[..., :-1]
