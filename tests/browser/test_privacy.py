"""What a whole visit leaves behind. docs/privacy.md reports this test, and must change with it."""

import json
import sys
import time
from pathlib import Path

from run import ROOT
from tests.browser.visitor import Visitor, serving
from tests.browser.watched_server import THIS_COMPUTER
from tests.exports.stories import trial

SECRET = "Qzx"
PEOPLE = 400


def upload():
    """Over 5 MB, with the secret in the IDs, the notes, and the name and levels of a characteristic."""
    frame = trial(PEOPLE).rename(columns={"z": "Offered", "s": "Attended", "y": "Outcome", "site": f"Site {SECRET}"})
    frame[f"Site {SECRET}"] += SECRET
    frame["Patient ID"] = [f"{SECRET}-{row}" for row in range(PEOPLE)]
    frame["Notes"] = [f"Visit {row} of {SECRET}. " * 800 for row in range(PEOPLE)]
    return frame.to_csv(index=False).encode()


def recorded(record, kind):
    return [what for found, what in map(json.loads, record.read_text().splitlines()) if found == kind]


def held_by(record):
    search = Path(f"{record}.search")
    search.write_text(SECRET)
    deadline = time.monotonic() + 60
    while search.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not search.exists()
    return recorded(record, "held by")[-1]


def left_in_memory(record):
    """The server takes a few seconds to let go."""
    for _ in range(6):
        time.sleep(2)
        if not (left := held_by(record)):
            break
    return left


def erased_after_a_reload(visitor, record):
    """The connection from before the reload still has the Target page's buttons and files."""
    visitor.page.reload()
    visitor.sees("Based on")
    visitor.go_to("Data")
    assert "DataFrame" in held_by(record)
    visitor.press("Erase these data")
    visitor.press("Erase it")
    return left_in_memory(record)


def expired_after_closing(visitor, record, data):
    visitor.upload("again.csv", data)
    visitor.sees(f"{PEOPLE} rows")
    visitor.press("Next: check the columns")
    visitor.show_findings()
    visitor.page.context.close()
    assert "DataFrame" in held_by(record)
    Path(f"{record}.later").touch()
    return left_in_memory(record)


def download_all(visitor, most=None):
    files = {}
    for button in visitor.main.get_by_test_id("stDownloadButton").locator("button:visible").all()[:most]:
        with visitor.page.expect_download() as started:
            button.click()
        files[started.value.suggested_filename] = started.value.path().read_bytes()
    return files


def whole_visit(visitor, data):
    visitor.upload(f"{SECRET}.csv", data)
    visitor.sees(f"{PEOPLE} rows")
    visitor.press("Next: check the columns")
    visitor.main.get_by_test_id("stRadio").get_by_text("Higher").first.click()
    visitor.settle()
    visitor.press("Show the findings")
    visitor.sees("Based on")
    visitor.open_details()
    files = download_all(visitor, most=3)

    visitor.go_to("Share")
    visitor.main.get_by_role("button", name="CSV").click()
    dialog = visitor.page.get_by_role("dialog")
    dialog.get_by_text(".csv could not be made").wait_for()
    dialog.get_by_role("button", name="Close").click()
    visitor.settle()
    files |= download_all(visitor)

    visitor.go_to("Target")
    visitor.upload("new.csv", data)
    visitor.sees(f"{PEOPLE} people scored")
    return files | {"list.csv": visitor.download("Download the list")}


def test_a_visit_leaves_nothing_in_memory_on_the_disk_in_the_log_or_on_the_network(browser, tmp_path):
    temporary, record, log = tmp_path / "temporary", tmp_path / "record.jsonl", tmp_path / "log.txt"
    temporary.mkdir()
    command = [sys.executable, "-m", "tests.browser.watched_server", record, "--no-browser", "--port"]
    data = upload()
    with serving(command, ROOT, log, dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))) as address:
        at_start, changed = recorded(record, "wrote"), temporary.stat().st_mtime_ns
        visitor = Visitor(browser, address)
        files = whole_visit(visitor, data)
        assert erased_after_a_reload(visitor, record) == []
        assert expired_after_closing(visitor, record, data) == []

    assert len(data) > 5 * 1024**2 and SECRET.encode() in files["list.csv"]
    assert {Path(name).suffix[1:] for name in files} == {
        "png",
        "svg",
        "pptx",
        "docx",
        "html",
        "zip",
        "xlsx",
        "csv",
        "cpce",
        "py",
    }

    written = [Path(name) for name in recorded(record, "wrote")[len(at_start) :]]
    assert any(Path(name).is_relative_to(temporary) for name in at_start)
    # The folder's date also tells of a file that compiled code made and removed.
    assert list(temporary.iterdir()) == [] and temporary.stat().st_mtime_ns == changed
    assert [path for path in written if not is_a_librarys_cache(path)] == []
    assert [path for path in written if path.is_file() and SECRET.encode() in path.read_bytes()] == []

    said = log.read_text()
    assert "ValueError at:" in said and SECRET.lower() not in said.lower() and "WARNING: with" not in said

    assert set() < set(recorded(record, "host")) <= set(THIS_COMPUTER)
    assert visitor.hosts - {""} == {address.removeprefix("http://")}


def is_a_librarys_cache(path):
    """Compiled Python, and Matplotlib's list of fonts."""
    return "__pycache__" in path.parts or path.name.startswith("fontlist-")
