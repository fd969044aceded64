"""The dashboard as a person meets it: a real server, and a page in real Chromium."""

import os
import re
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

PAGES = ["Data", "Columns", "Summary", "People", "Drivers", "Groups", "Compare", "Checks", "Target", "Share"]
PATIENCE = 60_000
AT_REST = """() => {
    const busy = document.querySelector('[data-testid=stApp]').dataset.testScriptState !== 'notRunning'
        || document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
    if (busy) window.busyAt = performance.now();
    return performance.now() - window.busyAt > 500;
}"""
expect.set_options(timeout=PATIENCE / 2)


@contextmanager
def serving(command, folder, log, env=None):
    """Run a command that ends with the flag for a port, and give the address once it answers."""
    with socket.socket() as probe:
        probe.bind(("localhost", 0))
        port = probe.getsockname()[1]
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, str(port)], cwd=folder, env=os.environ | (env or {}), stdout=output, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while True:
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            try:
                socket.create_connection(("localhost", port), timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield f"http://localhost:{port}"
    finally:
        server.kill()
        server.wait()


class Visitor:
    def __init__(self, browser, address):
        self.page = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce").new_page()
        self.page.set_default_timeout(PATIENCE)
        self.hosts = set()
        self.page.on("request", lambda request: self.hosts.add(urlsplit(request.url).netloc))
        self.page.on("websocket", lambda socket: self.hosts.add(urlsplit(socket.url).netloc))
        self.page.goto(address)
        self.main = self.page.get_by_test_id("stMain")
        expect(self.page.get_by_test_id("stTopNavLink").first).to_be_attached()
        self.settle()

    def settle(self):
        """Wait until the script has been at rest, with nothing stale on the page, for half a second."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(AT_REST, polling=20)
        assert "Something went wrong" not in self.text

    @property
    def text(self):
        return self.main.inner_text()

    @property
    def finding(self):
        return self.main.locator(".finding").first.inner_text()

    @property
    def is_warned_on_leaving(self):
        return not self.page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")

    def sees(self, words):
        expect(self.main).to_contain_text(words)
        self.settle()

    def go_to(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()
        expect(self.page).to_have_title(f"{name} · CPCE")
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).click()
        self.settle()

    def open_sample(self, name):
        self.press(f"Open {name}")
        self.sees("Based on")

    def menu(self, label):
        menus = self.page.locator("[data-testid=stSelectbox], [data-testid=stMultiSelect]")
        return menus.filter(has=self.page.get_by_text(label, exact=True))

    def choose(self, label, option):
        box = self.menu(label).get_by_role("combobox")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        box.blur()
        self.settle()

    def type(self, label, value):
        field = self.page.get_by_label(label, exact=True)
        field.fill(value)
        field.press("Enter")
        self.settle()

    def upload(self, name, data, box=0):
        self.main.locator("input[type=file]").nth(box).set_input_files({"name": name, "mimeType": "", "buffer": data})

    def bring(self, name, frame):
        """Upload a table, and go on to its columns."""
        self.upload(name, frame.to_csv(index=False).encode())
        self.sees(f"{name}: {len(frame):,} rows")
        self.press("Next: check the columns")
        self.sees("Which column is which?")

    def show_findings(self):
        self.press("show the findings")
        self.sees("Based on")

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=re.compile(re.escape(label))).first.click()
        self.downloaded = started.value.suggested_filename
        return started.value.path().read_bytes()

    def open_details(self):
        self.main.get_by_text("Reasons and details").first.click()
        self.settle()

    def charts(self, count):
        """The text of the page's charts, once at least this many are drawn."""
        drawn = self.main.locator(".js-plotly-plot:has(.trace)")
        expect(drawn.nth(count - 1)).to_be_visible()
        return " ".join(drawn.locator("text").all_text_contents())
