"""Can I trust it?"""

import pandas as pd
import streamlit as st

from dashboard.figures import checks as figures
from dashboard.findings import captions, checks, claims
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import p_value, sentences
from dashboard.telling.story import Story
from dashboard.views import parts, report_tables, text
from dashboard.views.progress import working
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    if story.is_quick:
        with working() as progress:
            story.result.stability(progress)
    answer = claims.trust(story)
    text.block(text.tag("h2", answer.headline), text.tag("p", answer.text))
    _cards(story)
    st.divider()
    _sensitivity(work, story)
    report_tables.show_attrition(story)
    report_tables.show_baseline(story)
    if story.applies("people"):
        st.divider()
        parts.figure(story, "balance", figures.balance(story), how_to_read=captions.BALANCE)
        st.divider()
        _overlap(story)
    st.divider()
    _stability(story)


def _cards(story: Story) -> None:
    assumptions = sorted(checks.assumptions(story), key=lambda each: each.status != "warning")
    for start in range(0, len(assumptions), 2):
        pair = assumptions[start : start + 2]
        for place, each in zip(st.columns(len(pair), border=True), pair, strict=True):
            with place:
                text.block(
                    text.tag("span", each.conclusion, f"badge {each.status}"),
                    text.tag("span", each.technical, "small"),
                    text.tag("h3", each.title),
                    text.tag("p", story.voice.say(*each.notes)),
                    text.tag("p", each.advice, "small"),
                )


def _sensitivity(work: Workspace, story: Story) -> None:
    with st.spinner("Supposing hidden differences…"):
        finding = checks.sensitivity(story)
    if not story.applies("sensitivity"):
        text.block(text.tag("h2", finding.headline), text.tag("p", finding.text))
        return
    said = sentences(finding.text, checks.instrumental(story))
    parts.figure(story, "sensitivity", figures.sensitivity(story), said, captions.SENSITIVITY)
    if not story.groupings:
        return
    column = parts.pick(work, "The same for each group, by", "sensitivity grouping", story.groupings, story.name)
    with st.spinner("Supposing hidden differences…"):
        charts = figures.group_sensitivity(story, column)
    for number, chart in enumerate(charts):
        parts.figure(story, f"sensitivity-{number + 2}", chart, titled=number == 0)


def _overlap(story: Story) -> None:
    parts.figure(story, "overlap", figures.overlap(story), how_to_read=captions.OVERLAP)
    text.table(
        ["Compared group", "People", "Effective size after weighting", "Heaviest weight", "Chances clipped"],
        (
            [
                row.Index.capitalize(),
                f"{row.people:,}",
                f"{row.effective:,.0f}",
                f"{row.heaviest:.1%}",
                f"{row.clipped:.1%}",
            ]
            for row in story.result.checks()["overlap"].table.itertuples()
        ),
    )


def _stability(story: Story) -> None:
    text.heading("The analysis, run again in other ways")
    check = story.result.checks().get("stability")
    if check is None:
        text.paragraph("This refits the analysis several times, which takes a while with these data or models.")
        if st.button("Run this check"):
            with working() as progress:
                story.result.stability(progress)
            st.rerun()
        return
    runs, shown = check.table, pd.DataFrame()
    if story.applies("estimators"):
        shown["Estimator"] = runs["estimator"].map(ESTIMATOR_NAMES)
    shown["Seed"] = runs["seed"].astype(str)
    shown[f"Average ({story.interval_name})"] = [story.brief(run) for run in runs.itertuples()]
    if story.applies("people"):
        shown["Test of variation"] = runs["p_value"].map(p_value)
    if story.stands_out:
        shown["First in importance"] = runs["top_driver"].map(story.name)
    text.table(list(shown.columns), shown.to_numpy().tolist())
