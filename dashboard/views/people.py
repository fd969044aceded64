"""The People page's exhibits, and the table in which she can find anyone."""

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.telling.story import Story
from dashboard.topics import people
from dashboard.views import exhibits, text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 5_000


def show(work: Workspace, story: Story) -> None:
    if not story.applies("people"):
        exhibits.show(work, story, "People")
        return
    typed = work.views.get("search", "")
    bound = state.bound(work.views, "search", typed, "view")
    prompt = "Find a person by ID or row"
    st.text_input(prompt, placeholder=prompt, label_visibility="collapsed", width=470, **bound)
    if typed.strip():
        names = pd.Series(people.identities(story, np.arange(story.result.rows_used))).str.casefold()
        wanted = typed.strip().casefold()
        exact = (names == wanted) | (names.str.partition(" ")[2] == wanted)
        found = np.flatnonzero(exact if exact.any() else names.str.contains(wanted, regex=False))
        if len(found):
            _table(story, found[:_MOST_LISTED])
        else:
            text.callout(f"{typed} is not among the people analysed.")
    exhibits.show(work, story, "People")
    if not typed.strip():
        _table(story, people.best_first(story, _MOST_LISTED))
        if story.result.rows_used > _MOST_LISTED:
            text.small(f"These are {_MOST_LISTED:,} people, evenly spaced. The search and the workbook have everyone.")


def _table(story: Story, positions: np.ndarray) -> None:
    units, measure = story.result.units.iloc[positions].reset_index(drop=True), story.measure
    table = units[["estimate", "lower", "upper"]] * measure.scale
    table.insert(0, "who", people.identities(story, positions))
    if story.applies("take_up"):
        table["membership"] = 100 * units["membership"]
    digits = f"%.{measure.decimals + 1}f"
    columns = {
        "who": st.column_config.TextColumn("People like"),
        "estimate": st.column_config.NumberColumn(measure.titled("Estimate"), format=digits),
        "lower": st.column_config.NumberColumn("Interval from", format=digits),
        "upper": st.column_config.NumberColumn("Interval to", format=digits),
        "membership": st.column_config.NumberColumn(f"Chance of being among {story.who}", format="%.0f%%"),
    }
    st.dataframe(table, hide_index=True, column_config=columns, alt="Estimates by person")
