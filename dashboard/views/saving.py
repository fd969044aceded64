"""Nothing is kept on the disk, so every page says whether there is unsaved work, and offers to save it."""

from typing import Any

import streamlit as st

from cpce_core import InputError
from dashboard.telling.labels import file_stem
from dashboard.views import downloads, text
from dashboard.visit.opening import save
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    """A sample that she has only looked at has nothing to save."""
    if not (work.is_unsaved or work.is_changed):
        return
    said, mood = ("Unsaved work", "warning unsaved") if work.is_unsaved else ("Saved", "passed")
    text.block(text.tag("span", said, f"badge {mood}"), role="status")
    try:
        work.choices.roles()
    except InputError:
        explanation = "An analysis can be saved once the questions on the Columns page are answered."
        st.button("Save", icon=":material/save:", disabled=True, help=explanation)
        return
    explanation = "Downloads the saved analysis, which holds patient-level data. Upload it on the Data page to go on."
    button(work, "Save", key="save", icon=":material/save:", help=explanation)


def button(work: Workspace, label: str, **options: Any) -> None:
    name = f"{file_stem(work.labels().title)}.cpce"
    downloads.button(
        label, lambda: save(work), name, lambda: work.mark_saved(False), on_click=work.mark_saved, **options
    )
