"""First guesses at which column plays which role, and which columns can be characteristics."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import repeats, unusable_reason
from cpce_core.intake.column_names import lower_is_better
from cpce_core.intake.values import level_key, looks_missing

__all__ = [
    "Screening",
    "Suggestions",
    "lower_is_better",
    "repeats",
    "screen_covariates",
    "suggest_roles",
    "unusable_reason",
]

_SAMPLE_ROWS = 5_000
_ARM_LABELS = re.compile(r"control|placebo|usual care|intervention|treatment")
# Numbered names with these stems count things, not waves of measurement.
_LIST_STEMS = re.compile(
    r"(.* )?(.{1,2}|var\w*|cov\w*|feat\w*|col\w*|item|question|factor|comp\w*|pred\w*|diag\w*|parent|child|type)"
)


@dataclass(frozen=True)
class Suggestions:
    """The likeliest column for each role, or None where nothing points to one."""

    assignment: str | None
    intermediate: str | None
    outcome: str | None
    identifier: str | None


@dataclass(frozen=True)
class Screening:
    """Columns that can be characteristics, and for each of the others a reason that reads on from its name."""

    usable: tuple[str, ...]
    kept_out: dict[str, str]


def suggest_roles(frame: pd.DataFrame, descriptions: Mapping[str, str] | None = None) -> Suggestions:
    """Guess the roles from names, variable labels and values."""
    sample = frame.sample(_SAMPLE_ROWS, random_state=0).sort_index() if len(frame) > _SAMPLE_ROWS else frame
    labels = descriptions or {}

    def named(name: str, cues: names.Cues) -> float:
        return max(names.strength(name, cues), names.strength(labels.get(name, ""), cues) - 0.5)

    identifier = _best({name: _identifier_score(frame[name]) for name in frame})
    levels = {
        name: _levels(sample[name])
        for name in frame
        if name != identifier and not names.says_before(name) and unusable_reason(sample[name]) is None
    }
    levels = {name: found for name, found in levels.items() if len(found) > 1}

    def assignment_score(name: str) -> float:
        score = named(name, names.ASSIGNMENT)
        if score <= 2 and re.search(r"\b(age|race|ethnic\w*|income|blood|sex|chronic)\b", names.words(name)):
            return 0
        score += 2 * any(_ARM_LABELS.match(level) for level in levels[name])
        return score - 2 * (named(name, names.INTERMEDIATE) >= 5) - 0.5 * (len(levels[name]) > 2)

    assignment = _best({name: assignment_score(name) for name in levels if len(levels[name]) <= 6})

    def intermediate_score(name: str) -> float:
        score = named(name, names.INTERMEDIATE) - 1.5 * (len(levels[name]) > 2)
        if assignment is not None and len(levels[name]) == 2:
            if repeats(sample[name], sample[assignment]):
                return 0
            score += 2.5 * _is_one_sided(sample[name], sample[assignment])
        return score

    intermediate = _best({name: intermediate_score(name) for name in levels if name != assignment})
    later = _later_waves(sample)
    outcome = _best(
        {
            name: named(name, names.OUTCOME) + 2 * (names.says_after(name) or name in later)
            for name, found in levels.items()
            if name not in (assignment, intermediate) and (len(found) == 2 or sample[name].dtype.kind in "iuf")
        }
    )
    return Suggestions(assignment, intermediate, outcome, identifier)


def screen_covariates(
    frame: pd.DataFrame,
    assignment: str | None,
    intermediate: str | None,
    outcome: str | None,
    identifier: str | None = None,
) -> Screening:
    """Sort the columns that have no role into those fit to be characteristics and those not."""
    roles = {name: frame[name] for name in (assignment, intermediate, outcome) if name is not None}
    later = _later_waves(frame)

    def reason(name: str) -> str | None:
        column = frame[name]
        if found := unusable_reason(column):
            return found
        if _identifier_score(column) > 0:
            return "is an ID"
        if copied := next((role for role, values in roles.items() if repeats(column, values)), None):
            return f"is a copy or recoding of {copied}"
        if column.dtype.kind not in "iuf" and re.search(r"\b(notes?|comments?|remarks?)$", names.words(name)):
            return "seems, by its name, to hold free text"
        if names.says_after(name):
            return "seems, by its name, to be measured after the offer"
        return f"seems to be a later measurement of {later[name]}" if name in later else None

    reasons = {name: reason(name) for name in frame if name not in roles and name != identifier}
    return Screening(
        usable=tuple(name for name, found in reasons.items() if found is None),
        kept_out={name: found for name, found in reasons.items() if found is not None},
    )


def _best(scores: Mapping[str, float]) -> str | None:
    return max((name for name, score in scores.items() if score > 0), key=scores.__getitem__, default=None)


def _levels(column: pd.Series) -> set[str]:
    """Enough of a column's levels to tell whether it has two, a few or many."""
    return {level_key(value) for value in column.unique()[:12] if not looks_missing(value)}


