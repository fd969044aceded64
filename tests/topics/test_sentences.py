"""Sentences say what the numbers support, and no more."""

import re
from dataclasses import replace

import numpy as np
import pytest

from cpce_core import InputError
from cpce_core.design import Estimate
from cpce_core.insight.findings import Support
from cpce_core.insight.gaps import part_grades
from cpce_core.insight.groups import PROGNOSIS
from dashboard.telling.audience import ScreenVoice
from dashboard.telling.chart import Line, Points
from dashboard.telling.labels import Labels
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, p_value, plain_number
from dashboard.telling.story import Story
from dashboard.topics import drivers, gaps, groups, people, result, trust
from tests.topics.reading import one, said
from tests.trials import run, simple

WORDS = Labels(program="the program", outcome="30-day readmission", higher_is_better=False, direction_stated=True)


def told(frame, labels=WORDS, **settings):
    """In `simple`, the offer does matter to those who would take part anyway."""
    return Story(run(frame, assumption="offer_matters", **settings), labels)


def is_female(people):
    return people["sex"] == "Female"


def test_with_a_flat_effect_nothing_is_claimed():
    story = told(simple(1500).frame)
    assert re.fullmatch(r"We found no group .*, though a gap under .* could be missed", people.verdict(story).title)
    assert "No characteristic stands out" in said(drivers.importance, story)
    assert "holds on its own" in said(people.ordered, story) and "repeat the average" in said(people.ordered, story)
    assert "neither taking part nor its effect" in said(gaps.chosen_gap, story)
    assert [row.mood for row in one(trust.checklist, story).picture.rows].count("passed") >= 3


def test_a_gap_in_the_effect_calls_for_a_change_and_a_gap_in_uptake_for_outreach():
    by_effect = told(simple(3000, seed=1, effect=lambda x: -0.4 * is_female(x), p0=0.0).frame)
    assert by_effect.result.difference("sex").support == "shown"
    advice = said(gaps.chosen_gap, by_effect)
    assert "changing the program" in advice and "outreach" not in advice
    advice = said(gaps.chosen_gap, told(simple(3000, effect=-0.4, p1=lambda x: np.where(is_female(x), 0.9, 0.5)).frame))
    assert "Fewer take part where sex is Male" in advice and "outreach" in advice and "changing" not in advice


def test_outsiders_do_not_see_small_groups():
    frame = simple(400).frame.assign(site=["Tiny"] * 10 + ["East", "West"] * 195)
    story = told(frame)
    assert "Tiny" in story.shown_levels("site")
    assert list(story.for_outsiders().shown_levels("site")) == ["East", "West"]
    assert "Tiny" not in said(groups.compared_groups, replace(story.for_outsiders(), groups=["site"]))


def test_small_phrases():
    assert [p_value(p) for p in (0.001, 0.004, 0.0496, 0.31)] == ["p ≤ 0.001", "p = 0.004", "p = 0.0496", "p = 0.31"]
    assert [listing(list("abcde")[:count]) for count in (1, 3, 5)] == ["a", "a, b and c", "a, b, c and 2 others"]
    assert [plain_number(value, 1, signed=True) for value in (-0.04, -1234.56, 2)] == ["0.0", "−1,234.6", "+2.0"]


def test_no_advice_follows_from_one_look_among_many():
    story = told(simple(1500, effect=-0.3).frame)
    split = story.result.explain_gap("sex", "Female", "Male")
    for z, confirmed in ((2.1, False), (5, True)):
        part = Estimate(z, 1, z - 1.96, z + 1.96)
        changed = replace(split, uptake=part, share_gap=part, effect=part)
        # There is no verdict of variation, so the effect's part has no grade however large it is.
        grades = part_grades(changed, 4, 2, Support.SHOWN, story.result.difference("sex").support)
        assert grades == {"uptake": "shown" if confirmed else "unclear", "effect": "unclear"}
        text = gaps._gap(story, replace(changed, support=grades)).statement.text
        assert ("outreach" in text) == confirmed and "changing the program" not in text


@pytest.mark.parametrize(
    ("measure", "effect", "written"),
    [
        (Measure(True, "", 0.03, 0.95), -0.011, "−1 point"),
        (Measure(True, "$", 0.03, 0.95), 0.02, "+2 points"),
        (Measure(True, "", 0.005, 0.95), 0.01, "+1.0 points"),
        (Measure(False, "$", 400, 0.95), -1234.5678, "−$1,235"),
        (Measure(False, "days", 0.4, 0.95), 2.5678, "+2.6 days"),
    ],
)
def test_an_amount_has_its_unit_and_no_more_digits_than_are_known(measure, effect, written):
    assert measure.amount(effect, signed=True) == written


def test_a_rare_outcomes_levels_are_not_rounded_into_each_other():
    measure = Measure(True, "", 0.001, 0.95)
    assert [measure.mean(0.9936), measure.mean(0.9968)] == ["99.36%", "99.68%"]


def test_the_screen_names_her_columns_and_no_arguments():
    with pytest.raises(InputError) as refusal:
        run(simple().frame.assign(z=lambda frame: frame["site"]), {"offered": "North"})
    text = ScreenVoice({"z": "trial arm"}).say(refusal.value.note)
    assert "(not_offered)" in str(refusal.value) and "not_offered" not in text and "trial arm" in text


def test_people_are_told_when_the_picture_is_coarse(monkeypatch):
    story = told(simple(1500, effect=lambda x: x["age"]).frame)
    for coarse in (False, True):
        monkeypatch.setattr(type(story.result), "is_coarse", coarse)
        assert ("spread wider" in said(people.spread, story)) == coarse


def test_groups_open_on_the_column_that_matters_and_prognosis_names_the_worst_off():
    story = told(simple(1500, effect=lambda x: x["age"]).frame)
    assert story.featured == ["age", "sex"]
    assert "age need not be the cause" in groups.difference(story, "age").text
    for higher, worst in ((True, "lowest"), (False, "highest")):
        stated = replace(story, labels=replace(WORDS, higher_is_better=higher))
        assert f"The {worst} is the worst off" in groups._by_group(stated, PROGNOSIS).detail[0]
    assert "worst" not in groups._by_group(replace(story, labels=Labels()), PROGNOSIS).detail[0]


def test_a_computed_level_keeps_only_the_digits_that_tell_it_apart():
    story = told(simple(600).frame.assign(wed=[0, 1 / 3, 1] * 200, near=[0.1234111, 0.1234999, 1, 1] * 150))
    assert story.level_names("wed", story.shown_levels("wed")) == ["0", "0.333", "1"]
    assert story.level_names("near", story.shown_levels("near")) == ["0.1234", "0.1235", "1"]


def test_levels_are_not_joined_by_a_line():
    story = told(simple(1500).frame)
    assert {type(mark) for mark in drivers.dependence_panel(story, "site").marks} == {Points}
    assert Line in {type(mark) for mark in drivers.dependence_panel(story, "age").marks}


def test_the_effect_starts_from_the_mean_without_an_offer():
    story = told(simple(20_000, effect=-0.2, p0=0.0, noise=None).frame)
    after, before = map(float, re.findall(r"([\d.]+)%", one(result.happened, story).statement.title))
    assert (before, after) == pytest.approx((40, 20), abs=1)


def test_an_interval_has_the_digits_that_tell_its_ends_apart_and_its_side_of_zero():
    measure = Measure(True, "", 0.03, 0.95)
    assert [measure.bounds(-0.024, -0.016), measure.bounds(-0.158, -0.002)] == ["−2.4 to −1.6", "−16 to −0.2"]
