"""The slides, the report and the figure files."""

import io
import re
import zipfile
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from pptx import Presentation

from cpce_core import Roles, Settings, analyze
from dashboard.exports import outline
from dashboard.exports.figure_files import make_figure_archive
from dashboard.exports.outline import Choices
from dashboard.exports.report import make_report
from dashboard.exports.slides import make_slides
from dashboard.telling import claims
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import result, trust
from tests.exports import stories
from tests.exports.contents import Page, book, deck_text, every_part, report_of, slide_text, slides, slides_of
from tests.exports.stories import FORMULA, MARKUP, QUOTES, SCRIPT, SECRETS
from tests.topics.reading import one

DESIGNS = {
    "jobs_ii": lambda: stories.sample("jobs_ii"),
    "hostile": stories.hostile,
    "two dozen long levels": lambda: stories.long_names(24),
    "survival": stories.survival,
    "never-takers": stories.two_sided,
}
each_design = pytest.mark.parametrize("design", DESIGNS)


@cache
def every_slide(story):
    return make_slides(story, Choices(ticked=[each.key for each in outline.slides(story.for_outsiders())]))


def texts(story):
    return deck_text(every_slide(story)), Page(report_of(story)).text


@each_design
def test_both_give_the_screens_findings_and_every_warning(design):
    story = DESIGNS[design]().for_outsiders()
    headline, warned = result.headline(story), one(trust.warnings, story)
    for text in texts(DESIGNS[design]()):
        for words in (headline.title, headline.text, claims.basis(story), warned.statement.text if warned else ""):
            assert " ".join(words.split()) in text


def test_the_numbers_in_words_and_in_chart_data_are_the_results():
    story = stories.sample("jobs_ii")
    average, sexes = story.result.average, story.result.subgroups("sex")
    for text in texts(story):
        assert re.search(
            rf"{average.estimate:.2f} \({average.lower:.2f}\d* to {average.upper:.2f}\)", text.replace("−", "-")
        )
        assert "Sex: Female" in text and "illustrative purposes" in text
    drawn = [
        value
        for slide in slides(every_slide(story))
        for shape in slide.shapes
        if getattr(shape, "has_chart", False)
        for row in book(shape.chart.part.chart_workbook.xlsx_part.blob).active.values
        for value in row
        if isinstance(value, float)
    ]
    for number in (average.estimate, average.lower, *sexes["estimate"], *sexes["upper"]):
        assert {round(number, 2), round(number, 3)} & set(drawn) and number not in drawn


@each_design
def test_slides_are_widescreen_titled_and_tidy(design):
    deck = Presentation(io.BytesIO(every_slide(DESIGNS[design]())))
    assert deck.slide_width * 9 == deck.slide_height * 16 and 10 <= len(deck.slides) <= 30
    for slide in deck.slides:
        assert slide.shapes.title.text
        assert len({shape.shape_id for shape in slide.shapes}) == len(slide.shapes)
        assert not slide._element.xpath(".//p:pic")
        assert min(map(int, slide._element.xpath(".//a:rPr/@sz"))) >= 1100
        boxes = [(shape.left, shape.top, shape.left + shape.width, shape.top + shape.height) for shape in slide.shapes]
        assert all(min(box) >= 0 and box[2] <= deck.slide_width and box[3] <= deck.slide_height for box in boxes)
        for first, other in combinations(boxes, 2):
            across, down = (min(first[k + 2], other[k + 2]) - max(first[k], other[k]) for k in (0, 1))
            assert min(across, down) < 12_700, slide.shapes.title.text


def test_every_picture_of_noise_says_so_in_its_title():
    names = ("How effects spread", "What moves the effect", "Groups compared")
    found = [each for each in outline.slides(stories.sample("jobs_ii").for_outsiders()) if each.name in names]
    assert len(found) == 5 and all(each.minor for each in found)
    assert all(re.search("chance|noise|unconfirmed|no clear", each.statement.title) for each in found)


