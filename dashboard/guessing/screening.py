"""Which columns can be characteristics, and why the others cannot."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import repeats, unusable_reason
from cpce_core.intake.noticing import copies
from cpce_core.intake.noticing.glance import is_numeric, sample_of, two_arms
from cpce_core.intake.noticing.imbalance import ROWS_COMPARED, Arms
from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.timing import later_by_arm, later_by_name
from dashboard.guessing.company import later_by_company
from dashboard.guessing.design import counts_people, is_sampling_weight, suggest_groups
from dashboard.guessing.scores import identifier_score

_MOST_PLACES = 12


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
