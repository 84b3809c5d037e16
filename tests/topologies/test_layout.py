from dataclasses import replace
from itertools import combinations
from math import dist
from statistics import mean
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from routing.topology import Link, Node, Topology
from topologies.catalog import load_topology
from topologies.drawing import draw
from topologies.label_placement import place_labels
from topologies.layout import node_positions


def keeping_positions(spec, keep):
    topology = load_topology(spec)
    nodes = (
        node if keep(index) else replace(node, position=None)
        for index, node in enumerate(topology.nodes)
    )
    return replace(topology, nodes=tuple(nodes))


def on_earth(*positions):
    nodes = tuple(Node(str(index), position=it) for index, it in enumerate(positions))
    return Topology("earth", nodes, (Link(0, 1, 1000),), geographic=True)


@pytest.mark.parametrize(
    "topology",
    [
        load_topology("coronet60"),
        keeping_positions("isp", lambda index: index % 2),
        keeping_positions("fat-tree", lambda _: False),
        keeping_positions("mesh:23x23", lambda _: False),
        keeping_positions("mesh:1x9", lambda _: False),
        on_earth((5, 5), (5, 5)),
        on_earth((5, 5), (5, 5), (5, 5), (9, 9), None, None),
    ],
    ids=lambda topology: topology.name,
)
def test_no_node_hides_another_and_the_layout_repeats(topology):
    points = node_positions(topology)
    gaps = pdist(points)
    assert len(points) == len(topology.nodes) and points == node_positions(topology)
    assert gaps.min() > gaps.max() / 250


def test_a_map_has_north_up_and_does_not_split_at_the_date_line():
    tokyo, honolulu, sydney = node_positions(
        on_earth((139.7, 35.7), (-157.9, 21.3), (151.2, -33.9))
    )
    assert tokyo[0] < sydney[0] < honolulu[0]
    assert sydney[1] < honolulu[1] < tokyo[1]


@pytest.mark.parametrize("keep", [True, False])
def test_domains_lie_in_clusters(keep):
    topology = keeping_positions("domains:5", lambda _: keep)
    placed = list(zip(topology.nodes, node_positions(topology), strict=True))
    gaps = {True: [], False: []}
    for (node, point), (other, other_point) in combinations(placed, 2):
        gaps[node.domain == other.domain].append(dist(point, other_point))
    assert 3 * mean(gaps[True]) < mean(gaps[False])


def test_labels_keep_clear_of_each_other():
    nodes = np.array([(x, y) for x in range(0, 80, 20) for y in range(0, 80, 20)], float)
    centres = place_labels(nodes, nodes[[(0, 1)]], [(30, 8)] * len(nodes), radius=3)
    placed = [centre for centre in centres if centre is not None]
    assert 8 < len(placed) < len(nodes)
    assert not any((abs(one - other) < (30, 8)).all() for one, other in combinations(placed, 2))


def test_names_are_drawn_as_text(tmp_path):
    names = ["$\\broken{$", "<script>x</script>", "東京"]
    nodes = tuple(Node(str(index), name, domain=f"_${index}^$") for index, name in enumerate(names))
    topology = Topology("$x^$", nodes, (Link(0, 1, 1000), Link(1, 2, 5000)))
    assert draw(topology, tmp_path / "a.svg") == draw(topology, tmp_path / "a.png") == 0
    texts = {element.text for element in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert {*names, "1 Mbit/s", "5 Mbit/s"} <= texts
