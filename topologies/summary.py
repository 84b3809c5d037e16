"""A topology's figures at a glance."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

from routing.topology import Topology
from routing.units import to_mbit
from topologies.graphs import parts_of, to_graph

MOST_NODES_FOR_HOPS = 3000
"""Counting the hops between all pairs of a larger network would keep the user waiting."""
_SOURCES_AT_ONCE = 200


@dataclass(frozen=True)
class Span:
    min: float
    max: float


@dataclass(frozen=True)
class Summary:
    name: str
    nodes: int
    links: int
    parts: int
    part_sizes: list[int]
    bridges: int
    """Links whose failure would split a part in two."""
    domains: int
    pairs: int
    capacity: Span
    """Mbit/s."""
    delay: Span
    """Milliseconds."""
    mean_degree: float
    mean_hops: float | None
    """Over the pairs of nodes that can reach each other, as `diameter` is."""
    diameter: int | None
    geographic: bool
    credit: str
    caveat: str
    assumptions: list[str]


def summarize(topology: Topology) -> Summary:
    graph = to_graph(topology)
    sizes = [len(part) for part in parts_of(topology)]
    capacities = [to_mbit(link.capacity) for link in topology.links]
    delays = [link.delay for link in topology.links]
    mean_hops, diameter = _hops(graph) if len(graph) <= MOST_NODES_FOR_HOPS else (None, None)
    return Summary(
        name=topology.name,
        nodes=len(topology.nodes),
        links=len(topology.links),
        parts=len(sizes),
        part_sizes=sizes,
        bridges=sum(len(block) == 2 for block in nx.biconnected_components(graph)),
        domains=len({node.domain for node in topology.nodes} - {None}),
        pairs=len(topology.pairs),
        capacity=Span(min(capacities), max(capacities)),
        delay=Span(min(delays), max(delays)),
        mean_degree=2 * len(topology.links) / len(topology.nodes),
        mean_hops=mean_hops,
        diameter=diameter,
        geographic=topology.geographic,
        credit=topology.credit,
        caveat=topology.caveat,
        assumptions=list(topology.assumptions),
    )


def _hops(graph: "nx.Graph[int]") -> tuple[float, int]:
    adjacency = nx.to_scipy_sparse_array(graph)
    total = pairs = longest = 0
    for sources in np.array_split(np.arange(len(graph)), len(graph) // _SOURCES_AT_ONCE + 1):
        hops = dijkstra(adjacency, indices=sources, unweighted=True)
        reachable = hops[np.isfinite(hops) & (hops > 0)]
        total += int(reachable.sum())
        pairs += len(reachable)
        longest = max(longest, int(reachable.max(initial=0)))
    return total / pairs, longest
