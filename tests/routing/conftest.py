import pytest

from routing.compiled import use_compiler


@pytest.fixture(autouse=True)
def _interpreted():
    """A long simulation in an earlier test may have turned the compiler on."""
    use_compiler(False)
