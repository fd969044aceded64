"""First guesses at which column is the offer, taking part, the outcome and the ID, and at which way is better."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import (
    SAMPLE_ROWS,
    has_fractions,
    is_numeric,
    repeats,
    sample_of,
    two_arms,
    unusable_reason,
)
from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.timing import FAR_BEYOND_CHANCE, Arms, later_waves
from cpce_core.intake.ordering import outcome_scale
from cpce_core.intake.values import level_key, looks_missing
from cpce_core.intake.values.dates import holds_dates

_ARM_LABELS = re.compile(r"control|placebo|usual care|intervention|treatment")
# A label's first words say what the column is. Later ones, as in "Sex: from the lottery list", say where it came from.
_LEADING_WORDS = 3
_HARMS = (
    r"re ?admi\w*|re ?hosp\w*|hospitali[sz]\w*|admissions?|admits?|deaths?|died|dead|mortality|costs?|charges?"
    r"|spend\w*|expenditures?|depress\w*|phq|gad|cesd|anxi\w*|stress|distress|pain|symptoms?|severity|relapse\w*"
    r"|recurr\w*|infect\w*|complications?|adverse|falls?|injur\w*|overdose\w*|arrests?|recidiv\w*|unemploy\w*"
    r"|drop ?out|smok\w*|hba|a 1 c|bmi|sbp|dbp|systolic|diastolic|blood pressure|ldl|los|length of stay|(ed|er) visits?"
    r"|emergency|fail\w*|absen\w*|missed|homeless\w*|evict\w*|disabilit\w*|fatigue|stroke|suicid\w*"
)
_RELIEFS = r"free|no|not|without|avoid\w*|reduc\w*|relief|improve\w*|quit\w*|cessation|remission|savings?|surviv\w*"


@dataclass(frozen=True)
class Suggestions:
    """The likeliest column for each role, or None where nothing points to one."""

    assignment: str | None
    intermediate: str | None
    outcome: str | None
    identifier: str | None


def suggest_roles(frame: pd.DataFrame, descriptions: Mapping[str, str] | None = None) -> Suggestions:
    """Guess the roles from names, variable labels and values."""
    sample = sample_of(frame)
    labels = descriptions or {}

    def named(name: str, cues: names.Cues) -> float:
        label = labels.get(name, "")
        leading = " ".join(names.words(label.partition(":")[0]).split()[:_LEADING_WORDS])
        return max(names.strength(name, cues), names.strength(leading, cues) - 0.5, names.strength(label, cues) - 2.5)

    identifier = best({name: identifier_score(frame[name]) for name in frame})
    if (repeated := repeated_people(frame, identifier)) is not None:
        identifier = repeated.identifier
    levels = {
        name: few_levels(sample[name])
        for name in frame
        if name != identifier and not names.says_before(name) and unusable_reason(sample[name]) is None
    }
    levels = {name: found for name, found in levels.items() if len(found) > 1}

    stems = Counter(re.sub(r"\d+", "", name) for name in levels)

    def assignment_score(name: str) -> float:
        score = named(name, names.ASSIGNMENT)
        if score <= 2 and names.says(name, r"age|race|ethnic\w*|income|blood|sex|chronic"):
            return 0
        # The offer is made once. A column with a twin for another period, as promotion_2019 has, is something else.
        if re.search(r"\d", name) and stems[re.sub(r"\d+", "", name)] > 1:
            score /= 2
        score *= 1 - sample[name].isna().mean()
        score += 2 * any(_ARM_LABELS.match(level) for level in levels[name])
        return score - 2 * (named(name, names.INTERMEDIATE) >= 5) - 0.5 * (len(levels[name]) > 2)

    assignment = best({name: assignment_score(name) for name in levels if len(levels[name]) <= 6})

    def intermediate_score(name: str) -> float:
        score = named(name, names.INTERMEDIATE) - 1.5 * (len(levels[name]) > 2)
        if assignment is None or len(levels[name]) != 2:
            return score
        is_of_the_design = names.says_round(name) or named(name, names.ASSIGNMENT) > 3
        if repeats(sample[name], sample[assignment]) or (score <= 0 and is_of_the_design):
            return 0
        score += 2.5 * _is_one_sided(sample[name], sample[assignment])
        rise = _rise(sample[name], sample[assignment])
        if score <= 0 and (rise < 0.3 or named(name, names.OUTCOME)):
            return 0
        return score + 4 * rise + 0.5 * names.share_a_word(assignment, f"{name} {labels.get(name, '')}")

    intermediate = best({name: intermediate_score(name) for name in levels if name != assignment})
    later = later_waves(sample)
    after_uptake = frame.columns[frame.columns.get_loc(intermediate) :] if intermediate else ()

    def outcome_score(name: str) -> float:
        if not (len(levels[name]) == 2 or is_numeric(sample[name]) or named(name, names.OUTCOME) >= 4):
            return 0 if outcome_scale(sample[name]) is None else named(name, names.OUTCOME)
        is_later = names.says_after(name) or name in later or names.label_says_after(labels.get(name, ""))
        score = named(name, names.OUTCOME)
        return score + 2 * is_later + 1.5 * (score > 0 and name in after_uptake)

    outcome = best({name: outcome_score(name) for name in levels if name not in (assignment, intermediate)})
    return Suggestions(assignment, intermediate, outcome, identifier)


def holds_trial(frame: pd.DataFrame) -> bool:
    """Whether a sheet has a column for the offer, as a list of household members or a codebook has not."""
    return suggest_roles(frame, frame.attrs.get("descriptions")).assignment is not None


def _is_one_sided(column: pd.Series, assignment: pd.Series) -> bool:
    """Whether a yes/no column is constant in one arm and well mixed in another, as taking part often is."""
    values, arms = pd.factorize(column)[0], pd.factorize(assignment)[0]
    cells = [np.bincount(values[(arms == arm) & (values >= 0)], minlength=2) for arm in range(arms.max() + 1)]
    constant = any(cell.max() == cell.sum() >= 20 for cell in cells)
    return constant and any(cell.sum() - cell.max() >= max(10, 0.1 * cell.sum()) for cell in cells)


def _rise(column: pd.Series, assignment: pd.Series) -> float:
    """By what share a yes/no column differs between the arms; 0 if that could be chance."""
    offer, answer = two_arms(assignment), pd.Series(two_arms(column))
    if Arms.of(answer.to_frame(), offer).difference(answer) < FAR_BEYOND_CHANCE:
        return 0
    return float(abs(answer[offer == 1].mean() - answer[offer == 0].mean()))


def best(scores: Mapping[str, float]) -> str | None:
    """The first name with the highest score, if that is above zero."""
    return max((name for name, score in scores.items() if score > 0), key=scores.__getitem__, default=None)


def few_levels(column: pd.Series) -> set[str]:
    """Enough of a column's levels to tell whether it has two, a few or many."""
    return {level_key(value) for value in column.unique()[:12] if not looks_missing(value)}


def identifier_score(column: pd.Series) -> float:
    """Above zero for a column that names people: by its name if values seldom repeat, else by its values."""
    head = column.iloc[:SAMPLE_ROWS].dropna()
    if len(head) < 3 or column.dtype.kind == "M" or has_fractions(head):
        return 0
    share = head.nunique() / len(head)
    if (score := names.strength(column.name, names.IDENTIFIER)) and share > 0.3:
        return score + share
    if share < 1 or len(head) < 20:
        return 0
    if is_numeric(column):
        return float(head.max() - head.min() < 1.2 * len(head))
    return float(head.iloc[:20].astype(str).str.fullmatch(r"\S*\d\S*").all() and not holds_dates(head))


def lower_is_better(name: str) -> bool:
    """A first guess, from an outcome's name, at whether less of it is good."""
    return names.says(name, _HARMS) and not names.says(name, _RELIEFS)
