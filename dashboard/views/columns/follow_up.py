"""Time to an event: how long each person was followed, and the day by which events are counted."""

import streamlit as st

from dashboard.views import text
from dashboard.views.columns import controls
from dashboard.visit.choices import Choices
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    """Only an outcome that happens or not can have a time."""
    choices = work.choices
    outcomes = choices.columns.outcomes()
    timed = [name for name in outcomes if choices.columns.follow_up(name)]
    events = [name for name in outcomes if name in timed or choices.values.yes("event", name)]
    if not events:
        return
    with controls.section(work, "Follow-up time", bool(timed)):
        text.paragraph(
            "If some people were followed for longer than others, they had longer for the event to happen. Say how "
            "long each was followed and pick a day: the outcome becomes whether it had happened by then."
        )
        for outcome in events:
            if len(outcomes) > 1:
                text.block(text.tag("h3", outcome))
            _ask(choices, outcome)


def _ask(choices: Choices, outcome: str) -> None:
    table, chosen = choices.table, choices.columns.follow_up(outcome)
    dates = [name for name in table.names if table.holds_dates(name)]
    times = [name for name in table.names if name != outcome and (table.holds_numbers(name) or name in dates)]
    time, start, horizon = st.columns(3)
    with time:
        label, explanation = (
            "Days followed, or the end date",
            "Until the event, or else until the person was last seen.",
        )
        controls.optional_column(choices, ("time", outcome), label, chosen.get("time"), times, help=explanation)
    if not chosen:
        return
    if chosen["time"] in dates or chosen["time_from"] is not None:
        with start:
            name = ("time_from", outcome)
            controls.optional_column(choices, name, "Start date", chosen["time_from"], dates)
    else:
        horizon = start
    with horizon:
        day = None if chosen["horizon"] is None else float(chosen["horizon"])
        bound = controls.bound(choices, ("horizon", outcome), day)
        st.number_input("Count events by day", 0.0, None, None, 1.0, "%g", placeholder="Choose a day", **bound)
        if (latest := choices.latest_day(outcome)) is not None and latest >= 0:
            text.small(f"Enough people were followed up to day {latest:,g}.")
