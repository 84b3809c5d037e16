"""How a topology's nodes become switches and hosts. The controller and Mininet both follow it.

The node at index i is switch `s<i+1>` with datapath id i+1, and has one host, `h<i+1>`, on port 1.
Node names never become interface names, so they may be long or in any script.
"""

from ipaddress import IPv4Address

HOST_PORT = 1
HOST_PREFIX_LENGTH = 8
RESERVED_DSCP = 46
"""Marks reserved packets between switches, where the links' queues serve them first."""

_HOST_NETWORK = IPv4Address("10.0.0.0")


def datapath_id(node: int) -> int:
    return node + 1


def switch_name(node: int) -> str:
    return f"s{datapath_id(node)}"


def host_name(node: int) -> str:
    return f"h{datapath_id(node)}"


def host_ip(node: int) -> str:
    return str(_HOST_NETWORK + datapath_id(node))


def host_mac(node: int) -> str:
    return datapath_id(node).to_bytes(6, "big").hex(":")
