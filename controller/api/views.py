"""The controller's state as the API shows it. What takes a `Service` runs in the owner."""

from pydantic_core import from_json

from controller import framework, schemas
from controller.reservations.desk import Held
from controller.reservations.records import finite
from controller.reservations.usage import Reading
from controller.service import Service
from routing.network import Network
from routing.units import to_mbit

_MOST_PROBLEMS = 50


def reservation(
    held: Held, network: Network, reading: Reading, *, explain: bool
) -> schemas.Reservation:
    (booked, booking), request = held, held.reservation.request
    counters = reading._asdict() | {"delivered": _rate(reading.delivered)}
    return schemas.Reservation(
        id=booked.id,
        state=booked.state,
        reason=booked.reason,
        source=network.ids[request.source],
        destination=network.ids[request.destination],
        source_ip=booking.source.ip,
        destination_ip=booking.destination.ip,
        match=booking.match,
        bandwidth=to_mbit(request.bandwidth),
        path=network.ids_on(booked.path),
        backup=network.ids_on(booked.backup),
        protected=booked.protected,
        priority=request.priority,
        start=booked.start,
        end=finite(booked.end),
        max_delay=finite(request.max_delay),
        max_ber=finite(request.max_ber),
        meter=schemas.MeterCounters(id=booking.meter, **counters),
        explanation=from_json(booking.explanation) if explain else None,
    )


def select(
    service: Service, selection: schemas.Selection
) -> tuple[list[tuple[Held, Reading]], int]:
    """One page, in order of id, and how many there are on all pages."""
    service.follower.catch_up_for_reading()
    topology = service.fabric.wiring.topology
    source, destination = (
        None if name is None else topology.find_node(name)
        for name in (selection.source, selection.destination)
    )
    ids = sorted(
        held.id
        for held in service.broker.reservations.values()
        if selection.state in (None, held.state)
        and source in (None, held.request.source)
        and destination in (None, held.request.destination)
    )
    page = map(service.desk.find, ids[selection.offset :][: selection.limit])
    return [(held, service.usage.latest(held.booking)) for held in page], len(ids)


def links(service: Service) -> list[schemas.Link]:
    engine, rates = service.broker.engine, service.rates
    network, advertised = engine.network, engine.advertised
    return [
        schemas.Link(
            source=network.ids[network.source[link]],
            target=network.ids[network.target[link]],
            up=link // 2 in service.fabric.wiring.cables,
            capacity=to_mbit(network.capacity[link]),
            reserved=to_mbit(engine.ledger.reserved(link)),
            measured=_rate(rates.total(link)),
            unreserved=_rate(rates.unreserved(link, engine.ledger)),
            advertised=to_mbit(advertised[link]),
            delay=network.delay[link],
        )
        for link in range(network.link_count)
    ]


def nodes(service: Service) -> list[schemas.Node]:
    fabric = service.fabric
    hosts: dict[int, list[str]] = {}
    for end in fabric.ends.all():
        hosts.setdefault(end.port.dpid, []).append(end.ip)
    return [
        schemas.Node(
            id=node.id,
            name=node.label,
            switch=fabric.switches[dpid].name,
            connected=bool(fabric.switches[dpid].online),
            hosts=hosts.get(dpid, []),
        )
        for node, dpid in zip(fabric.wiring.topology.nodes, fabric.wiring.dpids, strict=True)
    ]


def health(service: Service) -> schemas.Health:
    fabric = service.fabric
    online = {switch.dpid for switch in fabric.switches.online()}
    return schemas.Health(
        ready=fabric.is_ready,
        switches=len(online),
        links=len(fabric.wiring.cables),
        hosts=sum(end.port.dpid in online for end in fabric.ends.all()),
        reservations=len(service.broker.reservations),
        installing=len(service.committer.installer) + fabric.best_effort.backlog,
        algorithm=service.routing.algorithm.name,
        updates=service.routing.updates,
        link_state=service.settings.link_state_source,
        framework=framework.NAME,
        now=service.clock.now(),
        problems=service.problems()[:_MOST_PROBLEMS],
    )


def _rate(kbit: float) -> float:
    return to_mbit(round(kbit))
