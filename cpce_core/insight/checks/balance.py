"""Are the arms alike, and are the compared cells alike once weighted?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude
from cpce_core.notes import Kind, Note
from cpce_core.notes.checks import Problem, Sound

NOTABLE = 0.1


def between_arms(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    table = _differences(evidence.nuisances, study.z == 1, study.z == 0)
    return conclude(
        "Balance between the arms",
        _problems(table, Problem.ARMS_DIFFER),
        "If a column named here was measured after the offer, remove it. If not, find out how offers were made. "
        "The analysis adjusts for the characteristics that you chose, but not for "
        "anything else that decided who was offered the program.",
        [Sound.ARMS_ALIKE()],
        table,
    )


def within_stratum(evidence: Evidence) -> Check:
    nuisances, stratum = evidence.nuisances, evidence.stratum
    treated, control = nuisances.cell_weight[[stratum.treated, stratum.control]] * evidence.parts.e.clip(1e-6, 1)
    table = _differences(nuisances, treated, control)
    return conclude(
        "Balance after weighting",
        _implausible_chance(evidence) + _problems(table, Problem.CELLS_DIFFER),
        "The models of the offer or of taking part fit poorly. Try other learners, and check any known chance of "
        "the offer.",
        [Sound.CELLS_ALIKE()],
        table,
    )


def _implausible_chance(evidence: Evidence) -> list[Note]:
    known, z = evidence.settings.offer_chance, evidence.nuisances.study.z
    if known is None or abs(z.mean() - known) < 3.3 * np.sqrt(known * (1 - known) / len(z)):
        return []
    return [Problem.WRONG_CHANCE(known=known, seen=z.mean())]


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


def _problems(table: pd.DataFrame, kind: Kind) -> list[Note]:
    found = table[(table["p_value"] < ALARM) & (table["difference"] > NOTABLE)].sort_values("p_value", kind="stable")
    return [kind(columns=list(found.index))] if len(found) else []
