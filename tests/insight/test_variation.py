"""The verdict, importances, subgroups and the scan. `benchmarks.calibration` measures the rates in full."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.calibration import GAP_DESIGNS
from cpce_core import Result, Roles, Settings
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import fit_nuisances
from cpce_core.estimation.pseudo_outcomes import robust_target
from cpce_core.insight import heterogeneity
from cpce_core.insight.heterogeneity import judge_stratum
from cpce_core.insight.subgroups import holm
from cpce_core.intake.building import build_study
from tests.trials import COVARIATES, run, simple


@cache
def by_sex():
    return run(simple(1200, effect=lambda x: 0.4 * (x["sex"] == "Female")).frame)


@cache
def flat():
    return [run(simple(400, seed).frame, assumption="offer_matters") for seed in range(40)]


def verdict_alone(seed):
    study = build_study(simple(400, seed).frame, Roles("z", "s", "y", COVARIATES))
    nuisances = fit_nuisances(study, Settings())
    return judge_stratum(nuisances, chosen_parts(nuisances, Settings()))


def test_a_flat_effect_is_seldom_said_to_vary():
    tests = [*(result.heterogeneity for result in flat()), *map(verdict_alone, range(40, 140))]
    p_values = np.array([test.p_value for test in tests])
    assert (p_values < 0.05).mean() <= 0.1
    assert 0.42 < p_values.mean() < 0.58
    assert np.mean([(test.adjusted_p_values < 0.05).any() for test in tests]) <= 0.1
    assert not any(result.stands_out for result in flat() if not result.heterogeneity.varies)


def test_subgroup_intervals_cover():
    table = pd.concat([result.subgroups(name) for result in flat() for name in result.study.names])
    assert 0.92 < ((table["lower"] <= 0.2) & (table["upper"] >= 0.2)).mean() < 0.98


def test_sound_trials_seldom_raise_a_warning():
    assert sum(bool(result.warnings) for result in flat()) <= 4


def test_the_detectable_gap_is_the_usual_power_calculation_made_stricter():
    # Two halves' effects differ with this standard error; a single planned test would need 2.8 of them.
    error = 2 * 0.3 * np.sqrt(1 / (400 * 0.35) + 1 / (400 * 0.375))
    assert 2.8 < np.mean([result.heterogeneity.detectable_gap for result in flat()]) / error < 4


def test_a_pure_interaction_is_seen():
    result = run(simple(effect=lambda x: 0.3 * np.sign(x["age"]) * np.where(x["sex"] == "Male", 1, -1)).frame)
    assert result.heterogeneity.p_value < 0.01
    assert set(result.stands_out) == {"age", "sex"}


def test_the_verdict_is_the_same_for_every_estimator():
    assert run(by_sex().study.frame, estimator="eif").heterogeneity.p_value == by_sex().heterogeneity.p_value


def test_importance_is_the_spread_due_to_a_column():
    assert by_sex().importance["sex"] == pytest.approx(0.2, abs=0.05)
    assert by_sex().importance.drop("sex").max() < 0.03
    assert by_sex().stands_out == ["sex"]


def test_columns_with_many_values_are_not_favoured():
    winners = pd.Series([result.importance.idxmax() for result in flat()])
    assert 10 <= winners.isin(["sex", "site"]).sum() <= 30


def test_subgroups_match_a_plain_comparison_of_the_cells():
    frame = by_sex().study.frame
    # With uptake the same for everyone, a difference of means less the known slope on age is a second estimator.
    cells = (frame["y"] - 0.15 * frame["age"]).groupby([frame["z"], frame["s"], frame["sex"]])
    means, variances = cells.mean(), cells.var() / cells.size()
    table = by_sex().subgroups("sex")
    assert_allclose(table["estimate"], means[1, 1] - means[0, 0], atol=0.015)
    assert_allclose(table["std_error"], np.sqrt(variances[1, 1] + variances[0, 0]), rtol=0.15)
    assert list(table["n"]) == list(frame["sex"].value_counts()[table.index])


def test_the_scan_flags_only_the_driver():
    assert list(by_sex().scan().query("flagged").index) == ["sex"]


@pytest.mark.parametrize(
    ("scale", "labels"),
    [(1, ["0 to 99", "100 to 199"]), (1000, ["0 to 99,000", "100,000 to 199,000"]), (1e30, ["0 to 9.9e+31"])],
)
def test_numbers_are_cut_into_readable_quarters(scale, labels):
    table = run(simple(400).frame.assign(score=np.arange(400) * scale), {"covariates": ["sex"]}).subgroups("score")
    assert list(table.index[: len(labels)]) == labels
    assert list(table["n"]) == [100] * 4


def test_a_tiny_group_gets_an_interval_that_says_nothing():
    frame = simple(400, noise=None).frame
    groups = run(frame.assign(few=frame.index < 6), {"covariates": ["sex"]}).compare_groups("few")
    assert list(groups.reliable) == [True, False]
    assert list(groups.table.loc["True", ["lower", "upper"]]) == [-1, 1]
    assert groups.p_value == 1


def test_holm():
    assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.5])), [0.09, 0.04, 0.09, 0.5])


def skewed(seed, gap):
    """Like costs: far noisier for some."""
    frame, rng = (
        simple(1000, seed, effect=lambda x: gap * (x["sex"] == "Female"), noise=0.0).frame,
        np.random.default_rng(seed),
    )
    return run(frame.assign(y=frame["y"] + np.exp(frame["dose"]) * (rng.lognormal(-0.5, 1, 1000) - 1)))


def test_weighting_by_noise_makes_a_real_gap_far_clearer():
    def z_squared(result, weighted):
        nuisances = result.nuisances if weighted else replace(result.nuisances, noise=1.0)
        target = robust_target(nuisances, chosen_parts(nuisances, result.settings))
        female = (result.study.frame["sex"] == "Female").to_numpy()
        centred = [each - np.average(each, weights=target.weights) for each in (target.values, female)]
        scores = target.weights * centred[0] * centred[1]
        return scores.sum() ** 2 / (scores @ scores)

    results = [skewed(seed, 0.6) for seed in range(5)]
    weighted, plain = (np.mean([z_squared(result, each) for result in results]) for each in (True, False))
    assert weighted > 2 * plain


def test_the_verdict_the_scan_and_the_drivers_never_disagree():
    for result in [*flat(), *(skewed(seed, 0.3) for seed in range(6))]:
        flagged = result.scan()["flagged"].any()
        assert result.heterogeneity.varies or not (flagged or result.stands_out)
        assert result.stands_out or not flagged


def test_both_ways_of_summing_bundles_give_the_same_verdict(monkeypatch):
    usual = verdict_alone(1)
    monkeypatch.setattr(heterogeneity, "_FEW_BUNDLES", 10_000)
    by_matrices = verdict_alone(1)
    assert by_matrices.p_value == usual.p_value
    assert by_matrices.detectable_gap == pytest.approx(usual.detectable_gap, rel=1e-4)


def test_variation_along_no_column_that_can_be_named_is_only_suggested():
    found = by_sex()
    nothing = dict.fromkeys(("covariate_p_values", "group_p_values", "adjusted_p_values"), np.ones(len(COVARIATES)))
    variation = replace(found.variation, verdict=replace(found.variation.verdict, **nothing))
    unnamed = Result(found.settings, found.nuisances, variation)
    assert found.heterogeneity.support == "shown"
    assert unnamed.heterogeneity.varies and not unnamed.varies_with and unnamed.heterogeneity.support == "suggested"


def test_the_scan_costs_a_column_about_as_much_as_there_are_columns():
    for result in [*flat(), *(skewed(seed, 0.0) for seed in range(6))]:
        scan = result.scan()
        assert (scan["p_value"] <= scan["adjusted_p_value"]).all()
        assert (scan["adjusted_p_value"] <= 0.05 + 1.5 * len(scan) * scan["p_value"]).all()


@pytest.mark.parametrize("design", ["costs", "clinics_40"])
def test_a_gap_of_the_stated_size_is_usually_found(design):
    draw = GAP_DESIGNS[design]
    size = np.mean([draw(seed, 0.0).verdict().detectable_gap for seed in range(3)])
    assert 0.6 <= np.mean([draw(seed, size).verdict().varies for seed in range(3, 23)]) <= 0.95
