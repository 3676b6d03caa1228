"""Plain node-by-node filters that share no arithmetic with the engine."""

import numpy as np
from scipy.linalg import block_diag


def measured(data, node, t):
    """H, R and y of a node, cut down to what it measured at step t."""
    if node not in data.readings:
        return np.zeros((0, data.scenario.model.n)), np.zeros((0, 0)), np.zeros(0)
    H, R = data.scenario.sensors[node].at(t)
    y = data.readings[node][t]
    seen = ~np.isnan(y)
    return H[seen], R[np.ix_(seen, seen)], y[seen]


def stacked(data, nodes, t):
    H, R, y = zip(*(measured(data, node, t) for node in nodes), strict=True)
    return np.vstack(H), block_diag(*R), np.concatenate(y)


def information(data, node, t):
    H, R, y = measured(data, node, t)
    return H.T @ np.linalg.inv(R) @ H, H.T @ np.linalg.inv(R) @ y


def heard_by(graph, node):
    others = graph.predecessors(node) if graph.is_directed() else graph.neighbors(node)
    return [other for other in others if other != node]


def gain_update(x, P, H, R, y):
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + R)
    return x + K @ (y - H @ x), P - K @ H @ P


def run(data, update):
    """Alternate `update(t, {node: prior}) -> {node: posterior}` with the prediction."""
    model, nodes = data.scenario.model, data.scenario.nodes
    beliefs = dict.fromkeys(nodes, (model.x0, model.P0))
    means, covs = [], []
    for t in range(data.steps):
        if t:
            A, Q = model.at(t - 1)
            beliefs = {node: (A @ x, A @ M @ A.T + Q) for node, (x, M) in beliefs.items()}
        beliefs = update(t, beliefs)
        means.append([beliefs[node][0] for node in nodes])
        covs.append([beliefs[node][1] for node in nodes])
    return np.array(means), np.array(covs)


def listening_to(data, sources):
    """Each node runs a textbook Kalman filter on the readings of `sources(graph, node)`."""

    def update(t, priors):
        graph = data.scenario.graph_at(t)
        return {
            node: gain_update(*prior, *stacked(data, sources(graph, node), t))
            for node, prior in priors.items()
        }

    return run(data, update)


def dmle(data, graph, rounds):
    """Algorithm 1 of Wu et al., with each message summed afresh instead of by subtraction."""

    def update(t, priors):
        own = {i: np.column_stack(information(data, i, t)) for i in graph}
        arrived = {(i, j): 0 for i in graph for j in graph[i]}
        for _ in range(rounds):
            arrived = {
                (i, j): own[i] + sum(arrived[k, i] for k in graph[i] if k != j) for i, j in arrived
            }
        posteriors = {}
        for i, (x, P) in priors.items():
            total = own[i] + sum(arrived[j, i] for j in graph[i])
            M = np.linalg.inv(np.linalg.inv(P) + total[:, :-1])
            posteriors[i] = M @ (np.linalg.solve(P, x) + total[:, -1]), M
        return posteriors

    return run(data, update)


def metropolis(graph, values, rounds=1):
    degree = {i: len(heard_by(graph, i)) for i in graph}
    for _ in range(rounds):
        values = {
            i: own
            + sum((values[j] - own) / (1 + max(degree[i], degree[j])) for j in heard_by(graph, i))
            for i, own in values.items()
        }
    return values


def pull(graph, values):
    return {
        i: sum((values[j] - own for j in heard_by(graph, i)), 0 * own) for i, own in values.items()
    }


def local_updates(data, t, priors, alone=False):
    graph = data.scenario.graph_at(t)
    return {
        i: gain_update(*prior, *stacked(data, [i] if alone else [i, *heard_by(graph, i)], t))
        for i, prior in priors.items()
    }


def means(beliefs):
    return {i: x for i, (x, _) in beliefs.items()}
