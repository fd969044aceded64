"""The question that decides the answer, which she can judge and the data cannot."""

import streamlit as st

from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace, has_two_answers

QUESTION = "Could the offer alone change the outcome?"
_ANSWERS = {"offer_matters": "Yes", "exclusion": "No", "ignorability": "Not sure"}
_EXAMPLES = (
    "Everyone offered got something anyway, such as a call, advice or a check-up.",
    "The offer was only a letter, a lottery ticket or a pill never swallowed.",
    "You will be shown both answers, and warned if they disagree.",
)


def ask(work: Workspace) -> None:
    """The question in her words, with examples. Nothing is drawn where the answer could change nothing."""
    trial, labels = work.trial(), work.labels()
    if not has_two_answers(trial):
        return
    whom = f"someone who was offered {labels.program} but did not take part"
    if not trial.cell_sizes[1, 0]:
        whom = f"someone who would have taken part in {labels.program} without any offer"
    elif trial.cell_sizes[0, 1]:
        whom += ", or who would have taken part anyway"
    with st.container(border=True, gap="xsmall"):
        text.block(
            text.tag("h3", QUESTION),
            text.tag("p", f"Think of {whom}. Could just being offered it have changed {labels.outcome} for them?"),
        )
        with st.container(key="answers"):
            st.radio(
                QUESTION,
                list(_ANSWERS),
                format_func=_ANSWERS.__getitem__,
                captions=_EXAMPLES,
                horizontal=True,
                width="stretch",
                label_visibility="collapsed",
                **state.bound(work.method, "assumption", work.settings().assumption, "question"),
            )


def ask_briefly(work: Workspace) -> None:
    """For the sidebar, so that she can change her answer beside any result."""
    st.selectbox(
        QUESTION,
        list(_ANSWERS),
        format_func=_ANSWERS.__getitem__,
        help="For someone whose taking part it does not change.\n\n"
        + "\n\n".join(f"**{answer}**: {example}" for answer, example in zip(_ANSWERS.values(), _EXAMPLES, strict=True)),
        **state.bound(work.method, "assumption", work.settings().assumption, "method"),
    )
