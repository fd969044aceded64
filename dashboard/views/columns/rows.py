"""Which rows are analysed."""

from functools import partial

import streamlit as st

from dashboard.views import controls, text
from dashboard.visit.choices import Choices
from dashboard.visit.choices.rows import BLANK
from dashboard.visit.workspace import Workspace

_MOST_NUMBERS_LISTED = 12


def choose(work: Workspace) -> None:
    choices = work.choices
    filtered = choices.rows.filtered()
    with controls.section(work, "Choose rows", bool(filtered)):
        st.multiselect(
            "Analyse only some rows, chosen by",
            choices.table.names,
            format_func=partial(controls.with_label, choices),
            placeholder="Nothing: use every row",
            help="Choose by what was known before the offer, such as site or age.",
            select_all=False,
            **controls.bound(choices, "filters", filtered),
        )
        for column in filtered:
            text.block(text.tag("h3", column))
            _condition(choices, column)


def _condition(choices: Choices, column: str) -> None:
    table, values = choices.table, choices.rows.kept_values(column)
    levels = table.levels(column)
    has_range = table.holds_dates(column) or (table.holds_numbers(column) and len(levels) > _MOST_NUMBERS_LISTED)
    if choices.rows.kept_range(column) or (has_range and not values):
        steps = [] if has_range or table.holds_numbers(column) else list(levels)
        controls.range_ends(choices, "where", column, ("Keep from", "Up to and including"), steps)
        return
    blank = [BLANK] if table.frame[column].hasnans else []
    st.multiselect(
        "Keep these values",
        list(dict.fromkeys([*levels, *blank, *values])),
        format_func=partial(controls.with_rows, levels),
        placeholder="All",
        wrap=True,
        **controls.bound(choices, ("where", column), values),
    )
