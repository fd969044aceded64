"""Each offered arm against the shared control, with p-values corrected for their number."""

from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import fit_nuisances
from cpce_core.estimation.strata import FEWEST_IN_CELL
from cpce_core.insight.averages import average_of, clash_of, is_unsettled, p_value_of
from cpce_core.insight.findings import Finding, Identification
from cpce_core.insight.outcomes import INTERVAL, OFFER_INTERVAL, adjusted, offer_numbers
from cpce_core.insight.scope import no_offer_effect, refusal
from cpce_core.intake.building import build_study
from cpce_core.intake.ordering import natural_order
from cpce_core.intake.study import Study
from cpce_core.parallel import single_threaded_algebra
from cpce_core.settings import Settings

ARM_NUMBERS = [
    *(*INTERVAL, "n", "p_value", "adjusted_p_value"),
    *(*OFFER_INTERVAL, "offer_p_value", "offer_adjusted_p_value"),
    *("clash_p_value", "gap_p_value"),
]


@dataclass(frozen=True, eq=False)
class Arms:
    """By level: the finding on the stratum's effect, and on the offer's, for the arms that have them.

    `apart` are the arms whose effect clearly differs from the others'. `control` holds the levels not offered.
    """

    table: pd.DataFrame
    findings: dict[str, Finding]
    offers: dict[str, Finding]
    apart: list[str]
    control: list[str]


def compare_arms(study: Study, settings: Settings) -> pd.DataFrame:
    """Each arm is analysed with the control as if it were the only one. What it cannot give is NaN.

    `gap_p_value` tests that an arm's effect is the mean of the others', and is corrected too.
    """
    with single_threaded_algebra():
        arms = {level: _analyse(study, settings, level) for level in levels_of(study, 1)}
    table = pd.DataFrame([numbers for numbers, _ in arms.values()], list(arms), ARM_NUMBERS, float)
    scores = {level: score for level, (_, score) in arms.items() if score is not None}
    return table.assign(
        adjusted_p_value=adjusted(table["p_value"]),
        offer_adjusted_p_value=adjusted(table["offer_p_value"]),
        gap_p_value=_gap_p_values(study, scores),
    )


def grade_arms(table: pd.DataFrame, study: Study, settings: Settings, identification: Identification) -> Arms:
    """`table` is that of `compare_arms`."""
    alpha, findings, offers = 1 - settings.level, {}, {}
    for level, row in table.iterrows():
        if pd.notna(row["offer_estimate"]):
            offers[str(level)] = identification.offer(
                Estimate(*row[OFFER_INTERVAL]), row["offer_adjusted_p_value"] < alpha
            )
        if pd.notna(row["estimate"]):
            found, offer = Estimate(*row[INTERVAL]), offers.get(str(level)) if study.has_uptake else None
            open_clash = is_unsettled(row["clash_p_value"], settings)
            support = identification.grade(found, offer, open_clash, row["adjusted_p_value"] < alpha)
            findings[str(level)] = Finding(found, support, offer)
    grades = [str(findings[level].support) if level in findings else None for level in table.index]
    graded = table.astype({"n": int}).assign(support=grades).rename_axis("arm")
    return Arms(graded, findings, offers, list(table.index[table["gap_p_value"] < alpha]), levels_of(study, 0))


def levels_of(study: Study, arm: int) -> list[str]:
    """The levels that have people in the study, on one side of the offer."""
    present = set(study.offer_level[study.z == arm])
    return [level for level in natural_order(study.column(study.roles.assignment)) if level in present]


def _analyse(pooled: Study, settings: Settings, level: str) -> tuple[dict[str, float], Vector | None]:
    """An arm's numbers, and a score on the pooled rows whose mean is its effect and which varies as that does."""
    inside = (pooled.offer_level == level).to_numpy()
    numbers: dict[str, float] = {"n": int(inside[pooled.reported].sum())}
    if (chance := settings.offer_chance) is not None:
        own = chance * inside.sum() / pooled.z.sum()
        settings = replace(settings, offer_chance=float(own / (own + 1 - chance)))
    roles = replace(pooled.roles, offered=[level], not_offered=levels_of(pooled, 0), other_outcomes={})
    try:
        study = build_study(pooled.frame, roles)
    except InputError:
        return numbers, None
    # An arm in which nobody takes part, such as a letter alone, still has an effect of the offer.
    has_average = refusal(study, settings) is None
    has_offer = no_offer_effect(study) is None and numbers["n"] >= FEWEST_IN_CELL
    if not (has_average or has_offer):
        return numbers, None
    nuisances = fit_nuisances(study, settings)
    if has_offer:
        numbers |= offer_numbers(nuisances, settings.level)
    if not has_average:
        return numbers, None
    parts, clash = chosen_parts(nuisances, settings), clash_of(nuisances, settings.level)
    average = average_of(study, parts, settings.level)
    numbers |= dict(zip(INTERVAL, astuple(average), strict=True))
    numbers |= {"p_value": p_value_of(study, parts), "clash_p_value": np.nan if clash is None else clash.p_value}
    influence = (parts.score - average.estimate * parts.g) / max(study.design.average(parts.g), 1 / len(study))
    return numbers, average.estimate + _on(pooled, study, influence)


def _on(pooled: Study, study: Study, influence: Vector) -> Vector:
    """An arm's influence function on the pooled rows, where all the arms have the control's rows in common."""
    spread = np.zeros(len(pooled.frame))
    spread[study.rows] = influence * study.design.weights / len(study)
    return spread[pooled.rows] * len(pooled) / pooled.design.weights


def _gap_p_values(study: Study, scores: dict[str, Vector]) -> pd.Series:
    p_values = pd.Series(np.nan, list(scores))
    if len(scores) < 2:
        return p_values
    total = np.sum(list(scores.values()), axis=0)
    for level, own in scores.items():
        gap = study.design.mean(own - (total - own) / (len(scores) - 1), 0.95)
        p_values[level] = study.design.p_value(gap.estimate / gap.std_error) if gap.std_error else 1.0
    # Two arms have one gap between them.
    return p_values if len(scores) == 2 else adjusted(p_values)
