"""The same effect, compared across outcomes, arms, cuts in taking part, visits, or ways for follow-up to end.

Each kind lists its `Case`s. `compare` fits them and gives a table of numbers, which a saved analysis stores, and
`grade` makes a `Comparison` of each row.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cache, partial
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances, at_each_visit, fit_nuisances, over_visits
from cpce_core.estimation.strata import FEWEST_IN_CELL, STRATA, arm_weights
from cpce_core.insight import caveats
from cpce_core.insight.amounts import other_cuts
from cpce_core.insight.averages import (
    average_of,
    clash_of,
    is_unsettled,
    mean_without_offer,
    offer_parts,
    p_value_of,
    trade,
)
from cpce_core.insight.caveats import Caveat
from cpce_core.insight.checks.records import heavy_loss
from cpce_core.insight.findings import INTERVAL, Finding, Identification, Support
from cpce_core.insight.loss import Dropout
from cpce_core.insight.ratio import risk_ratio
from cpce_core.insight.scope import no_offer_effect, refusal, why_not
from cpce_core.insight.sensitivity import tips_easily
from cpce_core.insight.subgroups import holm
from cpce_core.intake.building import build_study
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason
from cpce_core.intake.study import Study
from cpce_core.notes import Note
from cpce_core.notes.trial import NotApplicable
from cpce_core.parallel import single_threaded_algebra
from cpce_core.settings import Settings

Family = Literal["outcomes", "arms", "cuts", "endings", "visits"]
Numbers = dict[str, float]
# The key of the last comparison of visits, whose outcome is the mean over the others.
OVER_VISITS = "Over all visits"

_ARMS = ("not_offered", "offered")
OFFER_INTERVAL = [f"offer_{name}" for name in INTERVAL]
RATIO_INTERVAL = ["ratio", "ratio_std_error", "ratio_lower", "ratio_upper"]
OFFER_COLUMNS = [*OFFER_INTERVAL, "offer_p_value", "offer_adjusted_p_value"]
# What `Result.outcomes` gives, in its order.
OUTCOME_COLUMNS = [
    *(*INTERVAL, "p_value", "adjusted_p_value", "yes_no", "n", "mean_without_offer", "std_dev", "clash_p_value"),
    *(f"{statistic}_{arm}" for statistic in ("n", "mean", "sd") for arm in reversed(_ARMS)),
    *(*OFFER_COLUMNS, "effect_size", *RATIO_INTERVAL),
]
ARM_COLUMNS = [*INTERVAL, "n", "p_value", "adjusted_p_value", *OFFER_COLUMNS, "clash_p_value", "gap_p_value"]
COLUMNS = [
    *(*OUTCOME_COLUMNS, "gap_p_value", "outcome_range", "tips", "traded"),
    *("heavy_loss", "loss_undoes", "offer_heavy_loss", "offer_loss_undoes"),
    *(f"unknown_uptake_{arm}" for arm in _ARMS),
]

_of_everyone: WeakKeyDictionary[Nuisances, Nuisances | None] = WeakKeyDictionary()


@dataclass(frozen=True)
class ArmSummary:
    """An arm's people with an outcome, and its plain mean and standard deviation among them."""

    n: int
    mean: float
    sd: float


@dataclass(frozen=True)
class Comparison:
    """One outcome, arm, cut, ending or visit. A number that does not apply is NaN.

    `finding` is on the stratum, and `offer` on everyone offered; they are the same where take-up is not recorded, and
    either is None where it cannot be estimated. `n` people are analysed for an outcome, are in an arm, or reach a
    cut. `by_arm` counts those behind `offer`, not offered first: `unknown_uptake` of them have no part in `finding`.

    `corrected` says that the grades allow for the number of comparisons. `apart` marks an arm whose effect clearly
    differs from the others'. `effect_size` is Hedges's g.
    """

    key: str | float
    finding: Finding | None
    offer: Finding | None
    n: int
    yes_no: bool
    harm: bool
    higher_is_better: bool | None
    corrected: bool
    mean_without_offer: float
    ratio: Estimate | None
    effect_size: float
    p_value: float
    adjusted_p_value: float
    clash_p_value: float
    apart: bool
    by_arm: tuple[ArmSummary, ArmSummary]
    unknown_uptake: tuple[int, int]

    def __eq__(self, other: object) -> bool:
        # In a tuple a NaN equals itself. From Python 3.13 a dataclass compares field by field, where it does not.
        return isinstance(other, Comparison) and astuple(self) == astuple(other)

    @property
    def standardised(self) -> Estimate | None:
        """`effect_size`, with its interval."""
        found = self.finding
        if found is None or math.isnan(self.effect_size) or not found.estimate.estimate or found.fits_anything:
            return None
        return Estimate(*(self.effect_size / found.estimate.estimate * each for each in astuple(found.estimate)))

    @property
    def number_needed(self) -> Estimate | None:
        """How many of the stratum it takes for one event more or fewer, rounded up as is usual.

        A change that the competing event may explain is no gain to count.
        """
        finding = self.finding
        if finding is None or not (self.yes_no and finding.support.is_believed) or finding.has(Caveat.TRADED):
            return None
        found = finding.estimate
        best, *ends = (math.ceil(1 / abs(value) - 1e-9) for value in (found.estimate, found.lower, found.upper))
        return Estimate(best, found.std_error / found.estimate**2, min(ends), max(ends))


