"""REPETITA's `.graph` files: nodes, then one arc a line with its bandwidth in kbit/s."""

import re
from dataclasses import replace

from routing.units import parse_bandwidth
from topologies.builder import Circuit, TopologyBuilder
from topologies.files.numbers import parse_amount, parse_number
from topologies.files.places import at_line
from topologies.formats.lines import counted_sections, fields
from topologies.geography import look_like_degrees

_HEADING = r"(NODES|EDGES)\s+([0-9]{1,9})$"
_COLUMN_NAMES = re.compile(r"^label[ \t]+(x|src)\b.*", re.MULTILINE)
_MOST_MILLISECONDS = 500


def read(text: str, builder: TopologyBuilder) -> None:
    builder.credit, builder.directed = "REPETITA (Gay, Schaus and Vissicchio, 2017).", True
    for line, section, content in counted_sections(_COLUMN_NAMES.sub("", text), _HEADING):
        with at_line(line):
            (_read_node if section == "nodes" else _read_arc)(content, builder)
    builder.geographic = look_like_degrees(builder.positions)
    _convert_delays(builder)


def _read_node(content: str, builder: TopologyBuilder) -> None:
    fields(content, "label x y")
    label, *coordinates = content.rsplit(maxsplit=2)
    x, y = (parse_number(coordinate, "a coordinate") for coordinate in coordinates)
    builder.add_node(str(len(builder.nodes)), label, (x, y) if x or y else None)


def _read_arc(content: str, builder: TopologyBuilder) -> None:
    _, source, target, _, bandwidth, delay = fields(content, "label src dest weight bw delay")
    ends = builder.node(source), builder.node(target)
    builder.add_link(
        Circuit(*ends, parse_bandwidth(bandwidth, "kbit/s"), parse_amount(delay, "delay"))
    )


def _convert_delays(builder: TopologyBuilder) -> None:
    """The files name no unit. Maps count in microseconds, and the other data sets in ms."""
    delays = [arc.delay or 0.0 for arc in builder.circuits]
    if builder.geographic or max(delays, default=0) > _MOST_MILLISECONDS:
        builder.circuits = [
            replace(arc, delay=delay / 1000)
            for arc, delay in zip(builder.circuits, delays, strict=True)
        ]
        builder.assumptions.append("Delays taken as microseconds.")
    else:
        builder.assumptions.append("Delays taken as milliseconds.")
