"""Link lists: a table with one row a link, with or without a header."""

import csv
import io
import re
import unicodedata
from typing import IO

from routing.errors import InputError
from routing.topology import Topology
from routing.units import to_mbit
from topologies.builder import TopologyBuilder
from topologies.files.columns import SOURCE, TARGET
from topologies.files.headers import Header, find_header, missing_header, split_line
from topologies.files.limits import check_values
from topologies.files.places import at_line
from topologies.files.tables import DETACHED_UNIT, HEADER_LINES, Table
from topologies.files.writing import safe_cell
from topologies.formats.lines import check_count
from topologies.formats.link_fields import FIGURES, circuit_from

VERSION = 1

_COLUMNS = SOURCE, TARGET, *FIGURES
_USUAL_ORDER = "source", "target", "capacity", "delay", "ber"
_OPTICAL_ORDER = "source", "target", "km"
"""Optical-network simulators start with a line each for the node and link counts, then this."""


def read(text: str, builder: TopologyBuilder) -> None:
    check_values(text.count("\n"))
    top = [line[:5000] for line in text.split("\n", HEADER_LINES)[:HEADER_LINES]]
    header = find_header(top, _COLUMNS)
    promised = None
    has_header = header is not None and not _is_a_link(header, top)
    if text.strip() and not has_header:
        header, promised = _imply_header(top)
        builder.assumptions.append(f"No header: the columns taken as {', '.join(header.cells)}.")
    table = Table(io.StringIO(text), _COLUMNS, VERSION, header)
    spellings: dict[str, str] = {}
    for line, row in table.rows():
        with at_line(line):
            source, target = (_node(row[end], spellings, builder) for end in ("source", "target"))
            builder.add_link(
                circuit_from(source, target, row, table.header.units), allow_loop=False
            )
    builder.assumptions += table.assumptions
    if promised is not None:
        check_count(promised, len(builder.circuits), "links")
    elif not has_header and len(table.header.cells) == 2:
        _refuse_possible_counts(builder, table.header.line + 1)
    builder.detect_directed()


def write(topology: Topology, file: IO[str]) -> None:
    ids = [safe_cell(node.id) for node in topology.nodes]
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(_USUAL_ORDER)
    writer.writerows(
        (ids[link.source], ids[link.target], to_mbit(link.capacity), link.delay, link.ber)
        for link in topology.links
    )


def _node(id: str, spellings: dict[str, str], builder: TopologyBuilder) -> int:
    """Any name declares a node here, so a second spelling would silently split one in two."""
    id = re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(unicodedata.normalize("NFC", id).split()))
    first = spellings.setdefault(unicodedata.normalize("NFKC", id).casefold(), id)
    if first != id:
        raise InputError(f"the node {id[:80]!r} was spelt {first[:80]!r} before; use one spelling")
    return builder.node_or_new(id)


def _refuse_possible_counts(builder: TopologyBuilder, line: int) -> None:
    first, *others = builder.circuits
    nodes = {end for circuit in others for end in (circuit.source, circuit.target)}
    ids = builder.nodes[first.source].id, builder.nodes[first.target].id
    if ids == (str(len(nodes)), str(len(others))):
        raise InputError(
            "this may be a link, or the numbers of nodes and links; "
            "start it with # or put the header 'source target' above it",
            line=line,
        )


def _is_a_link(header: Header, top: list[str]) -> bool:
    """Whether a line such as `node1 node2` names two nodes, which later rows name too."""
    ends = {header.cells[header.places[end]] for end in ("source", "target")}
    rows = [split_line(line, header.delimiter) for line in top[header.line :]]
    only_ends = len(header.places) == 2
    return only_ends and any(len(ends.intersection(row)) == 1 for row in rows)


def _imply_header(top: list[str]) -> tuple[Header, int | None]:
    """The header that a file leaves out, and the number of links if it announces one."""
    lines = {
        number: DETACHED_UNIT.sub("", line.partition(" # ")[0])
        for number, line in enumerate(top, start=1)
        if line.strip(" \t,;") and not line.lstrip().startswith(("#", "%", "```"))
    }
    last = next(reversed(lines.values()), "")
    delimiter = next((one for one in "\t;|," if one in last), " ")
    if delimiter == "\t" and "\t\t" in "".join(lines.values()):
        delimiter = " "
    rows = {number: split_line(line.strip(" ,;\t"), delimiter) for number, line in lines.items()}
    first = _first_link(rows)
    if first is None or _are_headings(rows[first], rows[max(rows)]):
        raise missing_header(top, _COLUMNS)
    width = max(len(row) for number, row in rows.items() if number >= first)
    if len(rows[first]) != len(rows[max(rows)]) and not re.search("[0-9]", lines[first]):
        raise InputError("neither a link nor a header; start a title with #", line=first)
    above = [line.strip() for number, line in lines.items() if number < first]
    counts = re.fullmatch(r"[0-9]{1,9}(\s+)([0-9]{1,9})", "\n".join(above[-2:]))
    order = _OPTICAL_ORDER if counts and counts[1] == "\n" and width == 3 else _USUAL_ORDER
    if width > len(order):
        raise missing_header(top, _COLUMNS)
    places = {name: place for place, name in enumerate(order[:width])}
    return Header(first - 1, delimiter, order[:width], places), int(counts[2]) if counts else None


def _first_link(rows: dict[int, list[str]]) -> int | None:
    """The line of the first link, below any title and any counts of nodes and links."""
    for number, row in rows.items():
        are_counts = len(row) == 2 < len(rows[max(rows)]) and all(map(str.isdecimal, row))
        if len(row) > 1 and not are_counts:
            return number
    return None


def _are_headings(first: list[str], last: list[str]) -> bool:
    """Whether the first row is a header with names that we do not know."""
    if len(first) > 2:
        return not any(re.match("[-+.]?[0-9]", cell) for cell in first)
    return all(map(str.isalpha, first)) and all(map(str.isdecimal, last))
