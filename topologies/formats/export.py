"""Writes a topology in the format that a file's suffix names."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import IO

import networkx as nx

from routing.errors import InputError
from routing.topology import Topology
from topologies.files.writing import atomic_write
from topologies.formats import link_list, native


def write_topology(topology: Topology, path: Path) -> list[str]:
    """Returns what the format has no place for."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"end the name in one of {', '.join(_WRITERS)}", path)
    with atomic_write(path) as file:
        _WRITERS[suffix](topology, file)
    linked = {end for link in topology.links for end in (link.source, link.target)}
    lost = {
        "names": suffix == ".csv" and any(node.name for node in topology.nodes),
        "coordinates": suffix == ".csv" and any(node.position for node in topology.nodes),
        "domains": suffix == ".csv" and any(node.domain for node in topology.nodes),
        "nodes without links": suffix == ".csv" and len(linked) < len(topology.nodes),
        "traffic pairs": suffix in (".csv", ".graphml") and bool(topology.pairs),
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _to_attribute_graph(topology: Topology) -> "nx.Graph[str]":
    graph: nx.Graph[str] = nx.Graph(name=topology.name, capacity_unit="Mbit/s", delay_unit="ms")
    graph.graph.update(credit=topology.credit, caveat=topology.caveat)
    contents = native.contents(topology)
    for node in contents["nodes"]:
        graph.add_node(str(node.pop("id")), **node)
    for link in contents["links"]:
        graph.add_edge(str(link.pop("source")), str(link.pop("target")), **link)
    return graph


def _write_json(topology: Topology, file: IO[str]) -> None:
    graph = _to_attribute_graph(topology)
    demands = graph.graph["demands"] = {}
    for pair in topology.pairs:
        source, destination = topology.nodes[pair.source], topology.nodes[pair.destination]
        demands.setdefault(source.id, {})[destination.id] = pair.weight
    json.dump(nx.node_link_data(graph, edges="edges"), file, indent=1, ensure_ascii=False)


def _write_graphml(topology: Topology, file: IO[str]) -> None:
    file.writelines(f"{line}\n" for line in nx.generate_graphml(_to_attribute_graph(topology)))


_WRITERS: dict[str, Callable[[Topology, IO[str]], None]] = {
    ".yaml": native.write,
    ".yml": native.write,
    ".csv": link_list.write,
    ".json": _write_json,
    ".graphml": _write_graphml,
}
