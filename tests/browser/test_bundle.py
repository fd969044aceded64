"""The Windows bundle under Wine, with no network, as she would use it.

CPCE_BUNDLE names a zip that is already built. With `-s`, the seconds to the first page are printed.
"""

import io
import os
import queue
import re
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

from bundle.windows import LARGEST_ZIP, SITE, STARTER
from cpce_core import analyze, read_table
from dashboard.exports.saved import open_analysis
from run import ROOT
from tests import wine
from tests.browser import visitor as visits
from tests.browser.visitor import PAGES, Visitor
from tests.exports.contents import titles

TRIAL = ROOT / "sample_data" / "simulated_care.csv"
FOLDER = "Zoë's trials (2024)"
# Wine is slow, and the first start compiles every library.
PATIENCE = 300
OFFLINE = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
IS_OFFLINE = "CPCE_OFFLINE" in os.environ

pytestmark = pytest.mark.thorough
offline = pytest.mark.skipif(not IS_OFFLINE, reason="test_with_no_network runs this.")


@pytest.mark.skipif(IS_OFFLINE or not all(map(shutil.which, ("wine", "ip", "ld"))), reason="See docs/installing.md.")
def test_with_no_network(tmp_path):
    """Build the zip, then run the rest of this file where the only network is the computer itself."""
    archive = Path(os.environ.get("CPCE_BUNDLE", tmp_path / "CPCE.zip")).absolute()
    if "CPCE_BUNDLE" not in os.environ:
        subprocess.run([sys.executable, ROOT / "run.py", "bundle", "windows", archive], check=True)
    assert archive.stat().st_size <= LARGEST_ZIP
    tests = [sys.executable, "-m", "pytest", "-sx", "-m", "thorough", "--basetemp", tmp_path / "offline", __file__]
    variables = os.environ | {"CPCE_OFFLINE": "1", "CPCE_BUNDLE": str(archive)}
    assert subprocess.run([*OFFLINE, *tests], cwd=ROOT, env=variables).returncode == 0


class Laptop:
    """A Wine prefix with the bundle unpacked, and the traces of another Python that would break it."""

    def __init__(self, prefix):
        # Her laptop sets no limit on threads.
        self.variables = {name: value for name, value in wine.environment(prefix).items() if "THREADS" not in name}
        self.folder = prefix / "drive_c" / FOLDER
        with zipfile.ZipFile(os.environ["CPCE_BUNDLE"]) as archive:
            archive.extractall(self.folder)
        self.share = prefix / "dosdevices" / "unc" / "files" / "team"
        (self.folder / "numpy.py").write_text("raise SystemExit('The wrong library was loaded.')")
        self.variables |= {"PYTHONPATH": f"C:\\{FOLDER}", "PYTHONHOME": "C:\\Python27"}

    @contextmanager
    def window(self, *arguments):
        """Run the starter. Gives a function that waits for the dashboard's address."""
        command = ["wine", "cmd", "/c", "call", f"C:\\{FOLDER}\\CPCE\\{STARTER}", *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = subprocess.Popen(command, cwd=self.folder, env=self.variables, errors="replace", **pipes)
        # With no one to press a key, the starter does not wait after a failure.
        process.stdin.close()
        said, addresses = [], queue.Queue()

        def listen():
            for line in process.stdout:
                said.append(line)
                if found := re.search(r"http://\S+", line):
                    addresses.put(found[0])
            addresses.put(None)

        threading.Thread(target=listen, daemon=True).start()
        try:
            yield lambda: addresses.get(timeout=PATIENCE) or pytest.fail("The starter has stopped.")
        finally:
            subprocess.run(["wineserver", "--kill"], env=self.variables)
            process.wait()
            print("".join(said))
        assert "Starting CPCE" in "".join(said) and not re.search("Error|Warning|WARNING", "".join(said))


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("laptop")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(visits, "PATIENCE", 1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        yield Laptop(folder / "wine")
    shutil.rmtree(folder)


@offline
def test_an_upload_reaches_the_slides_and_the_word_report_with_the_numbers_of_linux(laptop, browser):
    workbook = io.BytesIO()
    pd.read_csv(TRIAL, keep_default_na=False, na_values=[""]).to_excel(workbook, index=False)
    began = time.monotonic()
    with laptop.window("--no-browser") as address:
        visitor = Visitor(browser, address())
        print(f"The first start took {time.monotonic() - began:.0f} seconds to its first page.")
        visitor.upload("essai été.xlsx", workbook.getvalue())
        visitor.press("Next: check the columns")
        visitor.show_findings()
        for page in PAGES[PAGES.index("Summary") + 1 :]:
            visitor.go_to(page)
        slides, report, saved = (visitor.download(label) for label in ("Slides", "Word report", "Save"))
    assert len(titles(slides)) >= 5 and len(docx.Document(io.BytesIO(report)).inline_shapes) >= 2
    there = open_analysis(saved).result
    here = analyze(read_table(TRIAL), there.trial.roles, there.settings)
    gaps = (here.units - there.units)[["estimate", "lower", "upper"]].abs().max(axis=1) / here.units["std_error"]
    gap = abs(here.average.estimate - there.average.estimate) / here.average.std_error
    print(f"In standard errors, the averages differ by {gap:.1g}, and people's estimates by up to {gaps.max():.1g}.")
    assert gap < 0.01 and (gaps < 0.01).all()


@offline
def test_a_later_start_draws_its_first_page(laptop, browser):
    began = time.monotonic()
    with laptop.window("--no-browser") as address:
        visitor = Visitor(browser, address())
        print(f"A later start took {time.monotonic() - began:.0f} seconds to its first page.")
        assert "JOBS II" in visitor.text


@offline
def test_two_double_clicks_give_two_dashboards_that_both_work(laptop, browser):
    with laptop.window("--no-browser") as first, laptop.window("--no-browser") as second:
        addresses = {first(), second()}
        assert len(addresses) == 2
        visitor = Visitor(browser, addresses.pop())
        # The two share the browser's cookies.
        other = visitor.page.context.new_page()
        other.goto(addresses.pop())
        expect(other.get_by_test_id("stMain")).to_contain_text("JOBS II")
        visitor.bring("trial.csv", pd.read_csv(TRIAL))


@offline
def test_from_a_network_drive_it_opens_a_file_whose_name_is_a_pattern(laptop, browser):
    # Wine 8 loads no DLL from a share, so only the dashboard's own files go there.
    python = laptop.folder / "CPCE" / "python"
    laptop.share.mkdir(parents=True)
    shutil.move(python / SITE / "dashboard", laptop.share)
    with (python / "python._pth").open("a") as paths:
        print(r"\\files\team", file=paths)
    shutil.copy(ROOT / "tests" / "exports" / "fixtures" / "version-4.cpce", laptop.folder / "trial [2].cpce")
    (laptop.folder / "trial 2.cpce").write_text("The wrong file.")
    with laptop.window("open", "trial [2].cpce", "--dashboard", "--no-browser") as address:
        visitor = Visitor(browser, address())
        expect(visitor.page).to_have_title("Summary · CPCE")
        expect(visitor.page.get_by_test_id("stSidebarLogo")).to_be_visible()
        visitor.settle()
