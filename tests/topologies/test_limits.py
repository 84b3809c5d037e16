import pytest

from routing.errors import InputError
from topologies.builder import MAX_NODES
from topologies.catalog import load_topology
from topologies.files.limits import MAX_FILE_BYTES, MAX_VALUES


def alias_bomb(seed, levels):
    rows = (f"a{it + 1}: &a{it + 1} [{', '.join([f'*a{it}'] * 10)}]\n" for it in range(levels))
    return f"a0: &a0 {seed}\n{''.join(rows)}links: *a{levels}\n"


HOSTILE = {
    "aliases.yaml": (alias_bomb("x", 12), "2,000,000 values"),
    "long-aliases.yaml": (alias_bomb("x" * 100_000, 4), "limit of 50 MB"),
    "cycle.yaml": ("links: &a [*a]", "not defined yet"),
    "deep.yaml": ("links: " + "[" * 100_000, "nesting"),
    "wide.yaml": ("links: [" + "1," * (MAX_VALUES + 1), "2,000,000 values"),
    "deep.json": ("[" * 100_000, "nesting"),
    "deeper-than-stated.json": ("[" * 60 + "]" * 60, "nesting"),
    "wide.json": ("[" + "[]," * MAX_VALUES, "2,000,000 values"),
    "digits.json": ('{"links": ' + "9" * 10_000 + "}", "digits|must be a list"),
    "deep.gml": ("graph [" + " a [" * 100_000, "nesting"),
    "deep.graphml": ("<graphml>" + "<a>" * 100_000, "nesting"),
    "entities.graphml": ('<!DOCTYPE a [<!ENTITY x "y">]><graphml>&x;</graphml>', "entities"),
    "external.xml": ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a>&x;</a>', "entities"),
    "namespace.xml": (f'<a xmlns="{"x" * 600}"/>', "500 characters"),
    "nodes.graphml": ("<graphml>" + "<node />" * (MAX_NODES + 1), "20,000 nodes"),
    "nodes.gml": ("graph [" + "node [ ]" * (MAX_NODES + 1), "20,000 nodes"),
    "nodes.yaml": ("nodes:\n" + "- a\n" * (MAX_NODES + 1), "20,000 nodes"),
    "nodes.csv": (
        "from,to\n" + "".join(f"a{it},b{it}\n" for it in range(MAX_NODES)),
        "20,000 nodes",
    ),
    "line.csv": ("source,target\n" + "a" * 300_000, "100,000 characters"),
    "name.csv": ("source,target\na," + "b" * 2000, "1,000 characters"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_files_past_a_limit_are_refused(load, name):
    content, message = HOSTILE[name]
    with pytest.raises(InputError, match=message):
        load(content, name)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        load_topology(tmp_path / "large.csv")
