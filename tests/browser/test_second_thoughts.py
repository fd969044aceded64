"""Second thoughts about files and menus, which turn on the order of a real browser's events."""

import pytest
from playwright.sync_api import expect

from tests.views.tables import as_csv, coached

WHOLE = coached(200, 40_050).drop(columns="cost_6m")
ROSTER, RESULTS = WHOLE.drop(columns="bp_6m"), WHOLE[["patient_id", "bp_6m"]]
BLOCKS = "It was drawn separately within"


def joined(visitor):
    visitor.upload("roster.csv", as_csv(ROSTER))
    visitor.sees("roster.csv: 200 rows")
    visitor.press("Add a second file")
    visitor.upload("results.csv", as_csv(RESULTS[10:]), box=1)
    visitor.sees("190 of the first table's 200 rows")


def test_a_good_file_after_a_picture_and_another_second_file_in_the_same_box(arrive):
    visitor = arrive()
    visitor.upload("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(100))
    visitor.sees("The file is a picture")
    joined(visitor)
    visitor.upload("later.csv", as_csv(RESULTS[5:]), box=1)
    visitor.sees("195 of the first table's 200 rows")
    assert "Second table: later.csv" in visitor.text and "restarted" not in visitor.text


def test_escape_closes_a_menu_and_a_correction_that_changes_meanings_is_asked_about(arrive):
    visitor = arrive()
    visitor.bring("trial.csv", WHOLE.rename(columns={"area": "stratum"}))
    for label in (BLOCKS, "ID (optional)", "Characteristics (X)"):
        # Scrolling closes an open menu.
        visitor.menu(label).scroll_into_view_if_needed()
        visitor.settle()
        visitor.menu(label).get_by_role("combobox").click()
        expect(visitor.page.get_by_role("option").first).to_be_visible()
        for _ in range(2):
            visitor.page.keyboard.press("Escape")
        expect(visitor.page.get_by_role("option")).to_have_count(0)
    visitor.settle()
    assert "drawn within 3 blocks" in visitor.text and "age, sex and baseline_bp" in visitor.text
    expect(visitor.menu("ID (optional)").get_by_role("combobox")).to_have_value("patient_id")
    visitor.choose(BLOCKS, "(No)")
    assert "drawn within" not in visitor.text

    visitor.go_to("Data")
    renamed = WHOLE.rename(columns={"area": "stratum", "bp_6m": "sbp_6m"})
    visitor.upload("corrected.csv", as_csv(renamed.assign(offered=WHOLE["offered"] + 1)))
    visitor.sees("offered was coded 0 and 1, and is now coded 1 and 2")
    visitor.go_to("Columns")
    visitor.sees('Choose a column for "Outcome"')
    visitor.choose("Outcome (Y)", "sbp_6m")
    visitor.sees("not clear which value of column offered means yes")


@pytest.mark.thorough
def test_corrected_outcomes_are_joined_again_to_a_saved_analysis(arrive):
    first = arrive()
    joined(first)
    first.press("Next: check the columns")
    first.press("show the findings")
    saved = first.download("Save")

    visitor = arrive()
    visitor.upload("trial.cpce", saved)
    expect(visitor.page).to_have_title("Summary · CPCE")
    visitor.go_to("Data")
    visitor.upload("mended.csv", as_csv(RESULTS))
    visitor.press("Join it again")
    visitor.sees("200 of the first table's 200 rows")
    assert f"200 rows and {WHOLE.shape[1]} columns" in visitor.text and "have been kept" in visitor.text
