"""Retake the docs' pictures of the dashboard: python -m tests.browser.pictures"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from run import ROOT, find_browser
from tests.browser.visitor import Visitor, serving

HEIGHTS = {"Summary": 1150, "Columns": 1680, "People": 920, "Groups": 800, "Checks": 790}


def take(visitor, name, height):
    visitor.page.set_viewport_size({"width": 1366, "height": height})
    visitor.page.mouse.move(1360, 5)
    visitor.settle()
    visitor.page.screenshot(path=ROOT / "docs" / "images" / f"{name.lower()}.png")


if __name__ == "__main__":
    command = [sys.executable, "-m", "dashboard.cli", "--no-browser", "--port"]
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(command, ROOT, Path(folder) / "log.txt") as address,
        sync_playwright() as playwright,
    ):
        visitor = Visitor(playwright.chromium.launch(executable_path=find_browser()), address)
        take(visitor, "Data", 780)
        visitor.open_sample("JOBS II")
        for name, height in HEIGHTS.items():
            visitor.go_to(name)
            take(visitor, name, height)
