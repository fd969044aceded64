"""Download buttons and the keyboard, on a page that has only the dashboard's frame."""

import sys

import pytest
from playwright.sync_api import expect

from run import ROOT
from tests.browser.visitor import Visitor, serving

# A file is made, and the page drawn, only while the test does not hold it up.
APP = """
import time
from pathlib import Path
import streamlit as st
from dashboard.views import downloads, shell

def wait(name):
    while Path(f"hold {name}").exists():
        time.sleep(0.02)
    return name.encode()

def draw(page):
    st.sidebar.button("In the sidebar")
    st.button("Redraw")
    for name in ("first", "second"):
        downloads.button("Download", lambda name=name: wait(name), f"{name}.csv", key=name)
    wait("page")

shell._show_safely = draw
shell.show()
"""
SERVER = """
import sys
from pathlib import Path
from dashboard import launch
launch.APP = Path("app.py").absolute()
launch.launch(int(sys.argv[1]), False)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("frame")


@pytest.fixture(scope="module")
def address(folder):
    (folder / "app.py").write_text(APP)
    with serving([sys.executable, "-c", SERVER], folder, folder / "log.txt", {"PYTHONPATH": str(ROOT)}) as found:
        yield found


@pytest.fixture
def page(browser, address):
    page = Visitor(browser, address).page
    yield page
    page.context.close()


@pytest.mark.parametrize("slow", ["page", "first"])
def test_two_presses_give_two_files_while_the_page_or_the_first_file_is_under_way(slow, page, folder):
    arrived = []
    page.on("download", lambda download: arrived.append(download))
    (folder / f"hold {slow}").touch()
    if slow == "page":
        page.get_by_role("button", name="Redraw").click()
    for name in ("first", "second"):
        page.locator(f".st-key-{name} button").first.click()
    (folder / f"hold {slow}").unlink()
    while len(arrived) < 2:
        page.wait_for_event("download", timeout=15_000)
    files = {each.suggested_filename: each.path().read_bytes() for each in arrived}
    assert files == {"first.csv": b"first", "second.csv": b"second"}


def test_a_file_that_takes_an_hour_still_arrives(page, folder):
    page.clock.install()
    (folder / "hold first").touch()
    button = page.locator(".st-key-first button").first
    button.click()
    expect(button).to_be_disabled()
    page.clock.fast_forward("01:00:00")
    with page.expect_download(timeout=15_000) as started:
        (folder / "hold first").unlink()
    assert started.value.path().read_bytes() == b"first"


@pytest.mark.parametrize(("width", "reached"), [(1366, True), (800, False)])
def test_the_tab_key_reaches_the_sidebar_only_while_it_is_open(width, reached, page):
    page.set_viewport_size({"width": width, "height": 768})
    expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", str(not reached).lower())
    page.wait_for_timeout(500)
    stops = []
    for _ in range(20):
        page.keyboard.press("Tab")
        stops.append(page.evaluate("!!document.activeElement.closest('[data-testid=stSidebar]')"))
    assert any(stops) == reached
