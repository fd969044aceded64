"""The built wheel works away from the checkout, and `streamlit run` works within it."""

import os
import shutil
import subprocess
import sys

import pytest

from run import ROOT
from tests.browser.visitor import Visitor, serving


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", folder / "site", *folder.glob("*.whl")]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder / "site"


def test_the_wheel_runs_from_any_folder_with_its_samples_and_settings(browser, installed, tmp_path):
    stray = tmp_path / ".streamlit" / "config.toml"
    stray.parent.mkdir()
    stray.write_text('[theme]\nprimaryColor = "#ff0000"\n[browser]\ngatherUsageStats = true\n')
    env = {"PYTHONPATH": str(installed)}
    where = [sys.executable, "-c", "import dashboard, sample_data; print(dashboard.__file__, sample_data.__file__)"]
    assert (
        subprocess.check_output(where, cwd=tmp_path, env=os.environ | env, text=True).count(installed.name + os.sep)
        == 2
    )
    command = [shutil.which("cpce", path=installed / "bin"), "--no-browser", "--port"]
    with serving(command, tmp_path, tmp_path / "log.txt", env) as address:
        visitor = Visitor(browser, address)
        visitor.open_sample("the care trial")
        assert "Simulated data" in visitor.text and "differs by sex" in visitor.text
        visitor.go_to("Share")
        button = visitor.page.get_by_role("button", name="Slides")
        assert button.evaluate("button => getComputedStyle(button).backgroundColor") == "rgb(11, 92, 122)"
        assert b"Simulated data" in visitor.download("Report")
        assert visitor.hosts - {""} == {address.removeprefix("http://")}


def test_streamlit_runs_the_app_in_the_checkout(browser, tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", "dashboard/app.py", "--server.headless=true", "--server.port"]
    with serving(command, ROOT, tmp_path / "log.txt") as address:
        visitor = Visitor(browser, address)
        visitor.open_sample("the two-sided trial")
        assert visitor.page.get_by_test_id("stSidebar").get_by_role("radio").count() == 3


def test_the_wheel_tells_type_checkers_that_it_is_typed(installed):
    assert (installed / "cpce_core" / "py.typed").is_file()
