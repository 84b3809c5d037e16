"""A reservation as the state file holds it: by datapath ids, which outlast a topology's indices."""

from math import inf

from pydantic import BaseModel

from controller.network.ends import End
from controller.network.wiring import Wiring
from controller.reservations.bookings import Booking
from controller.schemas import Match
from routing.errors import InputError
from routing.network import Network
from routing.path import NO_PATH
from routing.request import Request
from routing.reservation import Reservation, State


class Record(BaseModel):
    id: int
    state: State
    reason: str
    source: End
    destination: End
    nodes: tuple[str, str] | None
    """The ids of the two ends, if they came from a given topology."""
    match: Match
    meter: int
    kbit: int
    requested_at: float
    start: float
    duration: float | None
    max_delay: float | None
    max_ber: float | None
    priority: int
    protected: bool
    path: list[int]
    backup: list[int]


def finite(value: float) -> float | None:
    return value if value < inf else None


def or_infinite(value: float | None) -> float:
    return inf if value is None else value


def to_record(held: Reservation, booking: Booking, wiring: Wiring, network: Network) -> Record:
    request = held.request
    nodes = network.ids[request.source], network.ids[request.destination]
    return Record(
        id=held.id,
        state=held.state,
        reason=held.reason,
        source=booking.source,
        destination=booking.destination,
        nodes=nodes if wiring.is_given else None,
        match=booking.match,
        meter=booking.meter,
        kbit=request.bandwidth,
        requested_at=request.time,
        start=held.start,
        duration=finite(request.duration),
        max_delay=finite(request.max_delay),
        max_ber=finite(request.max_ber),
        priority=request.priority,
        protected=held.protected,
        path=[wiring.dpids[node] for node in network.nodes_on(held.path)],
        backup=[wiring.dpids[node] for node in network.nodes_on(held.backup)],
    )


def from_record(record: Record, wiring: Wiring, network: Network) -> tuple[Reservation, Booking]:
    """It comes back down if its path is gone, or too long now. Its ends must still be there."""
    request = Request(
        *_ends(record, wiring),
        record.kbit,
        record.requested_at,
        or_infinite(record.duration),
        or_infinite(record.max_delay),
        or_infinite(record.max_ber),
        record.priority,
    )
    paths = []
    for dpids in record.path, record.backup:
        try:
            path = network.path_through([wiring.nodes[dpid] for dpid in dpids])
        except KeyError:
            continue
        if path and network.within_bounds(path, request):
            paths.append(path)
    path, backup, *_ = *paths, NO_PATH, NO_PATH
    state: State = record.state if path else "down"
    reason = "" if path else record.reason or "its path is gone, and no other path has room"
    held = Reservation(
        record.id, request, record.start, state, path, record.protected, backup, reason
    )
    return held, Booking(record.source, record.destination, record.match, record.meter)


def _ends(record: Record, wiring: Wiring) -> tuple[int, int]:
    nodes = []
    for index, end in enumerate((record.source, record.destination)):
        node = wiring.nodes.get(end.port.dpid)
        was = record.nodes[index] if record.nodes else None
        if node is None or (wiring.is_given and was not in (None, wiring.topology.nodes[node].id)):
            what = f"node {was} on switch {end.port.dpid}" if was else f"switch {end.port.dpid}"
            raise InputError(
                f"reservation {record.id} ends at {what}, which this topology does not have; "
                "start with the earlier topology and release it, or use another --state file"
            )
        nodes.append(node)
    return nodes[0], nodes[1]
