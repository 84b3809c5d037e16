"""Finds the topology that a user names."""

from os import PathLike, fspath
from pathlib import Path

from routing.errors import InputError, suggestion
from routing.topology import Topology
from topologies.builder import TopologyBuilder
from topologies.files.places import in_file
from topologies.files.text import read_text
from topologies.formats import native
from topologies.generators import GENERATORS, generate

BUILT_IN = {
    name: Path(__file__).with_name("builtin") / f"{name}.yaml"
    for name in ("nsfnet", "isp", "coronet60", "mira", "bbr-example")
}


def load_topology(spec: str | PathLike[str], capacity: int | None = None) -> Topology:
    """A built-in, generated, TopoHub or file topology. `capacity`, in kbit/s, sets every link's."""
    text = fspath(spec)
    if text.partition(":")[0].lower() in GENERATORS:
        return generate(text, capacity)
    path = BUILT_IN.get(text.lower(), Path(text))
    if not path.exists():
        raise InputError(f"unknown topology {text!r}{suggestion(text, [*BUILT_IN, *GENERATORS])}")
    builder = TopologyBuilder(path.stem)
    with in_file(path):
        native.read(read_text(path), builder)
        return builder.build(capacity)
