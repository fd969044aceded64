"""Choosing the slides and printing the brief, in real Chromium."""

import io
import re

import docx
import pytest
from playwright.sync_api import expect

from dashboard.rendering.theme import FONT_STACK
from tests.exports import decks, stories, templates
from tests.exports.contents import every_part, report_of, titles


@pytest.mark.thorough
def test_she_previews_and_unticks_slides_gives_her_templates_and_finds_all_in_the_saved_analysis(arrive):
    visitor = arrive()
    visitor.open_sample("JOBS II")
    visitor.go_to("Share")
    expect(visitor.main.locator("img")).to_have_count(0)
    visitor.main.get_by_text("Preview and choose the slides").click()
    visitor.main.get_by_text("For the appendix").wait_for()
    visitor.settle()
    ticked = visitor.main.locator("[data-testid=stColumn]:has(input:checked) img")
    previewed = [picture.get_attribute("alt") for picture in ticked.all()]
    assert len(previewed) < visitor.main.locator("img").count()
    visitor.main.get_by_text("Who was studied", exact=True).click()
    visitor.settle()
    visitor.main.get_by_text("Use your organisation's templates").click()
    visitor.upload("broken.potx", b"Not a presentation")
    visitor.sees("cannot be read as a PowerPoint file")
    visitor.upload("ours.potx", templates.dark_potx())
    visitor.sees("The slides will use ours.potx")
    letterhead, file = docx.Document(), io.BytesIO()
    letterhead.sections[0].header.paragraphs[0].text = "Our letterhead"
    letterhead.save(file)
    visitor.upload("ours.docx", file.getvalue(), box=1)
    visitor.sees("The Word report will use ours.docx")
    saved, visitor = visitor.download("Save"), arrive()
    visitor.upload("board.cpce", saved)
    visitor.sees("Based on")
    visitor.go_to("Share")
    report = docx.Document(io.BytesIO(visitor.download("Word report")))
    assert report.sections[0].header.paragraphs[0].text == "Our letterhead"
    data = visitor.download("Slides")
    assert [title for title in titles(data) if title != "Appendix"] == [titles(data)[0], previewed[0], *previewed[2:]]
    assert "F29B38" in every_part(data)


@pytest.mark.parametrize("make", [decks.clinics, lambda: stories.long_names(24)])
def test_the_brief_prints_on_one_page(browser, make):
    page = browser.new_page()
    page.set_content(report_of(make()).decode())
    page.add_style_tag(content="#brief ~ * { display: none }")
    for fonts in (FONT_STACK, "Verdana, DejaVu Sans, sans-serif"):
        page.add_style_tag(content=f"html {{ font-family: {fonts} }}")
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    page.close()
