"""Every way of estimating finds a known effect."""

from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.designs import DESIGNS
from cpce_core import Roles, Settings, analyze
from cpce_core.settings import CHOICES
from tests.trials import COVARIATES, STRATA, assert_near, coverage_of, error_of, run, simple, three_strata

DRIVERS = {"compliers": "age", "never_takers": "sex", "always_takers": "dose"}
METHODS = [(name, stage) for name in ("one_step", "subset", "eif") for stage in CHOICES["second_stage"]]


@cache
def fitted(**settings):
    """Kept, so that the analyses share their nuisances."""
    return run(three_strata().frame, **settings)


def assert_recovers(result, trial, share=0.3):
    """A flat answer would be off by the effect's whole standard deviation."""
    assert error_of(result, trial) < share * trial.effect[result.settings.stratum].std()
    assert_near(result.average, trial.average(result.settings.stratum))


@pytest.mark.parametrize("stratum", STRATA)
@pytest.mark.parametrize(("estimator", "stage"), [*METHODS, ("t_learner", "auto")])
def test_every_estimator_stratum_and_second_stage(stratum, estimator, stage):
    result = fitted(stratum=stratum, estimator=estimator, second_stage=stage)
    # EIF divides by a noisy estimate of a chance of about a third, and so is the least precise.
    assert_recovers(result, three_strata(), 0.7 if estimator == "eif" else 0.35)
    assert coverage_of(result, three_strata()) > 0.7
    assert result.importance.idxmax() == DRIVERS[stratum]
    assert result.heterogeneity.varies


@pytest.mark.parametrize(
    "settings",
    [
        {"first_estimate": "subset"},
        {"first_estimate": "eif"},
        {"estimator": "subset", "subset_propensity": "fitted"},
        {"hajek": False},
        {"folds": 2},
        {"folds": 20},
        *(
            {"offer_model": name, "uptake_model": name, "outcome_model": name, "folds": 2}
            for name in ("linear", "spline", "boosting", "forest")
        ),
    ],
    ids=lambda settings: "-".join(map(str, dict.fromkeys(settings.values()))),
)
def test_other_settings(settings):
    assert_recovers(fitted(**settings), three_strata())


def test_the_hotspotting_recipe_with_its_stacked_outcome_model():
    trial = simple(600, effect=lambda x: x["age"], p0=0)
    settings = Settings.hotspotting(folds=2)
    assert (settings.outcome_model, settings.second_stage) == ("stack", "forest")
    assert_recovers(analyze(trial.frame, Roles("z", "s", "y", COVARIATES), settings), trial, 0.35)


def test_scikit_learn_estimators_are_used_and_left_unfitted():
    outcome, uptake = LinearRegression(), make_pipeline(StandardScaler(), LogisticRegression())
    assert_recovers(run(three_strata().frame, outcome_model=outcome, uptake_model=uptake), three_strata())
    assert not hasattr(outcome, "coef_")


def test_a_known_chance_of_the_offer_is_not_fitted():
    trial = simple(effect=lambda x: x["age"], offer=0.3)
    result = run(trial.frame, offer_chance=0.3)
    assert (result.nuisances.offer == 0.3).all()
    assert_recovers(result, trial)


def test_a_yes_no_outcome_in_a_one_sided_trial():
    trial = simple(3000, effect=lambda x: 0.4 * (x["sex"] == "Female"), p0=0, noise=None)
    result = run(trial.frame)
    assert_recovers(result, trial)
    assert not result.nuisances.uptake[0].any()
    assert list(result.strata.index) == ["compliers", "never_takers"]


def test_the_mirror_design_has_no_never_takers():
    result = run(simple(p1=1).frame)
    assert list(result.strata.index) == ["compliers", "always_takers"]
    assert_near(result.average, 0.2)


@pytest.mark.parametrize("stratum", STRATA)
def test_shares_and_membership(stratum):
    result, truth = fitted(stratum=stratum), three_strata().membership[stratum]
    assert_near(result.share, truth.mean())
    assert np.abs(result.units["membership"] - truth).mean() < 0.06


def test_the_effect_of_the_offer():
    trial, result = three_strata(), fitted(stratum="compliers")
    truth = sum(trial.effect[name] * trial.membership[name] for name in STRATA)
    assert_near(result.offer_effect, truth.mean())
    assert result.offer_effect.estimate == pytest.approx(result.strata["share"] @ result.strata["estimate"])


def test_the_offers_conditional_effect_follows_uptake_too():
    trial = simple(1000, effect=1.0, p1=lambda x: np.where(x["sex"] == "Female", 0.9, 0.3), p0=0)
    truth = trial.membership["compliers"]
    assert np.std(run(trial.frame).offer_units()["estimate"] - truth) < 0.3 * truth.std()


def test_only_the_t_learner_needs_the_outcome_model_to_be_right():
    trial = DESIGNS["study1_scores_right"](16_000, 0)
    models = dict.fromkeys(("offer_model", "uptake_model", "outcome_model"), "linear")
    results = [run(trial.frame, estimator=name, second_stage="linear", **models) for name in CHOICES["estimator"]]
    errors = {result.settings.estimator: error_of(result, trial) for result in results}
    assert errors.pop("t_learner") > max(errors.values())
