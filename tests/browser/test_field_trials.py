"""From an upload to slides, for trials that need more than three columns named."""

import io

import docx
import pytest

from cpce_core import Roles, Settings, analyze
from sample_data import SAMPLES
from tests.exports.contents import deck_text, titles
from tests.views.tables import as_csv, keen, with_deaths


def slides(visitor):
    visitor.go_to("Share")
    return visitor.download("Slides")


def test_a_clash_leads_through_the_question_to_slides_with_her_answer(arrive):
    frame, roles = keen(), Roles("offered", "attended", "outcome", ["age"])
    unsure, excluded = (
        f"{analyze(frame, roles, Settings(assumption=assumption)).average.estimate:.2f}"
        for assumption in ("ignorability", "exclusion")
    )
    visitor = arrive()
    visitor.bring("keen.csv", frame)
    visitor.show_findings()
    assert unsure in visitor.charts(1) and excluded in visitor.charts(1)
    visitor.main.get_by_role("radiogroup").get_by_text("No", exact=True).click()
    visitor.settle()
    finding = visitor.finding
    assert excluded in finding and unsure not in visitor.charts(1)
    deck = slides(visitor)
    headlines = " ".join(titles(deck))
    assert finding in deck_text(deck) and excluded in headlines.partition(unsure)[0]


@pytest.mark.thorough
def test_the_clinic_trial_as_an_upload_reaches_slides_that_allow_for_its_clinics(arrive):
    sample, visitor = SAMPLES["clinics"], arrive()
    visitor.bring("clinics.csv", sample.load())
    assert "everyone with the same clinic" in visitor.text and "Of these, lost" in visitor.text
    visitor.show_findings()
    average = analyze(sample.load(), Roles(**sample.roles)).average
    assert f"by {-average.estimate:.1f}" in visitor.finding
    finding, words = visitor.finding, deck_text(slides(visitor))
    assert finding in words and b"by clinic" in visitor.download("Report")


def test_a_roster_joined_to_deaths_and_follow_up_times_reaches_slides_and_a_word_report(arrive):
    frame = with_deaths(900, 40_050).rename_axis("patient_id").reset_index()
    records = frame[["patient_id", "days_followed", "readmitted", "died"]][30:]
    roster, visitor = frame.drop(columns=records.columns[1:]), arrive()
    visitor.upload("roster.csv", as_csv(roster))
    visitor.sees("900 rows")
    visitor.press("Add a second file")
    visitor.upload("records.csv", as_csv(records[::-1]), box=1)
    visitor.sees("with a second table")
    for arm, people in frame.groupby("z"):
        assert f"{sum(people.index >= 30)} of {len(people)}" in visitor.text, arm
    visitor.press("Next: check the columns")
    visitor.type("Count events by day", "150")
    visitor.show_findings()

    roles = Roles("z", "s", "readmitted", ["age"], time="days_followed", horizon=150, competing="died")
    average = analyze(roster.merge(records, how="left"), roles).average
    assert f"by {-100 * average.estimate:.0f} points" in visitor.finding
    finding, words = visitor.finding, deck_text(slides(visitor))
    assert finding in words and "death" in words
    report = docx.Document(io.BytesIO(visitor.download("Word report")))
    assert finding in " ".join(paragraph.text for paragraph in report.paragraphs)
