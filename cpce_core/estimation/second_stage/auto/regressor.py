"""The default second stage: the likeliest terms and the kernels become one regression, and its fit a surface."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from cpce_core.arrays import Indices, Matrix
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis, carried_over
from cpce_core.estimation.second_stage.auto import constants as c
from cpce_core.estimation.second_stage.auto.averaging import Averaged
from cpce_core.estimation.second_stage.auto.candidates import Terms, join, line_terms
from cpce_core.estimation.second_stage.auto.gaussian_process import Joint
from cpce_core.estimation.second_stage.auto.kernels import Kernels, choose_kernels, room_for_curves
from cpce_core.estimation.second_stage.auto.moments import Moments, Noise, Regression
from cpce_core.estimation.second_stage.auto.skewed import fit_despite_outliers, on_either_scale
from cpce_core.estimation.second_stage.registry import About
from cpce_core.estimation.second_stage.stage import Problem, SurfaceStage
from cpce_core.estimation.second_stage.surface import ProcessFit, Surface, process_columns
from cpce_core.estimation.second_stage.target import Target


class AutoRegressor(SurfaceStage):
    """A sum of single effects beside a Gaussian process, with posterior intervals. It uses no random numbers.

    It is made for a noisy target whose mean is often flat or simple, and can be the final model of econml's DRLearner.
    """

    about = About(
        title="Automatic",
        credit="CPCE's own, built on SuSiE (Wang and others, 2020)",
        good_for="most trials. It stays flat unless the data show a pattern, and its intervals allow for the search.",
        method="Bayesian averaging over lines, curves, steps and interactions (a sum of single effects), fitted "
        "together with a Gaussian process for what those miss",
    )

    def solve(self, problem: Problem) -> Surface:
        return on_either_scale(fit_jointly, problem)


def fit_jointly(problem: Problem) -> Surface:
    basis, x, target, averaged = problem.basis, problem.x, problem.target, problem.averaged
    if averaged.terms is None or len(x) == 0:
        return averaged.surface
    room = room_for_curves(basis, target)
    target = replace(target, weights=target.weights / target.weights.sum())
    level = float(target.weights @ target.values)
    unit = np.sqrt(max(averaged.noise, c.LEAST_NOISE * averaged.variance.sum()))
    kernels = choose_kernels(basis, x, target, averaged, unit**2, room)
    terms = join([averaged.terms, line_terms(basis, kernels.products[:, 0])]).distinct()
    fit = partial(_fit, basis, x, averaged, kernels, terms, level, unit, c.UNSEEN * room / (room + c.HALF_OF_UNSEEN))
    return fit_despite_outliers(fit, basis, x, target, unit)


def _fit(
    basis: Basis,
    x: Matrix,
    averaged: Averaged,
    kernels: Kernels,
    terms: Terms,
    level: float,
    unit: float,
    least_variance: float,
    target: Target,
) -> Surface:
    """Around `level`, the mean of the target, whose standard error is about `unit`.

    "Not found" is not "absent": in those units, the variance averaged over people is at least `least_variance`.
    """
    fourier = kernels.fourier

    # The kernels and the terms share some columns, which are computed once.
    of_terms, column = np.unique(terms.products, axis=0, return_inverse=True)
    wanted = np.sort(np.vstack([kernels.products, of_terms]))[:, ::-1]
    products, place = np.unique(wanted, axis=0, return_inverse=True)
    place = np.insert(place.ravel(), len(kernels.products), len(products) + np.arange(len(fourier.phases)))
    standard = replace(target, values=(target.values - level) / unit)
    regression = Regression(
        x, standard, lambda people, dtype: process_columns(basis, products, fourier, people, dtype), averaged.quiet
    )
    moments = regression.moments
    start = carried_over(averaged.surface.products, averaged.surface.coefficients / unit, products)
    measured, added = regression.noise_after(np.pad(start, (0, len(fourier.phases)))), 1 - averaged.noise / unit**2
    noise = Noise(measured.overall + added, measured.by_column[place] + added, measured.level)

    loadings = _loadings(moments.gram, place, kernels.index_columns)
    gram = loadings @ (loadings @ _definite(moments, c.QUIET_RIDGE if averaged.quiet else c.RIDGE)).T
    joint = Joint(kernels.each, terms, column.ravel(), gram, loadings @ moments.score, noise)
    fit, beyond = joint.average(len(x))
    root, left_out = _short_root(loadings.T @ (loadings.T @ fit.covariance).T, moments.gram)

    # Back in the outcome's units, with the constant that centring took out.
    rows = unit * np.vstack([loadings.T @ fit.coefficients, root])
    rows = np.column_stack([-rows @ moments.means, rows])
    process = ProcessFit(np.pad(products, ((1, 0), (0, 0))), fourier, rows[0], rows[1:])
    unseen = max(beyond + c.UNSEEN_BY_TRIPLE * averaged.triples, least_variance - 1 - np.sum(fit.covariance * gram))
    shared = averaged.level_variance + unit**2 * (left_out + unseen)
    return Surface(ONLY_CONSTANT, np.array([level]), np.zeros((1, 1)), float(shared), process=process)


def _definite(moments: Moments, rounding: float) -> Matrix:
    """The Gram matrix with a slight ridge. Sums in single precision can round to a negative variance without it."""
    ridge = rounding * (moments.spread + moments.means**2).clip(1e-12)
    # LAPACK's second result is zero once a Cholesky factor exists.
    while lapack.dpotrf(moments.gram + np.diag(ridge / 4))[1] > 0 and ridge.max() < 1:
        ridge *= 10
    return moments.gram + np.diag(ridge)


def _loadings(gram: Matrix, place: Indices, index_columns: Indices) -> sparse.csr_array:
    """The model's columns as sums of the computed ones. Each is one of them, but an index's curves lose its line.

    That line was fitted to these rows' noise, and would fit it again.
    """
    loadings = np.eye(len(gram))[place]
    for own in index_columns:
        curves, line = place[own], place[own[0]]
        loadings[own, line] -= gram[curves, line] / max(gram[line, line], 1e-12)
    return sparse.csr_array(loadings)


def _short_root(covariance: Matrix, gram: Matrix) -> tuple[Matrix, float]:
    """A root of the covariance that keeps most of the variance over people, and the variance that it leaves."""
    spread = np.sqrt(np.diag(gram).clip(1e-12))
    triangle, order, rank, _ = lapack.dpstrf(covariance * spread * spread[:, None], tol=c.NEGLIGIBLE_DIRECTION)
    root = np.triu(triangle)[:rank, np.argsort(order)] / spread
    variances, directions = np.linalg.eigh(root @ gram @ root.T)
    kept = slice(-c.MOST_DIRECTIONS, None)
    return directions[:, kept].T @ root, max(float(np.sum(covariance * gram) - variances[kept].sum()), 0)
