"""One list of topics feeds every output, and making one changes nothing."""

import io
import re
import sys
from collections import Counter
from types import ModuleType

import docx
import pytest

from cpce_core import Roles, analyze
from dashboard import topics
from dashboard.command import printout
from dashboard.exports.document import Figure, document
from dashboard.exports.outline import Choices
from dashboard.exports.report import make_report
from dashboard.exports.saved import save_analysis
from dashboard.exports.slides import make_slides
from dashboard.exports.word import make_word_report
from dashboard.exports.workbook import make_workbook
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from run import ROOT
from tests.exports import stories
from tests.exports.contents import Page, deck_text, every_part, report_of, slides_of, titles
from tests.topics.reading import every_text, tables
from tests.views.screen import Screen, uploaded

DESIGNS = ["clashing", "survival", "two_sided", "timed", "bare", "offer_only", "shaped", "hostile"]


def test_the_topic_in_the_contributors_guide_reaches_every_output(monkeypatch):
    guide = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    module = ModuleType("dashboard.topics.example")
    exec(re.search(r"(?s)## Add a topic.*?```python\n(.*?)```", guide)[1], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(topics, "TOPICS", [*topics.TOPICS, "example"])
    story = stories.bare()
    title = next(module.allocation.make(story)).statement.title
    page = Screen(uploaded(story.result.trial.frame, []), monkeypatch).show(module.allocation.page)
    files = [deck_text(make_slides(story)), make_report(story).decode(), every_part(make_word_report(story))]
    for text in (page, *files, every_part(make_workbook(story)), printout.as_text(story, [])):
        assert title in text


def test_exporting_changes_no_finding():
    story = Story(analyze(stories.trial(300, 11), Roles("z", "s", "y", ["age"])), Labels())
    before = (story.result.finding, list(story.result.checks()), story.result.warnings, printout.as_json(story, []))
    for make in (make_slides, make_word_report, make_workbook, save_analysis):
        make(story)
    assert before == (
        *(story.result.finding, list(story.result.checks()), story.result.warnings),
        printout.as_json(story, []),
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_every_design_has_square_tables_whole_sentences_and_no_figure_twice(name):
    story = getattr(stories, name)().for_outsiders()
    for table in tables(story):
        assert {len(row.cells) for row in table.rows} == {len(table.headings)} == {len(table.shares)}
    texts = [*every_text(story), *(str(row.cells) for table in tables(story) for row in table.rows)]
    assert not re.findall(r"\b(?:nan|inf)\b|almost 0|\. [a-z]+ |from (\S+) to \1\b(?!\.\d)", " | ".join(texts))
    report = document(story, Choices(), to_edit=True)
    blocks = [*report.summary, *(block for part in report.parts for block in part.blocks)]
    figures = [block.title for block in blocks if isinstance(block, Figure)]
    assert len(figures) == len(set(figures)) > 2


def test_the_report_and_the_deck_on_jobs_ii_are_short():
    story = stories.sample("jobs_ii")
    paragraphs = docx.Document(io.BytesIO(make_word_report(story))).element.body.xpath(".//w:p")
    word = " ".join("".join(each.xpath(".//w:t/text() | .//w:br/@w:none")) for each in paragraphs)
    for text in (word, Page(re.sub(rb"(?s)<(style|metadata|title|desc)\b.*?</\1>", b"", report_of(story))).text):
        assert 1_000 < len(text.split()) <= 2_500
        assert Counter(re.findall(r"[A-Z][^.]{25,}\.(?= |$)", text)).most_common(1)[0][1] <= 2
    assert len(titles(slides_of(story))) == 7
