"""How follow-up ended without the event: by a competing event such as death, or too soon for the horizon."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake import column_names as names
from cpce_core.intake.answers import (
    Answers,
    asked_counts,
    evident_yes,
    level_counts,
    listing,
    named_keys,
    rarest,
    read_outcome,
)
from cpce_core.intake.coding import evidence_against, means_no
from cpce_core.intake.doubt import Question, of_a_value
from cpce_core.intake.follow_up import FollowUp
from cpce_core.intake.roles import Roles
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_key, level_text
from cpce_core.notes import Note
from cpce_core.notes.columns import Refusal
from cpce_core.notes.questions import Asks, Because
from cpce_core.notes.trial import BadDesign, Remark, TimeDoubt

DEATH = r"died|deaths?|dead|deceased|mortality"
MOST_ENDINGS = 8
_ENDINGS = ("the_event", "event_free", "competing")
# Fewer deaths than this hardly move a risk.
_FEWEST_DEATHS, _NOTABLE = 5, 0.005
_FEWEST_PEOPLE = 20
# In a small group, the last few can be censored by chance.
_CHANCE = 1e-4
_MOST_REACHING = 0.25
_MOST_NAMED = 4
_TAILS = (0.5, 0.4, 0.3, 0.2, 0.1, 0.05)


@dataclass(frozen=True, eq=False)
class Endings:
    """The outcome, which is no for those whose follow-up ended in the `competing` event."""

    outcome: Answers
    competing: Mask
    notes: list[Note]
    warnings: list[Note]


def read_endings(columns: dict[str, pd.Series], roles: Roles) -> Endings:
    """A blank is no competing event. Someone with both had the event first, or it would have been ruled out."""
    column = columns[roles.outcome]
    event, questions = _status_codes(column, roles)
    # A level that says "Died" gets the sharper warning of `unnamed_deaths`.
    warnings = [each.note for each in questions if each.by_default and not _says_died(each.asks.facts["value"])]
    notes = [each.note for each in questions if not each.by_default]
    if roles.competing is None and not roles.competing_levels:
        outcome = read_outcome(column, replace(roles, event=event))
        return Endings(outcome, np.zeros(len(column), dtype=bool), notes, warnings)
    source = columns[roles.competing or roles.outcome]
    levels = roles.competing_levels or evident_yes(list(level_counts(source)))
    if levels is None:
        raise InputError(BadDesign.WHICH_COMPETES(column=source.name, levels=listing(level_counts(source))))
    keys, (codes, distinct) = named_keys(source, levels), pd.factorize(source)
    competing = np.array([*(level_key(level) in keys for level in distinct), False])[codes]
    if roles.competing is None and keys & named_keys(column, event or ()):
        raise InputError(BadDesign.COMPETES_WITH_ITSELF(column=column.name))
    # Without the competing levels, convention may say which of the others is the event.
    outcome = read_outcome(column if roles.competing or event else column.mask(competing), replace(roles, event=event))
    both = competing & (outcome.values == 1)
    said = " or ".join(map(level_text, levels)) or "yes"
    notes.append(Remark.COMPETING(column=source.name, levels=said, rarest=rarest(source)))
    if both.any():
        notes.append(Remark.BOTH_ENDINGS(count=int(both.sum()), column=source.name, outcome=roles.outcome))
    competing &= ~both
    return Endings(replace(outcome, values=np.where(competing, 0, outcome.values)), competing, notes, warnings)


def _status_codes(column: pd.Series, roles: Roles) -> tuple[Sequence[Any] | None, list[Question]]:
    """The levels that are the event, and a question about each code of a status that her arguments do not name.

    Once an argument names the event, the other codes are free of it by default.
    """
    name = column.name
    if roles.time is None or "cut" in roles.shapes.get(name, {}):
        return roles.event, []
    counts = asked_counts(column, roles)
    answered = {level_key(value) for means in _ENDINGS for value in roles.answered(name, means)}
    competing = named_keys(column, (roles.competing is None and roles.competing_levels) or ()) - answered
    event = named_keys(column, roles.event or ()) - answered
    rest = sorted(level for level in counts if level_key(level) not in competing | event)
    if competing and not event and len(rest) == 1:
        return rest, []
    if not answered and (not 2 < len(counts) <= MOST_ENDINGS or len(rest) <= (1 if event else 2)):
        return roles.event, []
    questions = []
    for value in rest:
        is_free = evidence_against(value, "", "", "event") or means_no(value)
        meanings: dict[str, Note | None] = dict.fromkeys(
            means for means in _ENDINGS if means != "competing" or not roles.competing
        )
        if is_free and (event or not value.isdigit()):
            meanings["event_free"] = Because.BY_CONVENTION() if value.isdigit() else Because.BY_WORDS()
        if value in roles.answered(name, "missing") or re.fullmatch(r"-\d+|[789]|\d\d+", value):
            meanings["missing"] = None
        asks = Asks.STATUS_CODE(column=name, value=value, count=counts[value], rarest=counts[value])
        question = of_a_value(asks, meanings)
        questions.append(
            question.settle(roles.read_as.get(name, ()), default=f"{value}_is_event_free" if event else None)
        )
    chosen = [value for value, each in zip(rest, questions, strict=True) if each.chosen == f"{value}_is_the_event"]
    if not (event or chosen):
        raise InputError(Refusal.NO_EVENT(column=name))
    return [*(roles.event or ()), *chosen], questions


def unnamed_deaths(study: Study) -> list[Note]:
    """A column, or a level of the outcome, which says that people who count as censored had died."""
    roles = study.roles
    if roles.competing is not None or roles.competing_levels:
        return []
    outcome = study.column(roles.outcome)[study.lost]
    died = {roles.outcome: sum(count for level, count in level_counts(outcome).items() if _says_died(level))}
    for name in filter(_says_died, study.table.columns.drop_duplicates(keep=False).drop(roles.outcome)):
        counts = level_counts(study.column(name)) if name not in study.names else {}
        if len(counts) <= 2 and (yes := evident_yes(list(counts))):
            among_censored = level_counts(study.column(name)[study.lost])
            died[name] = sum(among_censored.get(level, 0) for level in yes)
    name = max(died, key=died.__getitem__)
    many = died[name] >= max(_FEWEST_DEATHS, _NOTABLE * len(study))
    return [TimeDoubt.DEATH_AS_CENSORING(column=name, count=died[name])] if many else []


def _says_died(name: object) -> bool:
    return names.says(name, DEATH) and not names.says_before(name) and not names.says(name, "no|not|without|date")


@dataclass(frozen=True, eq=False)
class _Late:
    column: str
    names: list[str]
    rows: Mask


def extrapolated(study: Study, timeline: FollowUp, horizon: float) -> list[Note]:
    """The column that picks out the most such people, and any other that picks out mostly different ones."""
    found = [late for late in _candidates(study, timeline, horizon) if late.names]
    unit = study.time_units[study.roles.outcome].removesuffix("s")
    notes, covered = [], np.zeros(len(study), dtype=bool)
    for late in sorted(found, key=lambda late: -int(late.rows.sum())):
        if covered[late.rows].mean() < 0.5:
            covered |= late.rows
            others = " (and others)" if len(late.names) > _MOST_NAMED else ""
            day = min(timeline.within(late.rows).latest_day(), horizon)
            facts = {"count": int(late.rows.sum()), "day": max(day, 0.0), "horizon": float(horizon)}
            which = " or ".join(late.names[:_MOST_NAMED]) + others
            notes.append(TimeDoubt.EXTRAPOLATED(column=late.column, which=which, unit=unit, **facts))
    return notes


def _candidates(study: Study, timeline: FollowUp, horizon: float) -> Iterator[_Late]:
    reached, roles = timeline.last_day >= horizon, study.roles

    def late_levels(codes: Indices) -> Indices:
        """`codes` are −1 for those in no group."""
        arrived, lost, size = (np.bincount(codes + 1, each)[1:] for each in (reached, study.lost, None))
        chance = hypergeom.cdf(arrived, reached.sum() + study.lost.sum(), reached.sum(), arrived + lost)
        suspects = (size >= _FEWEST_PEOPLE) & (arrived < _MOST_REACHING * (arrived + lost)) & (chance < _CHANCE)
        return np.array(
            [c for c in np.flatnonzero(suspects) if timeline.within(codes == c).latest_day() < horizon], int
        )

    def by_level(name: str, codes: Indices, levels: list[str]) -> _Late:
        late = late_levels(codes)
        return _Late(name, sorted(levels[code] for code in late), np.isin(codes, late))

    for covariate, values in zip(study.covariates, study.x, strict=True):
        if not covariate.numeric:
            codes = np.where(values < len(covariate.levels), values, -1).astype(np.intp)
            yield by_level(covariate.name, codes, list(covariate.levels))
            continue
        for sign in (1, -1):
            tails = (tail for tail in _tails(values, sign) if len(late_levels(tail[1].astype(np.intp) - 1)))
            if widest := next(tails, None):
                yield _Late(covariate.name, [widest[0]], widest[1])
    for name in dict.fromkeys(filter(None, (roles.block, roles.cluster, roles.intermediate))):
        codes, distinct = pd.factorize(study.column(name))
        if name not in study.names and len(distinct) <= len(study) / 2:
            yield by_level(name, codes, [level_text(level) for level in distinct.tolist()])


def _tails(values: Vector, sign: int) -> Iterator[tuple[str, Mask]]:
    """The highest or the lowest values, from the widest tail to the narrowest."""
    for edge in np.nanquantile(sign * values, 1 - np.array(_TAILS), method="higher"):
        yield f"{sign * edge + 0:g} or {'more' if sign > 0 else 'less'}", sign * values >= edge
