"""Each group's effect from the influence function, a test of their difference, and a scan of all covariates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtrit

from cpce_core.arrays import Vector
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.strata import Stratum
from cpce_core.insight.groups import groups_of, totals
from cpce_core.intake.study import Study

_FEWEST_IN_CELL = 5
# A group's variance is steadied with the whole study's, given the weight of this many rows in the smaller cell.
_BORROWED_ROWS = 4


@dataclass(frozen=True, eq=False)
class GroupEffects:
    """`table` has n, estimate, std_error, lower and upper by level. `p_value` tests that the levels do not differ.

    A level is not `reliable` if it has too few people in a compared cell or in the stratum. Its interval then
    spans every possible effect, and it takes no part in the test.
    """

    table: pd.DataFrame
    reliable: pd.Series
    p_value: float


def group_effects(study: Study, stratum: Stratum, parts: InfluenceParts, name: str, level: float) -> GroupEffects:
    groups = groups_of(study, name)
    score, g, bound = parts.score, parts.g, study.outcome_range
    sizes, members, sums = totals(groups), totals(groups, g), totals(groups, score)
    in_cells = np.array([totals(groups, study.cell == cell) for cell in (stratum.treated, stratum.control)])
    reliable = (in_cells.min(axis=0) >= _FEWEST_IN_CELL) & (members > np.sqrt(totals(groups, (g - g.mean()) ** 2)))
    common = score.sum() / g.sum() if g.sum() > 0 else 0.0
    estimate = np.divide(sums, members, out=np.full(len(sizes), common), where=members > 0.5).clip(-bound, bound)

    def variance_of_sum(deviations: Vector) -> Vector:
        own, counts = totals(groups, deviations**2), in_cells.min(axis=0)
        return (counts * own + _BORROWED_ROWS * sizes * np.mean(deviations**2)) / (counts + _BORROWED_ROWS)

    in_cells = in_cells.clip(2)
    # Welch's degrees of freedom for a comparison of two cells of these sizes.
    freedom = (1 / in_cells).sum(axis=0) ** 2 / (1 / (in_cells**2 * (in_cells - 1))).sum(axis=0)
    error = np.sqrt(variance_of_sum(score - estimate[groups.codes] * g) * (1 + 1 / freedom)) / members.clip(0.5)
    margin = np.where(reliable, stdtrit(freedom, (1 + level) / 2) * error, 2 * bound)
    table = pd.DataFrame(
        {
            "n": sizes,
            "estimate": estimate,
            "std_error": np.where(reliable, error, bound),
            "lower": (estimate - margin).clip(-bound),
            "upper": (estimate + margin).clip(max=bound),
        },
        index=pd.Index(groups.categories, name=name),
    )
    p_value = 1.0
    if reliable.sum() > 1:
        # A score test: variances are taken under the common effect, which keeps small groups from crying wolf.
        precision = (members**2 / variance_of_sum(score - common * g).clip(1e-300))[reliable]
        effects = sums[reliable] / members[reliable]
        p_value = chdtrc(len(effects) - 1, precision @ (effects - np.average(effects, weights=precision)) ** 2)
    return GroupEffects(table, pd.Series(reliable, table.index), float(p_value))


def holm(p_values: Vector) -> Vector:
    """P-values corrected for the number of looks."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def scan(p_values: pd.Series) -> pd.DataFrame:
    adjusted = holm(p_values.to_numpy())
    table = pd.DataFrame({"p_value": p_values, "adjusted_p_value": adjusted, "flagged": adjusted < 0.05})
    return table.sort_values("p_value", kind="stable")
