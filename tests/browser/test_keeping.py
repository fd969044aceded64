"""Her work survives what a laptop does to a tab, and reaches nobody else."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.trials import simple

FRAME = simple(200).frame
# After a long sleep the server has dropped the session, which is the same as if the page had not named it.
FORGETFUL_SOCKETS = """
window.WebSocket = class extends WebSocket {
  constructor(address, protocols) { super(address, protocols.slice(0, 2)); window.lastSocket = this; }
};
"""


@pytest.fixture
def visitor(arrive):
    visitor = arrive()
    visitor.bring("ward 9.csv", FRAME)
    visitor.type("Name of the outcome", "grip strength")
    return visitor


def test_work_survives_a_reload_and_a_sleep_until_she_erases_it(visitor):
    visitor.show_findings()
    finding = visitor.finding
    visitor.page.add_init_script(FORGETFUL_SOCKETS)
    visitor.page.reload()
    visitor.sees(finding)
    with visitor.page.expect_websocket():
        visitor.page.evaluate("window.lastSocket.close()")
    visitor.settle()
    visitor.choose("Estimator", "Subset")
    assert "Subset estimator" in visitor.text and visitor.finding == finding
    visitor.go_to("Data")
    visitor.press("Erase these data")
    visitor.press("Erase it")
    expect(visitor.main).not_to_contain_text("ward 9")
    visitor.page.reload()
    visitor.sees("Or try a sample")
    assert "ward 9" not in visitor.text and "is gone" not in visitor.text


def test_her_address_gives_nobody_else_her_data(visitor, arrive):
    address = visitor.page.url
    assert urlsplit(address)[2:] == ("/columns", "", "")
    for page in (arrive().page, visitor.page.context.new_page()):
        page.goto(address)
        expect(page.get_by_test_id("stMain")).to_contain_text("There are no data yet")
        page.get_by_role("link", name="Choose data").click()
        expect(page.get_by_test_id("stMain")).to_contain_text("Or try a sample")
        assert "ward 9" not in page.content()


def test_a_sample_asks_first_and_a_corrected_file_keeps_her_choices(visitor):
    visitor.go_to("Data")
    visitor.press("Open JOBS II")
    expect(visitor.page.get_by_role("dialog")).to_contain_text("will close ward 9.csv")
    visitor.press("Keep my work")
    # An upload that starts while the dialog is closing goes to a widget that is about to be replaced.
    expect(visitor.page.get_by_role("dialog")).to_have_count(0)
    visitor.settle()
    assert "ward 9.csv: 200 rows" in visitor.text
    visitor.bring("ward 9, corrected.csv", FRAME[:190])
    visitor.show_findings()
    assert "grip strength" in visitor.finding and "190 people" in visitor.text
