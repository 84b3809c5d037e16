"""What is wrong with the network, in words."""

from collections.abc import Iterator

from controller.network.fabric import Fabric
from controller.switches.entries import Port


def absences(fabric: Fabric) -> Iterator[str]:
    wiring = fabric.wiring
    for dpid in wiring.dpids:
        switch = fabric.switches[dpid]
        if not switch.channel:
            yield f"switch {_named(fabric, dpid)} is not connected"
        elif switch.channel.is_hung:
            yield f"switch {_named(fabric, dpid)} does not answer"


def faults(fabric: Fabric) -> Iterator[str]:
    """Where the switches and their cables differ from what the controller needs or was told."""
    wiring, switches = fabric.wiring, fabric.switches
    for switch in switches.online():
        if wiring.is_given and switch.dpid not in wiring.nodes:
            yield (
                f"miswired: switch {switch.name} has datapath id {switch.dpid}, and the "
                f"topology's run from 1 to {len(wiring.dpids)}; it is not used"
            )
        elif not switch.meter_limit:
            yield f"switch {switch.name} has no meters, so no reservation can start there"
    if not (wiring.is_given and fabric.discovery.is_settled):
        return
    for one, other in wiring.unexpected(fabric.discovery.cables):
        yield (
            f"miswired: {_port(fabric, one)} is cabled to {_port(fabric, other)}, "
            "and the topology has no such link; it is not used"
        )
    for index, link in enumerate(wiring.topology.links):
        ends = switches[wiring.dpids[link.source]], switches[wiring.dpids[link.target]]
        if index not in wiring.cables and all(switch.online for switch in ends):
            yield f"link {wiring.link_label(index)} of the topology has no working cable"


def _named(fabric: Fabric, dpid: int) -> str:
    name, label = fabric.switches[dpid].name, fabric.wiring.label(dpid)
    return name if name == label else f"{name} ({label})"


def _port(fabric: Fabric, port: Port) -> str:
    return f"port {port.number} of {_named(fabric, port.dpid)}"
