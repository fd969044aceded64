"""What is said of a clash, of a trial's design and of several outcomes."""

import re
from dataclasses import replace

import pytest

from cpce_core import Roles, analyze
from dashboard.findings import checks, clash, design, digest, method, outcomes, summary
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from sample_data import SAMPLES
from tests.exports import stories


def everything(story):
    return " ".join([*(f"{each.headline}. {each.text}" for each in digest.findings(story)), method.paragraph(story)])


@pytest.mark.parametrize("assumption", ["ignorability", "offer_matters", "exclusion"])
@pytest.mark.parametrize(("anyway", "side", "offer_alone"), [(2.0, "higher", "lowered"), (-2.0, "lower", "raised")])
def test_a_clash_gives_both_numbers_and_both_explanations(assumption, anyway, side, offer_alone):
    story = stories.clashing(assumption, anyway)
    said = clash.finding(story).text
    numbers = [float(number.replace("−", "-")) for number in re.findall(r"[+−]\d\.\d+(?= \(|\.| allows)", said)]
    # The truth is 1. Comparing people who look alike adds the hidden gap times the share who would not take part.
    assert sorted(numbers) == pytest.approx(sorted([1, 1 + 0.4 * anyway]), abs=0.25)
    assert f"income would have been {side} anyway" in said and f"the offer alone {offer_alone} income" in said
    unsure = assumption == "ignorability"
    assert ("one must know whether" in said) == unsure == ("in doubt" in summary.average(story).text)
    assert any("alone" in warning for warning in checks.warnings(story)) == unsure
    assert not re.search("survives|sizeable|robust to|conclusion holds", everything(story))


def test_without_a_clash_the_other_answer_stands_beside_until_she_knows():
    unsure, sure = stories.clashing(anyway=0.0), stories.clashing("offer_matters", 0.0)
    assert clash.finding(unsure) is None and not clash.other_answer(sure)
    assert unsure.signed(stories.clashing("exclusion", 0.0).result.average) in clash.other_answer(unsure)


def test_under_exclusion_nothing_speaks_of_the_other_assumption_range_decisions():
    story = stories.clashing("exclusion", 0.0)
    said = everything(story)
    assert "assumes that the offer does nothing by itself" in said
    assert "an exclusion restriction; it does not assume principal ignorability" in said
    assert not re.search("one-step|triply|hidden difference|only in what was measured", said)


def test_the_methods_paragraph_reports_clusters_and_losses():
    story, frame = stories.sample("clinics"), SAMPLES["clinics"].load()
    said, sizes = method.paragraph(story), frame.groupby("clinic").size()
    lost = frame["hba1c_12_months"].isna().groupby(frame["offered"]).agg(["sum", "size"])
    assert "no value for blood sugar (HbA1c)" in said and "hba1c_12_months" not in said
    assert "24 clusters were offered the program and 24 were not" in said
    assert f"{sizes.min()} to {sizes.max()} people" in said
    assert 0 < float(re.search(r"correlation was ([\d.]+\d)", said)[1]) < 0.15
    for text in (said, design.lost(story).text):
        assert all(re.search(rf"{gone} of (the )?{size:,}", text) for gone, size in lost.to_numpy())
        assert "loss depends only on the characteristics, the offer and taking part" in text
        assert story.signed(story.result.unadjusted) in text


def test_blocks_and_weights_are_reported():
    frame = stories.trial(400).assign(w=[1, 3] * 200)
    story = Story(analyze(frame, Roles("z", "s", "y", ["age"], block="site", weight="w")), Labels())
    # Kish: (sum of weights)² / sum of squares = 800² / 2,000.
    assert "2 groups, by site" in design.how_offered(story) and "about 320 people" in design.how_offered(story)
    assert "2 blocks (site)" in method.paragraph(story) and "sample size of 320" in method.paragraph(story)


def test_outsiders_cannot_work_out_a_small_loss():
    frame = stories.trial(400)
    frame.loc[frame.index[frame["z"] == 1][:7], "y"] = None
    found = design.lost(Story(analyze(frame, Roles("z", "s", "y", ["age"])), Labels(), public=True))
    assert "fewer than 11 of those offered and none of the others" in found.headline and " 7 " not in found.text


def test_a_time_to_an_event_is_a_risk_by_a_day():
    story = stories.timed()
    assert "lowered relapse within 180 days by" in summary.average(story).text
    assert (
        "Later events do not count" in everything(story) and "Follow-up ended too soon" in design.lost(story).headline
    )


def test_fewer_columns_give_fewer_claims():
    assert "cannot say for whom" in everything(stories.bare()) and "stands out" not in everything(stories.bare())
    said = everything(stories.offer_only())
    assert "Among everyone offered, the offer of the program raised" in said and "intention-to-treat" in said
    assert not re.search("complier|take part when offered|hidden difference|monotonicity", said)


def test_the_overview_names_the_outcomes_that_moved():
    said = outcomes.overview(stories.shaped())
    assert "2 of the 3 outcomes" in said.headline
    assert "raised savings (+$" in said.text and "lowered back pain" in said.text


def test_her_words_follow_an_outcome_that_is_opened_in_full():
    labels = stories.shaped().labels
    pain, work = labels.with_main("pain", "y"), labels.with_main("work", "y")
    assert (pain.outcome, pain.higher_is_better, pain.direction_stated, pain.unit) == ("back pain", False, True, "")
    assert (work.outcome, work.direction_stated) == ("employment", False)
    assert pain.with_main("y", "pain") == replace(labels, others={"pain": labels.other("pain")})
