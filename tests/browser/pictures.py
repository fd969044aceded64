"""Retake the manual's pictures, of the simulated care trial: python -m tests.browser.pictures"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from run import ROOT, find_browser
from tests.browser.visitor import Visitor, serving

# Each page, and what its picture ends with.
CHART = ".js-plotly-plot"
PICTURES = {"Columns": ".st-key-characteristics [data-testid=stMultiSelect]"} | dict.fromkeys(
    ["Summary", "People", "Drivers", "Groups", "Target"], CHART
)
MARGIN = 10


def take(visitor, name, last):
    """From the page's title down, so that a picture of results keeps its badge for simulated data."""
    visitor.go_to(name)
    visitor.page.mouse.move(1360, 5)
    if last == CHART:
        visitor.charts(1)
    top, end = (visitor.main.locator(part).first.bounding_box() for part in ("h1", last))
    height = end["y"] + end["height"] - top["y"] + 2 * MARGIN
    area = visitor.main.bounding_box() | {"y": top["y"] - MARGIN, "height": height}
    picture = Image.open(io.BytesIO(visitor.page.screenshot(clip=area))).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(ROOT / "docs" / "images" / f"{name.lower()}.png", optimize=True)


if __name__ == "__main__":
    command = [sys.executable, "-m", "dashboard.cli", "--no-browser", "--port"]
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(command, ROOT, Path(folder) / "log.txt") as address,
        sync_playwright() as playwright,
    ):
        visitor = Visitor(playwright.chromium.launch(executable_path=find_browser()), address)
        visitor.page.set_viewport_size({"width": 1366, "height": 1100})
        visitor.open_sample("the care trial")
        for name, last in PICTURES.items():
            take(visitor, name, last)
