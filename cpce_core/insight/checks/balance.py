"""Are like people compared with like: is the draw allowed for, are the groups balanced, and do they overlap?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import arm_weights, cell_names
from cpce_core.insight.averages import average_of
from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude
from cpce_core.intake.randomisation import effective_count
from cpce_core.notes import Kind, Note
from cpce_core.notes.checks import Problem, Sound
from cpce_core.notes.trial import DesignDoubt

NOTABLE = 0.1
_MOST_TRIED_ALONE = 2
# A chance under a tenth of the usual one is almost none, and matters once it is so for one person in twenty.
_ALMOST_NONE, _MANY = 0.1, 0.05
_LEAST_EFFECTIVE = 0.4


def between_arms(evidence: Evidence) -> Check | None:
    study = evidence.nuisances.study
    if not study.covariates:
        return None
    not_offered, offered = arm_weights(study)
    table = _differences(evidence.nuisances, offered, not_offered)
    problems = _problems(table, Problem.ARMS_DIFFER)
    if moves := _moving_the_headline(evidence, table):
        problems = [Problem.ARMS_DIFFER(columns=_unbalanced(table)), *moves]
    return conclude(
        "Balance between the arms",
        problems,
        "If a column named here was measured after the offer, remove it. If not, find out how offers were made. "
        "The analysis adjusts for the characteristics that you chose, but not for "
        "anything else that decided who was offered the program.",
        [Sound.ARMS_ALIKE()],
        table,
    )


def within_stratum(evidence: Evidence) -> Check | None:
    nuisances, stratum = evidence.nuisances, evidence.stratum
    # Under exclusion the cells are not compared with each other.
    compared = nuisances.study.covariates and not evidence.parts.instrumental
    if not compared and not _implausible_chance(evidence):
        return None
    weights = nuisances.study.design.weights * evidence.parts.e.clip(1e-6, 1)
    treated, control = nuisances.cell_weight[[stratum.treated, stratum.control]] * weights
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
    known, study = evidence.settings.offer_chance, evidence.nuisances.study
    if known is None:
        return []
    seen, shares = study.design.average(study.z), study.design.as_drawn.totals(study.design.weights) / len(study)
    if abs(seen - known) < 3.3 * np.sqrt(known * (1 - known) * (shares @ shares)):
        return []
    return [Problem.WRONG_CHANCE(known=known, seen=seen)]


def _moving_the_headline(evidence: Evidence, table: pd.DataFrame) -> list[Note]:
    """The average without each unbalanced characteristic, and without them all, where that is a standard error away.

    Something measured after the offer is unbalanced by the effect, and adjusting for it takes the effect away.
    """
    unbalanced = _unbalanced(table)
    found = average_of(evidence.nuisances.study, evidence.parts, evidence.settings.level)
    choices = [(name,) for name in unbalanced[:_MOST_TRIED_ALONE]] + [tuple(unbalanced)]
    notes = []
    for names in dict.fromkeys(filter(None, choices)):
        without = evidence.average_without(names).estimate
        if abs(without - found.estimate) > found.std_error:
            facts = evidence.in_report_units(without=without, found=found.estimate)
            notes.append(Problem.MOVES_THE_HEADLINE(columns=list(names), **facts))
    return notes


def _unbalanced(table: pd.DataFrame) -> list[str]:
    return list(table[table["p_value"] < ALARM].sort_values("difference", ascending=False, kind="stable").index)


def _differences(nuisances: Nuisances, first: Vector, second: Vector) -> pd.DataFrame:
    """By covariate, the largest standardised difference between two weighted means, and its corrected p-value."""
    study, basis = nuisances.study, nuisances.basis
    contrast = first / first.sum() - second / second.sum()
    largest, statistics = np.zeros((2, len(study.x)))
    for owner in range(len(study.x)):
        features = basis.features(study.x, basis.lines[basis.owner[basis.lines] == owner])
        gaps = np.abs(features @ contrast)
        largest[owner] = np.max(gaps / features.std(axis=1).clip(1e-12))
        statistics[owner] = np.max(gaps / study.design.contrast_error(features, contrast).clip(1e-9))
    p_values = (2 * ndtr(-statistics) * len(basis.lines)).clip(max=1)
    return pd.DataFrame({"difference": largest, "p_value": p_values}, study.names)


def _problems(table: pd.DataFrame, kind: Kind) -> list[Note]:
    found = table[(table["p_value"] < ALARM) & (table["difference"] > NOTABLE)].sort_values("p_value", kind="stable")
    return [kind(columns=list(found.index))] if len(found) else []


def overlap(evidence: Evidence) -> Check:
    nuisances, stratum, study = evidence.nuisances, evidence.stratum, evidence.nuisances.study
    rows, problems = {}, []
    for cell in (stratum.treated, stratum.control):
        name, size = cell_names(study)[cell], int(study.seen_sizes[cell])
        weights, chance = nuisances.cell_weight[cell], nuisances.unclipped_chance[cell]
        effective, clipped = effective_count(weights), (chance < nuisances.cell_chance[cell]).mean()
        heaviest = weights.max() / weights.sum()
        rows[name] = {"people": size, "effective": effective, "heaviest": heaviest, "clipped": clipped}
        unlikely = max(clipped, (chance < _ALMOST_NONE * study.cell_sizes[cell] / len(study)).mean())
        if effective < _LEAST_EFFECTIVE * size:
            problems.append(Problem.EXTREME_WEIGHTS(count=size, cell=name, effective=effective))
        if unlikely > _MANY:
            problems.append(Problem.NO_CHANCE(share=unlikely, cell=name))
    return conclude(
        "Overlap",
        _between_arms(evidence) if evidence.parts.instrumental else problems,
        "Estimates for such people lean on the models, not on a comparison. Consider limiting the table to people "
        "who could have been in either group.",
        [Sound.EITHER_ARM() if evidence.parts.instrumental else Sound.OVERLAP()],
        pd.DataFrame.from_dict(rows, orient="index"),
    )


def _between_arms(evidence: Evidence) -> list[Note]:
    """Under exclusion only the arms are compared, so it is no fault that some kinds of people never take part."""
    offer = evidence.nuisances.offer
    chances = {"offered": offer, "not offered": 1 - offer}
    unlikely = {arm: np.mean(chance < _ALMOST_NONE * chance.mean()) for arm, chance in chances.items()}
    return [Problem.NO_CHANCE(share=share, cell=arm) for arm, share in unlikely.items() if share > _MANY]


def design_allowed_for(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    clusters = "clusters" if study.in_class is None else "classes"
    present = {
        clusters: study.cluster,
        "periods" if study.periods else "blocks": study.block,
        "sampling weights": study.roles.weight,
    }
    parts = ", ".join(name for name, part in present.items() if part is not None)
    return conclude(
        "How the offer was decided",
        [warning for warning in study.warnings if warning.is_a(*DesignDoubt)],
        "Check how the offer was decided and how people were sampled, and report this with the results.",
        [Sound.DESIGN_ALLOWED_FOR(parts=parts) if parts else Sound.ONE_BY_ONE()],
        pd.DataFrame(),
    )
