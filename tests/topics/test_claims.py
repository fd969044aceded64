"""No page or export makes a claim stronger than its finding's grade, or gives a finding two sets of numbers."""

import re
from functools import cache
from itertools import product

import numpy as np
import pytest

from cpce_core import Roles, Settings, analyze
from dashboard.exports.saved import save_analysis
from dashboard.exports.slides import make_slides
from dashboard.exports.workbook import make_workbook
from dashboard.telling import claims
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import groups
from dashboard.visit.opening import from_upload
from dashboard.visit.visit import Upload
from tests.exports.contents import Page, book, deck_text, report_of
from tests.insight.test_grades import trial
from tests.topics.reading import every_text, talk
from tests.views.screen import Screen

DESIGNS = {
    "real": {"effect": 0.6},
    "faint": {"effect": 0.2, "uptake": 0.3, "seed": 3},
    "keen": {"anyway": 1.0},
    "real and keen": {"effect": 0.7, "anyway": 1.0},
    "contradicted": {"effect": -0.4, "anyway": 2.0},
    "by sex": {"effect": (0.0, 1.2)},
    "opposite keenness": {"anyway": (-1.0, 1.0)},
    "nothing": {},
}
QUESTIONS = [
    ("ignorability", "compliers"),
    ("offer_matters", "compliers"),
    ("exclusion", "compliers"),
    ("ignorability", "never_takers"),
]
EFFECT = r"(?<!offer of )(?<!ffering )coaching (raised|lowered) (wellbeing|sleep)|(wellbeing) was .*; without coaching"
OFFER = r"[Oo]ffering .* (should|raised|lowered)"
OTHER_STRATUM = r"offer of coaching (appears to have )?(raised|lowered) (wellbeing|sleep)"
VARIATION = r"effects? (still )?(varies|differs|changes most|follow) (with|by|from|cl|sex)|It differs|differently for"
# A difference between groups is a finding of its own.
ABOUT_A_GROUP = r"where sex is"


@cache
def told(design, assumption, stratum, sign, higher_is_better):
    frame = trial(n=2_000, **DESIGNS[design])
    frame = frame.assign(y=sign * frame["y"], sex=np.where(frame["female"], "Female", "Male"))
    frame["sleep"] = sign * trial(n=2_000, **{**DESIGNS[design], "effect": 0.0, "anyway": 1.0})["y"]
    # With a model named, the exports skip their refits.
    settings = Settings(stratum, assumption=assumption, outcome_model="linear")
    result = analyze(frame, Roles("z", "s", "y", ["sex", "age"], other_outcomes=["sleep"]), settings)
    stated = higher_is_better is not None
    return Story(result, Labels("A trial", "coaching", "wellbeing", bool(higher_is_better), direction_stated=stated))


def cases():
    rng = np.random.default_rng(0)
    for design, question in product(DESIGNS, QUESTIONS):
        yield design, *question, int(rng.choice([1, -1])), [True, False, None][rng.integers(3)]


def strength(sentence):
    """The strongest grade that a reader would take from a sentence."""
    if re.search(r"(?i)no clear|not settled|\bwhether\b|cannot|no confirmed|\?$", sentence.split(", with no clear")[0]):
        return "unclear"
    if re.search(r"(?i)disputed", sentence):
        return "disputed"
    return "suggested" if re.search(r"(?i)suggest|if the result holds", sentence) else "shown"


def assert_no_overclaim(story, texts):
    order, result = ["unclear", "disputed", "suggested", "shown"], story.result
    grades = {"wellbeing": result.support, "sleep": result.comparisons("outcomes")[1].finding.support}
    for text in texts:
        for sentence in re.split(r"(?<=[.?]) |; (?!without)", text):
            allowed = []
            for found in re.finditer(f"(?i){EFFECT}|{OTHER_STRATUM}", sentence):
                outcome = "sleep" if found[0].endswith("sleep") else "wellbeing"
                allowed.append(result.heterogeneity.support if re.search(ABOUT_A_GROUP, sentence) else grades[outcome])
            allowed += [result.finding.offer.support] * bool(re.search(OFFER, sentence))
            allowed += [result.heterogeneity.support] * bool(re.search(VARIATION, sentence))
            assert all(order.index(strength(sentence)) <= order.index(grade) for grade in allowed), sentence


def assert_one_set_of_numbers(story, texts):
    result = story.result
    known = [result.average, result.offer_effect, result.clash.ignorability, result.clash.exclusion]
    known += [result.without_characteristics, result.comparisons("outcomes")[1].offer.estimate]
    for column in ("sex", "age"):
        known += [row for _, row in result.subgroups(column).iterrows()]
    allowed = {story.measure.signed(each) for each in known}
    for text in texts:
        for found in re.finditer(r"(?<!gap of )(?<!\S)[+−]?[\d.]+ \(95% interval [+−][^)]*\)", text):
            assert found[0] in allowed, text[max(found.start() - 150, 0) : found.end()]
        for size, level in re.findall(r"([\d.]+) where sex is (Female|Male)", text):
            assert size == story.measure.number(abs(result.subgroups("sex")["estimate"][level]))


@pytest.mark.parametrize("case", list(cases()), ids=str)
def test_every_sentence_keeps_to_its_grade(case):
    story = told(*case)
    texts = every_text(story)
    assert_no_overclaim(story, texts)
    assert_one_set_of_numbers(story, texts)


def test_the_designs_reach_every_grade_and_the_reader_would_notice_an_overclaim():
    stories = [told(*case) for case in cases()]
    assert len({each.result.support for each in stories}) == 4
    assert {"shown", "disputed", "unclear"} <= {each.result.heterogeneity.support for each in stories}
    with pytest.raises(AssertionError):
        assert_no_overclaim(told("keen", *QUESTIONS[0], 1, True), ["Coaching raised wellbeing."])


@pytest.mark.parametrize("design", ["keen", "opposite keenness"])
def test_every_page_and_file_keeps_to_the_grade(design, monkeypatch):
    story = told(design, *QUESTIONS[0], 1, True)
    screen = Screen(from_upload(Upload("saved.cpce", save_analysis(story))), monkeypatch)
    pages = [screen.show(page) for page in ("Summary", "People", "Drivers", "Groups", "Checks", "Target")]
    assert claims.GRADES[story.result.support].lower() in (pages[0] + screen.charts[0]).lower()
    cells = [str(cell) for sheet in book(make_workbook(story)) for row in sheet.values for cell in row]
    texts = [*pages, deck_text(make_slides(story)), Page(report_of(story)).text, *cells]
    assert_no_overclaim(story, texts)
    # Target has findings of its own.
    assert_one_set_of_numbers(story, pages[:5] + cells)


def test_the_second_slide_leads_with_the_offer_when_only_the_stratums_effect_is_clear():
    brief = talk(told("keen", "offer_matters", "compliers", 1, True))["In brief"]
    assert "made no clear difference" in brief.statement.title and "Suggested" in brief.picture.cards[1].caption


def test_the_p_value_beside_the_groups_tests_those_groups():
    story = told("nothing", *QUESTIONS[0], 1, True)
    stated = float(re.search(r"p = ([\d.]+\d)", groups.difference(story, "age").text)[1])
    assert stated == pytest.approx(story.result.compare_groups("age").p_value, abs=0.006)
