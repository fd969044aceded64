"""The Summary's exhibits, with the questions that only she can answer."""

import streamlit as st

from dashboard.telling import claims
from dashboard.telling.story import Story
from dashboard.views import assumption, exhibits, naming, text
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    def ask() -> None:
        if naming.asks_direction(work):
            with st.container(border=True):
                naming.direction(work)
        if claims.answers_clash(story):
            assumption.ask(work)

    exhibits.show(work, story, "Summary", after_the_first=ask)
    _open_another_outcome(work, story)
    text.small(story.labels.source)


def _open_another_outcome(work: Workspace, story: Story) -> None:
    roles = story.result.trial.roles
    if not roles.other_outcomes:
        return
    chosen = st.selectbox(
        "Open an outcome in full",
        [roles.outcome, *roles.other_outcomes],
        format_func=lambda column: story.outcome_words(column).name,
        key=f"outcome beside {roles.outcome}",
        help="Every page then shows that outcome. Each keeps its grade.",
        width=470,
    )
    if chosen != roles.outcome:
        work.open_outcome(chosen)
        st.rerun()
