"""Finds each node's label a place where it hides no node or other label, and few links."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_SAMPLES_A_LINK = 60


def place_labels(
    nodes: Points, links: Points, sizes: Sequence[tuple[float, float]], radius: float
) -> list[Points | None]:
    """The centre of each label, or None where it has no room. Earlier labels choose first.

    `links` holds pairs of points, and `sizes` widths and heights, all in one unit.
    """
    along = np.linspace(0, 1, _SAMPLES_A_LINK)[:, None, None]
    on_links = (links[:, 0] * along + links[:, 1] * (1 - along)).reshape(-1, 2)
    lengths = np.tile(np.linalg.norm(links[:, 0] - links[:, 1], axis=1), _SAMPLES_A_LINK)
    centres, halves = nodes, np.full_like(nodes, radius)
    placed: list[Points | None] = []
    for node, size in zip(nodes, sizes, strict=True):
        half = np.array(size) / 2
        gaps = 1.3 * radius / np.linalg.norm(_SIDES, axis=1, keepdims=True) ** 0.5
        choices = node + _SIDES * (half + gaps)
        is_free = ~_overlaps(choices, centres, half + halves).any(axis=1)
        if not is_free.any():
            placed.append(None)
            continue
        near = _overlaps(node[None], on_links, 2 * (half + radius))[0]
        crossed = _overlaps(choices, on_links[near], half) @ lengths[near]
        best = choices[np.argmin(np.where(is_free, crossed, np.inf))]
        centres, halves = np.vstack([centres, best]), np.vstack([halves, half])
        placed.append(best)
    return placed


def _overlaps(these: Points, those: Points, reach: Points) -> NDArray[np.bool_]:
    return np.asarray((np.abs(these[:, None] - those) < reach).all(axis=2))
