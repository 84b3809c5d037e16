"""Where to draw each node."""

from itertools import chain, islice
from math import cos, pi, radians, sqrt

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from routing.topology import Topology
from topologies.geography import Position
from topologies.graphs import parts_of, to_graph

Points = NDArray[np.float64]

_GOLDEN_ANGLE = pi * (3 - sqrt(5))
_INTER_DOMAIN_LENGTH = 5.0
_PIVOTS = 50
_MOST_NODES_TO_REFINE = 500
_ROUNDS = 60


def node_positions(topology: Topology) -> list[Position]:
    """A point for each node, always the same, with y upward and both axes to one scale.

    Nodes with coordinates lie there, and those without near their neighbours. Nodes that
    would hide each other are moved slightly apart.
    """
    placed = [index for index, node in enumerate(topology.nodes) if node.position]
    given = np.array([node.position for node in topology.nodes if node.position], dtype=float)
    graph = to_graph(topology)
    if len(placed) >= len(topology.nodes) / 3 and np.ptp(given, axis=0).any():
        points = np.zeros((len(topology.nodes), 2))
        points[placed] = _project(given) if topology.geographic else given
        _fill_in(points, placed, graph)
    else:
        points = _from_links(topology, graph)
    return [(round(x, 6), round(y, 6)) for x, y in _move_apart(points).tolist()]


def _project(degrees: Points) -> Points:
    """Equirectangular, true to scale at the middle latitude, and whole across the date line."""
    longitudes, latitudes = degrees.T
    if np.ptp(longitudes % 360) < np.ptp(longitudes) * 0.7:
        longitudes = longitudes % 360
    middle = radians((latitudes.min() + latitudes.max()) / 2)
    return np.column_stack([longitudes * cos(middle), latitudes])


def _fill_in(points: Points, placed: list[int], graph: "nx.Graph[int]") -> None:
    """Puts nodes where there is room by their neighbours, and unplaced parts in rows below."""
    low, extent = points[placed].min(axis=0), np.ptp(points[placed], axis=0).max()
    step = extent / (2 + 1.5 * sqrt(len(points)))
    done = set(placed)
    strays = [min(part) for part in nx.connected_components(graph) if done.isdisjoint(part)]
    for index, node in enumerate(strays):
        row, column = divmod(index, max(1, int(extent / step / 2)))
        points[node] = low + 2 * step * np.array([column, -1 - row])
    done.update(strays)
    for node in chain.from_iterable(nx.bfs_layers(graph, placed + strays)):
        if node not in done:
            around = [neighbour for neighbour in graph[node] if neighbour in done]
            nearby = {other for one in around for other in islice(graph[one], 50) if other in done}
            choices = points[around].mean(axis=0) + step * _direction(np.arange(node, node + 13))
            room = np.linalg.norm(choices[:, None] - points[[*around, *nearby]], axis=2)
            points[node] = choices[(1 / (room + step / 100) ** 2).sum(axis=1).argmin()]
            done.add(node)


def _from_links(topology: Topology, graph: "nx.Graph[int]") -> Points:
    """Lays out each connected part, and packs the parts in rows."""
    for one, other, attributes in graph.edges(data=True):
        inner = topology.nodes[one].domain == topology.nodes[other].domain
        attributes["weight"] = 1.0 if inner else _INTER_DOMAIN_LENGTH
    points = np.zeros((len(topology.nodes), 2))
    left = top = row_height = 0.0
    width = sqrt(len(points))
    for part in parts_of(topology):
        drawn = _by_distance(graph, part)
        size = np.ptp(drawn, axis=0)
        width = max(width, size[0])
        if left + size[0] > width:
            left, top, row_height = 0.0, top - row_height - 1, 0.0
        points[part] = drawn - [drawn[:, 0].min() - left, drawn[:, 1].max() - top]
        left, row_height = left + size[0] + 1, max(row_height, size[1])
    return points


def _by_distance(graph: "nx.Graph[int]", part: list[int]) -> Points:
    """Points about as far apart as their nodes are: pivot MDS, then stress majorization."""
    if len(part) < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(part)]
    lengths = nx.to_scipy_sparse_array(graph, nodelist=part)
    pivots = np.unique(np.linspace(0, len(part) - 1, _PIVOTS).astype(int))
    distances = dijkstra(lengths, indices=pivots).T
    centred = distances**2 - (distances**2).mean(axis=0)
    axes, spreads, _ = np.linalg.svd(centred - centred.mean(axis=1)[:, None], full_matrices=False)
    points: Points = axes[:, :2] * np.sqrt(spreads[:2])
    points *= distances.max() / np.ptp(points, axis=0).max()
    # Nodes with the same neighbours start on one spot, which no later step would leave.
    points += 0.1 * _direction(np.arange(len(part)))
    if len(part) > _MOST_NODES_TO_REFINE:
        return points
    return _reduce_stress(points, dijkstra(lengths))


def _reduce_stress(points: Points, distances: Points) -> Points:
    weights = 1 / (distances + np.eye(len(points))) ** 2 - np.eye(len(points))
    for _ in range(_ROUNDS):
        drawn = np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        pushes = weights * distances / drawn
        wanted = (weights - pushes) @ points + pushes.sum(axis=1)[:, None] * points
        points = wanted / weights.sum(axis=1)[:, None]
    return points


def _move_apart(points: Points) -> Points:
    least = np.ptp(points, axis=0).max() / (30 + 4 * sqrt(len(points)))
    # Nodes on one spot go on a sunflower spiral, which leaves few near pairs to push apart.
    _, spots = np.unique(np.round(points / least), axis=0, return_inverse=True)
    occupants = np.zeros(len(points), dtype=int)
    for node, spot in enumerate(spots.ravel()):
        points[node] += 0.6 * least * sqrt(occupants[spot]) * _direction(occupants[spot])
        occupants[spot] += 1
    for _ in range(_ROUNDS):
        one, other = KDTree(points).query_pairs(0.95 * least, output_type="ndarray").T
        if not len(one):
            break
        between = points[one] - points[other]
        gaps = np.maximum(np.linalg.norm(between, axis=1, keepdims=True), least * 1e-9)
        pushes = between / gaps * (least - gaps) / 2
        np.add.at(points, one, pushes)
        np.subtract.at(points, other, pushes)
    return points


def _direction(index: int | NDArray[np.intp]) -> Points:
    """Unit vectors, which point well apart for near indexes."""
    angle = index * _GOLDEN_ANGLE
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)
