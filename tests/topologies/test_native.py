from dataclasses import replace

import pytest

from routing.topology import Link, Node, Pair, Topology
from tests.topologies.views import links_of, pairs_of
from topologies.catalog import load_topology
from topologies.formats.export import write_topology

CLEAN = """\
version: 1
capacity: 1 Gbit/s
nodes:
  - id: NO
    name: Tromsø
  - {id: 010, domain: 7}
  - 1.10
links:
  - source: tromsø
    target: 010
    km: 400
  - {source: 010, target: 1.10, capacity: 2.5, delay: 500 us, ber: 1e-9}
pairs:
  - {source: NO, destination: 1.10, weight: 3}
"""


def test_ids_stay_as_written_and_units_are_read(load):
    topology = load(CLEAN, "net.yaml")
    assert [node.id for node in topology.nodes] == ["NO", "010", "1.10"]
    assert links_of(topology) == [("Tromsø", "010", 1_000_000, 2), ("010", "1.10", 2500, 0.5)]
    assert pairs_of(topology) == [("Tromsø", "1.10", 3)]
    assert (topology.nodes[1].domain, topology.links[1].ber) == ("7", 1e-9)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace(" ", "\xa0").replace("1\xa0G", "1 G").replace("0\xa0us", "0 us"),
        f"---\n{CLEAN}name:\n...\n",
    ],
    ids=["utf-16", "windows", "tabs", "no-break spaces", "markers and a blank value"],
)
@pytest.mark.parametrize("name", ["net.yaml", "net.txt"])
def test_every_way_of_saving_reads_the_same(load, saved, name):
    assert replace(load(saved, name), assumptions=()) == load(CLEAN, "net.yaml")


def test_aliases_and_merges_work_and_links_may_declare_nodes(load):
    text = "links:\n- &fast {source: a, target: b, capacity: 9, delay: 2}\n- {<<: *fast, source: c}"
    assert links_of(load(text)) == [("a", "b", 9000, 2), ("c", "b", 9000, 2)]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("km: 400", "capacty: 4", "11: unknown key 'capacty'; did you mean 'capacity'?"),
        ("links:", "link:", "8: unknown key 'link'; did you mean 'links'?"),
        ("source: tromsø", "source: Tromso", "9: unknown node 'Tromso'; did you mean 'Tromsø'?"),
        ("target: 010", "target: NO", "9: self-loop"),
        ("    target: 010\n", "", "9: the key 'target' is missing"),
        ("km: 400", "capacity: 0", "11: capacity: bandwidth must be above zero"),
        ("km: 400", "capacity: .nan", "11: capacity: bandwidth must be a number"),
        ("km: 400", "capacity: 2,5", "11: capacity: bandwidth '2,5' has a comma"),
        ("km: 400", "km: true", "11: km: "),
        ("km: 400", "target: 1.10", "11: the key 'target' is already on line 10"),
        ("km: 400", "km: !!python/name:os.system", "11: YAML tags"),
        ("km: 400", "km: *far", "11: the alias *far is not defined"),
        ("km: 400", "km: a: b", "11: not valid YAML"),
        ("- 1.10", "- NO", "7: two nodes have the id 'NO'"),
        ("domain: 7", "longitude: 7", "6: give nodes longitude and latitude"),
        ("destination: 1.10", "destination: NO", "14: the pair's source and destination"),
        ("version: 1", "version: 2\nnovelty: 1", "1: this file has format version 2"),
        ("pairs:", "---\npairs:", "13: a file holds one YAML document"),
    ],
)
def test_what_is_wrong_gets_its_line_and_cause(refusal, old, new, expected):
    assert refusal(CLEAN.replace(old, new), "net.yaml").startswith(expected)


AWKWARD_IDS = [
    "=1+1",
    "#1",
    "null",
    "True",
    "1e3",
    "-1",
    "a: b",
    'say "x", y',
    "'@",
    "<b>&",
    "東京",
]
AWKWARD = Topology(
    "awkward",
    tuple(Node(id) for id in AWKWARD_IDS),
    tuple(Link(node, node + 1, 1001, 0.1 + 0.2, 1e-12) for node in range(len(AWKWARD_IDS) - 1)),
)


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".graphml", ".csv"])
def test_awkward_names_survive_every_format(tmp_path, suffix):
    path = tmp_path / f"awkward{suffix}"
    assert write_topology(AWKWARD, path) == []
    assert load_topology(path) == AWKWARD


@pytest.mark.parametrize("spec", ["nsfnet", "mira", "domains:3", "sndlib/polska"])
def test_yaml_keeps_everything(tmp_path, spec):
    topology = load_topology(spec)
    write_topology(topology, tmp_path / "copy.yaml")
    assert load_topology(tmp_path / "copy.yaml") == replace(topology, assumptions=())


def test_a_format_says_what_it_loses(tmp_path):
    topology = replace(load_topology("nsfnet"), pairs=(Pair(0, 1, 2.0),))
    assert write_topology(topology, tmp_path / "a.csv") == ["names", "coordinates", "traffic pairs"]
    assert write_topology(topology, tmp_path / "a.json") == []
    assert load_topology(tmp_path / "a.json") == topology
