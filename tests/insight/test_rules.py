"""The rule, its gain and its cost, and the list."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from benchmarks import decisions
from benchmarks.calibration import small_trial
from benchmarks.field_designs import opposite_keenness
from cpce_core import InputError
from cpce_core.design import Design, Estimate
from cpce_core.insight.targeting.decision import cost_per_benefit
from cpce_core.insight.targeting.rules import _roundest, planning_figure
from tests.trials import assert_near, people, run, simple

UPTAKE, EFFECT = 0.7, 0.6


def in_pocket(x):
    return (x["sex"] == "Female") & (x["age"] >= 0)


@cache
def pocket(effect=EFFECT, others=0.0):
    """An offer is worth 0.7 × 0.6 to the older half of the women, and by default nothing to anyone else."""
    frame = simple(3_000, effect=lambda x: np.where(in_pocket(x), effect, others), p0=0).frame
    return run(frame.assign(id=range(len(frame))), {"identifier": "id", "covariates": list(frame)[:4]}, folds=2)


@cache
def alike(effect=0.3):
    return run(simple(600, effect=effect, p0=0).frame, folds=2).targeting(True)


def newcomers(n=400, seed=1):
    return people(n, np.random.default_rng(seed))


def test_the_rule_finds_the_pocket_and_its_gain():
    rule = pocket().targeting(True).rule(0.3)
    age, sex = sorted(rule.conditions, key=str)
    assert str(sex) == "sex is Female" and age.test == "at least" and age.threshold in (-0.1, 0, 0.1)
    new = newcomers()[["sex", "age"]]
    assert list(rule.applies(new)) == list((new["sex"] == "Female") & (new["age"] >= age.threshold))
    truth = UPTAKE * EFFECT * in_pocket(many := newcomers(10_000))
    assert_near(rule.gain, truth[rule.applies(many)].mean() - truth.mean())
    assert rule.kept > 0.9 and rule.only_narrows is None


def test_when_lower_is_better_the_rule_turns_and_its_gain_is_a_fall():
    rule = pocket().targeting(False).rule(0.8)
    assert rule.joined_by == "or" and list(rule.applies(newcomers())) == list(~in_pocket(newcomers()))
    assert rule.benefit.estimate == -rule.gain.estimate == pytest.approx(UPTAKE * EFFECT * 0.25, rel=0.3)
    assert rule.gain.lower < rule.gain.estimate < rule.gain.upper < 0


@pytest.mark.parametrize("share", [0.05, 0.1, 0.2, 0.3, 0.5])
def test_a_rule_keeps_within_the_capacity(share):
    rule = pocket().targeting(True).rule(share)
    assert 1 <= len(rule.conditions) <= 2
    assert rule.applies(pocket().trial.frame).mean() == pytest.approx(rule.share) and rule.share <= share


def test_a_barred_column_stays_out_of_the_rule():
    targeting = pocket().targeting(True)
    rule = targeting.rule(0.3, barred=["sex"])
    assert "sex" not in {each.column for each in rule.conditions} and rule.kept < 0.7
    assert not targeting.rule(0.3, barred=pocket().trial.characteristics).conditions


def test_a_condition_that_only_fits_the_capacity_is_marked_and_those_it_drops_are_next():
    targeting = run(small_trial(1_500, 0, effect=(0.8, 0)).frame, folds=2).targeting(True)
    listed = targeting.candidates(newcomers().assign(age=np.linspace(-0.9, 0.9, 400)))
    decision = targeting.decide(120, listed)
    assert [str(each) for each in decision.rule.needed.conditions] == ["sex is Female"] and decision.rule.only_narrows
    offered = listed.offers(decision)["offered"]
    assert offered.sum() == 120 and (listed.frame["sex"][offered] == "Female").all()


def test_where_no_rule_fits_the_capacity_a_draw_does():
    frame = small_trial(1_500, 0, effect=(0.8, 0)).frame[["z", "s", "y", "sex"]]
    targeting = run(frame, folds=2).targeting(True)
    decision = targeting.decide(150, targeting.candidates())
    offered = targeting.candidates().offers(decision)["offered"]
    assert str(decision.rule) == "sex is Female" and offered.sum() == 150 and set(frame["sex"][offered]) == {"Female"}
    assert 0.3 < offered.to_numpy().nonzero()[0].mean() / len(frame) < 0.7


def test_a_capacity_too_small_to_judge_a_rule_by_takes_a_wider_rule_and_a_draw():
    targeting = pocket().targeting(True)
    listed = targeting.candidates(newcomers(2_000))
    offered = listed.offers(targeting.decide(5, listed))["offered"]
    assert offered.sum() == 5 and in_pocket(listed.frame)[offered].all()


def test_without_a_gain_there_is_no_rule_and_no_band_above_zero():
    targeting = alike()
    rule, decision = targeting.rule(0.3), targeting.decide(30, 100)
    assert not rule.conditions and not rule.applies(newcomers()).any() and rule.gain.lower <= 0 <= rule.gain.upper
    assert (decision.by_rule, decision.by_draw, decision.benefit) == (0, 30, pytest.approx(decision.at_random))
    unsupported = replace(pocket().targeting(True), ranking=replace(pocket().targeting(True).ranking, p_value=0.5))
    assert (unsupported.curve["lower"] <= 0).all() and unsupported.rule(0.3).support != "shown"


def unconfirmed(*named):
    """The trial with a pocket, as if its ranking had shown no gain and its verdict named these columns."""
    targeting = pocket().targeting(True)
    return replace(targeting, ranking=replace(targeting.ranking, p_value=0.5, varies_with=named))


def test_a_rule_is_suggested_only_on_columns_that_the_verdict_names():
    assert set(pocket().targeting(True).ranking.varies_with) >= {"sex", "age"}
    rule = unconfirmed("sex").rule(0.3)
    assert (str(rule), rule.support, rule.benefit.lower) == ("sex is Female", "suggested", 0)
    assert_near(rule.benefit, UPTAKE * EFFECT / 4)
    assert unconfirmed().rule(0.3).support == unconfirmed("sex").rule(0.3, ["sex"]).support == "unclear"


def test_a_suggested_rule_orders_the_queue_but_leaves_no_place_empty():
    decision = unconfirmed("sex").decide(600, 1_000)
    assert decision.offers == 600 and decision.by_rule == decision.meeting and decision.support == "suggested"


def test_a_difference_that_only_an_assumption_makes_suggests_no_rule():
    results = [opposite_keenness(seed).analyze(folds=2) for seed in range(3)]
    assert all("female" in each.varies_with for each in results)
    assert sum(bool(each.targeting(True).rule(0.3).conditions) for each in results) <= 1


@pytest.mark.parametrize(("others", "offers"), [(0.0, 0), (0.3, 30)])
def test_a_rule_that_nobody_meets_gains_nothing(others, offers):
    targeting = pocket(0.9, others).targeting(True)
    men = targeting.candidates(newcomers(100).assign(sex="Male"))
    decision = targeting.decide(30, men)
    assert decision.rule.conditions and decision.gain is None
    assert men.offers(decision)["offered"].sum() == decision.offers == offers
    assert decision.benefit.lower <= UPTAKE * others <= decision.benefit.upper


@pytest.mark.parametrize("share", [0.4, 0.7, 1.0])
def test_the_gain_is_over_a_draw_among_the_same_people(share):
    targeting, frame = pocket().targeting(True), newcomers(1_000).assign(age=0.5)
    frame["sex"] = np.where(frame.index < 1_000 * share, "Female", "Male")
    decision = targeting.decide(300, targeting.candidates(frame))
    # A draw misses the pocket three times in four in the trial, and here only with the men.
    expected = decision.rule.benefit.estimate * (1 - share) / 0.75
    assert (decision.gain.estimate if decision.gain else 0) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("seed", range(8))
def test_the_smaller_of_capacity_and_budget_sets_the_list(seed):
    rng, targeting = np.random.default_rng(seed), pocket(0.9, 0.3).targeting(True)
    listed, budget = targeting.candidates(newcomers()), rng.uniform(500, 40_000)
    capacity = None if seed % 2 else int(rng.integers(20, 400))
    assert targeting.decide(capacity, listed, 100, budget=budget).offers == min(capacity or 400, budget // 100)
    decision = targeting.decide(capacity, listed, 20, 100, budget=budget)
    assert listed.offers(decision)["offered"].sum() == decision.offers and decision.total_cost <= budget
    assert decision.offers == decision.capacity or decision.total_cost > budget - 120


def test_nobody_is_offered_what_does_harm():
    listed = alike(-0.3).candidates()
    decision = alike(-0.3).decide(100, listed)
    assert decision.outlook == "harm" and not listed.offers(decision)["offered"].any()


@pytest.mark.parametrize(("others", "filled"), [(0.0, False), (0.3, True)])
def test_spare_places_are_filled_only_if_the_offer_helps_the_others(others, filled):
    targeting = pocket(0.9, others).targeting(True)
    listed = targeting.candidates(newcomers())
    decision = targeting.decide(160, listed)
    meeting, offered = decision.rule.applies(listed.frame).sum(), listed.offers(decision)["offered"]
    assert offered.sum() == decision.offers == (160 if filled else meeting)
    truth = UPTAKE * np.where(in_pocket(listed.frame), 0.9, others)[offered].mean()
    assert decision.at_random.estimate < decision.benefit.lower <= truth <= decision.benefit.upper


def test_the_planning_figure_undoes_the_luck_of_being_clear():
    """Of gains of two standard errors, only those that came out above 2.8 are reported."""
    seen = np.random.default_rng(0).normal(2, 1, 1_000)
    seen = seen[seen > 2.8]
    planned = [planning_figure(Estimate(z, 1, z - 1.96, z + 1.96), 20, 0.95) for z in seen]
    assert seen.mean() > 3.2 and np.mean([each.estimate for each in planned]) == pytest.approx(2, rel=0.2)
    assert np.mean([each.lower <= 2 <= each.upper for each in planned]) > 0.9
    assert planning_figure(Estimate(9, 1, 7.04, 10.96), 20, 0.95).estimate == pytest.approx(9, abs=0.01)


@pytest.mark.parametrize(
    ("low", "high", "roundest"), [(62, 67, 65), (0, 1, 1), (-3, 2, 0), (0.31, 0.42, 0.4), (1_180, 1_260, 1_200)]
)
def test_thresholds_are_round(low, high, roundest):
    assert _roundest(low, high) == roundest


@pytest.mark.parametrize("mean", [0.5, 0.05, -0.03])
def test_fiellers_interval_holds_the_costs_that_a_t_test_allows(mean):
    rng = np.random.default_rng(0)
    noise, cost = rng.normal(size=400), 10 + 5 * rng.random(400)
    benefit, ratios = mean + noise - noise.mean(), np.geomspace(1, 1e5, 4_000)
    gaps = cost - ratios[:, None] * benefit
    allowed = ratios[np.abs(gaps.mean(axis=1)) <= norm.ppf(0.975) * gaps.std(axis=1, ddof=1) / 20]
    found = cost_per_benefit(Design.independent(400), cost, benefit, 0.95)
    upper = math.inf if allowed[-1] == ratios[-1] else allowed[-1]
    assert_allclose([found.lower, found.upper], [allowed[0], upper], rtol=0.005)


def test_the_cost_counts_offers_and_extra_participants():
    targeting, each = pocket().targeting(True), 20 + 500 * UPTAKE
    decision = targeting.decide(300, 1_000, cost_per_offer=20, cost_per_participant=500)
    assert decision.cost == pytest.approx(each, rel=0.06)
    plan = targeting.plan(200, 1_000, cost_per_offer=20, cost_per_participant=500)
    for found in (decision.cost_per_benefit, plan.cost_per_benefit):
        assert_near(found, each / (UPTAKE * EFFECT))
    assert targeting.plan(200, 1_000).cost_per_benefit is None
    assert alike(0.0).plan(30, 100, cost_per_offer=20).cost_per_benefit.upper == math.inf


@pytest.mark.parametrize("seed", range(6))
def test_the_list_keeps_to_the_capacity_and_the_rule_in_any_order(seed):
    rng, targeting = np.random.default_rng(seed), pocket().targeting(True)
    frame = newcomers(int(rng.integers(5, 300)), seed).round(1)
    frame = frame.assign(id=rng.permutation(len(frame))) if seed % 2 else frame
    room, shuffled = int(rng.integers(1, len(frame) // 2)), frame.sample(frac=1, random_state=seed)
    lists = []
    for table in (frame, shuffled.reset_index(drop=True)):
        listed = targeting.candidates(table)
        decision = targeting.decide(room, listed)
        offered, meets = listed.offers(decision)["offered"], decision.rule.applies(table)
        assert offered.sum() <= room and (offered & meets).sum() == min(room, meets.sum())
        lists.append(sorted(table[offered].itertuples(index=False)))
    assert lists[0] == lists[1]


def test_the_trials_own_list_is_the_same_in_any_order_and_changes_with_the_draw():
    frame, offered = small_trial(500, 1, effect=(1.0, 0)).frame, []
    for table, draw in ((frame, 1), (frame[::-1], 1), (frame, 2)):
        targeting = run(table, folds=2).targeting(True)
        decision = targeting.decide(150, targeting.candidates())
        offers = targeting.candidates().offers(decision, draw)
        offered.append((str(decision.rule), offers["place"].sort_index().tolist()))
    assert offered[0] == offered[1] != offered[2]


def test_an_id_has_one_chance_however_many_rows():
    targeting, frame = alike(), newcomers(10)
    study = targeting.nuisances.study
    named = replace(targeting.nuisances, study=replace(study, roles=replace(study.roles, identifier="id")))
    targeting = replace(targeting, nuisances=named)
    listed = targeting.candidates(frame.assign(id=[0] * 6 + [1, 2, 3, 4]))
    offered = listed.offers(targeting.decide(5, listed))["offered"]
    assert len(listed) == 5 and sorted(listed.frame["id"][offered]) == [0, 1, 2, 3, 4]


def test_new_people_are_flagged_for_gaps_and_for_a_strange_mix():
    frame = simple(600).frame
    frame["dose"] = frame["age"] + np.random.default_rng(0).normal(0, 0.02, 600)
    new = pd.DataFrame({"age": [0.5, 0.8, None, "n/k?"], "dose": [0.5, -0.8, 0, 0], "sex": "Male", "site": "East"})
    checks = run(frame, folds=2).targeting(True).candidates(new).checks
    assert list(checks["unlike"]) == [False, True, False, False]
    assert list(checks["filled_in"]) == [False, False, True, True]
    assert list(checks["flags"] != "") == [False, True, True, True]


def test_new_people_who_differ_as_a_whole_are_noticed():
    new = newcomers()
    assert alike().candidates(new).shifted == [] and alike().candidates(new[new["age"] < -0.3]).shifted == ["age"]


@pytest.mark.parametrize(
    ("ask", "kind"),
    [
        (lambda found: found.rule(30), "BAD_SHARE"),
        (lambda found: found.rule(0.3, ["sexx"]), "MISSPELT"),
        (lambda found: found.decide(None, 10, budget=50), "BUDGET_WITHOUT_COSTS"),
        (lambda found: found.decide(None, 10, 60, budget=50), "SMALL_BUDGET"),
        (lambda found: found.decide(0, 10), "BAD_CAPACITY"),
        (lambda found: found.plan(30, 100, cost_per_offer=-1), "BAD_AMOUNT"),
        (lambda found: found.decide(30, 100, cost_per_participant=math.nan), "BAD_AMOUNT"),
    ],
)
def test_bad_plans_are_refused_by_name(ask, kind):
    with pytest.raises(InputError) as refusal:
        ask(alike())
    assert refusal.value.note.kind == kind


def test_a_ranking_saved_before_there_were_rules_still_gives_one():
    targeting = pocket().targeting(True)
    rule = replace(targeting, ranking=replace(targeting.ranking, by_fold=None)).rule(0.3)
    assert {each.column for each in rule.conditions} == {"sex", "age"}


def test_the_benchmark_scores_a_rule_against_the_truth():
    (found,) = decisions.one_trial("pocket", 40_000)
    assert found["Sound list"] and 0.9 < found["Of the best gain"] <= 1
