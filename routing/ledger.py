"""The truth: how much of each link direction is free, in kbit/s."""

from array import array
from collections.abc import Iterable

from routing.graph import shared_with_numpy
from routing.network import Network


class Ledger:
    def __init__(self, network: Network) -> None:
        self._capacity = network.capacity
        # Unsigned, so that overbooking a link raises instead of going unnoticed.
        self.free = array("Q", network.capacity)
        self.free_array = shared_with_numpy(self.free)

    def reserved(self, link: int) -> int:
        return self._capacity[link] - self.free[link]

    def first_full_link(self, path: Iterable[int], bandwidth: int) -> int | None:
        free = self.free
        for link in path:
            if free[link] < bandwidth:
                return link
        return None
