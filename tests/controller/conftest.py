"""Networks that several tests share, since one takes seconds to start."""

import pytest

from tests.controller.live import Live
from topologies.catalog import load_topology

# 1 - 2 - 3
# |   |   |     10 Mbit/s on every link
# 4 - 5 - 6
MESH = "mesh:2x3,capacity=10"


@pytest.fixture(scope="module")
def mesh_once(module_sandbox, request):
    """A module chooses its launcher by setting LAUNCHER."""
    flags = "--topology", MESH, "--state", module_sandbox.folder / "state.db", "--audit-interval", 1
    return Live(module_sandbox, load_topology(MESH), *flags, launcher=request.module.LAUNCHER)


@pytest.fixture
def mesh(mesh_once):
    """No reservations, and all links up."""
    mesh_once.reset()
    yield mesh_once
    assert "Traceback" not in mesh_once.controller.log
