"""Each grade, on trials built so that it is the right one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpce_core import Roles, Settings, analyze
from cpce_core.design import Estimate
from cpce_core.insight.caveats import Caveat
from cpce_core.insight.findings import Identification
from tests.exports import stories


def trial(effect=0.0, anyway=0.0, n=3_000, seed=0, uptake=0.5):
    """`effect` of taking part, and how much higher those who would take part are `anyway`: each for men and women."""
    rng = np.random.default_rng(seed)
    female, z, keen, age = rng.integers(0, 2, n), rng.integers(0, 2, n), rng.random(n) < uptake, rng.normal(size=n)
    effect, anyway = (np.broadcast_to(each, 2)[female] for each in (effect, anyway))
    y = effect * z * keen + anyway * (keen - uptake) + 0.5 * age + rng.normal(size=n)
    return pd.DataFrame({"z": z, "s": z * keen, "y": y, "female": female, "age": age, "keen": keen})


def run(frame, outcome="y", covariates=("female", "age"), settings=None, **roles):
    return analyze(frame, Roles("z", "s", outcome, covariates, **roles), settings)


def has(finding, kind):
    return any(caveat.is_a(kind) for caveat in finding.caveats)


UP, DOWN, FLAT = Estimate(1, 0.1, 0.8, 1.2), Estimate(-1, 0.1, -1.2, -0.8), Estimate(0.1, 0.1, -0.1, 0.3)


@pytest.mark.parametrize(
    ("average", "offer", "open_clash", "of_compliers", "otherwise"),
    [
        (UP, UP, False, "shown", "suggested"),
        (UP, UP, True, "shown", "suggested"),
        (DOWN, FLAT, False, "suggested", "suggested"),
        (DOWN, FLAT, True, "disputed", "disputed"),
        (UP, DOWN, False, "disputed", "disputed"),
        (FLAT, UP, True, "unclear", "unclear"),
    ],
)
def test_the_table_of_grades(average, offer, open_clash, of_compliers, otherwise):
    for identification, grade in (
        (Identification(True, False), of_compliers),
        (Identification(True, False, of_compliers=False), otherwise),
        (Identification(False, False), otherwise),
    ):
        assert identification.grade(average, identification.offer(offer), open_clash) == grade


def test_keenness_alone_is_disputed_until_she_answers():
    frame = trial(anyway=1.0)
    grades = [
        run(frame, settings=Settings(assumption=each)).support
        for each in ("ignorability", "offer_matters", "exclusion")
    ]
    assert grades == ["disputed", "suggested", "unclear"]


def test_a_real_effect_among_the_keen_is_shown_with_a_caveat_on_its_size():
    result = run(trial(effect=0.6, anyway=1.0))
    assert result.support == "shown" and has(result.finding, Caveat.CLASH_ON_SIZE) and result.next_trial is None


def test_a_finding_that_a_small_hidden_difference_would_tip_says_so():
    near, far = stories.sample("jobs_ii").result, run(trial(effect=1.5))
    assert abs(near.sensitivity().tipping_point) < 0.05 and has(near.finding, Caveat.TIPS)
    assert far.finding.caveats == ()


def test_opposite_keenness_cancels_in_the_average_and_is_caught_by_sex():
    result = run(trial(effect=0.3, anyway=(-0.8, 0.8)))
    assert not result.clash.found and result.heterogeneity.varies
    assert result.heterogeneity.support == result.difference("female").support == "disputed"
    assert result.scan()["clash_p_value"]["female"] < 0.01 and has(result.finding, Caveat.CLASH_VARIES)


def test_a_real_difference_by_sex_is_shown_and_only_suggested_in_a_survivor_or_other_stratum():
    frame = trial(effect=(0.0, 1.0))
    assert run(frame).heterogeneity.support == "shown"
    assert run(frame, settings=Settings(assumption="exclusion")).heterogeneity.support == "shown"
    offer_alone = frame.assign(y=frame["y"] + frame["z"] * frame["female"] * ~frame["keen"])
    other = run(offer_alone, settings=Settings("never_takers", assumption="offer_matters"))
    assert other.support == other.heterogeneity.support == "suggested"


def test_an_outcome_has_the_same_numbers_and_grade_as_the_main_one_or_another():
    frame = trial(effect=0.5).assign(gym=trial(anyway=1.0)["y"], noise=np.random.default_rng(1).random(3_000) < 0.3)
    roles = Roles("z", "s", "y", ["female", "age"], other_outcomes=["gym", "noise"])
    table = analyze(frame, roles).outcomes()
    assert list(table["support"]) == ["shown", "disputed", "unclear"]
    for column in ("gym", "noise"):
        as_main = analyze(frame, roles.with_main(column))
        pd.testing.assert_frame_equal(as_main.outcomes().loc[table.index], table)
        assert as_main.support == table["support"][column] and as_main.clash.p_value == table["clash_p_value"][column]
    arms = frame.groupby("z")["y"]
    assert list(table.loc["y", ["mean_not_offered", "mean_offered"]]) == pytest.approx(list(arms.mean()))
    pooled = np.sqrt((arms.var() * (arms.size() - 1)).sum() / (len(frame) - 2))
    assert table["effect_size"]["y"] == pytest.approx(table["estimate"]["y"] / pooled, rel=1e-3)


def test_a_later_measure_among_the_characteristics_warns_and_lowers_the_grade():
    frame = trial(effect=1.0)
    frame["later"] = frame["y"] + np.random.default_rng(2).normal(0, 0.7, len(frame))
    result = run(frame, covariates=("female", "age", "later"))
    assert result.without_characteristics.estimate == pytest.approx(1.0, abs=0.15) and result.average.estimate < 0.5
    assert has(result.finding, Caveat.ADJUSTMENT) and result.support == "suggested"


def test_characteristics_that_say_who_takes_part_may_move_the_answer_without_a_warning():
    frame = trial(n=4_000)
    frame["s"] = frame["z"] * (frame["age"] + np.random.default_rng(3).normal(size=4_000) > 0)
    result = run(frame)
    assert result.without_characteristics.estimate > 0.2 > abs(result.average.estimate)
    assert result.checks()["adjustment"].status == "passed"


def test_the_next_trial_is_sized_for_the_offer_with_its_take_up_and_clusters():
    frame = trial(effect=0.25, uptake=0.2, seed=5)
    frame["village"] = frame.groupby("z").cumcount() // 50 * 2 + frame["z"]
    result = run(frame, cluster="village")
    needed, villages = (
        result.next_trial,
        frame.assign(y=frame["y"] - 0.5 * frame["age"]).groupby(["z", "village"])["y"].mean(),
    )
    assert needed.offer_effect == pytest.approx(result.share.estimate * needed.effect)
    # The textbook size of a trial that compares the means of villages.
    textbook = 4 * villages.groupby("z").var().mean() * (stats.norm.ppf([0.975, 0.8]).sum() / needed.offer_effect) ** 2
    assert needed.clusters == pytest.approx(textbook, rel=0.3)
    assert needed.people == pytest.approx(needed.clusters * len(frame) / len(villages), rel=0.02)
