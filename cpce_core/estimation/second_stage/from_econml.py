"""The second stages that are econml's: least squares on lines or on splines, and the honest forest."""

import numpy as np
from scipy.linalg import qr

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.estimation.basis import CURVE, ONLY_CONSTANT, alone
from cpce_core.estimation.second_stage.registry import About
from cpce_core.estimation.second_stage.stage import Problem, SurfaceStage
from cpce_core.estimation.second_stage.surface import Surface
from cpce_core.estimation.second_stage.trees import grow_forest

_MOST_NUMBERS = 10**8


class LeastSquares(SurfaceStage):
    about = About(
        title="Straight lines",
        credit="econml's weighted least squares",
        good_for="a large trial with few characteristics, or a model fixed in advance. It misses bends and pockets, "
        "and draws noise as variation.",
        method="weighted least squares (econml's StatsModelsLinearRegression) with sandwich errors",
    )

    def solve(self, problem: Problem) -> Surface:
        return least_squares(problem, problem.basis.lines, "linear")


def least_squares(problem: Problem, features: Indices, name: str) -> Surface:
    from econml.sklearn_extensions.linear_model import StatsModelsLinearRegression

    target = problem.target.at_most(_MOST_NUMBERS // (len(features) + 1))
    products = np.vstack([ONLY_CONSTANT, alone(features)])
    columns = problem.basis.design(problem.x[:, target.rows], products)
    kept = independent(columns)
    if 2 * len(kept) > len(target.rows):
        raise InputError(
            f"The {name} second stage needs {len(kept):,} coefficients, too many for {len(target.rows):,} rows. "
            "Use the auto second stage, or fewer characteristics."
        )
    columns, weights = columns[kept], target.weights / target.weights.mean()
    model = StatsModelsLinearRegression(fit_intercept=False, cov_type="HC1")
    model.fit(columns.T, target.values, sample_weight=weights)
    # econml has no public name for the whole covariance. A test holds this one to its `prediction_stderr`.
    covariance = model._param_var
    if target.design is not None and target.design.clustered:
        covariance = _clustered_covariance(target.design, columns, weights, target.values - model.coef_ @ columns)
    return Surface(products[kept], model.coef_, covariance)


def independent(columns: Matrix) -> Indices:
    """Levels of one covariate sum to a constant, and covariates may repeat each other: these rows span the rest."""
    triangle, order = qr(columns @ columns.T, mode="r", pivoting=True)
    return np.sort(order[np.abs(np.diag(triangle)) > 1e-9 * abs(triangle[0, 0])])


def _clustered_covariance(design: Design, columns: Matrix, weights: Vector, residuals: Vector) -> Matrix:
    """Liang and Zeger's (1986) sandwich, raised for what the fit has taken out of the clusters' residuals.

    Each cluster's total is divided by the root of one less its leverage, as in HC2. That leverage is large when there
    are few clusters and some columns are traits of the cluster.
    """
    bread = np.linalg.pinv((columns * weights) @ columns.T, hermitian=True)
    sums = design.totals(columns * weights)
    leverage = np.einsum("ij,ij->j", bread @ sums, sums) / design.totals(weights)
    influence = bread @ design.totals(columns * (weights * residuals)) / np.sqrt(1 - leverage.clip(max=0.9))
    return influence @ influence.T


class AdditiveSplines(SurfaceStage):
    """Each covariate gets as many of its curves, smoothest first, as earn their place."""

    about = About(
        title="Smooth curves",
        credit="econml's weighted least squares, on scikit-learn's splines",
        good_for="a large trial in which the effect bends with a number such as age. It misses characteristics that "
        "act together, and draws noise as variation.",
        method="additive splines (econml's StatsModelsLinearRegression) with sandwich errors",
    )

    def solve(self, problem: Problem) -> Surface:
        basis, target = problem.basis, problem.target
        curves = basis.of_kind(CURVE)
        if len(basis.smooth) > min(len(target.rows) / 3, 1_500):
            curves = curves[basis.degree[curves] == 2]
        full = least_squares(problem, np.sort(np.append(basis.lines, curves)), "smooth")
        features = full.products[:, 0]
        z_squared = full.coefficients**2 / np.diag(full.covariance).clip(1e-300)
        kept = list(basis.lines)
        for owner in np.unique(basis.owner[curves]):
            own = np.flatnonzero((basis.owner[features] == owner) & (basis.kind[features] == CURVE))
            # Akaike's criterion picks the count; one curve more keeps the smoothing bias small beside the interval.
            kept += list(features[own[: 1 + np.argmax(np.append(0, np.cumsum(z_squared[own] - 2)))]])
        return least_squares(problem, np.sort(kept), "smooth")


class HonestForest(SurfaceStage):
    about = About(
        title="Honest forest",
        credit="econml's RegressionForest (Athey, Tibshirani and Wager, 2019)",
        good_for="a second opinion that assumes no shape, and the paper's own choice. It pulls everyone toward the "
        "average.",
        method="an honest forest (econml's RegressionForest), read out of bag",
        caveat="A forest's intervals ignore its pull toward the average, and can be far too narrow: in simulations, "
        "95% intervals held the truth for as few as 57% of people.",
        slow=True,
    )

    def solve(self, problem: Problem) -> Surface:
        target = problem.target
        # The intervals allow for the chance in which trees were grown, so having few costs width and not coverage.
        trees = 340 if len(target.rows) <= 2_000 else 180
        level = np.average(target.values, weights=target.weights)
        forest = grow_forest(problem.basis, problem.x, target.with_values(target.values - level), trees, problem.seed)
        return Surface(ONLY_CONSTANT, np.array([level]), np.zeros((1, 1)), forest=forest)
