"""Which columns can be characteristics, and why the others cannot."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import is_numeric, repeats, sample_of, two_arms, unusable_reason
from cpce_core.intake.noticing import copies
from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.timing import ROWS_COMPARED, Arms, is_fixed, later_by_arm, later_by_name
from dashboard.guessing.design import counts_people, is_sampling_weight, suggest_groups
from dashboard.guessing.roles import identifier_score

_MOST_PLACES = 12
_MARKER = re.compile(r"(.+?) ?(?:mis|miss|missing|flag|imp|imputed|na)")


@dataclass(frozen=True)
class Screening:
    """Columns that can be characteristics, and for each of the others a reason that reads on from its name."""

    usable: tuple[str, ...]
    kept_out: dict[str, str]


def screen_covariates(
    frame: pd.DataFrame,
    assignment: str | None,
    intermediate: str | None,
    outcome: str | None,
    identifier: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Screening:
    """Sort the columns that have no role into those fit to be characteristics and those not."""
    labels = labels or {}
    roles = {name: frame[name] for name in (assignment, intermediate, outcome) if name is not None}
    free = [name for name in frame if name not in roles and name != identifier]
    cluster, block = _groups(frame, free, assignment, labels)
    unfit = {}
    if found := repeated_people(frame, identifier):
        unfit[found.round] = "says which round a row belongs to"
    unfit[copies.imputation_column(frame)] = "numbers imputed copies of the table"
    unfit |= {name: "counts the people in each row" for name in free if counts_people(frame, name)}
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
    return Screening(
        usable=tuple(name for name, found in reasons.items() if found is None),
        kept_out={name: found for name, found in reasons.items() if found is not None},
    )


def measured_later(
    frame: pd.DataFrame,
    columns: Collection[str],
    assignment: str | None,
    intermediate: str | None,
    outcome: str | None,
    labels: Mapping[str, str] | None = None,
) -> dict[str, str]:
    """Those of `columns` that seem to be measured after the offer, each with a reason that reads on from its name."""
    labels = labels or {}
    free = [name for name in frame if name not in (assignment, intermediate, outcome)]
    later = _later(frame, assignment, intermediate, outcome, labels, *_groups(frame, free, assignment, labels))
    return {name: later[name] for name in columns if name in later}


def _groups(
    frame: pd.DataFrame, free: list[str], assignment: str | None, labels: Mapping[str, str]
) -> tuple[str | None, str | None]:
    return (None, None) if assignment is None else suggest_groups(frame[free], two_arms(frame[assignment]), labels)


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
    return later | later_by_company(rest, [*answers, *later], labels)


def _bookkeeping(column: pd.Series, label: str) -> str | None:
    """Why a column describes the study, or where it ran, and not the person."""
    name = column.name
    if not is_numeric(column) and names.says(name, "(notes?|comments?|remarks?)$"):
        return "seems, by its name, to hold free text"
    if is_sampling_weight(column, label):
        return "seems to hold sampling weights"
    if names.says(name, "id|identifier"):
        return "is an ID"
    if names.says_place(name) and column.nunique() > (2 if is_numeric(column) else _MOST_PLACES):
        return "names sites or groups, not something about the person"
    return None


def later_by_company(frame: pd.DataFrame, late: Collection[str], labels: Mapping[str, str]) -> dict[str, str]:
    """Columns that go with those already known to be `late`: by their gaps, their name or their place in the table."""
    open_to_doubt = [name for name in frame if name not in late and not is_fixed(name, labels)]
    by_words = {names.words(name): name for name in late}
    gaps = {name: blank for name in late if 0.05 < (blank := frame[name].isna().to_numpy()).mean() < 0.95}
    later = {}
    for name in open_to_doubt:
        blank = frame[name].isna().to_numpy()
        marker = _MARKER.fullmatch(names.words(name))
        if marker and marker[1] in by_words:
            later[name] = f"marks the gaps in {by_words[marker[1]]}"
        elif blank.sum() >= 10 and not names.says_before(name):
            twins = (other for other in gaps if (blank & gaps[other]).sum() >= 0.9 * (blank | gaps[other]).sum())
            if twin := next(twins, None):
                later[name] = f"is missing for the same people as {twin}, as if collected with it"
    among = _among_late(list(frame), {*late, *later})
    reason = "stands among the columns that were measured after the offer"
    open_to_doubt = [name for name in open_to_doubt if not names.says_before(name)]
    later = {name: reason for name in open_to_doubt if name in among} | later
    return dict.fromkeys(_around_late(frame, {*late, *later}, open_to_doubt), reason) | later


def _around_late(frame: pd.DataFrame, late: set[str], open_to_doubt: list[str]) -> list[str]:
    """A column that opens the late part of the table, and the recodings of it that are added beyond that part."""
    columns = list(frame)
    places = [place for place, name in enumerate(columns) if name in late]
    if len(places) < 2 or places[0] < len(columns) / 2 or (first := columns[places[0] - 1]) not in open_to_doubt:
        return []
    beyond = [name for name in columns[places[-1] :] if name in open_to_doubt and repeats(frame[name], frame[first])]
    return [first, *beyond] if beyond else []


def _among_late(columns: list[str], late: set[str]) -> list[str]:
    """Tables are often laid out in order of time. These are the lone columns within a late stretch near the end."""
    places = [place for place, name in enumerate(columns) if name in late]
    for count, first in enumerate(places):
        stretch = places[count:]
        before, after = first - count, len(columns) - 1 - stretch[-1]
        if before > max(3, 2 * after) and len(stretch) >= 0.6 * (stretch[-1] - first + 1):
            return [name for left, right in pairwise(stretch) if right - left <= 3 for name in columns[left:right]]
    return []
