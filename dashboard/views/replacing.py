"""Ask before her work is replaced or erased."""

import streamlit as st

from dashboard.views import text
from dashboard.views.pages import go_to
from dashboard.visit import state

_WAY_TO_KEEP = "To come back to it later, first download the saved analysis on the Share page."


def _keep_work() -> None:
    state.visit().drop_waiting()


@st.dialog("Replace your work?", on_dismiss=_keep_work)
def ask_to_replace() -> None:
    visit = state.visit()
    if visit.work is None or (new := visit.waiting) is None:
        st.rerun()
    name = new.file_name if new.sample is None else new.sample.title
    text.paragraph(f"Opening {name} will close {visit.work.file_name}, with your choices and results. {_WAY_TO_KEEP}")
    with st.container(horizontal=True):
        if st.button("Keep my work", type="primary"):
            _keep_work()
            st.rerun()
        if st.button("Replace it"):
            visit.accept_waiting()
            go_to("summary" if new.reviewed else "data")


@st.dialog("Erase your data and work?")
def ask_to_erase() -> None:
    text.paragraph(f"CPCE will forget the table, your choices and the results. Your file is untouched. {_WAY_TO_KEEP}")
    with st.container(horizontal=True):
        if st.button("Keep my work", type="primary"):
            st.rerun()
        st.button("Erase it", key="erase", on_click=state.visit().erase)
    if state.visit().is_empty:
        st.rerun()
