"""Where she corrects how a file is read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import streamlit as st

from dashboard.visit import state
from dashboard.visit.upload import Upload

if TYPE_CHECKING:
    from cpce_core.intake.reading import Reading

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


def options(
    upload: Upload, reading: Reading | None, title: str = "Correct how the file is read", area: str = "reading"
) -> None:
    """Each choice starts on what the reader found. Without a reading, all of them are offered."""
    from cpce_core.intake.reading import sheet_names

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
            st.selectbox(label, list(known), None, known.__getitem__, placeholder="Find it", width=260, **bound(name))
