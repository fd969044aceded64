"""Clusters, blocks, weights, lost outcomes and follow-up time, against plain calculations and known truths."""

from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks import field_designs as designs
from cpce_core import Roles, Settings, analyze
from tests.trials import assert_near, assert_sound, run, simple

FRAME = simple(400).frame
X = {"covariates": ["age", "sex"]}


@cache
def clinics():
    return designs.clinics(0, 20, 25)


def offer_only(frame, **roles):
    return analyze(frame, Roles("z", None, "y", [], **roles))


def assert_same(one, other):
    assert asdict(one.average) == pytest.approx(asdict(other.average))
    assert one.heterogeneity.p_value == other.heterogeneity.p_value
    for table in (lambda result: result.units, lambda result: result.subgroups("sex")):
        assert_allclose(table(one), table(other), atol=1e-7)


def test_one_person_a_cluster_is_no_cluster():
    assert_same(run(FRAME.assign(c=FRAME.index), X | {"cluster": "c"}), run(FRAME, X))


def test_equal_weights_are_no_weights_and_their_scale_is_nothing():
    assert_same(run(FRAME.assign(w=7.5), X | {"weight": "w"}), run(FRAME, X))
    weights = np.random.default_rng(0).uniform(1, 5, len(FRAME))
    assert_same(*(run(FRAME.assign(w=scale * weights), X | {"weight": "w"}) for scale in (1, 1e6)))


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
@pytest.mark.parametrize("size", [1, 25])
def test_copying_rows_within_their_cluster_narrows_no_average(size, assumption):
    trial = designs.clinics(1, 400 // size, size)
    once, thrice = (
        replace(trial, frame=pd.concat([trial.frame] * times, ignore_index=True)).analyze(assumption=assumption)
        for times in (1, 3)
    )

    def widths(result):
        estimates = [result.average, result.offer_effect, result.share, *result.subgroups("female").itertuples()]
        return np.array([each.upper - each.lower for each in estimates])

    assert (widths(thrice) > 0.99 * widths(once)).all()


def test_blocks_average_their_own_differences():
    frame = designs.lottery(0).frame
    by_block = frame.groupby(["lottery", "z"])["y"].mean().unstack()
    assert_near(offer_only(frame, block="lottery").average, (by_block[1] - by_block[0]).mean(), errors=0.1)


def test_pairs_give_the_paired_t_test():
    rng = np.random.default_rng(0)
    pair, z = np.repeat(np.arange(60), 2), np.tile([0, 1], 60)
    frame = pd.DataFrame({"pair": pair, "z": z, "y": 3 * rng.normal(size=60)[pair] + z + rng.normal(size=120)})
    gaps, found = np.diff(frame["y"].to_numpy())[::2], offer_only(frame, block="pair").average
    assert (found.estimate, found.std_error) == pytest.approx((gaps.mean(), stats.sem(gaps)), rel=0.05)


def test_weights_give_the_weighted_difference():
    frame = designs.survey(0).frame
    control, offered = (np.average(arm["y"], weights=arm["weight"]) for _, arm in frame.groupby("z"))
    assert_near(offer_only(frame, weight="weight").average, offered - control, errors=0.05)


def test_sites_that_differ_in_both_take_up_and_outcome():
    trial = designs.sites(0)
    assert_near(trial.analyze().average, 0.4, errors=2)
    assert trial.untold().analyze().average.lower > 0.4


def test_lost_outcomes_are_adjusted_for_and_counted():
    trial = designs.dropout(0)
    result, known = trial.analyze(), trial.frame["y"].notna()
    assert_near(result.average, trial.average, errors=2)
    assert result.unadjusted.estimate < result.average.estimate - 0.05
    assert result.unadjusted.estimate == pytest.approx(
        replace(trial, frame=trial.frame[known]).analyze().average.estimate, abs=0.003
    )
    assert result.units.index.equals(trial.frame.index[known]) and result.rows_used == known.sum()
    assert result.trial.lost == tuple((~known).groupby(trial.frame["z"]).sum())
    assert result.left_out.to_numpy().sum() == (~known).sum() and result.subgroups("rural")["n"].sum() == known.sum()
    assert any("depends only on what was recorded" in note for note in result.notes)
    explained = result.shap_values([0, 5])
    assert_allclose(explained.base + explained.values.sum(axis=1), result.units["estimate"].iloc[[0, 5]])


def test_without_characteristics_the_risk_is_kaplan_and_meiers():
    frame = designs.readmission(0).frame

    def risk(arm):
        days = stats.CensoredData.right_censored(arm["days"], arm["y"] == 0)
        return stats.ecdf(days).cdf.evaluate(180)

    control, offered = (risk(arm) for _, arm in frame.groupby("z"))
    result = offer_only(frame, time="days", horizon=180)
    assert result.average.estimate == pytest.approx(offered - control, abs=0.001)
    assert result.mean_without_offer == pytest.approx(control, abs=0.001)


def test_follow_up_that_depends_on_age_is_weighted_back():
    trial = designs.readmission(1)
    result, frame = trial.analyze(), trial.frame
    assert_near(result.average, trial.average)
    true = np.exp(-frame["days"].clip(upper=180) / (np.exp(0.03 * (frame["age"] - 55)) * 300 * 1.6 ** frame["s"]))
    assert np.abs(result.nuisances.seen_chance - true).mean() < 0.025


def test_a_rarely_followed_kind_of_person_gets_a_warning():
    frame = simple(1500).frame
    lost = (frame["site"] == "East") & (frame.index % 50 > 0)
    assert "almost never followed up" in run(frame.assign(y=frame["y"].mask(lost))).checks()["records"].finding


def test_clinics_left_out_are_named():
    assert "a value of clinic" in clinics().untold().analyze().checks()["design"].finding
    assert clinics().analyze().checks()["design"].status == "passed"


def test_the_design_is_reported():
    facts = designs.clinics(0, 200, 20).analyze().trial.design.clusters
    # The clinic's variance is 0.33², beside 1 of noise, 0.42 from the characteristics and 0.02 from taking part.
    assert facts.by_arm == (100, 100) and facts.icc == pytest.approx(0.07, abs=0.025)
    assert facts.smallest <= facts.median <= facts.largest


def test_a_group_in_too_few_clusters_gets_an_interval_that_says_nothing():
    frame = clinics().frame
    result = replace(clinics(), frame=frame.assign(region=frame["clinic"] < 4)).analyze()
    groups, bound = result.compare_groups("region"), result.study.outcome_range
    assert list(groups.reliable) == [True, False] and list(groups.table.iloc[1][["lower", "upper"]]) == [-bound, bound]


@pytest.mark.parametrize(
    "settings", [{}, {"assumption": "exclusion"}, {"estimator": "t_learner"}, {"estimator": "eif"}], ids=str
)
def test_everything_at_once_is_sound(settings):
    frame, rng = designs.clinics(2, 24, 15).frame, np.random.default_rng(0)
    frame = frame.assign(district=frame["clinic"] // 8, w=rng.uniform(1, 3, len(frame)))
    frame["y"] = frame["y"].mask(rng.random(len(frame)) < 0.15)
    roles = Roles("z", "s", "y", ["female", "baseline"], cluster="clinic", block="district", weight="w")
    assert_sound(analyze(frame, roles, Settings(**settings)), thorough="estimator" not in settings)
