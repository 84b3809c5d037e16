"""A topology's shape, worked out with NetworkX."""

import networkx as nx

from routing.topology import Topology


def to_graph(topology: Topology) -> "nx.Graph[int]":
    graph: nx.Graph[int] = nx.empty_graph(len(topology.nodes))
    graph.add_edges_from((link.source, link.target) for link in topology.links)
    return graph


def parts_of(topology: Topology) -> list[list[int]]:
    """The nodes of each connected part, the largest part first."""
    return sorted(map(sorted, nx.connected_components(to_graph(topology))), key=len, reverse=True)
