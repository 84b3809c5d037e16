"""The names that `load_topology` knows, described for the user."""

from collections import Counter
from typing import NamedTuple

from routing.errors import InputError, suggestion
from topologies.catalog import BUILT_IN, load_topology
from topologies.generators import GENERATORS, Generator
from topologies.hub import COLLECTIONS, hub_files


class Entry(NamedTuple):
    name: str
    kind: str
    description: str


def list_catalog() -> list[Entry]:
    sizes = Counter(key.partition("/")[0] for key in hub_files())
    return [
        *(Entry(name, "built-in", _describe_built_in(name)) for name in BUILT_IN),
        *(Entry(it.usage, "generator", _describe_generator(it)) for it in GENERATORS.values()),
        *(
            Entry(f"{name}/NAME", "TopoHub", f"{about}: {sizes[name]} networks.")
            for name, about in COLLECTIONS.items()
        ),
    ]


def list_collection(name: str) -> list[Entry]:
    collection = name.lower().rstrip("/")
    if collection not in COLLECTIONS:
        hint = suggestion(name, COLLECTIONS) or f"; use one of {', '.join(COLLECTIONS)}"
        raise InputError(f"unknown TopoHub collection {name!r}{hint}")
    keys = [key for key in hub_files() if key.startswith(f"{collection}/")]
    return [Entry(key, "TopoHub", COLLECTIONS[collection]) for key in keys]


def _describe_built_in(name: str) -> str:
    topology = load_topology(name)
    return f"{BUILT_IN[name]}: {len(topology.nodes)} nodes, {len(topology.links)} links."


def _describe_generator(generator: type[Generator]) -> str:
    own = [name for name in generator.model_fields if name not in Generator.model_fields]
    others = ", ".join(name for name in own if name != generator.main)
    return f"{generator.__doc__}" + (f" Also set: {others}." if others else "")
