"""What a run replays: a topology, requests and link failures, at a size the machine can carry."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, nextafter
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from emulation.settings import MAX_REQUESTS, EmulationSettings
from routing.errors import InputError
from routing.request import Request
from routing.topology import Topology
from routing.units import MAX_BANDWIDTH, parse_bandwidth, to_mbit
from simulation.failure_schedule import LinkEvent, read_failures
from simulation.traces import read_trace
from simulation.traffic import RandomRequests, Traffic
from topologies.catalog import load_topology

MAX_SWITCHES = 1000

EASY_CAPACITY = 10_000
"""kbit/s. A laptop can fill every link of a small network at this rate."""
DEFAULT_REQUESTS = 30
# Large requests that arrive quickly and stay, so that a short run fills links.
_REQUESTS_A_SECOND = 2.0
_MEAN_DURATION = 30.0
_SHARES_OF_A_LINK = 0.2, 0.6


class Arrival(NamedTuple):
    time: float
    number: int


class Departure(NamedTuple):
    time: float
    number: int


Event = Arrival | Departure | LinkEvent


@dataclass(frozen=True)
class Scenario:
    """Capacities and requests are already multiplied by `scale`."""

    topology: Topology
    requests: Sequence[Request] = ()
    failures: Sequence[LinkEvent] = ()
    scale: float = 1.0
    assumptions: tuple[str, ...] = ()

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last request or link event."""
        times = [event.time for event in (*self.requests[:1], *self.requests[-1:])]
        times += [event.time for event in self.failures]
        return min(times, default=0.0), max(times, default=0.0)

    @property
    def peak_demand(self) -> int:
        """An upper bound on the kbit/s that are reserved at once."""
        demand = peak = 0
        for event in self.events():
            if not isinstance(event, LinkEvent):
                bandwidth = self.requests[event.number].bandwidth
                demand += bandwidth if isinstance(event, Arrival) else -bandwidth
                peak = max(peak, demand)
        return min(peak, 2 * sum(link.capacity for link in self.topology.links))

    def events(self) -> Iterator[Event]:
        """In time order. At one instant flows end, then links change, then requests arrive."""
        arrivals = [Arrival(request.time, number) for number, request in enumerate(self.requests)]
        departures = sorted(
            Departure(max(request.time + request.duration, nextafter(request.time, inf)), number)
            for number, request in enumerate(self.requests)
        )
        streams: list[Iterable[Event]] = [departures, self.failures, arrivals]
        return heapq.merge(*streams, key=lambda event: event.time)


def make_scenario(settings: EmulationSettings) -> Scenario:
    """Unless the user has fixed some rate, links shrink to `EASY_CAPACITY`."""
    capacity = None if settings.capacity is None else parse_bandwidth(settings.capacity)
    original = load_topology(settings.topology, capacity)
    if not 0 < len(original.nodes) <= MAX_SWITCHES:
        raise InputError(
            f"{original.name} has {len(original.nodes):,} nodes, and at most {MAX_SWITCHES:,} "
            "can be emulated; `qosroute simulate` takes larger networks"
        )
    rates_are_fixed = (
        settings.capacity or settings.trace or settings.bandwidth or settings.controller
    )
    scale = settings.scale or 1.0
    if not (settings.scale or rates_are_fixed):
        scale = min(1.0, float(f"{EASY_CAPACITY / _typical_capacity(original):.2g}"))
    links = (replace(link, capacity=_scaled(link.capacity, scale)) for link in original.links)
    topology = replace(original, links=tuple(links))

    if settings.trace:
        requests, assumptions = _read_requests(settings.trace, original)
    else:
        requests, assumptions = _draw_requests(settings, original, scale), ()
    return Scenario(
        topology,
        [request._replace(bandwidth=_scaled(request.bandwidth, scale)) for request in requests],
        read_failures(settings.failures, original) if settings.failures else (),
        scale,
        (*original.assumptions, *assumptions),
    )


def _read_requests(path: Path, topology: Topology) -> tuple[Iterable[Request], tuple[str, ...]]:
    trace = read_trace(path, topology)
    if len(trace) > MAX_REQUESTS:
        raise InputError(f"at most {MAX_REQUESTS:,} requests can be emulated", path)
    return trace, trace.assumptions


def _draw_requests(
    settings: EmulationSettings, topology: Topology, scale: float
) -> Iterable[Request]:
    if settings.requests == 0 or (settings.cli and not settings.traffic_flags):
        return ()
    link = min(_typical_capacity(topology), EASY_CAPACITY / scale)
    sizes = [to_mbit(max(1, share * link)) for share in _SHARES_OF_A_LINK]
    traffic = Traffic.model_validate(
        {
            "load": settings.load,
            "rate": _REQUESTS_A_SECOND if settings.load is None else None,
            "bandwidth": settings.bandwidth or sizes,
            "duration": settings.duration or _MEAN_DURATION,
        }
    )
    return RandomRequests(topology, traffic, settings.requests or DEFAULT_REQUESTS, settings.seed)


def _typical_capacity(topology: Topology) -> int:
    return median_low([link.capacity for link in topology.links] or [EASY_CAPACITY])


def _scaled(kbit: int, scale: float) -> int:
    if not 0.5 < kbit * scale <= MAX_BANDWIDTH:
        raise InputError(
            f"at a scale of {scale:g}, {to_mbit(kbit):g} Mbit/s is outside "
            "1 kbit/s to 1,000 Tbit/s; choose another --scale"
        )
    return round(kbit * scale)
