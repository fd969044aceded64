"""Are the arms alike, and are the compared cells alike once weighted?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude

NOTABLE = 0.1


def between_arms(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    table = _differences(evidence.nuisances, study.z == 1, study.z == 0)
    return conclude(
        "Balance between the arms",
        _problems(table, "The arms differ by more than chance allows in"),
        "If a column named here was measured after the offer, remove it. If not, find out how offers were made. "
        "The analysis adjusts for the characteristics that you chose, but not for "
        "anything else that decided who was offered the program.",
        "The offered and not-offered arms differ no more than chance would make them.",
        table,
    )


def within_stratum(evidence: Evidence) -> Check:
    nuisances, stratum = evidence.nuisances, evidence.stratum
    treated, control = nuisances.cell_weight[[stratum.treated, stratum.control]] * evidence.parts.e.clip(1e-6, 1)
    table = _differences(nuisances, treated, control)
    return conclude(
        "Balance after weighting",
        _implausible_chance(evidence)
        + _problems(table, "Even after weighting, the two groups that are compared differ in"),
        "The models of the offer or of taking part fit poorly. Try other learners, and check any known chance of "
        "the offer.",
        "After weighting, the two groups that are compared are alike in every characteristic, within chance.",
        table,
    )


def _implausible_chance(evidence: Evidence) -> list[str]:
    known, z = evidence.settings.offer_chance, evidence.nuisances.study.z
    if known is None or abs(z.mean() - known) < 3.3 * np.sqrt(known * (1 - known) / len(z)):
        return []
    return [f"The known chance of the offer is set to {known:.0%}, but {z.mean():.0%} were offered the program."]


def _differences(nuisances: Nuisances, first: Vector, second: Vector) -> pd.DataFrame:
    """By covariate, the largest standardised difference between two weighted means, and its corrected p-value."""
    study, basis = nuisances.study, nuisances.basis
    contrast = first / first.sum() - second / second.sum()
    largest = []
    for owner in range(len(study.x)):
        features = basis.features(study.x, basis.lines[basis.owner[basis.lines] == owner])
        largest.append(np.max(np.abs(features @ contrast) / features.std(axis=1).clip(1e-12)))
    p_values = (2 * ndtr(-np.array(largest) / np.linalg.norm(contrast)) * len(basis.lines)).clip(max=1)
    return pd.DataFrame({"difference": largest, "p_value": p_values}, study.names)


def _problems(table: pd.DataFrame, opening: str) -> list[str]:
    found = table[(table["p_value"] < ALARM) & (table["difference"] > NOTABLE)].sort_values("p_value", kind="stable")
    names = ", ".join(map(str, found.index[:4])) + " and others" * (len(found) > 4)
    return [f"{opening} {names}."] if len(found) else []
