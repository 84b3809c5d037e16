"""A user's algorithm on stale link state, live and in lockstep."""

import subprocess
import sys

import pytest

from controller.errors import RefusedError
from routing.errors import AlgorithmError, InputError
from tests.controller.conftest import MESH
from tests.controller.live import Live
from topologies.catalog import load_topology

pytestmark = pytest.mark.emulation

MOODY = """
import networkx as nx
from qosroute import Algorithm

class Moody(Algorithm):
    def route(self, request):
        if request.bandwidth == 13:
            raise RuntimeError("unlucky")
        if request.bandwidth == 14:
            return [request.source, request.destination]
        graph = self.view.graph(request.source)
        graph.remove_edges_from(
            [(a, b) for a, b, free in graph.edges(data="free") if free < request.bandwidth]
        )
        if nx.has_path(graph, request.source, request.destination):
            return nx.shortest_path(graph, request.source, request.destination)
"""


@pytest.fixture(scope="module")
def live(module_sandbox):
    algorithm = module_sandbox.folder / "moody.py"
    algorithm.write_text(MOODY)
    flags = "--topology", MESH, "--algorithm", algorithm, "--updates", "periodic:30", "--lockstep"
    return Live(module_sandbox, load_topology(MESH), *flags, launcher="ryu")


@pytest.mark.parametrize(
    ("bandwidth", "message"),
    [("13kbps", r"moody.py, line 8: .*RuntimeError: unlucky"), ("14kbps", "invalid path")],
)
def test_a_mistake_in_the_algorithm_is_named_and_stops_nothing(live, bandwidth, message):
    with pytest.raises(AlgorithmError, match=message):
        live.reserve(1, 3, bandwidth)
    assert not any(link.reserved for link in live.client.links())
    live.client.release(live.reserve(1, 3, 1).id)


def test_stale_state_blocks_until_the_clock_brings_an_update(live):
    live.reserve(2, 3, 10, duration=100)
    with pytest.raises(RefusedError) as caught:
        live.reserve(1, 3, 5)
    explanation = caught.value.explanation
    assert caught.value.outcome == "blocked"
    assert explanation["blocked_link"] == {"source": "2", "target": "3"}
    assert (explanation["links"][1]["believed"], explanation["links"][1]["actual"]) == (10, 0)

    live.client.set_clock(30)
    assert live.link(2, 3).advertised == 0
    assert len(live.reserve(1, 3, 5, duration=70).path) == 5
    live.client.set_clock(100)
    assert live.installed() == set()
    with pytest.raises(InputError, match="cannot go back"):
        live.client.set_clock(99)


def test_schemathesis_finds_no_server_error_and_no_undescribed_answer(live):
    checks = "not_a_server_error,status_code_conformance,response_schema_conformance"
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{live.controller.url}/openapi.json"),
        *("--checks", checks, "--max-examples", "15", "--generation-deterministic"),
        *("--phases", "examples,fuzzing", "--suppress-health-check", "all"),
    ]
    done = subprocess.run(command, cwd=live.sandbox.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in live.controller.log
