"""A Kalman filter in fractions, which never rounds."""

from fractions import Fraction

import numpy as np

from tests.engine import reference


def fractions(array):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array, dtype=float))


def inverse(matrix):
    size = len(matrix)
    rows = np.hstack([matrix, fractions(np.eye(size))])
    for k in range(size):
        pivot = next(i for i in range(k, size) if rows[i, k])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] /= rows[k, k]
        for i in set(range(size)) - {k}:
            rows[i] -= rows[i, k] * rows[k]
    return rows[:, size:]


def central(data, smooth=False):
    """Means, covariances and the log-likelihood, as floats. `smooth` adds Rauch's backward pass."""
    model, priors, beliefs, likelihood = data.scenario.model, [], [], 0
    x, P = fractions(model.x0), fractions(model.P0)
    for t in range(data.steps):
        if t:
            A, Q = map(fractions, model.at(t - 1))
            x, P = A @ x, A @ P @ A.T + Q
        priors.append((x, P))
        H, R, y = map(fractions, reference.stacked(data, data.scenario.nodes, t))
        assert np.array_equal(R, np.diag(np.diag(R)))
        for h, r, reading in zip(H, np.diag(R), y, strict=True):
            s, surprise = h @ P @ h + r, reading - h @ x
            likelihood -= (np.log(2 * np.pi * float(s)) + float(surprise**2 / s)) / 2
            x, P = x + P @ h * surprise / s, P - np.outer(P @ h, P @ h) / s
        beliefs.append((x, P))
    for t in reversed(range(data.steps - 1) if smooth else ()):
        (x, M), (ahead, P), (later, spread) = beliefs[t], priors[t + 1], beliefs[t + 1]
        C = M @ fractions(model.at(t)[0]).T @ inverse(P)
        beliefs[t] = x + C @ (later - ahead), M + C @ (spread - P) @ C.T
    return *(np.array(part, dtype=float) for part in zip(*beliefs, strict=True)), likelihood
