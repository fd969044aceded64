"""The default second stage is flat when the effect is, and follows shapes that the data support."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from benchmarks.assorted import ASSORTED
from benchmarks.designs import DESIGNS
from benchmarks.surfaces import SURFACES
from cpce_core import Roles
from cpce_core.estimation.basis import RANGES, build_basis
from cpce_core.estimation.second_stage.auto import constants
from cpce_core.estimation.second_stage.auto.candidates import shortlist
from cpce_core.estimation.second_stage.auto.regressor import AutoRegressor
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.estimation.second_stage.target import Target
from cpce_core.insight.shapley import shapley_values
from cpce_core.intake.building import build_study
from cpce_core.storage import open_result, save_result
from tests.trials import run, simple

auto = AutoRegressor().solve


def laid_out(x):
    n, columns = x.shape
    frame = pd.DataFrame(x).assign(z=np.arange(n) % 2, s=np.arange(n) // 2 % 2, y=np.arange(n) % 7)
    study = build_study(frame, Roles("z", "s", "y", range(columns)))
    return build_basis(study), study.x


def fit(basis, x, truth, seed=0):
    """The surface, its errors and their stated variances, when the noise has a variance of one."""
    rows = np.arange(len(truth))
    values = truth + np.random.default_rng([1, seed]).normal(size=len(rows))
    surface = auto(Problem(basis, x, Target(rows, values, np.ones(len(rows))), seed))
    estimate, variance = surface.predict(basis, x, rows)
    return surface, estimate - truth, variance


NARROW = laid_out(np.random.default_rng(0).normal(size=(1500, 6)))
SHAPES = {
    "line": lambda x: 0.5 * x[0],
    "step": lambda x: 1.0 * (x[0] > 0.5),
    "curve": lambda x: np.sin(2 * x[1]),
    "product": lambda x: 0.5 * x[0] * x[1],
    "pocket": lambda x: 1.5 * ((x[0] > 0) & (x[2] < 0.5)),
    "index": lambda x: 2 * np.maximum(x[0] + x[1] - x[2], 0),
    "soft steps": lambda x: (1 + np.tanh(2 * x[0])) * (1 + np.tanh(2 * x[1])),
}


def test_flat_when_the_effect_is_flat():
    # Least squares on the six columns would draw a spread of √(6 / 1500) = 0.063.
    assert np.mean([fit(*NARROW, np.full(1500, 0.3), seed)[1].std() for seed in range(8)]) < 0.02


@pytest.mark.parametrize("shape", SHAPES)
def test_follows_a_shape(shape):
    truth = SHAPES[shape](NARROW[1])
    errors, variance = np.array([fit(*NARROW, truth, seed)[1:] for seed in range(3)]).transpose(1, 0, 2)
    assert errors.std(axis=1).mean() < 0.3 * truth.std()
    assert np.mean(errors**2 < 1.96**2 * variance) > 0.9


def test_a_soft_step_costs_little_more_than_if_its_shape_were_known():
    truth = 2 * expit(8 * (NARROW[1][2] - 0.3))
    # Its level, height, place and width are four numbers, each known to √(1 / 1500).
    assert np.mean([fit(*NARROW, truth, seed)[1].std() for seed in range(4)]) < 1.5 * np.sqrt(4 / 1500)


def test_intervals_allow_for_variation_at_the_edge_of_detection():
    # Two lines of 2.7 standard errors each, among twelve. The terms alone often settle on none.
    basis, x = laid_out(np.random.default_rng(4).normal(size=(2000, 12)))
    rows, truth, covered = np.arange(2000), 0.06 * (x[0] + x[1]), []
    for seed in range(10):
        values = truth + np.random.default_rng([3, seed]).normal(size=2000)
        problem = Problem(basis, x, Target(rows, values, np.ones(2000), prognosis=0.1 * x[:4].sum(axis=0)), 0)
        fits = np.array([surface.predict(basis, x) for surface in (problem.averaged.surface, auto(problem))])
        covered.append(np.mean((fits[:, 0] - truth) ** 2 < 1.96**2 * fits[:, 1], axis=1))
    terms_alone, whole = np.mean(covered, axis=0)
    assert terms_alone < 0.85 < whole


@pytest.mark.parametrize("size", [1e2, 1e4, 1e8])
def test_an_effect_that_dwarfs_the_noise_survives_single_precision(size):
    # Sums in single precision would miss by up to ten times this limit on some of these tables.
    for seed in (5, 8, 10, 11):
        basis, x = laid_out(np.random.default_rng(seed).integers(0, 3, (3000, 5)))
        truth = size * ((x[0] > 0) + 0.02 * (x[1] > 1))
        _, errors, variance = fit(basis, x, truth)
        assert np.abs(errors).max() < 0.3 + 1e-3 * size
        assert np.mean(errors**2 < 1.96**2 * variance) > 0.9


@pytest.mark.parametrize("wild", [-60.0, 300.0])
def test_one_wild_outcome_at_the_edge_bends_nothing(wild):
    basis, x = NARROW
    rows, prognosis = np.arange(1500), np.exp(0.6 * (x[0] + x[1]))
    noise = np.random.default_rng(8).normal(size=1500)
    noise[prognosis.argmax()] = wild
    target = Target(rows, 0.3 * x[2] + prognosis * noise, 1 / prognosis.clip(1) ** 2, prognosis=prognosis)
    assert np.abs(auto(Problem(basis, x, target, 0)).predict(basis, x)[0] - 0.3 * x[2]).max() < 1


def test_a_long_table_is_searched_on_a_sample_and_fitted_on_all(monkeypatch):
    monkeypatch.setattr(constants, "MOST_SEARCHED_ROWS", 300)
    basis, x = NARROW
    # The second line is about two standard errors in the sample, and five in the whole.
    values = x[0] + 0.13 * x[3] + np.random.default_rng(6).normal(size=1500)
    averaged = Problem(basis, x, Target(np.arange(1500), values, np.ones(1500)), 0).averaged
    assert (averaged.inclusion[[0, 3]] > 0.9).all()
    assert averaged.level_variance == pytest.approx(1 / 1500, rel=0.15)


def test_follows_a_pocket_cut_three_ways():
    truth = 4.0 * (NARROW[1][:3] > 0).all(axis=0)
    _, errors, _ = fit(*NARROW, truth)
    assert errors.std() < 0.3 * truth.std()


def test_a_slanting_border_is_drawn_sharp():
    x = NARROW[1]
    index = (x[0] + x[1]) / np.sqrt(2)
    truth = 2.0 * (index > 0)
    errors, variance = np.array([fit(*NARROW, truth, seed)[1:] for seed in range(3)]).transpose(1, 0, 2)
    # Even a quintic in the true index, fitted without noise, does worse.
    assert errors.std(axis=1).mean() < np.std(np.polyval(np.polyfit(index, truth, 5), index) - truth)
    assert np.mean(errors**2 < 1.96**2 * variance) > 0.9


def test_intervals_hold_on_trees_of_three_levels():
    x, covered = NARROW[1], []
    for seed in range(6):
        rng = np.random.default_rng([7, seed])
        first, second = x[0] > 0.2, np.where(x[0] > 0.2, x[1] > -0.3, x[2] > 0)
        third = np.choose(2 * first + second, x[[3, 4, 5, 3]]) > 0
        _, errors, variance = fit(*NARROW, 0.6 * rng.normal(size=8)[4 * first + 2 * second + third], seed)
        covered.append(np.mean(errors**2 < 1.96**2 * variance))
    assert np.mean(covered) > 0.9


def test_the_luckiest_of_many_columns_draw_no_pattern():
    basis, x = laid_out(np.random.default_rng(0).normal(size=(600, 60)))
    # Least squares on the true column alone would err by √(1 / 600) = 0.04, and on all of them by 0.32.
    assert np.mean([fit(basis, x, 0.5 * x[2], seed)[1].std() for seed in range(4)]) < 0.1


def test_intervals_widen_as_far_as_variation_is_missed():
    x = NARROW[1]
    _, _, simple = fit(*NARROW, x[0])
    _, errors, rich = fit(*NARROW, x[0] + np.tanh(x[1] + x[2] - x[3]) * np.tanh(x[4] + 1))
    assert rich.mean() > 4 * simple.mean()
    assert np.mean(errors**2 < 1.96**2 * rich) > 0.85


def test_an_effect_that_follows_the_prognosis_is_found_through_it():
    rng = np.random.default_rng(3)
    basis, x = laid_out(rng.normal(size=(1500, 25)))
    prognosis, rows = x.sum(axis=0) / 5, np.arange(1500)
    truth = 0.25 * np.exp(prognosis)
    target = Target(rows, truth + rng.normal(size=1500), np.ones(1500))
    told, untold = (
        np.std(auto(Problem(basis, x, each, 0)).predict(basis, x)[0] - truth)
        for each in (replace(target, prognosis=prognosis), target)
    )
    assert told < 0.8 * untold


def on_costs(effect, seed):
    """Errors and stated variances, for noise that grows with a cost. Its model is flattened, as the product's is."""
    basis, x = NARROW
    cost = np.exp(0.6 * (x[0] + x[1]))
    values = effect(cost) + 2.5 * cost * np.random.default_rng([9, seed]).normal(size=1500)
    estimate, variance = auto(Problem(basis, x, Target(np.arange(1500), values, 1 / cost, noise=cost), 0)).predict(
        basis, x
    )
    costliest = cost > np.quantile(cost, 0.8)
    return (estimate - effect(cost))[costliest], variance[costliest]


