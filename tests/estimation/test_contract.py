"""Learners pass both ways: any regressor is a second stage, and a built-in stage is a regressor for econml."""

from functools import cache

import numpy as np
import pytest
from econml.dr import DRLearner
from econml.grf import RegressionForest
from econml.sklearn_extensions.linear_model import StatsModelsLinearRegression
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.tree import DecisionTreeRegressor

from cpce_core import InputError, Settings
from cpce_core.estimation.second_stage.auto.regressor import AutoRegressor
from cpce_core.estimation.second_stage.from_econml import LeastSquares
from cpce_core.estimation.second_stage.registry import SECOND_STAGES, new_stage
from tests.trials import COVARIATES, coverage_of, error_of, run, simple

TRIAL = simple(400, effect=lambda x: x["age"], noise=0.2)
LEARNERS = {
    "forest": RegressionForest(24, min_samples_leaf=10, n_jobs=1),
    "least squares": StatsModelsLinearRegression(cov_type="HC1"),
    "boosting": GradientBoostingRegressor(n_estimators=15, max_depth=1, learning_rate=0.4),
}


@cache
def fitted(name):
    return run(TRIAL.frame, second_stage=LEARNERS[name])


@pytest.mark.parametrize("name", LEARNERS)
def test_a_foreign_learner_answers_every_question(name):
    result, frame = fitted(name), TRIAL.frame
    # The effect has a standard deviation of 0.58.
    assert error_of(result, TRIAL) < 0.2 and coverage_of(result, TRIAL) > 0.7
    assert result.importance.idxmax() == "age"
    curve = result.dependence("age").average
    assert np.polyfit(curve.index, curve, 1)[0] == pytest.approx(1, abs=0.25)
    new = result.predict(frame)
    assert np.std(new["estimate"] - frame["age"]) < 0.2 and result.predict(frame.head(0)).empty
    assert np.median(new["std_error"] / result.units["std_error"]) == pytest.approx(1, abs=0.25)
    shap = result.shap_values(list(range(30)))
    assert_allclose(shap.base + shap.values.sum(axis=1), result.units["estimate"][:30])
    assert shap.values.abs().mean().idxmax() == "age"
    assert not hasattr(LEARNERS[name], "estimators_")


def test_econmls_least_squares_gives_the_built_in_answer():
    assert_allclose(fitted("least squares").units, run(TRIAL.frame, second_stage="linear").units, atol=1e-8)


def test_the_bootstrap_is_near_the_sandwich():
    ratio = run(TRIAL.frame, second_stage=LinearRegression()).units / fitted("least squares").units
    assert np.median(ratio["std_error"]) == pytest.approx(1, abs=0.2)


def test_intervals_stand_in_for_standard_errors():
    class OnlyIntervals:
        def fit(self, X, y, sample_weight):
            self.model = StatsModelsLinearRegression(cov_type="HC1").fit(X, y, sample_weight)

        def predict(self, X):
            return self.model.predict(X)

        def predict_interval(self, X, alpha):
            return self.model.predict_interval(X, alpha)

    assert_allclose(run(TRIAL.frame, second_stage=OnlyIntervals()).units, fitted("least squares").units)


def test_a_learner_that_memorises_is_not_asked_about_its_own_rows():
    frame = simple(300, effect=0.0, p1=1.0, p0=0.0).frame
    estimate = run(frame, second_stage=DecisionTreeRegressor()).units["estimate"]
    own_noise = (frame["y"] - 0.4 - 0.15 * frame["age"]) * (2 * frame["z"] - 1)
    assert abs(np.corrcoef(estimate, own_noise)[0, 1]) < 0.2


def test_a_learners_own_errors_give_way_to_a_bootstrap_of_clusters():
    rng, clinic = np.random.default_rng(0), np.arange(600) // 25
    frame = simple(600, offer=clinic % 2, p0=0.0).frame.assign(clinic=clinic)
    frame["y"] += rng.normal(size=24)[clinic]
    result = run(frame, {"cluster": "clinic", "covariates": COVARIATES}, second_stage=StatsModelsLinearRegression())
    # The clinics' shocks alone leave √(1/12 + 1/12) = 0.41 in the mean. Independent rows would say 0.09.
    assert result.units["std_error"].median() > 0.3


