"""What a source asks the network for."""

from math import inf
from typing import NamedTuple

MAX_PRIORITY = 1000


class Request(NamedTuple):
    """Bandwidth in one direction between two nodes, which are given by index."""

    source: int
    destination: int
    bandwidth: int
    """kbit/s."""
    time: float = 0.0
    """When it arrives, in seconds."""
    duration: float = inf
    max_delay: float = inf
    """Milliseconds."""
    max_ber: float = inf
    priority: int = 0
    """From 0 to `MAX_PRIORITY`. A higher priority may displace a lower one."""


class Bounds(NamedTuple):
    max_delay: float
    max_ber: float


SERVICE_CLASSES = {
    0: Bounds(100.0, 1e-3),
    1: Bounds(400.0, 1e-3),
    2: Bounds(100.0, 1e-3),
    3: Bounds(400.0, 1e-3),
    4: Bounds(1000.0, 1e-3),
    5: Bounds(inf, inf),
}
"""ITU-T Y.1541. As in the BDER paper, the bound on loss is applied to the bit error rate."""
