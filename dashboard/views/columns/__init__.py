"""Which column is which? Each part of the page has a file here. A part stays folded until the table calls for it."""

import streamlit as st

from cpce_core import InputError
from cpce_core.intake.doubt import Question
from dashboard.views import assumption, data, doubts, naming, text
from dashboard.views.columns import answers, characteristics, design, follow_up, outcomes, rows, shaping, tally, visits
from dashboard.views.controls import section
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    work.reviewed = True
    if work.changes is not None:
        data.say_what_was_kept(work.changes)
    elif work.reading is not None:
        text.paragraph(
            "These are suggestions from the names and values in your table. Check each, above all which value means "
            "yes."
        )
    # Every control is drawn before the data are checked, so that no refusal can hide the one that would mend it.
    with st.spinner("Looking at the columns…"):
        answers.show(work)
        doubts.show(work.choices, _below_the_columns(work))
        visits.ask(work.choices)
        with st.container(border=True, key="characteristics"):
            characteristics.show(work.choices)
        _folded_parts(work)
    if any(map(work.choices.doubts.is_open, _below_the_columns(work))):
        raise InputError('Answer the question marked "Only you can say", further up this page.')
    with st.spinner("Checking the data…"):
        trial = work.trial()
    tally.show(trial)
    work.strata()
    outcomes.require_readable(work)
    assumption.ask(work)
    characteristics.confirm(work.choices, "summary")


def _below_the_columns(work: Workspace) -> list[Question]:
    return [question for question in work.choices.questions() if question.argument not in answers.YES_ARGUMENTS]


def _folded_parts(work: Workspace) -> None:
    with st.container(gap="xsmall"):
        design.show(work)
        follow_up.show(work)
        visits.offer(work)
        outcomes.show(work)
        rows.choose(work)
        shaping.show(work)
        if characteristics_in_use := work.choices.characteristics.chosen():
            with section(work, "Give plainer names to characteristics and their codes"):
                naming.any_column(work, characteristics_in_use)
