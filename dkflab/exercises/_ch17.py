from typing import Any

import networkx as nx
import numpy as np
from numpy.linalg import eigvalsh, inv

from .._base.checks import Array
from ..filters import BeliefPropagation
from ..model import Model, Sensor
from ..scenario import Scenario
from ._cases import covariance, whole
from ._kinds import Choice, Function, Number, Property, connected_graph, given, require

_NODES, _LINKS, _STIFFNESS, _LEAST_CLAIM = 10, 15, 2, 0.86
_ROUNDS, _MOST_LEFT = 6, 0.1


def _message(Omega: Array, xi: Array, A: Array, Q: Array) -> tuple[Array, Array]:
    U = inv(A @ inv(Omega) @ A.T + Q)
    return U, U @ A @ inv(Omega) @ xi


def _resting_message(Omega: float, s: float, added: int) -> float:
    """Its information, when a sender adds so many like it to its own."""
    return float(np.roots([added, Omega + s - added * s, -s * Omega]).real.max())


def _harmless_loops(answer: Any) -> str:
    graph = connected_graph(answer, _NODES)
    require(graph.size() == _LINKS, f"It should have {_LINKS} links; it has {graph.size()}.")
    data = Scenario(graph, Model(1, 0, 0, 2), Sensor(1, 2)).simulate(1, seed=0)
    claimed = BeliefPropagation(_STIFFNESS, 20).run_quietly(data).cov.ravel()
    L = nx.laplacian_matrix(graph, data.scenario.nodes, weight=None).toarray()
    claims = claimed / inv(np.eye(_NODES) + _STIFFNESS * L).diagonal()
    worst = data.scenario.nodes[claims.argmin()]
    score = f"The worst node, {worst!r}, claims {claims.min():.1%} of the central variance."
    require(claims.min() >= _LEAST_CLAIM, f"{score} The goal is {_LEAST_CLAIM:.0%} or more.")
    return score


def _timetable(answer: Any) -> str:
    relaxations = given(answer, _ROUNDS, f"a list of {_ROUNDS} numbers")
    apart = np.abs(np.arange(20) - np.arange(20)[:, None])
    eigenvalues = eigvalsh(9 * np.clip(1 - apart / 6, 0, None) ** 2 + np.eye(20)) / 10
    left = np.abs(np.prod(1 - np.outer(relaxations, eigenvalues), axis=0))
    worst = eigenvalues[left.argmax()]
    score = f"The worst pattern, with λ = {worst:.2f}, keeps {left.max():.2%} of its error."
    require(left.max() < _MOST_LEFT, f"{score} The goal is below {_MOST_LEFT:.0%}.")
    return score


EXERCISES = {
    "17.1": Choice(
        "a",
        "A lost message is only a late one, so the nodes need not even keep step.",
        {
            "b": "A node counts the last message of each neighbour once, however often it comes.",
            "c": "Near the resting place, the lost message is almost the same as the one kept.",
        },
    ),
    "17.2": Number(
        (1.2, 4.0),
        "The mean is still 10/3. Only the confidence has faded.",
        {
            (1.5, 3.25): "That sends B's own message back to it. Leave it out.",
            (3, 10): "That is DMLE's message. It must still be faded by the link.",
            (1.8, 6): "The fade has s on top: s / (s + Ω′).",
            (1.2, 10): "Fade both numbers, or the mean would change.",
            (1.5, 5): "The fade uses the summed information Ω′, and not the node's own.",
        },
    ),
    "17.3": Number(
        7.0,
        "A weight can be negative though every reading is positive.",
        {
            8.2: "That treats each sensor as if it were alone. Solve for both weights together.",
            53 / 6: "S is C plus the sensors' noise R on the diagonal.",
            41: "The bumps are scaled by the weights, and not by the readings.",
        },
    ),
    "17.4": Function(
        _message,
        "With A = 1 and Q = 1/s, this is the fade.",
        {
            lambda Omega, xi, A, Q: (A @ inv(Omega) @ A.T + Q, A @ inv(Omega) @ xi): (
                "That is the predicted covariance and mean. Turn them back into a pair."
            ),
            lambda Omega, xi, A, Q: (U := _message(Omega, xi, A, Q)[0], U @ A @ xi): (
                "U is right. But xi is not the mean: that is inv(Omega) @ xi."
            ),
            lambda Omega, xi, A, Q: (U := _message(Omega, xi, A, Q)[0], U @ inv(Omega) @ xi): (
                "U is right. The mean must be carried across by A as well."
            ),
        },
        lambda rng: (covariance(rng, 2), whole(rng, 2), whole(rng, 2, 2), covariance(rng, 2)),
    ),
    "17.5": Function(
        lambda Omega, s, degree: 1 / (Omega + degree * _resting_message(Omega, s, degree - 1)),
        "The loops' lengths are not in the formula, so a node cannot tell how wrong it is.",
        {
            lambda Omega, s, degree: 1 / (Omega + degree * _resting_message(Omega, s, degree)): (
                "A sender leaves out the receiver's message, so it adds only degree − 1."
            ),
            lambda Omega, s, degree: (
                1 / (Omega + (degree - 1) * _resting_message(Omega, s, degree - 1))
            ): "That is 1/Ω′. A belief holds the messages of all the neighbours.",
            lambda Omega, s, degree: Omega + degree * _resting_message(Omega, s, degree - 1): (
                "That is the information. The variance is one over it."
            ),
        },
        lambda rng: (*rng.integers(1, 6, 2).tolist(), int(rng.integers(2, 6))),
    ),
    "17.6": Property(
        _harmless_loops,
        "The longer the loops, the less comes home. With none under five links, you can pass 87%.",
        {
            lambda: nx.path_graph(10): "should have 15 links",
            lambda: nx.lollipop_graph(5, 5): "The goal is 86%",
            lambda: nx.complete_graph(6): "should have 10 nodes",
        },
    ),
    "17.7": Property(
        _timetable,
        "Some of these rounds would diverge if they were repeated, yet together they are quick.",
        {
            lambda: [0.5] * 6: "with λ = 0.25",
            lambda: [1] * 6: "with λ = 3.62",
            lambda: [0.5]: "a list of 6 numbers",
        },
    ),
}
