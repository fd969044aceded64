"""The part of the Columns page where she names things. Nothing here changes a number."""

from collections.abc import Hashable
from typing import Any

import streamlit as st

from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LEVELS = 12


def show(work: Workspace) -> None:
    program, outcome = st.columns(2)
    with program:
        program_name(work)
    with outcome:
        outcome_name(work)
    if columns := work.choices.covariates():
        with st.expander("Give plainer names to characteristics and their codes"):
            _plainer_names(work, columns)


def title(work: Workspace) -> None:
    st.text_input("Title", max_chars=120, **_bound(work, "title", work.labels().title))


def program_name(work: Workspace) -> None:
    bound = _bound(work, "program", work.labels().program)
    st.text_input("Name of the program", max_chars=80, help="As it reads within a sentence: the workshop.", **bound)


def outcome_name(work: Workspace) -> None:
    bound = _bound(work, ("outcome", work.choices.column("outcome")), work.labels().outcome)
    st.text_input("Name of the outcome", max_chars=80, help="With its unit, if it has one: yearly cost ($).", **bound)


def direction(work: Workspace) -> None:
    st.radio(
        "Which is better?",
        [True, False],
        format_func=lambda higher: "Higher, or more often" if higher else "Lower, or less often",
        **_bound(work, ("higher_is_better", work.choices.column("outcome")), work.labels().higher_is_better),
    )


def _plainer_names(work: Workspace, columns: list[str]) -> None:
    labels, chosen = work.labels(), work.wording.typed.get("naming")
    column = chosen if chosen in columns else columns[0]
    old, new = st.columns(2)
    old.selectbox("Characteristic to name", columns, **_bound(work, "naming", column))
    new.text_input("Call it", max_chars=60, **_bound(work, ("name", column), labels.names.get(column, column)))
    levels = sorted(work.choices.levels(column))
    for number, level in enumerate(levels if len(levels) <= _MOST_LEVELS else [], 1):
        old, new = st.columns(2, vertical_alignment="center")
        with old:
            text.paragraph(f"Call the value {level}")
        bound = _bound(work, ("level", column, level), labels.levels.get(column, {}).get(level, level))
        new.text_input(f"Name of value {number}", max_chars=60, label_visibility="collapsed", **bound)


def _bound(work: Workspace, name: Hashable, value: Any) -> dict[str, Any]:
    return state.bound(work.wording.typed, name, value, "words")
