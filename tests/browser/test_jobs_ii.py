"""The whole job on the JOBS II trial, in real Chromium."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from cpce_core import Roles, Settings, analyze
from sample_data import SAMPLES
from tests.exports.contents import deck_text

JOBS = SAMPLES["jobs_ii"]
CHARTS = {"Summary": 1, "People": 1, "Drivers": 4, "Groups": 3, "Compare": 6, "Checks": 2, "Target": 1}
CUT_OFF = """main => [...main.querySelectorAll('input, button *, label *')]
    .filter(part => part.clientWidth > 2 && part.scrollWidth > part.clientWidth + 1)
    .filter(part => getComputedStyle(part).overflowX !== 'visible')
    .map(part => part.value || part.textContent)"""


@pytest.fixture(scope="module")
def result():
    return analyze(JOBS.load(), Roles(**JOBS.roles))


def in_words(average):
    """A bound that would round to zero gets another digit."""
    digits = 2 if round(average.lower, 2) else 3
    return f"+{average.estimate:.2f} (95% interval +{average.lower:.{digits}f} to +{average.upper:.2f})"


def test_one_click_reaches_the_findings_and_every_page_draws(arrive, result):
    visitor = arrive()
    visitor.open_sample("JOBS II")
    visitor.open_details()
    assert in_words(result.average) in visitor.text
    assert "only for illustrative purposes" in visitor.text
    for page, count in CHARTS.items():
        visitor.go_to(page)
        assert visitor.charts(count)
        assert visitor.main.evaluate("main => [main.scrollTop, main.scrollTo(0, 300)][0]") == 0
        assert "Based on 899 people" in visitor.text
    visitor.go_to("Columns")
    assert "299" in visitor.text and "372" in visitor.text
    visitor.page.set_viewport_size({"width": 800, "height": 768})
    visitor.settle()
    assert visitor.main.evaluate(CUT_OFF) == []


@pytest.mark.thorough
def test_the_same_file_mapped_by_hand_gives_the_same_numbers(arrive, result):
    visitor = arrive()
    visitor.upload("jobs.csv", JOBS.path.read_bytes())
    visitor.sees("899 rows")
    visitor.press("Next: check the columns")
    visitor.choose("Offered the program (Z)", "treat")
    visitor.choose("Took part (S)", "comply")
    visitor.choose("Outcome (Y)", "job_seek")
    visitor.menu("Characteristics (X)").get_by_role("button", name="Clear all").click()
    visitor.sees("but not for whom")
    for name in reversed(JOBS.roles["covariates"]):
        visitor.choose("Characteristics (X)", name)
    visitor.show_findings()
    visitor.open_details()
    assert in_words(result.average) in visitor.text and f"p = {result.heterogeneity.p_value:.2f}" in visitor.text


@pytest.mark.thorough
def test_choices_survive_moving_between_pages(arrive):
    visitor = arrive()
    visitor.open_sample("JOBS II")
    visitor.page.get_by_role("radiogroup").get_by_text("People who would not take part").click()
    visitor.sees("People who would not take part ·")
    visitor.choose("Estimator", "Subset")
    visitor.go_to("Groups")
    visitor.choose("Group by", "Income")
    visitor.go_to("Columns")
    visitor.type("Name of the outcome", "self-belief")
    for page in ("Data", "Columns", "Groups"):
        visitor.go_to(page)
    assert "People who would not take part ·" in visitor.text and "Subset estimator" in visitor.text
    assert "by income" in visitor.text
    expect(visitor.menu("Estimator").get_by_role("combobox")).to_have_value("Subset")
    visitor.go_to("Summary")
    other = analyze(JOBS.load(), Roles(**JOBS.roles), Settings("never_takers", "subset")).average
    assert "self-belief" in visitor.finding and f"{other.estimate:.2f} (" in visitor.charts(1)


@pytest.mark.thorough
def test_why_whether_to_trust_it_and_whom_to_offer_it_to(arrive, result):
    visitor = arrive()
    visitor.open_sample("JOBS II")
    visitor.go_to("Groups")
    assert f"{result.explain_gap('sex', 'Female', 'Male').gap.estimate:.2f} (" in visitor.charts(3)
    visitor.go_to("Checks")
    assert visitor.text.count("Cannot be tested") == 1
    assert f"{result.sensitivity().instrumental.estimate:.2f} (" in visitor.charts(1)
    visitor.go_to("Target")
    assert "may not help" in visitor.finding
    visitor.type("Room for", "40")
    visitor.sees("359 of 899 people, chosen by a fair draw")
    people = JOBS.load().head(5).assign(age=[30, 140, 30, 30, 30], occp=["Sales"] * 4 + ["Pilot"])
    visitor.upload("new.csv", people.to_csv(index=False).encode())
    visitor.sees("5 people scored")
    scores = pd.read_csv(io.BytesIO(visitor.download("Download the list")), index_col="rownames")
    assert scores["Flags"].dropna().sort_index().to_dict() == {
        2: "age: outside the trial's range",
        5: "occp: level not seen in the trial",
    }


def test_every_export_downloads_and_the_saved_analysis_reopens(arrive, result, tmp_path):
    visitor = arrive()
    visitor.open_sample("JOBS II")
    visitor.open_details()
    assert visitor.download("PNG").startswith(b"\x89PNG")
    assert b"<svg" in visitor.download("SVG")
    visitor.go_to("Share")
    sentence = in_words(result.average)
    assert "Unsaved" not in visitor.text

    # She presses at once, without Enter.
    visitor.page.get_by_label("Title", exact=True).fill("Friday's board")
    words = deck_text(visitor.download("Slides"))
    assert sentence in words and "Friday's board" in words and visitor.downloaded == "friday-s-board.pptx"
    assert sentence in visitor.download("Report").decode()
    assert any(name.endswith(".svg") for name in zipfile.ZipFile(io.BytesIO(visitor.download("Figures"))).namelist())
    book = openpyxl.load_workbook(io.BytesIO(visitor.download("Workbook")))
    assert any(sentence in str(cell) for sheet in book for row in sheet.values for cell in row)
    table = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    assert table["estimate"].to_numpy() == pytest.approx(result.units["estimate"].to_numpy())
    (tmp_path / "repeat.py").write_bytes(visitor.download("Python script"))
    visitor.go_to("Data")
    assert "Unsaved work" in visitor.text and visitor.is_warned_on_leaving
    saved = visitor.download("Save")
    visitor.sees("Saved")
    assert not visitor.is_warned_on_leaving
    (tmp_path / JOBS.file_name).write_bytes(visitor.download("Download this sample"))
    printed = subprocess.run([sys.executable, "repeat.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert f"{result.average.estimate:.6f}"[:5] in printed.stdout

    later = arrive()
    later.upload("board.cpce", saved)
    later.sees("Based on")
    later.open_details()
    assert sentence in later.text and "Friday's board" in later.text


def test_the_findings_can_be_reached_by_keyboard(arrive, result):
    visitor = arrive()
    for _ in range(40):
        visitor.page.keyboard.press("Tab")
        if visitor.page.locator("button:focus", has_text="Open JOBS II").count():
            break
    visitor.page.keyboard.press("Enter")
    visitor.sees("Offering the workshop")


FIRST_SCREEN = """() => {
    const words = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode, around = text.parentElement, range = document.createRange();
        if (!around.checkVisibility({ visibilityProperty: true })) continue;
        if (around.closest("style, script, [data-testid=stIconMaterial]")) continue;
        for (const word of text.data.matchAll(/\\S*[\\p{L}\\p{N}]\\S*/gu)) {
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            const box = range.getBoundingClientRect();
            if (box.width && box.top < innerHeight) words.push(word[0]);
        }
    }
    return [words.length, document.querySelector(".js-plotly-plot").getBoundingClientRect().top];
}"""


@pytest.mark.thorough
@pytest.mark.parametrize("place", range(len(SAMPLES)))
def test_each_pages_first_screen_has_its_picture_and_few_words(arrive, place):
    """The navigation, the sidebar and the picture's own labels count too."""
    visitor = arrive()
    visitor.page.get_by_role("button", name="Open ").nth(place).click()
    visitor.sees("Based on")
    for page in CHARTS:
        visitor.go_to(page)
        visitor.charts(1)
        words, top = visitor.page.evaluate(FIRST_SCREEN)
        assert words <= 150 and top < 450, (page, words, top)
