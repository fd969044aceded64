"""A file of new people to choose among, in place of the trial's."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from cpce_core import InputError
from cpce_core.insight.targeting import Targeting
from cpce_core.intake.reading import ReadOptions, read_bytes, sheet_names
from dashboard.telling.phrases import listing
from dashboard.telling.plan_choices import NewPeople
from dashboard.telling.story import Story
from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_NOTES = 8


def read(work: Workspace, targeting: Targeting) -> InputError | None:
    """Fill `work.new_people` from her upload. If that fails it stays empty, and this says why."""
    if (upload := work.new_upload) is None:
        return None
    try:
        if work.new_people is None or upload.tried != upload.options:
            work.new_people, upload.tried = None, dict(upload.options)
            options = ReadOptions(**{str(name): value for name, value in upload.options.items()})
            with st.spinner("Reading…"):
                work.new_people = NewPeople(upload.name, read_bytes(upload.data, upload.name, options))
        work.new_people.candidates(targeting)
    except InputError as refusal:
        work.new_people = None
        return InputError(refusal.note)
    return None


def choose(work: Workspace, story: Story, problem: InputError | None) -> None:
    st.file_uploader("To choose among new people, give a table with one row a person", **state.receiver("new_people"))
    upload, new = work.new_upload, work.new_people
    if upload is None or problem is not None:
        needed = listing([str(name) for name in story.result.trial.characteristics], 30)
        text.small(f"It needs {needed}. If one of these is not known before an offer, remove it on the Columns page.")
    if upload is None:
        return
    if problem is not None:
        text.refusal(problem, f"{upload.name} could not be scored")
    found = asdict(new.reading.options) if new else {}
    sheets = new.reading.sheets if new else sheet_names(upload.data, upload.name)

    def bound(name: str) -> dict[str, Any]:
        return state.bound(upload.options, name, upload.options.get(name, found.get(name)), "new people")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(sheets) > 1:
            st.selectbox("Sheet", sheets, None, placeholder="Find it", width=280, **bound("sheet"))
        if problem is not None or upload.options.get("header_row"):
            st.number_input(
                "Row of the column names", 1, None, None, placeholder="Find it", width=200, **bound("header_row")
            )
        st.button("Remove this file", on_click=state.drop_new_people)
    if new and new.reading.notes:
        text.bullets(new.reading.notes[:_MOST_NOTES], "How it was read:", "small")
