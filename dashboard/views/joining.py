"""The part of the Data page where she adds a second file or sheet, and sees how many people matched."""

import streamlit as st

from cpce_core.intake.joining import matches
from cpce_core.intake.reading import Reading
from dashboard.views import doubts, reading, text
from dashboard.visit import state
from dashboard.visit.joining import FIRST_ID, REPEATS, SECOND_ID, Second
from dashboard.visit.upload import Upload
from dashboard.visit.workspace import Workspace

_ASKED = "adding a second table"


def show(work: Workspace, upload: Upload, first: Reading) -> None:
    visit, second = state.visit(), work.second
    if second is None and not work.views.get(_ASKED):
        label = "Add a second file or sheet, matched by ID"
        st.button(label, type="tertiary", icon=":material/add:", on_click=work.views.update, args=({_ASKED: True},))
        return
    with st.container(border=True, key="joining"):
        text.block(text.tag("h3", "A second table" if second is None else f"Second table: {_name(second)}"))
        text.small(
            "The first table decides who is in the trial. Anyone whom the second lacks has blanks in its columns."
        )
        st.file_uploader("Upload the second file, such as the outcomes", **state.receiver("second"))
        if second is None:
            sheets = [sheet for sheet in first.sheets if sheet != first.options.sheet]

            def use(sheet: str) -> None:
                visit.add_second(Upload(upload.name, upload.data, {"sheet": sheet}))

            if sheets:
                bound = state.showing("second sheet", None, use)
                st.selectbox(
                    "Or use another sheet of this file", sheets, None, placeholder="Choose", width=470, **bound
                )
            return
        _match(work, first, second)
        reading.options(second.upload, second.reading, "Correct how the second file is read", "second")
        st.button("Remove the second table", type="tertiary", icon=":material/close:", on_click=visit.drop_second)


def _name(second: Second) -> str:
    sheet = second.reading.options.sheet if second.reading and len(second.reading.sheets) > 1 else None
    return f"{second.upload.name}, {sheet}" if sheet else second.upload.name


def _match(work: Workspace, first: Reading, second: Second) -> None:
    options = second.upload.options
    if second.reading is not None:
        menus = (("ID in the first table", FIRST_ID, first), ("ID in the second table", SECOND_ID, second.reading))
        for place, column, (label, name, table) in zip(st.columns(2), second.ids, menus, strict=True):
            bound = state.bound(options, name, column, "second")
            place.selectbox(
                label, list(table.frame.columns), None, placeholder="Choose a column", required=True, **bound
            )
    if second.question is not None:
        doubts.say(second.question, second.joined is None)
        doubts.meanings(second.question, options.get(REPEATS), lambda key: options.update({REPEATS: key}))
    elif second.problem is not None:
        text.callout(text.said(second.problem), "problem", "The tables are not joined yet")
    if second.joined is not None and (matched := matches(work.table.frame, work.choices.columns.of("assignment"))):
        text.callout(text.said(matched))
