"""Further outcomes, for one overview beside the main one, and the comparisons that were planned."""

from functools import partial

import streamlit as st

from cpce_core import InputError
from dashboard.views import controls, naming, text
from dashboard.views.columns import answers
from dashboard.visit.choices.columns import TABLE_ROLES
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    choices = work.choices
    others = choices.columns.other_outcomes()
    planned = choices.characteristics.planned_groups()
    taken = {choices.columns.of(role) for role in TABLE_ROLES}
    with controls.section(work, "Other outcomes and planned groups", bool(others or planned)):
        st.multiselect(
            "Other outcomes to report",
            [name for name in choices.table.names if name not in taken or name in others],
            format_func=partial(controls.with_label, choices),
            placeholder="None",
            wrap=True,
            select_all=False,
            **controls.bound(choices, "other_outcomes", others),
        )
        text.small("They never change the main outcome's grade. You can open any of them in full.")
        for column in others:
            _describe(work, column)
        st.multiselect(
            "Groups that the protocol planned to compare",
            choices.characteristics.possible(),
            format_func=partial(controls.with_label, choices),
            placeholder="None",
            wrap=True,
            select_all=False,
            **controls.bound(choices, "planned_groups", planned),
        )
        text.small("Name only those chosen before anyone saw the results. They are always reported, clear or not.")


def _describe(work: Workspace, column: str) -> None:
    text.block(text.tag("h3", column))
    name, values, direction = st.columns(3)
    with name:
        naming.outcome_name(work, column)
        columns = work.choices.columns
        if column != columns.primary():
            st.checkbox(
                "A possible harm",
                help="Such as a side effect. Harms are reported by themselves, and each is judged alone.",
                **controls.bound(work.choices, ("harm", column), columns.is_harm(column)),
            )
    with values:
        answers.outcome_unit(work, column)
        answers.outcome_values(work.choices, column)
    with direction:
        naming.direction(work, column)


def require_readable(work: Workspace) -> None:
    """The trial is checked for its main outcome alone. She should not first hear of another's fault on the Summary."""
    roles = work.trial().roles
    for column in roles.other_outcomes:
        if refusal := work.table.refusal(roles.with_main(column)):
            raise InputError(f'Mend or remove {column} under "Other outcomes". {text.said(refusal)}')
