"""Is there a group in which the offer lowers uptake?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.estimation.strata import STRATA
from cpce_core.insight.checks.check import Check, Evidence, conclude
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.subgroups import holm
from cpce_core.notes.checks import Problem, Sound

_TITLE = "Nobody does the opposite of the offer"
_FEWEST_IN_ARM = 11
# A group's variance is steadied with the whole study's, given the weight of this many units.
_BORROWED_UNITS = 10


def uptake_never_falls(evidence: Evidence) -> Check | None:
    nuisances = evidence.nuisances
    study, compliers = nuisances.study, STRATA["compliers"]
    if not study.has_uptake:
        return None
    what = "survival" if study.survival else "uptake"
    if study.cell_sizes[0b01] == 0 or study.cell_sizes[0b10] == 0:
        return Check(_TITLE, "passed", [Sound.ONE_SIDED(what=what)])
    g = compliers.chance(nuisances.psi)
    groupings = {f"{name} is ": groups_of(study, name) for name in study.names}
    # Other folds' predictions find a group that no single column describes.
    falls = pd.Categorical.from_codes((compliers.chance(nuisances.uptake) < 0).astype(int), ["rise", "fall"])
    groupings[f"{what} is predicted to "] = falls
    design, tables = study.design, []
    usual = np.mean(design.totals(design.weights * (g - design.average(g))) ** 2)
    for opening, groups in groupings.items():
        sizes, offered = totals(groups).clip(1), totals(groups, study.z)
        mass, units = design.group_totals(groups).clip(1e-12), design.group_units(groups, study.z >= 0).clip(1)
        change = design.group_totals(groups, g) / mass
        own = np.diag(design.group_covariance(groups, g - change[groups.codes]))
        variance = (own + _BORROWED_UNITS * usual) * units / (units + _BORROWED_UNITS - 1) / mass**2
        table = pd.DataFrame(
            {"n": sizes, "change": change, "p_value": ndtr(change / np.sqrt(variance.clip(1e-18)))},
            [f"{opening}{level}" for level in groups.categories],
        )
        fewest_units = np.minimum(*(design.group_units(groups, study.z == arm) for arm in (0, 1)))
        tables.append(table[(np.minimum(offered, sizes - offered) >= _FEWEST_IN_ARM) & (fewest_units >= 3)])
    table = pd.concat(tables).sort_values("p_value", kind="stable")
    table["p_value"] = holm(table["p_value"].to_numpy())
    found = table[table["p_value"] < 0.05].head(2)
    return conclude(
        _TITLE,
        [
            Problem.FALLS_IN_GROUP(group=group, what=what, points=-100 * change)
            for group, change in found["change"].items()
        ],
        "The strata are not well defined for these people. Check their records, or analyse the others without them.",
        [Sound.NEVER_FALLS(what=what)],
        table,
    )