@dataclass(frozen=True)
class Competing:
    """The effects on the outcome and on the `competing` event add up to that on `either`.

    `traded` says that the outcome's change may only be the competing event's, the other way.
    """

    competing: Comparison
    either: Comparison
    traded: bool


@dataclass(frozen=True)
class Case:
    """What one comparison changes in the analysis. With other `roles` it is refitted.

    `view` turns the fit to another outcome. `n` counts its people, if they are not simply those analysed.
    """

    key: str | float
    roles: Roles | None = None
    settings: Settings | None = None
    view: Callable[[Nuisances], Nuisances] | None = None
    n: int | None = None

    @property
    def is_main(self) -> bool:
        return self.roles is None and self.view is None


def _outcomes(study: Study, settings: Settings) -> Iterator[Case]:
    yield Case(study.roles.outcome)
    for column in study.roles.other_outcomes:
        yield Case(column, study.roles.with_main(column))


def _arms(study: Study, settings: Settings) -> Iterator[Case]:
    """Each arm is analysed with the control as if it were the only one."""
    if why_not(study, settings, "arms"):
        return
    control, offered = study.arm_levels
    for level in offered:
        inside, own = (study.offer_level == level).to_numpy(), settings
        if (chance := settings.offer_chance) is not None:
            share = chance * inside.sum() / study.z.sum()
            own = replace(settings, offer_chance=float(share / (share + 1 - chance)))
        roles = replace(study.roles, offered=[level], not_offered=control)
        yield Case(level, roles, own, n=int(inside[study.reported].sum()))


def _cuts(study: Study, settings: Settings) -> Iterator[Case]:
    chosen, amounts = study.roles.took_part_from, study.amount
    if chosen is not None and amounts is not None:
        for cut in sorted([float(chosen), *other_cuts(amounts, chosen)]):
            roles = None if cut == chosen else replace(study.roles, took_part_from=cut)
            yield Case(cut, roles, n=int((amounts >= cut).sum()))


def _endings(study: Study, settings: Settings) -> Iterator[Case]:
    if study.competing is not None:
        yield Case("outcome")
        yield Case("competing", view=Nuisances.of_competing)
        yield Case("either", view=Nuisances.of_either)


def _visits(study: Study, settings: Settings) -> Iterator[Case]:
    @cache
    def fits(main: Nuisances) -> list[Nuisances]:
        with single_threaded_algebra():
            return list(at_each_visit(main, settings))

    def at(visit: int, main: Nuisances) -> Nuisances:
        return fits(main)[visit]

    def overall(main: Nuisances) -> Nuisances:
        """A visit at which too few were seen to give an effect has no part in it."""
        return over_visits([fit for fit in fits(main) if fit is main or refusal(fit.study, settings) is None])

    if study.visits is not None:
        for visit, name in enumerate(study.visits.names):
            yield Case(name, view=None if visit == study.visits.main else partial(at, visit))
        yield Case(OVER_VISITS, view=overall)


CASES: dict[Family, Callable[[Study, Settings], Iterator[Case]]] = {
    "outcomes": _outcomes,
    "arms": _arms,
    "cuts": _cuts,
    "endings": _endings,
    "visits": _visits,
}


