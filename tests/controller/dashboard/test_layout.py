"""Whether maps can be read."""

from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from controller.dashboard.positions import screen_positions
from topologies.catalog import load_topology


def overlap(one, other):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
    return min(across, down) > 2  # a text's box is a little larger than its letters


@pytest.mark.emulation
@pytest.mark.parametrize("name", ["nsfnet", "isp"])
def test_every_name_is_shown_and_hides_nothing(module_sandbox, dashboard, name):
    controller = module_sandbox.controller("--topology", name)
    dashboard.open(controller.url)
    expect(dashboard.page.locator(".labels text")).to_have_count(len(load_topology(name).nodes))
    boxes = dashboard.boxes(".labels text, .node circle")
    controller.kill()
    assert [pair for pair in combinations(boxes, 2) if overlap(*pair)] == []


def test_the_map_stays_geographic():
    topology = load_topology("nsfnet")
    places = np.array([node.position for node in topology.nodes])
    x, y = screen_positions(topology).T
    assert np.corrcoef(x, places[:, 0])[0, 1] > 0.98
    assert np.corrcoef(y, places[:, 1])[0, 1] < -0.95


@pytest.mark.parametrize("name", ["isp", "coronet60", "domains", "fat-tree:4", "ring:3"])
def test_nodes_have_room(name):
    points = screen_positions(load_topology(name))
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert gaps.min() > 0.3 / np.sqrt(len(points))
