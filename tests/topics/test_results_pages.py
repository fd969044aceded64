"""The results pages, on each kind of analysis that changes them."""

import re
from collections import Counter

import pytest

from cpce_core.insight.groups import PROGNOSIS
from dashboard.exports.saved import save_analysis
from dashboard.topics import people, result
from dashboard.visit.opening import from_upload
from dashboard.visit.visit import Upload
from tests.exports import stories
from tests.topics.reading import one
from tests.views.screen import Screen, uploaded


@pytest.fixture
def screen_of(monkeypatch):
    return lambda story: Screen(from_upload(Upload("saved.cpce", save_analysis(story))), monkeypatch)


def repeated(text):
    sentences = Counter(re.findall(r"[A-Z][^.]{50,}\.(?= |$)", text))
    return [sentence for sentence, count in sentences.items() if count > 1]


def test_without_characteristics_the_pages_about_people_say_why_they_are_empty(screen_of):
    screen = screen_of(stories.bare())
    for page in ("People", "Drivers", "Compare", "Target"):
        assert "No characteristics were chosen" in screen.show(page) and not screen.charts
    for page in ("Summary", "Groups", "Checks"):
        assert not repeated(screen.show(page)) and screen.charts


def test_without_take_up_no_page_speaks_of_those_who_take_part(screen_of):
    screen = screen_of(stories.offer_only())
    for page in ("Summary", "People", "Groups", "Checks", "Target"):
        said = screen.show(page) + " ".join(screen.charts)
        assert not re.search("(?i)who take part when offered|hidden difference", said), page


def test_a_clash_is_a_warning_until_she_answers_and_then_every_page_follows(screen_of):
    screen, excluded = screen_of(stories.clashing()), stories.clashing("exclusion")
    assert one(result.two_answers, stories.clashing()).statement.text in screen.show("Summary")
    text = screen.set("radio", "Could the offer alone change the outcome?", "exclusion")
    assert result.headline(excluded).title in text and "depending on an assumption" not in text
    assert "there is one estimator" in screen.show("Compare")
    assert "hidden difference" not in screen.show("Checks")


def test_pictures_of_variation_have_their_verdict_and_groups_can_follow_the_prognosis(screen_of):
    story = stories.clashing(anyway=0.0)
    screen = screen_of(story)
    for page in ("Summary", "People", "Compare", "Groups"):
        assert people.verdict(story).title in screen.show(page)
    assert "People are put in quarters" in screen.set("selectbox", "Group by", PROGNOSIS)


def test_another_outcome_opens_in_full_and_keeps_the_rest(screen_of):
    screen = screen_of(stories.shaped())
    assert "raised savings by $" in screen.show("Summary")
    said = screen.set("selectbox", "Open an outcome in full", "pain")
    assert "lowered back pain by" in said and "raised savings" in said and "Employment" in said


def test_target_asks_which_way_is_better_before_it_ranks(monkeypatch):
    screen = Screen(uploaded(stories.trial(300), assignment="z", intermediate="s", outcome="y"), monkeypatch)
    assert "must know which way is better" in screen.show("Target") and not screen.charts
    assert "those whose age is" in screen.set("radio", "Which is better?", True) and screen.charts


def test_she_can_find_a_person(screen_of):
    screen = screen_of(stories.clashing(anyway=0.0))
    screen.show("People")
    screen.set("text_input", "Find a person by ID or row", " 12")
    assert list(screen.app.dataframe[0].value["who"]) == ["Row 12"]
    assert "not among the people analysed" in screen.set("text_input", "Find a person by ID or row", "nobody")
