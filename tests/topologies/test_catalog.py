import networkx as nx
import pytest

from routing.errors import InputError
from tests.topologies.views import links_of, notes_of, pairs_of
from topologies.catalog import load_topology
from topologies.geography import fibre_delay, great_circle_km
from topologies.graphs import to_graph
from topologies.summary import summarize


@pytest.mark.parametrize(
    ("name", "nodes", "links", "hops", "mbit"),
    [
        ("nsfnet", 14, 21, 2.143, {100}),
        ("isp", 19, 33, 2.392, {100}),
        ("coronet60", 60, 79, 6.084, {150}),
        ("mira", 15, 27, 2.190, {622, 2500}),
        ("bbr-example", 10, 12, 2.2, set(range(4, 11))),
    ],
)
def test_built_ins_have_their_published_size(name, nodes, links, hops, mbit):
    topology = load_topology(name)
    summary = summarize(topology)
    assert (summary.nodes, summary.links, summary.parts) == (nodes, links, 1)
    assert summary.mean_hops == pytest.approx(hops, abs=5e-4)
    assert {link.capacity / 1000 for link in topology.links} == mbit
    assert summary.credit and summary.caveat and not summary.assumptions


def test_published_lengths_agree_with_great_circles():
    topology = load_topology("isp")
    for link in topology.links:
        ends = topology.nodes[link.source].position, topology.nodes[link.target].position
        assert link.delay == pytest.approx(fibre_delay(great_circle_km(*ends)), abs=0.01)


def test_capacity_sets_every_link():
    for spec in "MIRA", "domains", "polska":
        topology = load_topology(spec, 7000)
        assert {link.capacity for link in topology.links} == {7000}
        assert "capacity" not in notes_of(topology)


def test_a_file_or_folder_does_not_hide_a_built_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nsfnet").write_text("a b 1\n")
    (tmp_path / "polska").mkdir()
    assert [len(load_topology(it).nodes) for it in ("nsfnet", "./nsfnet", "polska")] == [14, 2, 12]


def test_topohub_names():
    polska = load_topology("sndlib/polska")
    assert polska == load_topology("Polska")
    assert (len(polska.links), len(polska.pairs), polska.geographic) == (18, 66, True)
    assert pairs_of(polska)[0] == ("Gdansk", "Bydgoszcz", 195)
    assert links_of(load_topology("Abilene"))[0] == ("New York", "Chicago", 100_000, 5.7308)


def test_topohub_lengths_between_pixels_are_not_believed():
    atlanta = load_topology("sndlib/atlanta")
    assert not atlanta.geographic
    assert {link.delay for link in atlanta.links} == {1.0}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("nsfent", "did you mean 'nsfnet'"),
        ("msh:3x3", "did you mean 'mesh'"),
        ("ABILENE", "sndlib/abilene, topozoo/Abilene"),
        ("absent.csv", "absent.csv: no such file"),
        ("sndlib/../sndlib/polska", "unknown topology"),
        ("", "unknown topology"),
        ("x" * 5000, "xxx"),
        ("mesh:0x3", "ROWSxCOLUMNS"),
        ("mesh:1x1", "no links"),
        ("mesh:99999x99999", "limit of 20,000 nodes"),
        ("disjoint:20000,hops=20000", "limit of 20,000 nodes"),
        ("waxman:20000,degree=50", "limit of 100,000 links"),
        ("ring:2", "greater than or equal to 3"),
        ("ring:5,6", "set twice"),
        ("fat-tree:3", "multiple of 2"),
        ("waxman:sead=2", "did you mean 'seed'"),
        ("domains:capacity=0", "above zero"),
    ],
    ids=lambda value: value[:30],
)
def test_wrong_names_are_explained(spec, message):
    with pytest.raises(InputError, match=message):
        load_topology(spec)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("mesh:3x5", nx.grid_2d_graph(3, 5)),
        ("Mesh", nx.grid_2d_graph(4, 4)),
        ("ring:7", nx.cycle_graph(7)),
    ],
)
def test_regular_generators_match_networkx(spec, expected):
    assert nx.is_isomorphic(to_graph(load_topology(spec)), expected)


def test_settings_take_units():
    link = load_topology("mesh:2x2, capacity=1Gbps, delay=500us, ber=1e-6").links[0]
    assert (link.capacity, link.delay, link.ber) == (1_000_000, 0.5, 1e-6)


def test_disjoint_has_short_and_longer_paths_between_its_pair():
    topology = load_topology("disjoint:3,longer=2")
    (pair,) = topology.pairs
    paths = nx.all_simple_paths(to_graph(topology), pair.source, pair.destination)
    assert sorted(len(path) - 1 for path in paths) == [3, 3, 3, 4, 4]
    assert len(topology.links) == 17


def test_fat_tree_has_a_path_through_each_core_switch():
    topology = load_topology("fat-tree:6")
    ends = topology.find_node("edge1"), topology.find_node("edge18")
    assert (len(topology.nodes), len(topology.links), len(topology.pairs)) == (45, 108, 18 * 17)
    assert len(list(nx.all_shortest_paths(to_graph(topology), *ends))) == 9


@pytest.mark.parametrize("nodes", [2, 3, 7, 50, 700])
def test_waxman_is_connected_with_the_degree_asked(nodes):
    graph = to_graph(load_topology(f"waxman:{nodes}"))
    assert nx.is_connected(graph)
    assert (len(graph), graph.size()) == (nodes, min(2 * nodes, nodes * (nodes - 1) // 2))


def test_a_seed_names_one_network():
    first, again, other = (load_topology(f"waxman:seed={seed}").links for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("count", [2, 3, 10, 25])
@pytest.mark.parametrize("seed", range(4))
def test_domains_are_connected_and_have_two_to_four_borders(count, seed):
    topology = load_topology(f"domains:{count},seed={seed},capacity=5")
    domain = [node.domain for node in topology.nodes]
    between = [link for link in topology.links if domain[link.source] != domain[link.target]]
    borders = {end for link in between for end in (link.source, link.target)}
    graph = to_graph(topology)
    assert nx.is_connected(graph) and len(set(domain)) == count
    assert all(link.capacity == (10_000 if link in between else 5000) for link in topology.links)
    for name in set(domain):
        members = {node for node in graph if domain[node] == name}
        assert len(members) == 18 and nx.is_connected(graph.subgraph(members))
        assert 2 <= len(members & borders) <= 4