def compare(family: Family, nuisances: Nuisances, settings: Settings, main: Numbers, everyone: bool) -> pd.DataFrame:
    """By key, each case's numbers, of which the analysis's own are `main`. See `measure` for `everyone`.

    An outcome that cannot be analysed is refused, a cut is passed over, and an arm keeps whatever it can give.
    """
    study = nuisances.study
    rows: dict[str | float, Numbers] = {}
    scores: dict[str | float, Vector] = {}
    for case in CASES[family](study, settings):
        own = case.settings or settings
        try:
            fitted = nuisances if case.roles is None else _refit(study, case.roles, own, offer_will_do=family == "arms")
        except InputError as error:
            if family == "outcomes":
                raise InputError(NotApplicable.OTHER_OUTCOME(column=case.key, reason=error.note)) from None
            if family != "arms":
                continue
            row = describe_arms(nuisances, case.key)
        else:
            row = main if case.is_main else measure(fitted, own, everyone, case.view)
            if family == "arms" and "estimate" in row:
                scores[case.key] = _pooled_score(study, fitted, own, row["estimate"])
        rows[case.key] = row if case.n is None else row | {"n": case.n}
    table = as_table(rows).assign(gap_p_value=_gap_p_values(study, scores))
    if family in ("outcomes", "arms"):
        table["adjusted_p_value"] = _adjusted(table["p_value"])
        table["offer_adjusted_p_value"] = _adjusted(table["offer_p_value"])
    return table


def as_table(rows: Mapping[str | float, Numbers]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), list(rows), COLUMNS, float)


def _refit(study: Study, roles: Roles, settings: Settings, offer_will_do: bool) -> Nuisances:
    """An arm in which nobody takes part, such as a letter alone, still has an effect of the offer."""
    other = build_study(study.frame, replace(roles, other_outcomes={}))
    has_offer = no_offer_effect(other) is None and other.z[other.reported].sum() >= FEWEST_IN_CELL
    if (reason := refusal(other, settings)) and not (offer_will_do and has_offer):
        raise InputError(reason)
    with single_threaded_algebra():
        return fit_nuisances(other, settings)


def measure(
    nuisances: Nuisances, settings: Settings, everyone: bool, view: Callable[[Nuisances], Nuisances] | None = None
) -> Numbers:
    """One row of numbers. With `everyone`, the offer's effect also counts those whose take-up is blank."""
    of_offer = (everyone and _with_unknown_uptake(nuisances, settings)) or nuisances
    if view is not None:
        nuisances, of_offer = view(nuisances), view(of_offer)
    study = nuisances.study
    row = {"n": len(study.reported), "std_dev": float(np.nanstd(study.y)), **describe_arms(of_offer)}
    for arm, name in enumerate(_ARMS):
        row[f"unknown_uptake_{name}"] = row[f"n_{name}"] - int((study.seen & (study.z == arm)).sum())
    if no_offer_effect(study) is None:
        row |= _offer_numbers(of_offer, settings)
    if refusal(study, settings) is None:
        row |= _stratum_numbers(nuisances, settings)
        row["effect_size"] = _hedges_g(row)
    return row


def _with_unknown_uptake(nuisances: Nuisances, settings: Settings) -> Nuisances | None:
    """The fit that ignores take-up, if it has more people. Dropping them would undo the randomisation."""
    study = nuisances.study
    if study.survival or Reason(LeftOut.BLANK, str(study.roles.intermediate)) not in study.reasons.values():
        return None
    if nuisances not in _of_everyone:
        _of_everyone[nuisances] = None
        roles = replace(study.roles, intermediate=None, took_part=None, took_part_from=None, other_outcomes={})
        with suppress(InputError), single_threaded_algebra():
            wider = build_study(study.frame, roles)
            # Classes can be told from clusters only by who took part.
            if len(wider) > len(study) and np.isin(study.rows, wider.rows).all():
                _of_everyone[nuisances] = fit_nuisances(wider, settings)
    return _of_everyone[nuisances]


def _offer_numbers(nuisances: Nuisances, settings: Settings) -> Numbers:
    study, parts = nuisances.study, offer_parts(nuisances)
    p_value, over_all_strata = p_value_of(study, parts), replace(parts, instrumental=True)
    return {
        **dict(zip(OFFER_INTERVAL, astuple(average_of(study, parts, settings.level)), strict=True)),
        "offer_p_value": p_value,
        "offer_adjusted_p_value": p_value,
        "offer_heavy_loss": heavy_loss(study) is not None,
        "offer_loss_undoes": Dropout(nuisances, STRATA["compliers"], over_all_strata, settings.level).fragile,
    }


