import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from streamlit import config

from dashboard.launch import launch, server_options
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
         "browser.gatherUsageStats", "theme.primaryColor"]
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


def test_the_environment_can_open_the_server_to_a_team(monkeypatch):
    assert server_options()["server.allowedHosts"] == ["localhost", "127.0.0.1"]
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "0.0.0.0")
    assert server_options()["server.address"] == "0.0.0.0"
    assert "server.allowedHosts" not in server_options()


def test_a_busy_port_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert launch(port, browser=False) == 2
    assert f"Port {port} is already in use" in capsys.readouterr().err


@pytest.mark.parametrize("port", [-1, 70000])
def test_an_impossible_port_is_explained(port, capsys):
    assert launch(port, browser=False) == 2
    assert f"There is no port {port}" in capsys.readouterr().err


def test_launching_imports_nothing_heavy():
    code = "import sys, dashboard.launch; print({'pandas', 'sklearn', 'cpce_core'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_an_unfamiliar_origin_is_refused_without_using_the_network():
    code = """
import socket, sys
from streamlit.web.server.server_util import is_url_from_allowed_origins
from dashboard import launch
launch._isolate_streamlit()
socket.socket = socket.getaddrinfo = lambda *arguments, **keywords: sys.exit("used the network")
print(is_url_from_allowed_origins("http://unfamiliar.invalid"))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "False"


def test_settings_hold_in_a_folder_with_its_own_config(tmp_path: Path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(STRAY_CONFIG)
    (tmp_path / "reporting_app.py").write_text(REPORTING_APP)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "STREAMLIT_SERVER_MAX_MESSAGE_SIZE": "321"}
    command = [sys.executable, "-c", SERVER]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=find_browser()).new_page()
                page.goto(url)
                seen = json.loads(page.get_by_test_id("stText").inner_text(timeout=90_000))
        finally:
            server.kill()
    assert "elsewhere" not in url
    assert seen == {
        "arguments": [str((tmp_path / "trial.cpce").resolve())],
        "server.address": "localhost",
        "server.maxUploadSize": 500,
        "server.maxMessageSize": 321,
        "client.showErrorDetails": "none",
        "browser.gatherUsageStats": False,
        "theme.primaryColor": "#0B5C7A",
    }
