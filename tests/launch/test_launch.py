import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from streamlit import config

from dashboard.launch import ignored_options, launch, server_options
from run import ROOT, find_browser

STRAY_CONFIG = """
[server]
maxUploadSize = 1
baseUrlPath = "elsewhere"
[client]
showErrorDetails = "full"
[theme]
primaryColor = "#FF0000"
"""
REPORTING_APP = """
import json, sys
import streamlit as st
names = ["server.address", "server.maxUploadSize", "server.maxMessageSize", "client.showErrorDetails",
         "browser.gatherUsageStats", "theme.primaryColor", "server.allowedHosts"]
st.text(json.dumps({"arguments": sys.argv[1:], **{name: st.get_option(name) for name in names}}))
"""
SERVER = """
from pathlib import Path
from dashboard import launch
launch.APP = Path("reporting_app.py").resolve()
launch.launch(0, False, Path("trial.cpce"))
"""


def test_every_option_in_the_file_is_one_that_streamlit_knows():
    assert set(server_options()) <= set(config.get_config_options())


@pytest.mark.parametrize(("address", "name"), [("0.0.0.0", "ward-pc"), ("::", "ward-pc"), ("127.0.0.2", "127.0.0.2")])
def test_another_address_adds_to_the_allowed_hosts(address, name, monkeypatch):
    assert server_options()["server.allowedHosts"] == ["localhost", "127.0.0.1"]
    monkeypatch.setattr(socket, "gethostname", lambda: "ward-pc")
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", address)
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", " ")
    assert server_options()["server.address"] == address
    assert server_options()["server.allowedHosts"] == ["localhost", "127.0.0.1", name]
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "cpce.example.org")
    assert server_options()["server.allowedHosts"] == "cpce.example.org"


def test_a_setting_that_streamlit_drops_or_overrules_is_noticed(monkeypatch):
    options = server_options()

    def newer(name):
        if name == "server.allowedHosts":
            raise RuntimeError("not defined")
        return True if name == "browser.gatherUsageStats" else options[name]

    monkeypatch.setattr("streamlit.get_option", newer)
    assert ignored_options(options) == ["server.allowedHosts", "browser.gatherUsageStats"]


def test_a_busy_port_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert launch(port, browser=False) == 2
    assert f"Port {port} is already in use" in capsys.readouterr().err


def test_a_port_that_localhost_has_over_ipv6_is_busy(capsys):
    try:
        busy = socket.create_server(("::1", 0), family=socket.AF_INET6)
    except OSError:
        pytest.skip("This computer has no IPv6.")
    with busy:
        assert launch(busy.getsockname()[1], browser=False) == 2
    assert "already in use" in capsys.readouterr().err


def test_two_starts_at_once_get_two_ports_and_each_its_own_file(monkeypatch, tmp_path):
    starts = []

    def serve(arguments, **_):
        starts.append((os.environ.pop("STREAMLIT_SERVER_PORT"), Path(arguments[-1]).name))
        if len(starts) == 1:
            launch(None, False, tmp_path / "trial [2].cpce")

    with socket.create_server(("127.0.0.1", 0)) as probe:
        first = probe.getsockname()[1]
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr("dashboard.launch.USUAL_PORTS", range(first, first + 20))
    monkeypatch.setattr("dashboard.launch.streamlit_command", serve)
    for name in ("launch._announce", "protections.before_start", "protections.before_data"):
        monkeypatch.setattr(f"dashboard.{name}", lambda *_: None)
    launch(None, False, tmp_path / "trial.cpce")
    ports, files = zip(*starts, strict=True)
    assert len(set(ports)) == 2 and files == ("trial.cpce", "trial [2].cpce")


@pytest.mark.parametrize("port", [-1, 70000])
def test_an_impossible_port_is_explained(port, capsys):
    assert launch(port, browser=False) == 2
    assert f"There is no port {port}" in capsys.readouterr().err


def test_launching_imports_nothing_heavy():
    code = "import sys, dashboard.launch; print({'pandas', 'sklearn', 'cpce_core'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


@pytest.mark.skipif(not find_browser(), reason="This needs Chrome or Chromium.")
def test_settings_hold_in_a_folder_with_its_own_config(tmp_path: Path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(STRAY_CONFIG)
    (tmp_path / "reporting_app.py").write_text(REPORTING_APP)
    variables = {"STREAMLIT_SERVER_MAX_MESSAGE_SIZE": "321", "STREAMLIT_SERVER_ADDRESS": "127.0.0.1"}
    environment = os.environ | {"PYTHONPATH": str(ROOT), **variables}
    command = [sys.executable, "-c", SERVER]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, **output) as server:
        try:
            url = server.stdout.readline().split()[-1]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=find_browser()).new_page()
                page.goto(url)
                seen = json.loads(page.get_by_test_id("stText").inner_text(timeout=90_000))
        finally:
            server.kill()
        assert "WARNING" not in server.stderr.read()
    assert "elsewhere" not in url
    assert seen == {
        "arguments": [str((tmp_path / "trial.cpce").resolve())],
        "server.address": "127.0.0.1",
        "server.allowedHosts": ["localhost", "127.0.0.1"],
        "server.maxUploadSize": 500,
        "server.maxMessageSize": 321,
        "client.showErrorDetails": "none",
        "browser.gatherUsageStats": False,
        "theme.primaryColor": "#0B5C7A",
    }