def _stratum_numbers(nuisances: Nuisances, settings: Settings) -> Numbers:
    study, parts, stratum = nuisances.study, chosen_parts(nuisances, settings), STRATA[settings.stratum]
    average, clash = average_of(study, parts, settings.level), clash_of(nuisances, settings.level)
    p_value, can_tip = p_value_of(study, parts), why_not(study, settings, "sensitivity") is None
    row = {
        **dict(zip(INTERVAL, astuple(average), strict=True)),
        "p_value": p_value,
        "adjusted_p_value": p_value,
        "mean_without_offer": mean_without_offer(nuisances, stratum, parts),
        "clash_p_value": np.nan if clash is None else clash.p_value,
        "tips": can_tip and average.excludes_zero and tips_easily(nuisances, stratum, settings.level),
        "heavy_loss": heavy_loss(study) is not None,
        "loss_undoes": Dropout(nuisances, stratum, parts, settings.level).fragile,
        "traded": trade(nuisances, settings) is not None,
    }
    with suppress(InputError):
        row |= dict(zip(RATIO_INTERVAL, astuple(risk_ratio(nuisances, stratum, parts, settings.level)), strict=True))
    return row


def describe_arms(nuisances: Nuisances, level: str | float | None = None) -> Numbers:
    """The outcome's kind and range, and in each arm the people who have it and their plain mean.

    With a `level`, the offered arm is that one alone.
    """
    study = nuisances.study
    among = True if level is None else (study.z == 0) | (study.offer_level == level).to_numpy()
    # An early event is known sooner than its absence, so a plain share of those seen would overstate a risk.
    y, weights = nuisances.known, study.design.weights * (1.0 if study.follow_up is None else nuisances.known_weight)
    if study.periods is not None:
        # The offered come mostly from later periods, so each arm is weighted to the same mix of them.
        weights = weights * arm_weights(study).sum(axis=0) / study.design.weights
    row: Numbers = {"yes_no": study.yes_no, "outcome_range": study.outcome_range}
    for arm, name in enumerate(_ARMS):
        inside = among & (study.z == arm)
        rows, row[f"n_{name}"] = inside & ~np.isnan(y), (count := int((inside & study.seen).sum()))
        if count:
            mean = float(np.average(y[rows], weights=weights[rows]))
            mean = float(np.clip(mean, 0, 1)) if study.yes_no else mean
            variance = mean * (1 - mean) if study.yes_no else np.average((y[rows] - mean) ** 2, weights=weights[rows])
            row |= {f"mean_{name}": mean, f"sd_{name}": np.sqrt(variance * count / max(count - 1, 1))}
    return row


def _hedges_g(row: Numbers) -> float:
    squares = sum((row[f"n_{arm}"] - 1) * row[f"sd_{arm}"] ** 2 for arm in _ARMS)
    freedom = row["n_offered"] + row["n_not_offered"] - 2
    if row["yes_no"] or squares <= 0:
        return np.nan
    return row["estimate"] / math.sqrt(squares / freedom) * (1 - 3 / (4 * freedom - 1))


def _adjusted(p_values: pd.Series) -> pd.Series:
    """Holm's correction. A look that gave no p-value counts, and keeps none."""
    return pd.Series(holm(p_values.fillna(1).to_numpy()), p_values.index).where(p_values.notna())


def _pooled_score(pooled: Study, arm: Nuisances, settings: Settings, effect: float) -> Vector:
    """A score on the rows of all the arms, whose mean is one arm's effect and which varies as that does."""
    study, parts = arm.study, chosen_parts(arm, settings)
    influence = (parts.score - effect * parts.g) / max(study.design.average(parts.g), 1 / len(study))
    spread = np.zeros(len(pooled.frame))
    spread[study.rows] = influence * study.design.weights / len(study)
    return effect + spread[pooled.rows] * len(pooled) / pooled.design.weights


def _gap_p_values(study: Study, scores: dict[str | float, Vector]) -> pd.Series:
    """For each arm, the test that its effect is the mean of the others'."""
    p_values = pd.Series(np.nan, list(scores))
    if len(scores) < 2:
        return p_values
    total = np.sum(list(scores.values()), axis=0)
    for level, own in scores.items():
        gap = study.design.mean(own - (total - own) / (len(scores) - 1), 0.95)
        p_values[level] = study.design.p_value(gap.estimate / gap.std_error) if gap.std_error else 1.0
    # Two arms have one gap between them.
    return p_values if len(scores) == 2 else _adjusted(p_values)


def identification_of(study: Study, settings: Settings, warned: tuple[Note, ...]) -> Identification:
    by_the_offer = settings.assumption == "exclusion" or not study.has_uptake
    of_compliers = settings.stratum == "compliers" and not study.survival
    return Identification(caveats.looks_random(warned), by_the_offer, of_compliers)


