"""What is said of a clash, of a trial's design and of several outcomes."""

import re
from dataclasses import replace

import pytest

from cpce_core import Roles, analyze
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import method, outcomes, participants, result, trust
from sample_data import SAMPLES
from tests.exports import stories
from tests.topics.reading import every_text, one, said


def everything(story):
    return " ".join(every_text(story))


@pytest.mark.parametrize("assumption", ["ignorability", "offer_matters", "exclusion"])
@pytest.mark.parametrize(("anyway", "side", "offer_alone"), [(2.0, "higher", "−"), (-2.0, "lower", "+")])
def test_a_clash_gives_both_numbers_and_both_explanations(assumption, anyway, side, offer_alone):
    story = stories.clashing(assumption, anyway)
    text = one(result.two_answers, story).statement.text
    numbers = [float(number.replace("−", "-")) for number in re.findall(r"[+−]\d\.\d+(?= \()", text)]
    # The truth is 1. Comparing people who look alike adds the hidden gap times the share who would not take part.
    assert numbers == pytest.approx([1 + 0.4 * anyway, 1], abs=0.25)
    assert f"would have been {side} anyway" in text and f"the offer alone changed income by about {offer_alone}" in text
    assert ("depending on an assumption" in result.headline(story).text) == (assumption == "ignorability")
    assert not re.search("survives|sizeable|robust to|conclusion holds", everything(story))


def test_without_a_clash_the_other_answer_is_among_the_checks():
    story, other = stories.clashing(anyway=0.0), stories.clashing("exclusion", 0.0).result.average
    assert one(result.two_answers, story) is None
    assert story.measure.brief(other) in one(trust.how_sure, story).picture.panels[0].marks[0].labels


def test_under_exclusion_nothing_speaks_of_the_other_assumption():
    story = stories.clashing("exclusion", 0.0)
    said = everything(story)
    assert "assumes that the offer does nothing by itself" in said
    assert "an exclusion restriction; it does not assume principal ignorability" in said
    assert not re.search("one-step|triply|hidden difference|only in what was measured", said)


def test_the_methods_paragraph_reports_clusters_and_losses():
    story, frame = stories.sample("clinics"), SAMPLES["clinics"].load()
    text, sizes = everything(story), frame.groupby("clinic").size()
    lost = frame["hba1c_12_months"].isna().groupby(frame["offered"]).sum()
    assert (
        "24 of the 48 groups had the offer" in text
        and f"held {sizes.min()} people and the largest {sizes.max()}" in text
    )
    assert 0 < float(re.search(r"correlation was ([\d.]+\d)", text)[1]) < 0.15
    assert "loss depends only on the offer, taking part and the characteristics" in text
    assert story.measure.signed(story.result.unadjusted) in text
    reason, *counts = one(participants.attrition, story).picture.rows[2].cells
    assert reason == "No value for blood sugar (HbA1c)" and sorted(map(int, counts)) == sorted(lost)


def test_blocks_and_weights_are_reported():
    frame = stories.trial(400).assign(w=[1, 3] * 200)
    story = Story(analyze(frame, Roles("z", "s", "y", ["age"], block="site", weight="w")), Labels())
    # Kish: (sum of weights)² / sum of squares = 800² / 2,000.
    assert "2 blocks, by site" in said(method.design, story) and "about 320 people" in said(method.design, story)


def test_a_time_to_an_event_is_a_risk_by_a_day():
    assert "lowered relapse within 180 days by" in result.headline(stories.timed()).title


def test_fewer_columns_give_fewer_claims():
    assert not re.search("stands out|no group|differs by", everything(stories.bare()))
    text = everything(stories.offer_only())
    assert "Offering the program raised" in text and "intention-to-treat" in text
    assert not re.search("complier|take part when offered|hidden difference|monotonicity", text)


def test_the_overview_names_the_outcomes_that_moved():
    title = one(outcomes.other_outcomes, stories.shaped()).statement.title
    assert title == "The offer lowered back pain; there is no clear change in employment"


def test_her_words_follow_an_outcome_that_is_opened_in_full():
    labels = stories.shaped().labels
    pain, work = labels.with_main("pain", "y"), labels.with_main("work", "y")
    assert (pain.outcome, pain.higher_is_better, pain.direction_stated, pain.unit) == ("back pain", False, True, "")
    assert (work.outcome, work.direction_stated) == ("employment", False)
    assert pain.with_main("y", "pain") == replace(labels, others={"pain": labels.other("pain")})
