"""Time a real browser from the start of a server to the moment its first page can be used."""

import socket
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

from run import ROOT, find_browser
from sample_data import SAMPLES

PATIENCE_SECONDS = 60
BARE_APP = 'import streamlit as st\nst.title("Bare app")\nst.button("Go")\n'
BARE_OPTIONS = ["--server.headless=true", "--server.address=localhost", "--server.fileWatcherType=none"]
CPCE = [sys.executable, "-c", "import sys; from dashboard.cli import main; sys.exit(main())", "--no-browser", "--port"]


def time_first_pages(runs: int) -> list[tuple[float, float]]:
    """Seconds for a bare Streamlit app and for the dashboard, taken in turn."""
    executable = find_browser() or sys.exit("This needs Chrome or Chromium. `python run.py test` installs one.")
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        script = Path(folder, "bare.py")
        script.write_text(BARE_APP)
        bare = [sys.executable, "-m", "streamlit", "run", str(script), *BARE_OPTIONS, "--server.port"]
        browser = playwright.chromium.launch(executable_path=executable)
        pairs = [
            (_time_first_page(browser, bare, "Bare app"), _time_first_page(browser, CPCE, SAMPLES["jobs_ii"].title))
            for _ in range(runs + 1)
        ]
        browser.close()
    # The first pair fills the disk cache and compiles the modules.
    return pairs[1:]


def _time_first_page(browser: Browser, command: list[str], text: str) -> float:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        start = time.perf_counter()
        # In the checkout, the bare app gets the same theme and sends no usage statistics either.
        with subprocess.Popen([*command, str(port)], cwd=ROOT, stdout=subprocess.DEVNULL) as server:
            try:
                _wait_until_listening(server, port)
                page.goto(f"http://127.0.0.1:{port}", wait_until="commit")
                page.wait_for_function(
                    """text => {
                        const main = document.querySelector('[data-testid="stMain"]');
                        return main?.innerText.includes(text) && main.querySelector('button:enabled') !== null;
                    }""",
                    arg=text,
                    polling=20,
                )
                return time.perf_counter() - start
            finally:
                server.kill()


def _wait_until_listening(server: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.01)
    raise RuntimeError(f"The server did not start: {server.args!r}")
