"""Sentences say what the numbers support, and no more."""

import re
from dataclasses import replace

import numpy as np
import pytest

from cpce_core import InputError, Result
from cpce_core.design import Estimate
from cpce_core.insight.findings import Finding, Support
from cpce_core.insight.gaps import part_grades
from cpce_core.trial import PROGNOSIS
from dashboard.figures import drivers
from dashboard.findings import checks, gaps, groups, people, summary, target
from dashboard.telling.audience import ScreenVoice
from dashboard.telling.chart import Line, Points
from dashboard.telling.labels import Labels
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, p_value, plain_number
from dashboard.telling.story import Story
from tests.trials import run, simple

WORDS = Labels(program="the program", outcome="30-day readmission", higher_is_better=False, direction_stated=True)


def told(frame, labels=WORDS, **settings):
    """In `simple`, the offer does matter to those who would take part anyway."""
    return Story(run(frame, assumption="offer_matters", **settings), labels)


def is_female(people):
    return people["sex"] == "Female"


def finding_of(monkeypatch, average, support):
    monkeypatch.setattr(Result, "finding", Finding(average, support))
    story = told(simple(noise=None).frame)
    vars(story.result)["average"] = average
    return summary.average(story).text


def test_the_main_finding_reads_as_specified(monkeypatch):
    assert finding_of(monkeypatch, Estimate(-0.09, 0.041, -0.17, -0.02), Support.SHOWN) == (
        "Among people who take part when offered, the program lowered 30-day readmission by 9 percentage points "
        "(95% interval 2 to 17)."
    )


@pytest.mark.parametrize(
    ("average", "words"),
    [
        (Estimate(0.09, 0.03, 0.03, 0.15), "(95% interval 3 to 15). That is a change for the worse"),
        (Estimate(-0.04, 0.04, -0.12, 0.04), "no clear sign that the program changed 30-day readmission"),
        (Estimate(-0.08, 0.04, -0.158, -0.002), "(95% interval 0.2 to 16). The interval only just excludes zero"),
    ],
)
def test_harm_doubt_and_near_misses_are_named(average, words, monkeypatch):
    assert words in finding_of(monkeypatch, average, Support.SHOWN if average.excludes_zero else Support.UNCLEAR)


def test_with_a_flat_effect_nothing_is_claimed():
    story = told(simple(1500).frame)
    assert (
        "no clear sign" in summary.variation(story).text and "could reliably have seen" in summary.variation(story).text
    )
    assert "unconfirmed" in people.drivers(story).text
    assert "pointwise" in people.significant(story) and "repeat the average" in people.significant(story)
    assert "points to no action" in gaps.why(story, story.result.explain_gap("sex", "Female", "Male")).text
    assert "no clear gain" in target.gain(story, story.result.targeting(False)).headline
    assert [each.status for each in checks.assumptions(story)[:4]] == ["passed"] * 3 + ["untestable"]


def test_a_gap_in_the_effect_calls_for_a_change_and_a_gap_in_uptake_for_outreach():
    by_effect = told(simple(3000, seed=1, effect=lambda x: -0.4 * is_female(x), p0=0.0).frame)
    assert by_effect.result.difference("sex").support == "shown"
    advice = gaps.why(by_effect, by_effect.result.explain_gap("sex", "Female", "Male")).text
    assert "changing the program for Male" in advice and "outreach" not in advice.lower()
    by_uptake = told(simple(3000, effect=-0.4, p1=lambda x: np.where(is_female(x), 0.9, 0.5)).frame)
    advice = gaps.why(by_uptake, by_uptake.result.explain_gap("sex", "Female", "Male")).text
    assert "Uptake is lower for Male" in advice and "outreach" in advice and "changing" not in advice


def test_outsiders_do_not_see_small_groups():
    frame = simple(400).frame.assign(site=["Tiny"] * 10 + ["East", "West"] * 195)
    story = told(frame)
    assert "Tiny" in story.shown_levels("site")
    assert list(story.for_outsiders().shown_levels("site")) == ["East", "West"]
    assert "Tiny" not in groups.omissions(story.for_outsiders(), "site")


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
        said = gaps.why(story, replace(changed, support=grades)).text
        assert ("outreach" in said) == confirmed and "changing the program" not in said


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
    said = ScreenVoice({"z": "trial arm"}).say(refusal.value.note)
    assert "(not_offered)" in str(refusal.value) and "not_offered" not in said and "trial arm" in said


def test_people_are_told_when_the_picture_is_coarse(monkeypatch):
    story = told(simple(1500, effect=lambda x: x["age"]).frame)
    for coarse in (False, True):
        monkeypatch.setattr(type(story.result), "is_coarse", coarse)
        assert ("coarse" in people.spread(story).text) == coarse


def test_groups_open_on_the_column_that_matters_and_prognosis_names_the_worst_off():
    story = told(simple(1500, effect=lambda x: x["age"]).frame)
    assert groups.featured(story) == ["age", "sex"]
    assert "age itself need not be the reason" in groups.difference(story, "age").text
    assert "the highest quarter" in groups.difference(story, PROGNOSIS).text
    for higher, worst in ((True, "lowest"), (False, "highest")):
        stated = replace(story, labels=replace(WORDS, higher_is_better=higher))
        assert f"The {worst} quarter is the worst off" in groups.meaning(stated, PROGNOSIS)
    assert "worst" not in groups.meaning(replace(story, labels=Labels()), PROGNOSIS)


def test_a_computed_level_keeps_only_the_digits_that_tell_it_apart():
    story = told(simple(600).frame.assign(wed=[0, 1 / 3, 1] * 200, near=[0.1234111, 0.1234999, 1, 1] * 150))
    assert story.level_names("wed", story.shown_levels("wed")) == ["0", "0.333", "1"]
    assert story.level_names("near", story.shown_levels("near")) == ["0.1234", "0.1235", "1"]


def test_levels_are_not_joined_by_a_line():
    story = told(simple(1500).frame)
    assert {type(mark) for mark in drivers.dependence(story, "site").panels[0].marks} == {Points}
    assert Line in {type(mark) for mark in drivers.dependence(story, "age").panels[0].marks}


def test_the_effect_starts_from_the_mean_without_an_offer():
    story = told(simple(20_000, effect=-0.2, noise=None).frame)
    after, before = map(int, re.findall(r"(\d+)%", summary.with_and_without(story)))
    assert (before, after) == pytest.approx((40, 20), abs=1)
