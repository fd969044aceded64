"""Each group's effect from the influence function, and a test of their difference."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtrit

from cpce_core.arrays import Matrix, Vector
from cpce_core.design import Design
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.strata import Stratum
from cpce_core.insight.groups import totals
from cpce_core.insight.small_samples import sides_by_group, welch_freedom
from cpce_core.intake.study import Study

_FEWEST_IN_CELL, _FEWEST_UNITS = 5, 3
# Under exclusion a group's effect is divided by its share, which must then be this many standard errors above zero.
_CLEAR_SHARE = 3
# A group's variance is steadied with the whole study's, given the weight of this many units in the smaller cell.
_BORROWED_UNITS = 4


@dataclass(frozen=True, eq=False)
class GroupEffects:
    """`table` has n, estimate, std_error, lower and upper by level. `p_value` tests that the levels do not differ.

    A level is not `reliable` if it has too few people in a compared cell or in the stratum. Its interval then
    spans every possible effect, and it takes no part in the test.
    """

    table: pd.DataFrame
    reliable: pd.Series
    p_value: float


def group_effects(
    study: Study, stratum: Stratum, parts: InfluenceParts, groups: pd.Categorical, name: str, level: float
) -> GroupEffects:
    design, score, g, bound = study.design, parts.score, parts.g, study.outcome_range
    members, sums = design.group_totals(groups, g), design.group_totals(groups, score)
    compared = [study.seen & (study.cell == cell) for cell in (stratum.treated, stratum.control)]
    people = np.array([totals(groups, cell) for cell in compared])
    units = np.array([design.group_units(groups, cell) for cell in compared])
    doubt = np.sqrt(np.diag(design.group_covariance(groups, g - design.average(g))))
    needed = _CLEAR_SHARE if parts.instrumental else 1
    reliable = (
        (people.min(axis=0) >= _FEWEST_IN_CELL) & (units.min(axis=0) >= _FEWEST_UNITS) & (members > needed * doubt)
    )
    common = design.average(score) / design.average(g) if design.average(g) > 0 else 0.0
    estimate = np.divide(sums, members, out=np.full(len(sums), common), where=members > 0.5).clip(-bound, bound)

    deviations = score - estimate[groups.codes] * g
    covariance = _steadied_covariance(design, groups, deviations, units.min(axis=0))
    freedom, correction = _small_sample(design, groups, units)
    error = np.sqrt(np.diag(covariance) * correction) / members.clip(0.5)
    margin = np.where(reliable, stdtrit(freedom, (1 + level) / 2) * error, 2 * bound)
    ends = np.array([estimate - margin, estimate + margin]).clip(-bound, bound)
    if study.yes_no:
        own = np.sqrt(np.diag(design.group_covariance(groups, deviations))) / members.clip(0.5)
        shares = members / design.group_totals(groups).clip(1e-300) if parts.instrumental else np.ones(len(own))
        of_design = freedom if design.clustered else np.full(len(own), np.inf)
        for code, sides in enumerate(sides_by_group(study, parts, groups.codes, of_design)):
            if reliable[code] and sides and sides.few_events:
                found = sides.estimate(estimate[code], own[code], level, bound, shares[code])
                ends[:, code] = found.lower, found.upper
    table = pd.DataFrame(
        {
            "n": np.bincount(groups.codes[study.reported], minlength=len(sums)),
            "estimate": estimate,
            "std_error": np.where(reliable, error, bound),
            "lower": ends[0],
            "upper": ends[1],
        },
        index=pd.Index(groups.categories, name=name),
    )
    # A score test: variances are taken under the common effect, which keeps small groups from crying wolf.
    under_common = _steadied_covariance(design, groups, score - common * g, units.min(axis=0))
    p_value = _test_equal(sums[reliable], members[reliable], under_common[np.ix_(reliable, reliable)])
    return GroupEffects(table, pd.Series(reliable, table.index), p_value)


def _steadied_covariance(design: Design, groups: pd.Categorical, deviations: Vector, units: Vector) -> Matrix:
    """The covariance of the groups' totals, each variance drawn a little towards its share of the whole study's."""
    covariance = design.group_covariance(groups, deviations)
    own, squares = np.diag(covariance), design.group_totals(groups, design.weights)
    borrowed = np.sum(design.totals(design.weights * deviations) ** 2) * squares / squares.sum()
    steadied = (units * own + _BORROWED_UNITS * borrowed) / (units + _BORROWED_UNITS)
    stretch = np.sqrt(np.divide(steadied, own, out=np.zeros(len(own)), where=own > 0))
    covariance = covariance * stretch * stretch[:, None]
    np.fill_diagonal(covariance, steadied)
    return covariance


def _small_sample(design: Design, groups: pd.Categorical, units: Matrix) -> tuple[Vector, Vector]:
    """Each group's degrees of freedom, Welch's for two cells of these sizes, and the correction to its variance."""
    freedom = welch_freedom(units)
    if not design.clustered:
        return freedom, 1 + 1 / freedom
    of_clusters, correction = design.group_allowance(groups)
    return np.minimum(freedom, of_clusters), correction


def _test_equal(sums: Vector, members: Vector, covariance: Matrix) -> float:
    """The χ² test that all of sums / members are the same."""
    if len(sums) < 2:
        return 1.0
    contrasts = np.diff(np.diag(1 / members), axis=0)
    gaps, spread = contrasts @ sums, contrasts @ covariance @ contrasts.T
    if not spread.any():
        return float(np.allclose(gaps, 0))
    return float(chdtrc(len(gaps), gaps @ np.linalg.pinv(spread, hermitian=True) @ gaps))


def holm(p_values: Vector) -> Vector:
    """P-values corrected for the number of looks."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
