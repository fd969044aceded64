"""Which columns can be characteristics, and why the others cannot."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import is_numeric, repeats, sample_of, two_arms, unusable_reason
from cpce_core.intake.noticing import copies
from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.timing import (
    ROWS_COMPARED,
    Arms,
    known_earlier,
    later_by_arm,
    later_by_name,
    said_to_be_earlier,
)
from dashboard.guessing.design import counts_people, is_sampling_weight, suggest_groups
from dashboard.guessing.roles import identifier_score

_MOST_PLACES = 12
_MARKER = re.compile(r"(.+?) ?(?:mis|miss|missing|flag|imp|imputed|na)")


@dataclass(frozen=True)
class Screening:
    """The `usable` columns evidently came before the offer, and the `doubtful` ones may have.

    For each of the others there is a reason that reads on from its name.
    """

    usable: tuple[str, ...]
    doubtful: tuple[str, ...]
    kept_out: dict[str, str]


def screen_covariates(
    frame: pd.DataFrame,
    assignment: str | None,
    intermediate: str | None,
    outcome: str | None,
    identifier: str | None = None,
    labels: Mapping[str, str] | None = None,
    at_baseline: Collection[str] = (),
) -> Screening:
    """Sort the columns that have no role into those fit to be characteristics and those not."""
    labels = labels or {}
    roles = {name: frame[name] for name in (assignment, intermediate, outcome) if name is not None}
    free = [name for name in frame if name not in roles and name != identifier]
    cluster, block = suggest_groups(frame[free], two_arms(frame[assignment]), labels) if assignment else (None, None)
    unfit = {}
    if found := repeated_people(frame, identifier):
        unfit[found.round] = "says which round a row belongs to"
    unfit[copies.imputation_column(frame)] = "numbers imputed copies of the table"
    unfit |= {name: "counts the people in each row" for name in free if counts_people(frame, name)}
    unfit |= {new: "is in both tables" for new, old in frame.attrs.get("joined", {}).items() if new != old}
    unfit[cluster] = "names the groups that were offered the program together"
    later = _later(frame, assignment, intermediate, outcome, labels, cluster, block)

    def reason(name: str) -> str | None:
        column = frame[name]
        if found := unusable_reason(column):
            return found
        if identifier_score(column) > 0:
            return "is an ID"
        if copied := next((role for role, values in roles.items() if repeats(column, values)), None):
            return unfit.get(name, f"is a copy or recoding of {copied}")
        return unfit.get(name) or _bookkeeping(column, labels.get(name, "")) or later.get(name)

    reasons = {name: reason(name) for name in free}
    fit = [name for name, found in reasons.items() if found is None]
    timed = sample_of(frame)[[name for name in frame if name in (*fit, *later, *roles)]]
    earlier = known_earlier(timed, later, (assignment, intermediate, outcome), labels) | {*at_baseline}
    return Screening(
        usable=tuple(name for name in fit if name in earlier),
        doubtful=tuple(name for name in fit if name not in earlier),
        kept_out={name: found for name, found in reasons.items() if found is not None},
    )


def _later(
    frame: pd.DataFrame,
    assignment: str | None,
    intermediate: str | None,
    outcome: str | None,
    labels: Mapping[str, str],
    cluster: str | None,
    block: str | None,
) -> dict[str, str]:
    sample = sample_of(frame, ROWS_COMPARED)
    if assignment is not None:  # People outside the trial lack the outcome and the baseline alike.
        sample = sample[sample[assignment].notna().to_numpy()]
    rest = sample[[name for name in frame if name not in (assignment, cluster, block)]]
    answers = [name for name in rest if name in (intermediate, outcome)]
    later = later_by_name(rest, intermediate, outcome, labels)
    if assignment is not None:
        offer = two_arms(sample[assignment])
        undecided = rest.drop(columns=[*later, *answers])
        later |= later_by_arm(undecided, Arms.of(sample, offer, cluster, block), labels)
    return later | _later_by_gaps(rest, [*answers, *later], said_to_be_earlier(rest, outcome, labels))


def _bookkeeping(column: pd.Series, label: str) -> str | None:
    """Why a column describes the study, or where it ran, and not the person."""
    name = column.name
    if not is_numeric(column) and names.says(name, "(notes?|comments?|remarks?)$"):
        return "seems, by its name, to hold free text"
    if is_sampling_weight(column, label):
        return "seems to hold sampling weights"
    if names.says(name, "id|identifier") and column.nunique() > 2:
        return "is an ID"
    is_site = not is_numeric(column) or names.says_background(name)
    if names.says_place(name) and column.nunique() > (_MOST_PLACES if is_site else 2):
        return "names sites or groups, not something about the person"
    return None


def _later_by_gaps(frame: pd.DataFrame, late: Collection[str], earlier: Collection[str]) -> dict[str, str]:
    """Columns that mark or share the gaps of those known to be `late`."""
    by_words = {names.words(name): name for name in late}
    gaps = {name: blank for name in late if 0.05 < (blank := frame[name].isna().to_numpy()).mean() < 0.95}
    later = {}
    for name in (name for name in frame if name not in late and name not in earlier):
        blank = frame[name].isna().to_numpy()
        marker = _MARKER.fullmatch(names.words(name))
        if marker and marker[1] in by_words:
            later[name] = f"marks the gaps in {by_words[marker[1]]}"
        elif blank.sum() >= 10 and not names.says_before(name):
            twins = (other for other in gaps if (blank & gaps[other]).sum() >= 0.9 * (blank | gaps[other]).sum())
            if twin := next(twins, None):
                later[name] = f"is missing for the same people as {twin}, as if collected with it"
    return later
