"""People followed over time: which visit is the main one, and the time over which a count was taken."""

import re
from functools import partial

import streamlit as st

from dashboard.telling.phrases import listing
from dashboard.views import controls, text
from dashboard.visit import state
from dashboard.visit.choices import Choices
from dashboard.visit.workspace import Workspace

_MAIN_VISIT = "Which visit is the main one?"
_WHY = "Choose the one that the protocol named. Every page is about it, and one figure shows them all."


def ask(choices: Choices) -> None:
    """The one question, where there are several follow-up visits."""
    outcome = choices.columns.of("outcome")
    if outcome is None:
        return
    if visits := choices.follow_up.visits(outcome):
        write = partial(choices.follow_up.make_main_visit, outcome)
        bound = state.showing("main_visit", outcome, write, "roles")
    elif len(visits := choices.rows.visits()) > 1:
        bound = controls.bound(choices, "main_visit", choices.rows.main_visit() or visits[-1])
    else:
        return
    with st.container(border=True, gap="xsmall"):
        text.paragraph(f"The outcome was measured at {len(visits)} visits after the offer: {listing(visits, 8)}.")
        st.selectbox(_MAIN_VISIT, visits, None, required=True, width=470, **bound)
        text.small(_WHY)


def offer(work: Workspace) -> None:
    """What was suggested, or else whichever of these the table could have. A trial with one follow-up has none."""
    choices, table = work.choices, work.choices.table
    outcome = choices.columns.of("outcome")
    if outcome is None or choices.follow_up.of(outcome):
        return
    visits, visit = choices.follow_up.visits(outcome), choices.columns.of("visit")
    unused = set(choices.characteristics.possible()) - set(choices.characteristics.chosen())
    later = [name for name in unused if re.sub(r"\d+", "", name) == re.sub(r"\d+", "", outcome)]
    repeats = choices.rows.repeats()
    is_repeated = repeats is not None and repeats.round is None and choices.columns.of("period") is None
    could_be_timed = any(map(table.holds_numbers, unused))
    counts = [
        name
        for name in choices.columns.outcomes()
        if choices.follow_up.exposure(name) or (could_be_timed and _is_count(choices, name))
    ]
    if not (visits or visit or later or is_repeated or counts):
        return
    has_rate = any(map(choices.follow_up.exposure, counts))
    with controls.section(work, "Visits and time observed", has_rate or visit is not None):
        if visit or is_repeated:
            controls.optional_column(choices, "visit", "The column that names each row's visit", visit, width=470)
        elif visits or later:
            bound = controls.bound(choices, ("visits", outcome), visits or choices.decided.get(("visits", outcome), []))
            label = "The outcome's column at each visit, from first to last"
            st.multiselect(label, table.names, placeholder="Only one", wrap=True, select_all=False, **bound)
        for name in counts:
            _exposure(choices, name, named=len(choices.columns.outcomes()) > 1)


def _is_count(choices: Choices, column: str) -> bool:
    """Whole numbers from zero, most of them nearer to zero than to the largest."""
    table = choices.table
    if not table.holds_numbers(column) or table.count_values(column) <= 2 or not table.is_count(column):
        return False
    low, high = table.extent(column)
    return low == 0 and table.frame[column].mean() < high / 3


def _exposure(choices: Choices, outcome: str, named: bool) -> None:
    if named:
        text.block(text.tag("h3", outcome))
    column, table = choices.follow_up.exposure(outcome), choices.table
    numbers = [name for name in table.names if table.holds_numbers(name) and name != outcome]
    label = "For how long was each person observed?"
    controls.optional_column(choices, ("exposure", outcome), label, column, numbers, placeholder="All alike", width=470)
    text.small("Someone observed for longer has more to count. With this column, the outcome is a rate.")
