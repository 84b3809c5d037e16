"""The four flow tables, and every kind of rule that goes into them.

A reserved packet leaves from the first table. Any other loses the reserved mark there, has its
sender checked in the second, and is forwarded by the third. The fourth leads to the controller.
"""

from controller.switches.entries import CONTROLLER_PORT, COOKIE, Rule, fields
from topologies.addressing import RESERVED_DSCP

RESERVED, SOURCES, DESTINATIONS, TO_CONTROLLER = range(4)
IPV4, ARP, LLDP = 0x0800, 0x0806, 0x88CC

LINK_COOKIE = COOKIE | 0xFF_FFFF_FFFF
"""On the rules whose counters measure best-effort traffic."""

# Priority 0 is left to other apps' table-miss rules.
_OTHERWISE, _SPECIFIC, _RESERVATION, _PROBE = 1, 100, 30_000, 40_000
_MUTE_SECONDS = 1

CANARY = Rule(RESERVED, _PROBE, fields(eth_type=LLDP), goto=TO_CONTROLLER)
"""The switch reports this rule's removal, so a wiped table is repaired at once."""

FIXED_RULES = (
    Rule(TO_CONTROLLER, _OTHERWISE, output=CONTROLLER_PORT),
    Rule(DESTINATIONS, _OTHERWISE, goto=TO_CONTROLLER),
    Rule(SOURCES, _OTHERWISE, goto=TO_CONTROLLER),
    Rule(RESERVED, _OTHERWISE, goto=SOURCES),
    Rule(
        RESERVED, _SPECIFIC, fields(eth_type=IPV4, ip_dscp=RESERVED_DSCP), set_dscp=0, goto=SOURCES
    ),
    CANARY,
)


def ingress_rule(
    reservation_id: int, flow: dict[str, int | str], in_port: int, out_port: int, meter: int
) -> Rule:
    match, cookie = fields(in_port=in_port, **flow), COOKIE | reservation_id
    return Rule(
        RESERVED, _RESERVATION, match, out_port, meter=meter, set_dscp=RESERVED_DSCP, cookie=cookie
    )


def transit_rule(
    reservation_id: int, flow: dict[str, int | str], in_port: int, out_port: int
) -> Rule:
    """Matching the port lets a path and its backup cross the same switch."""
    match = fields(in_port=in_port, ip_dscp=RESERVED_DSCP, **flow)
    return Rule(RESERVED, _RESERVATION, match, out_port, cookie=COOKIE | reservation_id)


def link_rule(port: int) -> Rule:
    return Rule(SOURCES, _SPECIFIC, fields(in_port=port), goto=DESTINATIONS, cookie=LINK_COOKIE)


def source_rule(mac: str, port: int) -> Rule:
    return Rule(SOURCES, _SPECIFIC, fields(in_port=port, eth_src=mac), goto=DESTINATIONS)


def destination_rule(mac: str, port: int | None) -> Rule:
    return Rule(DESTINATIONS, _SPECIFIC, fields(eth_dst=mac), port)


def mute_rule(port: int) -> Rule:
    return Rule(TO_CONTROLLER, _SPECIFIC, fields(in_port=port), lifetime=_MUTE_SECONDS)