def test_shap_values_of_a_learner_with_products_match_their_formula():
    frame = simple(300, effect=lambda x: x["age"] * x["dose"], noise=0.02, p1=1.0, p0=0.0).frame
    stage = make_pipeline(PolynomialFeatures(interaction_only=True), Ridge(1e-3))
    values = run(frame[["age", "dose", "z", "s", "y"]], second_stage=stage).shap_values(list(range(40))).values
    # Of a product of two centred, independent factors, each gets half.
    half = (frame["age"] * frame["dose"] / 2)[:40]
    assert np.std(values["age"] - half) < 0.3 * half.std() > np.std(values["dose"] - half)


class Broken(LinearRegression):
    def predict(self, X):
        return np.full(len(X), np.nan)


@pytest.mark.parametrize(
    ("stage", "cause"),
    [
        (Ridge, "a regressor with fit and predict"),
        (object(), "a regressor with fit and predict"),
        (LogisticRegression(), "classifier"),
        (KNeighborsRegressor(), "sample_weight"),
        (Ridge(alpha=-1), "could not be fitted"),
        (Broken(), "finite"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_unfit_learner_is_refused(stage, cause):
    with pytest.raises(InputError, match=cause):
        run(TRIAL.frame, second_stage=stage)


def test_a_learner_can_make_the_first_estimate():
    result = run(TRIAL.frame, second_stage=StatsModelsLinearRegression(), first_estimate="subset")
    assert error_of(result, TRIAL) < 0.2


def regression(n=800):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=(n, 2)), 5 + 2 * rng.integers(0, 2, n), np.ones(n)])
    return rng, X, X[:, 0] + (X[:, 2] > 6)


@pytest.mark.parametrize("name", SECOND_STAGES)
def test_a_built_in_stage_is_a_regressor(name):
    rng, X, truth = regression()
    X[::50, 1] = np.nan
    model = clone(new_stage(name, 0)).fit(X, truth + rng.normal(size=len(X)), sample_weight=rng.uniform(1, 2, len(X)))
    lower, upper = model.predict_interval(X, alpha=0.05)
    assert np.std(model.predict(X) - truth) < 0.35
    assert np.mean((lower < truth) & (truth < upper)) > 0.8
    assert_allclose(upper - lower, 2 * 1.959964 * model.prediction_stderr(X), rtol=1e-5)
    assert Settings(second_stage=name).second_stage == name


def test_auto_is_a_final_model_for_econmls_dr_learner():
    rng, X, truth = regression()
    offered = rng.integers(0, 2, len(X))
    learner = DRLearner(
        model_propensity=LogisticRegression(), model_regression=Ridge(), model_final=AutoRegressor(), random_state=0
    )
    learner.fit(X[:, 1] + offered * truth + 0.5 * rng.normal(size=len(X)), offered, X=X)
    lower, upper = learner.effect_interval(X)
    assert np.sqrt(np.mean((learner.effect(X) - truth) ** 2)) < 0.2
    assert np.mean((lower < truth) & (truth < upper)) > 0.9


def test_with_no_column_that_varies_the_fit_is_the_mean():
    y = np.random.default_rng(0).normal(size=50)
    model = AutoRegressor().fit(np.ones((50, 1)), y[:, None])
    assert_allclose([model.predict([[1]]), model.prediction_stderr([[1]])], [[y.mean()], [y.std(ddof=1) / 50**0.5]])


def test_the_private_covariance_is_the_one_behind_econmls_standard_errors():
    rng = np.random.default_rng(1)
    X, y, weights = rng.uniform(size=(200, 3)), rng.normal(size=200), rng.uniform(1, 3, 200)
    expected = StatsModelsLinearRegression(cov_type="HC1").fit(X, y, weights).prediction_stderr(X)
    assert_allclose(LeastSquares().fit(X, y, weights).prediction_stderr(X), expected, rtol=1e-6)


@pytest.mark.parametrize("stage", [*SECOND_STAGES, StatsModelsLinearRegression()], ids=str)
def test_sampling_weights_make_the_fit_the_populations(stage):
    # Half of the sample gains 1 for a reason that is not recorded, but it stands for a tenth of the population.
    needy = np.arange(600) % 2
    frame = simple(600, effect=needy, noise=0.1).frame.assign(weight=np.where(needy, 1, 9))
    result = run(frame, {"weight": "weight", "covariates": COVARIATES}, second_stage=stage)
    assert result.units["estimate"].mean() == pytest.approx(0.1, abs=0.06)
