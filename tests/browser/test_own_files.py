"""Files as evaluators have them, and text that looks like code, in real Chromium."""

import io

import numpy as np
import pandas as pd
import pytest

from cpce_core import Roles, analyze
from tests.browser.visitor import PAGES

COLUMN = "<b>a</b> $x$ :red[b]"
LEVELS = ["**c** :smile: ->", "<img src=//x.test>", "[d](//x.test) $5-$9"]
OUTCOME = "_re_ `x` &amp; :+1:"


@pytest.fixture(scope="module")
def trial():
    rng, n = np.random.default_rng(3), 900
    group, offered = rng.choice(LEVELS, n), rng.random(n) < 0.5
    attended = offered & (rng.random(n) < 0.7)
    outcome = rng.random(n) < 0.7 - 0.55 * attended * (group == LEVELS[0])
    frame = pd.DataFrame({"Patient ID": [f"P-{9000 + row}" for row in range(n)], COLUMN: group})
    frame["Age"] = np.where(rng.random(n) < 0.1, np.nan, rng.integers(20, 90, n))
    for name, values in (("Offered", offered), ("Attended", attended), (OUTCOME, outcome)):
        frame[name] = np.where(values, "Yes", "No")
    frame.loc[:11, OUTCOME] = None
    return frame


def workbook(frame):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        pd.DataFrame({"Read me": ["Exported for the board"]}).to_excel(writer, sheet_name="Notes", index=False)
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2)
        writer.sheets["Data"]["A1"] = "Clinic outreach trial, 2025"
    return file.getvalue()


def map_columns(visitor, trial):
    visitor.upload("trial.xlsx", workbook(trial))
    visitor.sees("900 rows")
    visitor.press("Next: check the columns")
    visitor.choose("Outcome (Y)", OUTCOME)


@pytest.mark.thorough
def test_a_titled_workbook_reaches_its_findings_with_text_as_typed(arrive, trial, server_log):
    visitor = arrive()
    map_columns(visitor, trial)
    assert "888 rows can be used" in visitor.text
    visitor.main.get_by_text("Lower, or less often").click()
    visitor.settle()
    visitor.show_findings()
    average = analyze(trial, Roles("Offered", "Attended", OUTCOME, [COLUMN, "Age"])).average
    assert OUTCOME in visitor.finding and f"−{-100 * average.estimate:.0f} (" in visitor.charts(1)
    drawn = {"Drivers": (4, [COLUMN]), "Groups": (3, LEVELS), "Compare": (6, [COLUMN]), "Target": (2, LEVELS)}
    for page in PAGES[2:]:
        visitor.go_to(page)
        assert "888 of the 900 people" in visitor.text
        assert visitor.main.locator("img, .katex, a[href*='x.test']").count() == 0
        if page in ("Summary", "People", "Drivers", "Groups", "Compare", "Checks"):
            assert COLUMN in visitor.text
        if page in drawn:
            count, texts = drawn[page]
            # Charts break long labels at spaces.
            in_charts = "".join(visitor.charts(count).split())
            assert all("".join(text.split()) in in_charts for text in texts)
    assert "P-9" not in server_log.read_text()


@pytest.mark.thorough
def test_an_error_keeps_her_upload_and_her_choices(arrive, trial):
    visitor = arrive()
    map_columns(visitor, trial)
    visitor.choose("Took part (S)", "Offered")
    visitor.sees("Column Offered has two roles")
    visitor.choose("Took part (S)", "Attended")
    visitor.go_to("Data")
    visitor.upload("broken.xlsx", workbook(trial)[:2000])
    visitor.sees("broken.xlsx could not be read")
    assert "trial.xlsx: 900 rows" in visitor.text
    visitor.go_to("Summary")
    visitor.show_findings()
    assert OUTCOME in visitor.finding


def test_she_can_correct_the_sheet(arrive, trial):
    visitor = arrive()
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        trial.to_excel(writer, sheet_name="Everyone", index=False)
        trial.head(300).to_excel(writer, sheet_name="Pilot", index=False)
    visitor.upload("trial.xlsx", file.getvalue())
    visitor.sees("900 rows")
    visitor.choose("Sheet", "Pilot")
    visitor.sees("300 rows")


def test_one_visitor_never_sees_anothers_data(arrive, trial):
    map_columns(arrive(), trial)
    other = arrive()
    assert "trial.xlsx" not in other.text
    other.go_to("Summary")
    assert "There are no data yet" in other.text
