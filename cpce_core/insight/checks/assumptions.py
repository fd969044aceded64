"""The assumptions about taking part: those that no data can test, and what the data do say of them."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.estimation.strata import STRATA
from cpce_core.insight.averages import clash_of
from cpce_core.insight.checks.check import Check, Evidence, Status, conclude
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.subgroups import holm
from cpce_core.intake.values import level_text
from cpce_core.notes.analysis import Cut
from cpce_core.notes.checks import Problem, Sound, Untestable

_TWO_ANSWERS = "The two answers"
_MONOTONICITY = "Nobody does the opposite of the offer"
_FEWEST_IN_ARM = 11
# A group's variance is steadied with the whole study's, given the weight of this many units.
_BORROWED_UNITS = 10
# Of those below the cut.
_NOTABLE_SHARE = 0.02


def principal_ignorability(evidence: Evidence) -> Check | None:
    if evidence.parts.instrumental or not evidence.nuisances.study.has_uptake:
        return None
    return Check(
        "No hidden difference between strata",
        "untestable",
        [Untestable.IGNORABILITY()],
        "See how large a hidden difference it would take to change the conclusion, and judge if that is plausible.",
    )


def exclusion_restriction(evidence: Evidence) -> Check | None:
    if not evidence.parts.instrumental:
        return None
    return Check(
        "The offer alone does nothing",
        "untestable",
        [Untestable.EXCLUSION()],
        "Ask whether the offer brought anything of its own, such as advice, contact or disappointment.",
    )


def answers_agree(evidence: Evidence) -> Check | None:
    """A clash is a warning only until she has said which assumption holds."""
    clash, assumption = clash_of(evidence.nuisances, evidence.settings.level), evidence.settings.assumption
    if clash is None or not (clash.second_answer or clash.found):
        return None
    facts = evidence.in_report_units(
        ignorability=clash.ignorability.estimate, exclusion=clash.exclusion.estimate, others=clash.others.estimate
    )
    if not clash.found:
        return Check(_TWO_ANSWERS, "passed", [Sound.ANSWERS_AGREE(**facts)])
    if not clash.second_answer:
        status: Status = "untestable" if assumption == "offer_matters" else "warning"
        advice = "Ask whether the offer could matter alone, and report the effect of the offer first."
        return Check(_TWO_ANSWERS, status, [Problem.NO_SECOND_ANSWER(**facts)], advice)
    if assumption == "ignorability":
        advice = "Say whether the offer could matter alone. If nobody knows, report both answers."
        return Check(_TWO_ANSWERS, "warning", [Problem.CLASH(**facts)], advice)
    kind = Untestable.CLASH_IF_EXCLUDED if assumption == "exclusion" else Untestable.CLASH_IF_OFFER_MATTERS
    return Check(_TWO_ANSWERS, "untestable", [kind(**facts)], "Report this beside the result.")


def answers_agree_by_group(evidence: Evidence) -> Check | None:
    """Groups in which those who take part are keener, and less keen, cancel in the average."""
    if evidence.settings.assumption != "ignorability" or not (columns := evidence.disputed_columns()):
        return None
    advice = "Say whether the offer could matter alone. Until then, do not act on a difference between these groups."
    return Check("The two answers, by group", "warning", [Problem.CLASH_VARIES(columns=columns)], advice)


def uptake_never_falls(evidence: Evidence) -> Check | None:
    nuisances = evidence.nuisances
    study, compliers = nuisances.study, STRATA["compliers"]
    if not study.has_uptake:
        return None
    what = "survival" if study.survival else "uptake"
    if study.cell_sizes[0b01] == 0 or study.cell_sizes[0b10] == 0:
        return Check(_MONOTONICITY, "passed", [Sound.ONE_SIDED(what=what)])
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
        _MONOTONICITY,
        [
            Problem.FALLS_IN_GROUP(group=group, what=what, points=-100 * change)
            for group, change in found["change"].items()
        ],
        "The strata are not well defined for these people. Check their records, or analyse the others without them.",
        [Sound.NEVER_FALLS(what=what)],
        table,
    )


def none_below_the_cut(evidence: Evidence) -> Check | None:
    study = evidence.nuisances.study
    if (amounts := study.amount) is None or study.survival:
        return None
    some = (study.s == 0) & (amounts > amounts.min())
    facts = {"column": study.roles.intermediate, "count": int(some.sum()), "lowest": level_text(amounts.min())}
    problems = []
    if some.sum() > _NOTABLE_SHARE * (study.s == 0).sum():
        follows = Cut.OVERSTATED if evidence.parts.instrumental else Cut.MIXED
        problems = [Cut.SOME_BELOW(**facts, least=level_text(study.roles.took_part_from)), follows()]
    return conclude(
        "The cut in taking part",
        problems,
        "Report how the answer moves with the cut, or count any amount as taking part.",
        [Cut.FEW_BELOW(**facts) if some.any() else Cut.CLEAN(column=study.roles.intermediate)],
        pd.DataFrame(),
    )
