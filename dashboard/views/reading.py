"""The part of the Data page where she corrects how a file is read, and joins a second one to it."""

from functools import partial
from typing import Any

import streamlit as st

from cpce_core.intake.doubt import questions_in
from cpce_core.intake.joining import matches
from cpce_core.intake.reading import Reading, sheet_names
from cpce_core.notes import Note
from dashboard.views import doubts, text
from dashboard.visit import state
from dashboard.visit.joining import FIRST_ID, REPEATS, SECOND_ID, Second
from dashboard.visit.visit import Upload
from dashboard.visit.workspace import Workspace

_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Space", "|": "Vertical bar"}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp932": "Japanese (Windows)",
    "gb18030": "Chinese",
    "mac_roman": "Western European (Mac)",
}
_ASKED = "adding a second table"


def options(
    upload: Upload, reading: Reading | None, title: str = "Correct how the file is read", area: str = "reading"
) -> None:
    """Each choice starts on what the reader found. Without a reading, all of them are offered."""

    found = reading.options if reading else None
    sheets = reading.sheets if reading else sheet_names(upload.data, upload.name)

    def bound(name: str) -> dict[str, Any]:
        return state.bound(upload.options, name, upload.options.get(name, getattr(found, name, None)), area)

    menus = {
        "sheet": ("Sheet", {name: name for name in sheets}),
        "separator": ("Separator", _SEPARATORS),
        "decimal": ("Decimal mark", _DECIMALS),
        "encoding": ("Text encoding", _ENCODINGS),
    }
    applies = {"sheet": bool(sheets), "separator": not sheets, "encoding": not sheets}
    wanted = [name for name in (*menus, "header_row") if (getattr(found, name) if found else applies.get(name, True))]
    if not wanted:
        return
    with (
        st.expander(title, expanded=len(sheets) > 1),
        st.container(horizontal=True),
    ):
        for name in wanted:
            if name == "header_row":
                st.number_input(
                    "Row of the column names", 1, None, None, placeholder="Find it", width=260, **bound(name)
                )
                continue
            label, known = menus[name]
            known = {value: value for value in [getattr(found, name, None)] if value} | known
            default = None if found is None else 0  # With a default, the Escape key does not clear it.
            st.selectbox(
                label, list(known), default, known.__getitem__, placeholder="Find it", width=260, **bound(name)
            )


def refusal(upload: Upload, problem: Note, title: str) -> None:
    """Why a file is not in use, or the question that stands in its way."""
    for question in (questions := questions_in(problem)):
        doubts.say(question, is_open=True)
        doubts.meanings(question, None, partial(upload.options.__setitem__, question.argument))
    if not questions:
        text.callout(text.said(problem), "problem", title)


def second_table(work: Workspace, upload: Upload, first: Reading) -> None:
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
        options(second.upload, second.reading, "Correct how the second file is read", "second")
        st.button("Remove the second table", type="tertiary", icon=":material/close:", on_click=visit.drop_second)


def _name(second: Second) -> str:
    sheet = second.reading.options.sheet if second.reading and len(second.reading.sheets) > 1 else None
    return f"{second.upload.name}, {sheet}" if sheet else second.upload.name


def _match(work: Workspace, first: Reading, second: Second) -> None:
    options = second.upload.options
    if second.reading is not None:
        menus = (("ID in the first table", FIRST_ID, first), ("ID in the second table", SECOND_ID, second.reading))
        for place, column, (label, name, table) in zip(st.columns(2), second.ids, menus, strict=True):
            bound = state.bound(options, name, list(column), "second")
            place.multiselect(label, list(table.frame), placeholder="Choose a column", select_all=False, **bound)
    if second.question is not None:
        doubts.say(second.question, second.joined is None)
        doubts.meanings(second.question, options.get(REPEATS), lambda key: options.update({REPEATS: key}))
    elif second.problem is not None:
        refusal(second.upload, second.problem, "The tables are not joined yet")
    if second.joined is not None and (matched := matches(work.table.frame, work.choices.columns.of("assignment"))):
        text.callout(text.said(matched))