def is_corrected(roles: Roles, outcome: str) -> bool:
    """The main outcome was chosen beforehand, and to miss a harm is the worse error, so each is judged alone."""
    return outcome != roles.primary and not roles.with_main(outcome).harm


def among_unseen(row: Numbers, roles: Roles) -> Numbers:
    """Bonferroni's correction for the number of outcomes, where the others' p-values are not to be had."""
    looks = 1 + len(roles.other_outcomes)
    return row | {f"{of}adjusted_p_value": min(looks * row[f"{of}p_value"], 1.0) for of in ("", "offer_")}


def grade(
    family: Family, key: str | float, row: Numbers, study: Study, settings: Settings, warned: tuple[Note, ...]
) -> Comparison:
    """`warned` holds the caveats of the checks that bear on this row. Those on loss and trade are the row's own."""
    roles, alpha = study.roles, 1 - settings.level
    # A NaN equals only itself, so every comparison gets the same one.
    row = {name: math.nan if math.isnan(value) else float(value) for name, value in row.items()}
    outcome = str(key) if family == "outcomes" else roles.outcome
    corrected = family == "arms" or (family == "outcomes" and is_corrected(roles, outcome))
    unknown = [int(np.nan_to_num(row[f"unknown_uptake_{arm}"])) for arm in _ARMS]
    identification = identification_of(study, settings, warned)
    if any(unknown):
        identification = replace(identification, by_the_offer=False)

    def survives(column: str) -> bool:
        return not corrected or bool(row[column] < alpha)

    def completed(finding: Finding, first: list[Note], others: tuple[Note, ...], of: str) -> Finding:
        flagged = {
            Caveat.TRADED: "traded",
            Caveat.HEAVY_LOSS: f"{of}heavy_loss",
            Caveat.LOSS_UNDOES: f"{of}loss_undoes",
        }
        own = (kind() for kind, column in flagged.items() if row[column] == 1)
        found, possible = finding.estimate, row["outcome_range"]
        return replace(
            finding,
            caveats=(*first, *(each for each in others if not each.is_a(*flagged)), *own),
            fits_anything=bool(found.lower <= -possible and found.upper >= possible),
        )

    finding = offer = None
    if found := estimate_in(row, OFFER_INTERVAL):
        offer = identification.offer(found, survives("offer_adjusted_p_value"))
        offer = completed(offer, [], caveats.of_the_offer(warned), "offer_")
    if found := estimate_in(row, INTERVAL):
        clashes = is_unsettled(row["clash_p_value"], settings)
        beside = offer if study.has_uptake else None
        finding = identification.finding(found, beside, clashes, survives("adjusted_p_value"))
        first = _on_the_assumption(finding, row["tips"] == 1, study.survival)
        finding = completed(finding, first, warned, "")
    harm = bool(roles.with_main(outcome).harm)
    not_offered, offered = (ArmSummary(int(row[f"n_{a}"]), row[f"mean_{a}"], row[f"sd_{a}"]) for a in _ARMS)
    return Comparison(
        key=key,
        finding=finding,
        offer=offer if study.has_uptake else finding or offer,
        n=int(row["n"]),
        yes_no=bool(row["yes_no"]),
        harm=harm,
        higher_is_better=roles.other_outcomes.get(outcome, {}).get("higher_is_better", False if harm else None),
        corrected=corrected,
        mean_without_offer=row["mean_without_offer"],
        ratio=estimate_in(row, RATIO_INTERVAL),
        effect_size=row["effect_size"],
        p_value=row["p_value"],
        adjusted_p_value=row["adjusted_p_value"],
        clash_p_value=row["clash_p_value"],
        apart=bool(row["gap_p_value"] < alpha),
        by_arm=(not_offered, offered),
        unknown_uptake=(unknown[0], unknown[1]),
    )


def _on_the_assumption(finding: Finding, tips: bool, survival: bool) -> list[Note]:
    """Where the trial shows the direction, no hidden difference can undo it."""
    if finding.clashes:
        return [Caveat.CLASH_ON_SIZE() if finding.size_in_doubt else Caveat.CLASH()]
    if tips and finding.support.is_clear and finding.support != Support.SHOWN:
        return [Caveat.TIPS(those="the survivors" if survival else "those who took part")]
    return []


def estimate_in(row: Numbers, columns: list[str]) -> Estimate | None:
    return None if math.isnan(row[columns[0]]) else Estimate(*(row[name] for name in columns))
