"""The Word report, read back."""

import io
import re
import zipfile
from functools import cache

import docx
import numpy as np
import pytest
from docx.enum.section import WD_SECTION
from docx.shared import Cm, Pt

from cpce_core import InputError
from dashboard.exports.outline import Choices
from dashboard.exports.word import check_word_template, make_word_report
from dashboard.telling import claims
from tests.exports import stories
from tests.exports.contents import Page, every_part, report_of
from tests.exports.stories import FORMULA, MARKUP, QUOTES, SCRIPT, SECRETS
from tests.exports.structure import faults

word_of = cache(make_word_report)


def opened(data):
    return docx.Document(io.BytesIO(data))


def styled(document, name):
    return [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == name]


def squeezed(text):
    return " ".join(text.split())


def test_it_is_a_document_that_she_can_edit():
    data = word_of(stories.hostile())
    document = opened(data)
    assert not faults(data)
    assert styled(document, "Heading 1")[:5] == ["Summary", "Background", "Methods", "Results", "Discussion"]
    for kind in ("Table", "Figure"):
        numbers = [
            int(found[1]) for text in styled(document, "Caption") if (found := re.match(rf"{kind} (\d+)\.", text))
        ]
        assert len(numbers) > 3 and numbers == list(range(1, len(numbers) + 1))
    body = document.element.body
    targets = {code.split()[1] for code in body.xpath(".//w:instrText/text()") if code.startswith("REF")}
    assert targets and targets | set(body.xpath(".//@w:anchor")) <= set(body.xpath(".//w:bookmarkStart/@w:name"))
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in document.tables)
    assert all(len(picture._inline.docPr.get("descr")) > 30 for picture in document.inline_shapes)
    blanks = [run.text for each in document.paragraphs for run in each.runs if run.style.name == "To Complete"]
    assert len(blanks) > 5 and all(text.startswith("[To complete") for text in blanks)
    assert claims.SIMULATED in [paragraph.text for paragraph in document.sections[0].footer.paragraphs]


def test_it_says_what_the_html_report_says():
    story = stories.hostile()
    document, page = opened(word_of(story)), Page(report_of(story)).text
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    said = [re.sub(r" ?See (Table|Figure) .*", "", text) for text in styled(document, "Body Text")[2:] + cells]
    said = [squeezed(text) for text in said if "to complete" not in text.lower()]
    # Sections with nothing but a blank are in the Word file alone.
    assert len(said) > 100 and not [text for text in said if text not in f"{page} Background Harms"]
    assert "To complete" not in page


def test_her_text_stays_text_and_no_secret_is_in_it():
    data = word_of(stories.hostile())
    text = " ".join(opened(data).element.body.xpath(".//w:t/text()"))
    assert all(typed in text for typed in (f"{SCRIPT} {QUOTES}", FORMULA, MARKUP))
    assert not [secret for secret in SECRETS if secret in every_part(data)]
    codes = opened(data).element.body.xpath(".//w:instrText/text()")
    assert all(re.fullmatch(r'(REF|SEQ|TOC) [\w \\*"-]+', code) for code in codes)


def template(margin=3):
    """With no heading styles, a header that only an earlier section holds, and text that must not travel."""
    document = docx.Document()
    for style in list(document.styles):
        if style.name.startswith(("Heading", "Caption")):
            style.delete()
    document.styles["Normal"].font.name, document.styles["Title"].font.size = "Georgia", Pt(41)
    document.sections[0].header.paragraphs[0].text = "Letterhead"
    document.add_paragraph("Last year's secret")
    document.core_properties.author = "A secret author"
    page = document.add_section(WD_SECTION.NEW_PAGE)
    page.left_margin = page.right_margin = Cm(margin)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def retyped(data, kind):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"wordprocessingml.document.main", kind))
    return copy.getvalue()


def test_a_template_gives_its_design_and_none_of_its_content():
    given = retyped(template(), b"wordprocessingml.template.main")
    data = make_word_report(stories.bare(), Choices(word_template=given))
    document = opened(data)
    (page,) = document.sections
    assert not faults(data) and "secret" not in every_part(data)
    assert page.header.paragraphs[0].text == "Letterhead" and "Summary" in styled(document, "Heading 1")
    assert (document.styles["Normal"].font.name, document.styles["Title"].font.size) == ("Georgia", Pt(41))
    room = page.page_width - page.left_margin - page.right_margin
    assert all(picture.width <= room for picture in document.inline_shapes)
    assert all(sum(column.width for column in table.columns) <= 1.001 * room for table in document.tables)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"Not a document", "cannot be read as a Word file"),
        (lambda: retyped(template(), b"presentationml.presentation.main"), "cannot be read as a Word file"),
        (lambda: retyped(template(), b"template.macroEnabledTemplate.main"), "macros"),
        (lambda: template(margin=7), "too narrow"),
    ],
)
def test_a_bad_template_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        check_word_template(make())


def test_a_template_damaged_at_random_is_refused_or_usable():
    rng, refused = np.random.default_rng(40020), 0
    with zipfile.ZipFile(io.BytesIO(template())) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    for name in parts:
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for other, part in parts.items():
                target.writestr(other, part[: rng.integers(len(part))] if other == name else part)
        try:
            check_word_template(copy.getvalue())
        except InputError:
            refused += 1
    assert 3 < refused < len(parts)