def _identifier_score(column: pd.Series) -> float:
    """Above zero for a column that names people: by its name if values seldom repeat, else by its values."""
    head = column.iloc[:_SAMPLE_ROWS].dropna()
    if len(head) < 3 or column.dtype.kind == "M":
        return 0
    numeric = column.dtype.kind in "iuf"
    if numeric and (head.to_numpy(dtype=float) % 1).any():
        return 0
    share = head.nunique() / len(head)
    if (score := names.strength(column.name, names.IDENTIFIER)) and share > 0.3:
        return score + share
    if share < 1 or len(head) < 20:
        return 0
    if numeric:
        return float(head.max() - head.min() < 1.2 * len(head))
    return float(head.iloc[:20].astype(str).str.fullmatch(r"\S*\d\S*").all() and unusable_reason(head) != "holds dates")


def _is_one_sided(column: pd.Series, assignment: pd.Series) -> bool:
    """Whether a yes/no column is constant in one arm and well mixed in another, as taking part often is."""
    values, arms = pd.factorize(column)[0], pd.factorize(assignment)[0]
    cells = [np.bincount(values[(arms == arm) & (values >= 0)], minlength=2) for arm in range(arms.max() + 1)]
    constant = any(cell.max() == cell.sum() >= 20 for cell in cells)
    return constant and any(cell.sum() - cell.max() >= max(10, 0.1 * cell.sum()) for cell in cells)


def _later_waves(frame: pd.DataFrame) -> dict[str, str]:
    """Columns such as score2 or score_6m, each with the column that measured the same thing first."""
    families: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for name in frame:
        wave = re.fullmatch(
            r"(.+?) (?:(baseline|base|bl|pre)|(?:(?:t|w|wave|time|visit|v|m|month|week|wk) )?(\d{1,2})"
            r"(?: (?:m|mo|months?|w|wk|weeks?))?)",
            names.words(name),
        )
        if wave and not _LIST_STEMS.fullmatch(wave[1]) and not names.says_before(wave[1]):
            families[wave[1]].append((0 if wave[2] else int(wave[3]), name))
    later = {}
    for family in families.values():
        (start, first), *rest = sorted(family)
        if start <= 1 and len(rest) <= 3:
            dated = names.says_before(first)
            later.update({name: first for _, name in rest if dated or _move_together(frame[first], frame[name])})
    return later


def _move_together(first: pd.Series, second: pd.Series) -> bool:
    """Repeated measurements correlate; numbered indicators and unrelated columns do not."""
    if first.dtype.kind not in "iuf" or second.dtype.kind not in "iuf":
        return False
    pair = pd.DataFrame({"first": first.iloc[:_SAMPLE_ROWS], "second": second.iloc[:_SAMPLE_ROWS]})
    return bool(pair.corr(min_periods=20).iloc[0, 1] > 0.2)
