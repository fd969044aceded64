"""What she should know about the columns that she chose."""

import pandas as pd

from cpce_core.intake.column_content import holds_codes, sample_of, two_arms
from cpce_core.intake.noticing.timing import ONE_ARM, ROWS_COMPARED, Arms, later_by_arm, later_by_name, said_to_be_later
from cpce_core.intake.preparing.combining import outcome_columns
from cpce_core.intake.roles import Roles
from cpce_core.intake.values.dates import holds_dates
from cpce_core.notes import Note
from cpce_core.notes.preparing import Caution, Shaped


def on_codes_and_dates(table: pd.DataFrame, roles: Roles) -> list[Note]:
    as_stored = [name for name in roles.covariates if name in table and name not in (*roles.categorical, *roles.shapes)]
    columns = [table[name] for name in as_stored]
    return [
        *(Shaped.CODES(column=column.name) for column in columns if holds_codes(column)),
        *(Shaped.DATE_UNSHAPED(column=column.name) for column in columns if holds_dates(column)),
    ]


def on_timing(table: pd.DataFrame, roles: Roles, filters: list[str]) -> list[Note]:
    """Warnings on characteristics and `filters` that seem to follow the offer.

    A characteristic needs plain evidence. She chose it, and the check of balance reports a difference between the arms.
    """
    sample, labels = sample_of(table, ROWS_COMPARED), table.attrs.get("descriptions", {})
    arms = Arms.of(sample, two_arms(sample[roles.assignment]), roles.cluster, roles.block)
    design = (roles.assignment, roles.cluster, roles.block)
    characteristics = [name for name in roles.covariates if name in sample and name not in design]
    with_gaps = [name for name in characteristics if sample[name].hasnans]
    late = {name: ONE_ARM for name in with_gaps if arms.recorded_in_one(sample[name])}
    late |= said_to_be_later(sample, roles.outcome, labels)
    warnings = [Caution.LATE_CHARACTERISTIC(column=name, reason=late[name]) for name in characteristics if name in late]

    filters = [name for name in filters if name in sample and name not in design]
    if filters:
        late = later_by_arm(sample[filters], arms, labels) | later_by_name(
            sample, roles.intermediate, roles.outcome, labels
        )
        late |= dict.fromkeys((roles.intermediate or "", *outcome_columns(roles)), "came after the offer")
        warnings += [Caution.LATE_FILTER(column=name, reason=late[name]) for name in filters if name in late]
    return warnings
