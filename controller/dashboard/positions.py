"""Where the page draws each node. As a program, it takes a pickled topology and prints JSON."""

import json
import pickle
import sys
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from routing.topology import Topology
from topologies.layout import Points, node_positions

Plane = NDArray[np.complex128]
"""Points as x + iy."""

_ASPECT = 1.9
"""The width of the page's map, whose height is 1."""

_MOST_STRETCH = 1.25
_EVENNESS = np.array([0.35, 0.1])
_MOST_NODES_TO_SPREAD = 400
_ROUNDS = 100
_STEP = 0.2
_PULL_HOME = 0.04


def screen_positions(topology: Topology) -> Points:
    """The usual layout, with y downward and room made for links as wide as the page's."""
    home = np.array(node_positions(topology)) * [1, -1]
    home = _evened(_fitted(home, _MOST_STRETCH)) if topology.geographic else _fitted(home, _ASPECT)
    if not topology.links or len(home) > _MOST_NODES_TO_SPREAD:
        return home
    links = np.array([(link.source, link.target) for link in topology.links])
    spread = _spread(home[:, 0] + 1j * home[:, 1], links)
    return np.column_stack([spread.real, spread.imag])


def _fitted(points: Points, most_stretch: float) -> Points:
    scales = np.array([_ASPECT, 1]) / np.maximum(np.ptp(points, axis=0), 1e-9)
    fitted: Points = (points - points.min(axis=0)) * np.minimum(scales, scales.min() * most_stretch)
    return fitted


def _evened(points: Points) -> Points:
    """Widens crowded latitudes and longitudes at the cost of empty ones, and keeps their order."""
    ranks = points.argsort(axis=0).argsort(axis=0) / len(points)
    evened: Points = points + _EVENNESS * (ranks * np.ptp(points, axis=0) - points)
    return evened


def _spread(home: Plane, links: NDArray[np.intp]) -> Plane:
    room = min(0.25, 0.9 / sqrt(len(home)))
    points = home.copy()
    for _ in range(_ROUNDS):
        points += _STEP * (_apart(points, room) + _off_links(points, links, 0.45 * room))
        points += _PULL_HOME * (home - points)
    return points


def _apart(points: Plane, room: float) -> Plane:
    gaps = points[:, None] - points
    lengths = np.maximum(np.abs(gaps), 1e-9)
    return np.asarray((gaps * np.maximum(room / lengths - 1, 0)).sum(axis=1))


def _off_links(points: Plane, links: NDArray[np.intp], room: float) -> Plane:
    """A link that passes over a node would seem to end there, so both give way."""
    starts, spans = points[links[:, 0]], points[links[:, 1]] - points[links[:, 0]]
    # Seen from a link, its own ends are at 0 and 1.
    seen = (points[:, None] - starts) * (1 / spans)
    along, aside = seen.real, seen.imag * np.abs(spans)
    node, link = np.nonzero((np.abs(along - 0.5) < 0.49) & (np.abs(aside) < room))
    along, aside = along[node, link], aside[node, link]
    pushes = (np.copysign(room, aside) - aside) * 1j * spans[link] / np.abs(spans[link])
    moves = np.zeros_like(points)
    for moved, share in (node, 1), (links[link, 0], along - 1), (links[link, 1], -along):
        np.add.at(moves, moved, share * pushes)
    return moves


if __name__ == "__main__":
    print(json.dumps(screen_positions(pickle.load(sys.stdin.buffer)).round(4).tolist()))
