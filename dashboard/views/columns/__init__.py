"""Which column is which? Each part of the page has a file here. A part stays folded until the table calls for it."""

import streamlit as st

from cpce_core import InputError
from cpce_core.intake.doubt import Question, questions_in
from cpce_core.intake.selection import ARMS, LeftOut
from cpce_core.settings import CHOICES
from cpce_core.trial import Trial
from dashboard.telling.labels import stratum_names
from dashboard.telling.phrases import counted
from dashboard.topics.method import clusters_in_words
from dashboard.views import assumption, data, doubts, naming, text
from dashboard.views.columns import answers, characteristics, design, follow_up, outcomes, rows, shaping, visits
from dashboard.views.controls import section
from dashboard.visit.workspace import Workspace

_MOST_NOTES = 200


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
    _counts(trial)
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


def _counts(trial: Trial) -> None:
    """What her choices come to, before anything is fitted: who is counted, who was lost, and what can be estimated."""
    people, strata = st.columns(2, gap="large")
    with people:
        text.heading(f"{len(trial):,} rows can be used")
        _by_arm(trial)
        _left_out(trial)
    with strata:
        text.heading("Whose effect can be estimated")
        _strata(trial)
    if trial.survival:
        text.callout(
            "The outcome is missing just where people did not survive, so the findings give the effect among those who "
            "survive either way. If it is missing for another reason, this method cannot answer your question."
        )
    for warning in trial.warnings:
        if not any(question.by_default for question in questions_in(warning)):  # Those are asked further up.
            text.callout(text.said(warning), "warning")
    with st.expander("How the columns were read"):
        text.bullets(map(text.said, trial.notes[:_MOST_NOTES]))


def _by_arm(trial: Trial) -> None:
    """One column for each thing that is known of both arms."""
    totals, columns = trial.cell_sizes.sum(axis=1), {}
    if trial.roles.intermediate is None:
        columns["People"] = [f"{total:,}" for total in totals]
    else:
        titles = ("Did not survive", "Survived") if trial.survival else ("Did not take part", "Took part")
        for title, sizes in zip(titles, trial.cell_sizes.T, strict=True):
            columns[title] = [f"{size:,}" for size in sizes]
    if any(trial.lost):
        shares = zip(trial.lost, totals.clip(1), strict=True)
        columns["Of these, lost"] = [f"{lost:,} ({lost / total:.0%})" for lost, total in shares]
    if (clusters := trial.design.clusters) is not None and not (clusters.classes or clusters.mixed):
        columns["Groups"] = [f"{count:,}" for count in clusters.by_arm]
    text.table(["", *columns], zip(ARMS, *columns.values(), strict=True))
    if any(trial.lost):
        earlier = ", earlier visits" if trial.visits and trial.visits.main else ""
        text.small(
            "Those lost have no outcome. The findings adjust for them, assuming that being lost depends only on the "
            f"characteristics, the offer{earlier} and taking part."
        )
    if trial.design.periods is not None:
        text.small(f"Groups are compared within {counted(trial.design.periods.compared, 'period')}.")
    elif clusters is not None and (clusters.classes or clusters.mixed):
        text.small(clusters_in_words(clusters, str(trial.roles.cluster)))
    if trial.design.blocks is not None:
        text.small(f"The offer was drawn within {counted(trial.design.blocks, 'block')}.")


def _left_out(trial: Trial) -> None:
    counts = trial.left_out
    if trial.combined:
        text.small(f"Another {counted(trial.combined, 'row')} went into the same people's first rows.")
        counts = counts.drop(trial.labels_of(LeftOut.COMBINED))
    if counts.empty:
        return
    counts = counts[[arm for arm in counts if arm in ARMS or counts[arm].any()]]
    rows = ([reason, *(f"{count:,}" for count in by_arm)] for reason, by_arm in counts.iterrows())
    text.table(["Rows left out", *counts.columns], rows)


def _strata(trial: Trial) -> None:
    if trial.roles.intermediate is None:
        text.block(text.tag("p", "Everyone offered the program"), style="available")
        return
    for name in CHOICES["stratum"]:
        reason = trial.obstacle(name)
        title = text.tag("p", stratum_names(trial.survival)[name])
        if reason is None:
            text.block(title, style="available")
        else:
            text.block(title, text.tag("p", text.said(reason), "small"), style="unavailable")
