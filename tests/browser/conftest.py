import os
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from run import ROOT, find_browser
from tests.browser.visitor import Visitor, serving

# Without a screen, an emulated graphics card and a page for each window's address bar only cost time.
LIGHTER = ["--disable-gpu", "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup"]


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CPCE_BROWSER") or find_browser()
    assert path, "These tests need Chrome or Chromium. `python run.py test` finds or installs one."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=LIGHTER)


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log.txt"


@pytest.fixture(scope="session")
def address(server_log):
    with serving([sys.executable, "-m", "dashboard.cli", "--no-browser", "--port"], ROOT, server_log) as found:
        yield found


@pytest.fixture
def arrive(browser, address, server_log):
    """Start new visits. None of them may reach another host or make the server log an error."""
    visitors = []

    def start():
        visitors.append(Visitor(browser, address))
        return visitors[-1]

    yield start
    for visitor in visitors:
        visitor.page.context.close()
        assert visitor.hosts - {""} == {urlsplit(address).netloc}
    assert "Traceback" not in server_log.read_text()