def test_intervals_follow_the_noise_when_the_effect_is_a_percentage(monkeypatch):
    def coverage():
        errors, variance = np.hstack([on_costs(lambda cost: -0.3 * cost, seed) for seed in range(5)])
        return np.mean(errors**2 < 1.96**2 * variance)

    on_both_scales = coverage()
    monkeypatch.setattr(constants, "UNEVEN_NOISE", np.inf)
    assert on_both_scales > max(0.75, coverage() + 0.2)


def test_a_proportional_fit_is_saved_and_explained():
    frame = DESIGNS["share_of_cost"](1200, 0).frame
    result = run(frame)
    assert result.effects.surface.proportional is not None
    opened = open_result(save_result(result, {}), dict)[0]
    assert opened.predict(frame).equals(result.predict(frame))
    surface, rows = result.effects.surface, np.arange(5)
    base, values = shapley_values(result.nuisances, surface, rows, np.arange(10))
    assert base + values.sum(axis=0) == pytest.approx(result.effects.estimate[rows])


def test_a_fixed_saving_is_not_drawn_as_a_percentage():
    # As a percentage, it would be over 1 too large for the costliest fifth.
    assert np.abs([on_costs(lambda cost: 0.6 + 0 * cost, seed)[0] for seed in range(4)]).mean() < 0.25


