"""The list of pages. One that only shows its topics' exhibits needs nothing more than its line here."""

from dataclasses import dataclass
from typing import Literal

import streamlit as st
from streamlit.navigation.page import StreamlitPage


@dataclass(frozen=True)
class Page:
    """A page that `has_view` is drawn by `show` in `views/<name>.py`.

    `needs` decides what that is given: nothing, the workspace, or the workspace and its story.
    """

    name: str
    question: str
    needs: Literal["nothing", "table", "result"] = "result"
    has_view: bool = True

    def for_streamlit(self) -> StreamlitPage:
        # The shell draws the page; Streamlit only routes to it.
        return st.Page(lambda: None, title=self.name.title(), url_path=self.name, default=self.needs == "nothing")


PAGES = {
    page.name: page
    for page in (
        Page("data", "Did the program work for the people who took part?", "nothing"),
        Page("columns", "Which column is which?", "table"),
        Page("summary", "Did it work, and for whom?"),
        Page("people", "How do effects spread?"),
        Page("drivers", "What moves the effect?", has_view=False),
        Page("groups", "Do groups differ, and why?", has_view=False),
        Page("compare", "Does the method matter?", has_view=False),
        Page("checks", "Can I trust it?", has_view=False),
        Page("target", "Whom should we offer it to?"),
        Page("share", "What do I hand over?"),
    )
}


def go_to(name: str) -> None:
    st.switch_page(PAGES[name].for_streamlit())


def link(name: str, label: str) -> None:
    st.page_link(PAGES[name].for_streamlit(), label=label, icon=":material/arrow_forward:", icon_position="right")
