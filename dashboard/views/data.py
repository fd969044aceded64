"""What am I analysing? This page opens first, so it imports nothing heavy until there is a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dashboard.views import downloads, text
from dashboard.views.pages import go_to
from dashboard.visit import state
from dashboard.visit.visit import Upload
from sample_data import SAMPLES

if TYPE_CHECKING:
    from dashboard.visit.workspace import Workspace

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
_MOST_NOTES = 30
_FEWEST_ROWS = 20
_WAY_TO_KEEP = "To come back to it later, first press Save at the top of the page."


def show() -> None:
    visit = state.visit()
    text.block(
        text.tag(
            "p",
            "Bring a table with one row a person: who was offered the program, who took part, the outcome, and what "
            "was known beforehand. Learn whether it worked, for whom, and how sure you can be.",
            "lead",
        )
    )
    st.file_uploader(
        "Upload your table, or a saved analysis",
        **state.receiver("upload"),
    )
    text.small(
        "Excel, OpenDocument, CSV, SPSS, Stata, SAS, R or Parquet, zipped or not, and as it is: you need not clean it. "
        "Saved analyses end in .cpce."
    )
    with st.spinner("Reading the file…"):
        is_new = visit.read_upload()
        visit.read_second()
    if is_new and visit.work and visit.work.reviewed:
        go_to("summary")
    if visit.upload and visit.upload.problem:
        from dashboard.views import reading

        reading.refusal(visit.upload, visit.upload.problem.note, f"{visit.upload.name} could not be read")
        if not visit.upload.is_saved_analysis:
            reading.options(visit.upload, None)
        st.button("Dismiss", icon=":material/close:", on_click=visit.drop_upload)
    if visit.work:
        is_source = visit.upload is visit.work.upload and visit.upload is not None and not visit.upload.problem
        _current(visit.work, visit.upload if is_source else None)
    _samples()
    if visit.waiting:
        ask_to_replace()


def _samples() -> None:
    text.heading("Or try a sample")
    for place, sample in zip(st.columns(len(SAMPLES), border=True), SAMPLES.values(), strict=True):
        with place, st.container(height="stretch", vertical_alignment="distribute"):
            badge = text.tag("span", "Simulated data" if sample.simulated else "Real trial, for illustration", "badge")
            text.block(badge, text.tag("h3", sample.title), text.tag("p", sample.summary))
            if st.button(f"Open {sample.short_title}", key=sample.key, icon=":material/play_arrow:", width="stretch"):
                with st.spinner("Opening…"):
                    is_open = state.visit().open_sample(sample)
                if is_open:
                    go_to("summary")


def _current(work: Workspace, upload: Upload | None) -> None:
    frame = work.table.frame
    joined = " with a second table" if work.origin.join else ""
    text.heading(f"{work.file_name}{joined}: {len(frame):,} rows and {frame.shape[1]:,} columns")
    text.small(work.given.source)
    if len(frame) < _FEWEST_ROWS or frame.shape[1] < 2:
        text.callout(
            f"A trial needs at least {_FEWEST_ROWS} rows and 2 columns. Is this the right file?",
            "warning",
        )
    if work.changes is not None:
        say_what_was_kept(work.changes)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        if st.button("Next: check the columns", type="primary", icon=":material/arrow_forward:", icon_position="right"):
            go_to("columns")
        if st.button("Erase these data", type="tertiary", icon=":material/delete:"):
            ask_to_erase()
    if work.reading and upload:
        from dashboard.views import reading

        reading.second_table(work, upload, work.reading)
    st.dataframe(
        frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS], hide_index=True, height=250, alt="The first rows of the table"
    )
    if work.reading:
        every = ((work.second and work.second.joined) or work.reading).notes
        notes, count = every[:_MOST_NOTES], len(every)
        text.small(f"How this {work.reading.format} was read: " + ("it needed no changes." if count == 0 else ""))
        text.bullets(notes)
        if count > len(notes):
            text.small(f"And {count - len(notes):,} more such notes.")
    if work.reading and upload:
        reading.options(upload, work.reading)
    if work.table.descriptions:
        with st.expander("What the columns mean"):
            text.bullets(f"{name}: {meaning}" for name, meaning in work.table.descriptions.items())
    if work.sample:
        downloads.button("Download this sample", work.sample.csv, work.file_name)


def say_what_was_kept(changes: list[str]) -> None:
    if not changes:
        text.callout("All your choices and names have been kept.")
        return
    lead = text.tag("p", "With this table, some of your choices come out differently:")
    text.block(lead, "<ul>", *(text.tag("li", change) for change in changes), "</ul>", style="callout warning")


def _keep_work() -> None:
    state.visit().drop_upload()


@st.dialog("Replace your work?", on_dismiss=_keep_work)
def ask_to_replace() -> None:
    visit = state.visit()
    if visit.work is None or (new := visit.waiting) is None:
        st.rerun()
    name = new.file_name if new.sample is None else new.sample.title
    text.paragraph(f"Opening {name} will close {visit.work.file_name}, with your choices and results. {_WAY_TO_KEEP}")
    if visit.alike is not None:
        text.paragraph("The two have similar columns, but the people in them do not seem to be the same.")
    if visit.joined_again is not None:
        text.paragraph("It looks like a new version of the second table, which was joined to yours by ID.")
    with st.container(horizontal=True):
        if visit.joined_again is not None and st.button("Join it again", type="primary"):
            visit.accept_as_second()
            go_to("data")
        if st.button("Keep my work", type="secondary" if visit.joined_again else "primary"):
            _keep_work()
            st.rerun()
        if st.button("Replace it"):
            visit.accept_waiting()
            go_to("summary" if new.reviewed else "data")
        if visit.alike is not None and st.button("Open it with my choices"):
            visit.accept_as_correction()
            go_to("data")


@st.dialog("Erase your data and work?")
def ask_to_erase() -> None:
    text.paragraph(f"CPCE will forget the table, your choices and the results. Your file is untouched. {_WAY_TO_KEEP}")
    with st.container(horizontal=True):
        if st.button("Keep my work", type="primary"):
            st.rerun()
        st.button("Erase it", key="erase", on_click=state.visit().erase)
    if state.visit().is_empty:
        st.rerun()
