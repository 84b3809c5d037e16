"""Tells a file's format from its first lines, since people rename files freely."""

import re
from collections.abc import Callable
from pathlib import Path

from routing.errors import InputError
from routing.topology import Topology
from topologies.builder import TopologyBuilder, check_size
from topologies.files.text import open_text
from topologies.formats import (
    brite,
    gml,
    graphml,
    link_list,
    native,
    node_link,
    repetita,
    rocketfuel,
    sndlib,
)
from topologies.formats.xml_tree import parse_xml

Reader = Callable[[str, TopologyBuilder], None]


def _read_xml(text: str, builder: TopologyBuilder) -> None:
    check_size(text.count("<node "), text.count("<edge ") + text.count("<link "))
    root = parse_xml(text)
    if root.tag == "graphml":
        graphml.read(root, builder)
    elif root.all("networkStructure"):
        sndlib.read_xml(root, builder)
    else:
        raise InputError(
            f"<{root.tag[:60]}> is neither GraphML nor an SNDlib network", line=root.line
        )


_BY_SUFFIX_ALONE: dict[str, Reader] = {
    ".yaml": native.read,
    ".yml": native.read,
    ".csv": link_list.read,
    ".tsv": link_list.read,
}
_BY_START: dict[str, Reader] = {
    r"<(\?xml|!|\w*:?graphml|network|html)": _read_xml,
    r"\{|\[\s*[\[{]": node_link.read,
    r"\?SNDlib|(META|NODES) *\(": sndlib.read_native,
    r"Topology: *\(": brite.read,
    r"NODES +[0-9]+ *\n": repetita.read,
    r"((Creator|Version|comment)\b.*\n)*graph\s*\[": gml.read,
    r"-?[0-9]+ +(@\S* .*->|=\S+ r[0-9])": rocketfuel.read_cch,
    r"\S+,\+\S+ \S+[0-9] [0-9.]+ *\n": rocketfuel.read_intra,
    r"\S+ \S+ \{": node_link.read_edge_list,
    r"(version|name|nodes) *:.*\n[\w -]+:|(.*\n)*links *:": native.read,
}
_BY_SUFFIX_OTHERWISE: dict[str, Reader] = {
    ".gml": gml.read,
    ".graphml": _read_xml,
    ".xml": _read_xml,
    ".intra": rocketfuel.read_intra,
    ".cch": rocketfuel.read_cch,
}


def read_topology_file(path: Path, capacity: int | None = None) -> Topology:
    with open_text(path) as file:
        text = file.stream.read()
        builder = TopologyBuilder(path.stem, capacity, assumptions=list(file.assumptions))
        _reader_for(path.suffix.lower(), text)(text, builder)
        return builder.build()


def _reader_for(suffix: str, text: str) -> Reader:
    if suffix in _BY_SUFFIX_ALONE:  # these may start with any title
        return _BY_SUFFIX_ALONE[suffix]
    lines = (line.strip()[:300] for line in text[:100_000].split("\n"))
    start = "".join(f"{line}\n" for line in lines if line and not line.startswith("#"))
    for pattern, reader in _BY_START.items():
        if re.match(pattern, start):
            return reader
    return _BY_SUFFIX_OTHERWISE.get(suffix, link_list.read)
