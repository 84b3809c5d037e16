import pytest

from tests.controller.dashboard.browser import chromium
from tests.controller.dashboard.dashboard import Dashboard


@pytest.fixture(scope="module")
def browser(module_sandbox):
    with chromium() as started:
        yield started


@pytest.fixture
def dashboard(browser):
    """No script may fail, no name may run, and nothing may come from elsewhere."""
    dashboard = Dashboard(browser)
    yield dashboard
    dashboard.page.close()
    assert dashboard.mishaps == []
    assert all(url.startswith("http://127.0.0.1:") for url in dashboard.requests)