def test_the_picture_is_coarse_only_where_much_is_missed():
    assert run(SURFACES["many_small"](0).frame).is_coarse
    assert not run(simple(800, effect=lambda x: x["age"]).frame).is_coarse
    assert not run(simple(800).frame).is_coarse
    assert run(simple(800, effect=lambda x: 2 * x["age"] ** 2).frame, second_stage="linear").is_coarse


def test_a_pocket_is_sought_beyond_the_leading_few_columns():
    rng = np.random.default_rng(0)
    basis, x = laid_out(rng.integers(0, 4, (3000, 16)))
    truth = 0.18 * x[2:8].sum(axis=0) + 0.7 * ((x[0] > 1) & (x[1] > 1))
    rows = np.arange(3000)
    pairs = shortlist(basis, x, Target(rows, truth + rng.normal(size=3000), np.ones(3000))).products
    pockets = pairs[np.isin(basis.kind[pairs], RANGES).all(axis=1)]
    assert [0, 1] in basis.owner[pockets].tolist()


def test_intervals_allow_for_a_faint_pattern_that_was_not_found():
    def coverage(trial):
        units, truth = run(trial.frame).units, trial.effect["compliers"]
        return np.mean((units["lower"] <= truth) & (truth <= units["upper"]))

    assert np.mean([coverage(ASSORTED[name](seed)) for name in ("either", "tree") for seed in range(6)]) > 0.88
