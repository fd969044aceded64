"""Time to an event: how long each person was followed, what else could end that, and when events are counted."""

import math
from functools import partial

import streamlit as st

from cpce_core.intake.answers import evident_yes
from cpce_core.intake.censoring import MOST_ENDINGS
from cpce_core.intake.column_names import TIME_UNITS
from cpce_core.notes.questions import Asks
from dashboard.views import controls, text
from dashboard.visit.choices import Choices
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    """Only an outcome that happens or not can have a time."""
    choices = work.choices
    outcomes = choices.columns.outcomes()
    timed = [name for name in outcomes if choices.follow_up.of(name)]
    events = [
        name for name in outcomes if name in timed or choices.values.yes("event", name) or _is_status(choices, name)
    ]
    if not events:
        return
    with controls.section(work, "Follow-up time", bool(timed)):
        text.paragraph(
            "If some people were followed for longer than others, they had longer for the event to happen. Say how "
            "long each was followed and pick a time: the outcome becomes whether it had happened by then."
        )
        for outcome in events:
            if len(outcomes) > 1:
                text.block(text.tag("h3", outcome))
            _times(choices, outcome)
            is_status = any(each.asks.is_a(Asks.STATUS_CODE) for each in choices.questions() if each.column == outcome)
            if outcome in timed and (choices.follow_up.competing(outcome) or not is_status):
                _competing(choices, outcome)


def _is_status(choices: Choices, column: str) -> bool:
    return len(choices.values.levels(column)) <= MOST_ENDINGS and not choices.values.scale(column)


def _times(choices: Choices, outcome: str) -> None:
    table, chosen = choices.table, choices.follow_up.of(outcome)
    dates = [name for name in table.names if table.holds_dates(name)]
    is_dated = bool(chosen) and (chosen["time"] in dates or chosen["time_from"] is not None)
    is_dated |= bool(chosen) and (
        chosen["followed_until"] in dates or controls.as_day(chosen["followed_until"]) is not None
    )
    own_unit = choices.follow_up.own_unit(outcome)
    places = iter(st.columns(3 + is_dated + bool(own_unit)))
    with next(places):
        label, explanation = (
            "Time followed, or the end date",
            "Until the event, or else until the person was last seen.",
        )
        others = [name for name in table.names if name != outcome]
        controls.optional_column(choices, ("time", outcome), label, chosen.get("time"), others, help=explanation)
    if not chosen:
        return
    if is_dated:
        with next(places):
            controls.optional_column(choices, ("time_from", outcome), "Start date", chosen["time_from"], dates)
    unit = choices.follow_up.unit(outcome)
    if own_unit:
        with next(places):
            bound = controls.bound(choices, ("unit", chosen["time"]), own_unit, "time")
            st.selectbox("Its numbers are in", TIME_UNITS, help="What the file means. No number is changed.", **bound)
    with next(places):
        bound = controls.bound(choices, ("time_unit", chosen["time"]), unit)
        st.selectbox("Convert the times to", TIME_UNITS, help="The unit of the horizon and of the findings.", **bound)
    with next(places):
        step, horizon = unit.removesuffix("s"), controls.as_number(chosen["horizon"])
        bound = controls.bound(choices, ("horizon", outcome), horizon)
        st.number_input(
            f"Count events by {step}", 0.0, None, None, 1.0, "%g", placeholder=f"Choose the {step}", **bound
        )
        if (latest := choices.latest_day(outcome)) is not None and latest >= 0:
            text.small(f"Enough people were followed up to {step} {math.floor(10 * latest) / 10:,g}.")


def _competing(choices: Choices, outcome: str) -> None:
    table, column = choices.table, choices.follow_up.competing(outcome)
    taken = {choices.columns.of("assignment"), choices.columns.of("intermediate"), outcome}
    endings = [name for name in table.names if 1 <= table.count_values(name) <= MOST_ENDINGS]
    which, values = st.columns(2)
    with which:
        label = "Can something else end follow-up, such as death?"
        options = [name for name in endings if name not in taken]
        controls.optional_column(choices, ("competing", outcome), label, column, options, placeholder="No")
        text.small("Someone who has died can no longer have the event. Unless you say so, they count as having left.")
    if column is not None:
        levels, chosen = table.levels(column), choices.follow_up.competing_levels(outcome)
        shown = chosen or evident_yes(list(levels)) or []
        bound = controls.bound(choices, ("competing_levels", outcome, column), shown)
        label = "Values that mean it ended that way"
        values.multiselect(label, list(levels), format_func=partial(controls.with_rows, levels), wrap=True, **bound)
