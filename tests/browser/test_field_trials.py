"""From an upload to slides, for trials that need more than three columns named."""

import io

from pptx import Presentation

from cpce_core import Roles, Settings, analyze
from sample_data import SAMPLES
from tests.views.tables import keen


def slide_text(visitor):
    visitor.go_to("Share")
    slides = Presentation(io.BytesIO(visitor.download("Slides"))).slides
    return " ".join(node.text or "" for slide in slides for node in slide._element.iter("{*}t"))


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
    assert excluded in visitor.finding and visitor.main.locator(".callout.warning").count() == 0
    words = slide_text(visitor)
    assert excluded in words and excluded in words.partition(unsure)[0]


def test_the_clinic_trial_as_an_upload_reaches_slides_that_allow_for_its_clinics(arrive):
    sample, visitor = SAMPLES["clinics"], arrive()
    visitor.bring("clinics.csv", sample.load())
    assert "everyone with the same clinic" in visitor.text and "Of these, lost" in visitor.text
    visitor.show_findings()
    average = analyze(sample.load(), Roles(**sample.roles)).average
    assert f"by {-average.estimate:.1f} (95% interval {-average.upper:.1f} to {-average.lower:.1f})" in visitor.finding
    words = slide_text(visitor)
    assert f"{-average.estimate:.1f}" in words and "24" in words