def test_no_id_rare_level_or_stray_cell_is_anywhere_in_them():
    story = stories.hostile()
    notes = " ".join(story.result.notes)
    assert "Mrs Stray" in notes and "Mr Rare" in notes and "Rareville" in story.shown_levels(f"{SCRIPT} sex")
    for whole in (every_part(every_slide(story)), report_of(story).decode()):
        assert not [secret for secret in SECRETS if secret in whole]
        assert "Fewer than 11 rows repeat an ID" in whole and "Counts under 11 are not shown" in whole


def test_no_persons_own_estimate_or_characteristics_are_in_the_chart_data():
    story = stories.long_names(24)
    drawn = np.array(re.findall(r"<v>([^<]+)</v>", every_part(every_slide(story))), float)
    scores = story.result.study.frame.filter(like="Score").to_numpy()
    assert len(drawn) > 1_000
    assert np.isin(story.result.units["estimate"].round(9), drawn.round(9)).mean() < 0.05
    assert not np.isin(scores.round(9), drawn.round(9)).any()


def test_hostile_text_stays_text():
    story = stories.hostile()
    for text in texts(story):
        assert all(typed in text for typed in (f"{SCRIPT} {QUOTES}", FORMULA, MARKUP))
    assert "<f>" not in every_part(every_slide(story))


def test_the_report_runs_nothing_and_fetches_nothing():
    data = report_of(stories.hostile())
    page = Page(data)
    assert not {"script", "link", "img", "iframe", "object", "a", "r", "foreignobject"} & set(page.tags)
    assert all(value.startswith("#") for name, value in page.attributes if name.endswith(("href", "src")))
    assert not [name for name, _ in page.attributes if name.startswith("on")]
    assert not re.search(rb"url\((?!#)|@import", data)
    assert (
        page.text.index("The main outcome is") < page.text.index("lost and analysed") < page.text.index("We estimated")
    )


def test_only_simulated_data_say_so_and_on_every_slide_and_page():
    simulated, real = stories.hostile(), stories.sample("jobs_ii")
    assert all("Simulated data" in slide_text(slide) for slide in slides(slides_of(simulated)))
    assert f'@bottom-left {{ content: "{claims.SIMULATED}"'.encode() in report_of(simulated)
    assert all("simulated" not in text.lower() for text in texts(real))


def test_two_dozen_levels_are_all_shown_over_two_slides():
    shown = [slide_text(slide) for slide in slides(every_slide(stories.long_names(24)))]
    levels = [[*dict.fromkeys(re.findall(r"Level (\d+) ", text))] for text in shown if "People's estimates" in text]
    assert [found for found in levels if found] == [[*map(str, range(1, 13))], [*map(str, range(13, 25))]]


def test_a_survival_design_has_no_offer_effect_gap_or_targeting():
    for text in texts(stories.survival()):
        assert "survive either way" in text and "did not survive" in text
        assert not re.search("Everyone offered|The whole gap|ranking first|[0-9] took part", text)


def test_a_column_of_small_groups_alone_still_gives_both():
    frame = stories.trial(160).assign(sex=[f"Kind {row // 8}" for row in range(160)])
    story = Story(analyze(frame, Roles("z", "s", "y", ["sex"]), Settings(folds=2, outcome_model="linear")), Labels())
    assert "Kind " not in every_part(make_slides(story)) + make_report(story).decode()


def test_figure_files_match_the_report_and_carry_their_caveats():
    story = replace(stories.survival(), labels=Labels(simulated=True, source="From a test."))
    with zipfile.ZipFile(io.BytesIO(make_figure_archive(story))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    drawings = [name for name in files if name.endswith(".svg")]
    assert len(drawings) >= Page(report_of(stories.survival())).tags.count("svg")
    for name in drawings:
        assert files[name.replace(".svg", ".png")].startswith(b"\x89PNG")
        assert claims.SIMULATED in Page(files[name]).text and "assume that" in Page(files[name]).text
    assert b"From a test." in files["source.txt"]


def test_columns_may_share_a_name_with_the_tables_of_results():
    frame = stories.trial(400).rename(columns={"age": "estimate", "site": "n"})
    story = Story(analyze(frame, Roles("z", "s", "y", ["estimate", "n"])), Labels())
    assert "where estimate is" in deck_text(make_slides(story))
