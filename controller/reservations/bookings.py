"""What the controller knows of a reservation beyond the engine: its packets and its meter."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from controller.network.ends import End
from controller.schemas import Match
from controller.switches.switch import Switches


class Booking(NamedTuple):
    source: End
    destination: End
    match: Match
    meter: int
    explanation: bytes = b"null"
    """As JSON, which takes a tenth of the memory."""


class Bookings:
    def __init__(self, switches: Switches) -> None:
        self._switches = switches
        self._by_id: dict[int, Booking] = {}
        self._by_hosts_and_port: dict[tuple[str, str], dict[int | None, set[int]]] = {}

    def __getitem__(self, reservation_id: int) -> Booking:
        return self._by_id[reservation_id]

    def add(self, reservation_id: int, booking: Booking) -> None:
        self._by_id[reservation_id] = booking
        by_port = self._by_hosts_and_port.setdefault(_hosts(booking), {})
        by_port.setdefault(booking.match.destination_port, set()).add(reservation_id)
        self._switches[booking.source.port.dpid].claimed_meters.add(booking.meter)

    def discard(self, reservation_id: int) -> None:
        if booking := self._by_id.pop(reservation_id, None):
            by_port, port = self._by_hosts_and_port[_hosts(booking)], booking.match.destination_port
            by_port[port].remove(reservation_id)
            if not by_port[port]:
                del by_port[port]
            self._switches[booking.source.port.dpid].claimed_meters.discard(booking.meter)

    def sharing_packets_with(self, booking: Booking) -> Iterator[int]:
        by_port = self._by_hosts_and_port.get(_hosts(booking), {})
        port = booking.match.destination_port
        groups = (by_port.get(port, ()), by_port.get(None, ())) if port else by_port.values()
        for other in chain.from_iterable(groups):
            if _overlap(booking.match, self._by_id[other].match):
                yield other


def _hosts(booking: Booking) -> tuple[str, str]:
    return booking.source.ip, booking.destination.ip


def _overlap(one: Match, other: Match) -> bool:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return all(mine is None or theirs is None or mine == theirs for mine, theirs in pairs)
