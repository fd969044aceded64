"""Sentences say what the numbers support, and no more."""

import re
from dataclasses import replace

import numpy as np
import pytest

from cpce_core.design import Estimate
from dashboard.findings import checks, groups, people, summary, target
from dashboard.findings.labels import Labels
from dashboard.findings.phrases import listing, p_value, plain_number
from dashboard.findings.story import Story
from tests.trials import run, simple

WORDS = Labels(program="the program", outcome="30-day readmission", higher_is_better=False)


def told(frame, labels=WORDS, **settings):
    return Story(run(frame, **settings), labels)


def is_female(people):
    return people["sex"] == "Female"


def test_the_main_finding_reads_as_specified():
    story = told(simple(noise=None).frame)
    vars(story.result)["average"] = Estimate(-0.09, 0.041, -0.17, -0.02)
    assert summary.average(story).text == (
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
def test_harm_doubt_and_near_misses_are_named(average, words):
    story = told(simple(noise=None).frame)
    vars(story.result)["average"] = average
    assert words in summary.average(story).text


def test_with_a_flat_effect_nothing_is_claimed():
    story = told(simple(1500).frame)
    assert (
        "no clear sign" in summary.variation(story).text and "could reliably have seen" in summary.variation(story).text
    )
    assert "unconfirmed" in people.drivers(story).text
    assert "pointwise" in people.significant(story)
    assert "points to no action" in groups.why(story, story.result.explain_gap("sex", "Female", "Male")).text
    assert "no clear gain" in target.gain(story, story.result.targeting(False)).headline
    assert [each.status for each in checks.assumptions(story)[:4]] == ["passed"] * 3 + ["untestable"]


def test_a_gap_in_the_effect_calls_for_a_change_and_a_gap_in_uptake_for_outreach():
    by_effect = told(simple(3000, seed=1, effect=lambda x: -0.4 * is_female(x), p0=0.0).frame)
    assert "It varies with sex" in summary.variation(by_effect).text
    advice = groups.why(by_effect, by_effect.result.explain_gap("sex", "Female", "Male")).text
    assert "changing the program for Male" in advice and "outreach" not in advice.lower()
    by_uptake = told(simple(3000, effect=-0.4, p1=lambda x: np.where(is_female(x), 0.9, 0.5)).frame)
    advice = groups.why(by_uptake, by_uptake.result.explain_gap("sex", "Female", "Male")).text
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


def test_advice_from_one_look_among_many_is_called_unconfirmed():
    story = told(simple(1500).frame)
    split = story.result.explain_gap("sex", "Female", "Male")
    for z, unconfirmed in ((2.1, True), (5, False)):
        found = groups.why(story, replace(split, effect=Estimate(z, 1, z - 1.96, z + 1.96)))
        assert ("unconfirmed" in found.headline) == ("only if you set out to ask" in found.text) == unconfirmed


def test_the_effect_starts_from_the_mean_without_an_offer():
    story = told(simple(20_000, effect=-0.2, noise=None).frame)
    before, after = map(int, re.findall(r"(\d+)%", summary.from_and_to(story)))
    assert (before, after) == pytest.approx((40, 20), abs=1)
