"""Link the nodes that lie close together."""

import networkx as nx
import numpy as np

from ..._base.checks import Array, listing, real_number, whole_number
from ..limits import check_network
from ..notes import Doubt, Notes

_EARTH_RADIUS_KM = 6371.0


def link_close(graph: nx.Graph, on_globe: bool, notes: Notes) -> None:
    from scipy.spatial import KDTree

    radius, nearest = notes.given.radius, notes.given.nearest
    if radius is not None and nearest is not None:
        raise ValueError("pass either radius= or nearest=, not both")
    if graph.number_of_edges():
        raise ValueError("it has links of its own, so radius= and nearest= do not apply")
    if not (places := nx.get_node_attributes(graph, "pos")):
        raise ValueError("it gives no positions, which radius= and nearest= need")
    if lost := [node for node in graph if node not in places]:
        notes.warn(f"Left without links, for lack of a position: {listing(lost)}")
    nodes, points = list(places), np.array(list(places.values()))
    # A local plane has its origin at a corner or in the middle. Degrees huddle far from theirs.
    is_far = (np.ptp(points, axis=0) < abs(points).min(axis=0)).any() and (points % 1).any()
    orders = {"latitude first": (90, 180), True: (180, 90)}
    fitting = [order for order, limits in orders.items() if (abs(points) <= limits).all()]
    if not on_globe and notes.given.degrees is None and is_far and fitting:
        doubt = f"Node {nodes[0]!r} was put on a plane, but may have a latitude and a longitude"
        notes.warn(doubt, degrees=[*fitting, False])
    points = in_space(points) if on_globe else points
    tree = KDTree(points)
    if nearest is None:
        reach = real_number(radius, "radius", 0)
        notes.say(f"Linked the nodes that are up to {reach:g}{' km' * on_globe} apart.")
        if on_globe:  # the chord under that much of a great circle
            reach = 2 * _EARTH_RADIUS_KM * np.sin(min(reach / _EARTH_RADIUS_KM, np.pi) / 2)
        reach *= 1 + 1e-12  # so that rounding does not part nodes exactly one radius apart
        links = (int(tree.count_neighbors(tree, reach)) - len(nodes)) // 2
        check_network(len(nodes), links, "Pass a smaller radius=")
        pairs = sorted(tree.query_pairs(reach))
    else:
        count = min(whole_number(nearest, "nearest", 1), len(nodes) - 1)
        notes.say(f"Linked each node to its {count} nearest.")
        check_network(len(nodes), len(nodes) * count // 2, "Pass a smaller nearest=")
        _, close = tree.query(points, list(range(1, count + 2)))
        # Where nodes share a position, a node need not be its own nearest.
        others = ([j for j in row if j != i][:count] for i, row in enumerate(close.tolist()))
        pairs = sorted({(min(i, j), max(i, j)) for i, row in enumerate(others) for j in row})
        check_network(len(nodes), len(pairs), "Pass a smaller nearest=")
    graph.add_edges_from((nodes[i], nodes[j]) for i, j in pairs)


def in_space(degrees: Array) -> Array:
    if (abs(degrees) > (360, 90)).any():
        raise Doubt("its longitudes and latitudes are swapped, or not degrees", degrees=[False])
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    axes = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return _EARTH_RADIUS_KM * np.column_stack(axes)
