"""What her choices come to, before anything is fitted: who is counted, who was lost, and what can be estimated."""

import streamlit as st

from cpce_core.intake.doubt import questions_in
from cpce_core.intake.selection import ARMS, LeftOut
from cpce_core.settings import CHOICES
from cpce_core.trial import Trial
from dashboard.telling.labels import stratum_names
from dashboard.telling.phrases import counted
from dashboard.topics.method import clusters_in_words
from dashboard.views import text

_MOST_NOTES = 200


def show(trial: Trial) -> None:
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
