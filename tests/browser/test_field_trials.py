"""From an upload to slides, for trials that need more than three columns named."""

from cpce_core import Roles, Settings, analyze
from sample_data import SAMPLES
from tests.exports.contents import deck_text, titles
from tests.views.tables import keen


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
    assert unsure in visitor.finding and excluded in visitor.main.locator(".callout.warning").first.inner_text()
    visitor.main.get_by_role("radiogroup").get_by_text("No", exact=True).click()
    visitor.settle()
    finding = visitor.finding
    assert excluded in finding and visitor.main.locator(".callout.warning").count() == 0
    deck = slides(visitor)
    headlines = " ".join(titles(deck))
    assert finding in deck_text(deck) and excluded in headlines.partition(unsure)[0]
    assert "unless the offer alone" in headlines


def test_the_clinic_trial_as_an_upload_reaches_slides_that_allow_for_its_clinics(arrive):
    sample, visitor = SAMPLES["clinics"], arrive()
    visitor.bring("clinics.csv", sample.load())
    assert "everyone with the same clinic" in visitor.text and "Of these, lost" in visitor.text
    visitor.show_findings()
    average = analyze(sample.load(), Roles(**sample.roles)).average
    assert f"by {-average.estimate:.1f} (95% interval {-average.upper:.1f} to {-average.lower:.1f})" in visitor.finding
    finding, words = visitor.finding, deck_text(slides(visitor))
    assert finding in words and "by clinic" in words
