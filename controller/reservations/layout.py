"""The meter and rules that carry a reservation."""

from controller.network.wiring import Wiring
from controller.reservations.bookings import Booking
from controller.switches.entries import Entry, Key, meter_for
from controller.switches.pipeline import IPV4, ingress_rule, transit_rule
from routing.reservation import Reservation

Slot = tuple[int, Key]
"""A switch's datapath id, and a place in its tables."""
Layout = dict[Slot, Entry]
"""Each path's rules run from the destination back, and the ingress rule comes last."""

_PROTOCOL_NUMBERS = {"icmp": 1, "tcp": 6, "udp": 17}


def lay_out(reservation: Reservation, booking: Booking, wiring: Wiring) -> Layout:
    if reservation.state != "active":
        return {}
    flow, ingress = _flow(booking), booking.source.port
    meter = meter_for(
        booking.meter, reservation.request.bandwidth, udp=booking.match.protocol == "udp"
    )
    entries: list[tuple[int, Entry]] = [(ingress.dpid, meter)]
    for path in reservation.backup, reservation.path:
        onward = booking.destination.port
        for link in reversed(path):
            arrival = wiring.port_into(link)
            rule = transit_rule(reservation.id, flow, arrival.number, onward.number)
            entries.append((arrival.dpid, rule))
            onward = wiring.port_from(link)
    rule = ingress_rule(reservation.id, flow, ingress.number, onward.number, meter.id)
    entries.append((ingress.dpid, rule))
    return {(dpid, entry.key): entry for dpid, entry in entries}


def _flow(booking: Booking) -> dict[str, int | str]:
    match = booking.match
    flow: dict[str, int | str] = {
        "eth_type": IPV4,
        "ipv4_src": booking.source.ip,
        "ipv4_dst": booking.destination.ip,
    }
    if match.protocol:
        flow["ip_proto"] = _PROTOCOL_NUMBERS[match.protocol]
    if match.source_port:
        flow[f"{match.protocol}_src"] = match.source_port
    if match.destination_port:
        flow[f"{match.protocol}_dst"] = match.destination_port
    return flow
