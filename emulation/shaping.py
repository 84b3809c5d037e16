"""The queues that give a link its capacity and delay, as commands for `tc -batch`.

Each direction has three queues, served in this order: link probes, packets that the ingress
switch marked as reserved, and best effort. Rates count whole Ethernet frames, as meters do.
"""

from collections.abc import Iterator

from emulation.processes import succeeds
from routing.topology import Link
from topologies.addressing import RESERVED_DSCP

FRAME_BYTES = 1514
_LLDP = "0x88cc"
_PROBE_KBIT = 64
_BURST_SECONDS = 0.01
"""How late a timer may fire before the link loses capacity."""
_RESERVED_QUEUE_SECONDS = 0.5
"""Room for the bursts that the meters of a fully booked link let through together."""
_BEST_EFFORT_QUEUE_SECONDS = 0.02
_PACKETS_IN_FLIGHT = 1_000_000


def has_netem() -> bool:
    return succeeds("unshare", "--net", "tc", "qdisc", "add", "dev", "lo", "root", "netem")


def has_ifb() -> bool:
    return succeeds("unshare", "--net", "ip", "link", "add", "probe", "type", "ifb")


def queues(device: str, link: Link, *, with_delay: bool) -> Iterator[str]:
    parent = "root"
    if with_delay and link.delay:
        yield (
            f"qdisc add dev {device} root handle 9: "
            f"netem delay {link.delay:f}ms limit {_PACKETS_IN_FLIGHT}"
        )
        parent = "parent 9:1"
    yield f"qdisc add dev {device} {parent} handle 1: htb default 30"

    burst = _frames(link, _BURST_SECONDS, 2, 10_000) * FRAME_BYTES
    limits = f"ceil {link.capacity}kbit burst {burst} cburst {burst} quantum {FRAME_BYTES}"
    add_class = f"class add dev {device} parent"
    yield f"{add_class} 1: classid 1:1 htb rate {link.capacity}kbit {limits}"
    yield f"{add_class} 1:1 classid 1:10 htb prio 0 rate {_PROBE_KBIT}kbit quantum {FRAME_BYTES}"
    yield f"{add_class} 1:1 classid 1:20 htb prio 1 rate {link.capacity}kbit {limits}"
    # Best effort has next to no rate of its own: it borrows what the others leave.
    yield f"{add_class} 1:1 classid 1:30 htb prio 2 rate 1kbit {limits}"

    for queue, length in (
        ("1:10", 100),
        ("1:20", _frames(link, _RESERVED_QUEUE_SECONDS, 1000, 100_000)),
        ("1:30", _frames(link, _BEST_EFFORT_QUEUE_SECONDS, 30, 1000)),
    ):
        yield f"qdisc add dev {device} parent {queue} pfifo limit {length}"

    add_filter = f"filter add dev {device} parent 1: protocol"
    yield f"{add_filter} {_LLDP} prio 1 u32 match u32 0 0 flowid 1:10"
    yield f"{add_filter} ip prio 2 u32 match ip dsfield {RESERVED_DSCP << 2:#x} 0xfc flowid 1:20"


def detour(device: str, through: str) -> Iterator[str]:
    """Sends a port's packets through an `ifb` device, which then holds the port's queues.

    The userspace datapath sends on all ports from one socket, and a queued packet counts against
    that socket's buffer. A few full best-effort queues would use it up and starve reserved
    packets everywhere. The `ifb` device is handed a copy, which counts against nothing.
    """
    yield f"qdisc add dev {device} root handle 1: htb"
    yield (
        f"filter add dev {device} parent 1: protocol all u32 match u32 0 0 "
        f"action mirred egress redirect dev {through}"
    )


def _frames(link: Link, seconds: float, least: int, most: int) -> int:
    """How many full frames the link sends in that time, within limits."""
    return max(least, min(most, round(link.capacity * 125 * seconds / FRAME_BYTES)))
