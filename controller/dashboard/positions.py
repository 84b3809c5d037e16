"""Where the page draws each node. As a program, it takes a pickled topology and prints JSON."""

import json
import pickle
import sys
from math import sqrt

import numpy as np

from routing.topology import Topology
from topologies.layout import Points, node_positions

_ASPECT = 1.9
"""The width of the page's map, whose height is 1."""

_MOST_STRETCH = 1.25
_EVENNESS = np.array([0.35, 0.1])
_MOST_NODES_TO_SPREAD = 400
_ROUNDS = 150
_PULL_HOME = 0.04


def screen_positions(topology: Topology) -> Points:
    """The usual layout, with y downward and room made for links as wide as the page's."""
    home = np.array(node_positions(topology)) * [1, -1]
    home = _evened(_fitted(home, _MOST_STRETCH)) if topology.geographic else _fitted(home, _ASPECT)
    if not topology.links or len(home) > _MOST_NODES_TO_SPREAD:
        return home
    links = np.array([(link.source, link.target) for link in topology.links])
    room = min(0.25, 0.9 / sqrt(len(home)))
    points = home.copy()
    for _ in range(_ROUNDS):
        points += _apart(points, room) + _off_links(points, links, 0.45 * room)
        points += _PULL_HOME * (home - points)
    return points


def _fitted(points: Points, most_stretch: float) -> Points:
    scales = np.array([_ASPECT, 1]) / np.maximum(np.ptp(points, axis=0), 1e-9)
    fitted: Points = (points - points.min(axis=0)) * np.minimum(scales, scales.min() * most_stretch)
    return fitted


def _evened(points: Points) -> Points:
    """Widens crowded latitudes and longitudes at the cost of empty ones, and keeps their order."""
    ranks = points.argsort(axis=0).argsort(axis=0) / len(points)
    evened: Points = points + _EVENNESS * (ranks * np.ptp(points, axis=0) - points)
    return evened


def _apart(points: Points, room: float) -> Points:
    return np.asarray(_pushes(points[:, None] - points, room).sum(axis=1))


def _off_links(points: Points, links: Points, room: float) -> Points:
    """A link that passes over a node would seem to end there."""
    starts, spans = points[links[:, 0]], points[links[:, 1]] - points[links[:, 0]]
    offsets = points[:, None] - starts
    along = (offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=1), 1e-12)
    beside = (along > 0.01) & (along < 0.99)
    pushes = _pushes(offsets - along[..., None] * spans, room) * beside[..., None]
    moves: Points = pushes.sum(axis=1)
    for end, share in (0, 1 - along), (1, along):
        np.subtract.at(moves, links[:, end], (pushes * share[..., None]).sum(axis=0))
    return moves


def _pushes(gaps: Points, room: float) -> Points:
    lengths = np.maximum(np.linalg.norm(gaps, axis=-1, keepdims=True), 1e-9)
    return np.asarray(gaps / lengths * np.maximum(room - lengths, 0) / 5)


if __name__ == "__main__":
    print(json.dumps(screen_positions(pickle.load(sys.stdin.buffer)).round(4).tolist()))
