"""The part of the Columns page where she names things. Nothing here changes a number."""

from collections.abc import Hashable
from typing import Any

import streamlit as st

from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.mapping import Mapping

_MOST_LEVELS = 12


def show(mapping: Mapping) -> None:
    program, outcome = st.columns(2)
    with program:
        program_name(mapping)
    with outcome:
        outcome_name(mapping)
    if columns := mapping.covariates():
        with st.expander("Give plainer names to characteristics and their codes"):
            _plainer_names(mapping, columns)


def title(mapping: Mapping) -> None:
    st.text_input("Title", max_chars=120, **_bound(mapping, "title", mapping.labels().title))


def program_name(mapping: Mapping) -> None:
    bound = _bound(mapping, "program", mapping.labels().program)
    st.text_input("Name of the program", max_chars=80, help="As it reads within a sentence: the workshop.", **bound)


def outcome_name(mapping: Mapping) -> None:
    bound = _bound(mapping, ("outcome", mapping.column("outcome")), mapping.labels().outcome)
    st.text_input("Name of the outcome", max_chars=80, help="With its unit, if it has one: yearly cost ($).", **bound)


def direction(mapping: Mapping) -> None:
    st.radio(
        "Which is better?",
        [True, False],
        format_func=lambda higher: "Higher, or more often" if higher else "Lower, or less often",
        **_bound(mapping, ("higher_is_better", mapping.column("outcome")), mapping.labels().higher_is_better),
    )


def _plainer_names(mapping: Mapping, columns: list[str]) -> None:
    labels, chosen = mapping.labels(), mapping.wording.get("naming")
    column = chosen if chosen in columns else columns[0]
    old, new = st.columns(2)
    old.selectbox("Characteristic to name", columns, **_bound(mapping, "naming", column))
    new.text_input("Call it", max_chars=60, **_bound(mapping, ("name", column), labels.names.get(column, column)))
    levels = sorted(mapping.levels(column))
    for number, level in enumerate(levels if len(levels) <= _MOST_LEVELS else [], 1):
        old, new = st.columns(2, vertical_alignment="center")
        with old:
            text.paragraph(f"Call the value {level}")
        bound = _bound(mapping, ("level", column, level), labels.levels.get(column, {}).get(level, level))
        new.text_input(f"Name of value {number}", max_chars=60, label_visibility="collapsed", **bound)


def _bound(mapping: Mapping, name: Hashable, value: Any) -> dict[str, Any]:
    return state.bound(mapping.wording, name, value, "words")
