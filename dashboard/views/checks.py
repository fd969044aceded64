"""Can I trust it?"""

import streamlit as st

from dashboard.figures import checks as figures
from dashboard.findings import captions, checks
from dashboard.findings.phrases import p_value, sentences
from dashboard.findings.story import Story
from dashboard.findings.terms import ESTIMATOR_NAMES
from dashboard.views import parts, text
from dashboard.views.progress import working
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    if story.is_quick:
        with working() as progress:
            story.result.stability(progress)
    text.heading(checks.overall(story).headline)
    assumptions = checks.assumptions(story)
    for start in range(0, len(assumptions), 2):
        for place, each in zip(st.columns(2, border=True), assumptions[start : start + 2], strict=False):
            with place:
                text.block(
                    text.tag("span", checks.STATUS_WORDS[each.status], f"badge {each.status}"),
                    text.tag("span", each.technical, "small"),
                    text.tag("h3", each.title),
                    text.tag("p", story.voice.say(*each.notes)),
                    text.tag("p", each.advice, "small"),
                )
    st.divider()
    _sensitivity(work, story)
    st.divider()
    parts.figure(story, "balance", figures.balance(story), how_to_read=captions.BALANCE)
    st.divider()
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
    st.divider()
    _stability(story)


def _sensitivity(work: Workspace, story: Story) -> None:
    with st.spinner("Supposing hidden differences…"):
        finding = sentences(checks.sensitivity(story).text, checks.instrumental(story))
    parts.figure(story, "sensitivity", figures.sensitivity(story), finding, captions.SENSITIVITY)
    column = parts.pick(work, "The same for each group, by", "sensitivity grouping", story.groupings, story.name)
    with st.spinner("Supposing hidden differences…"):
        charts = figures.group_sensitivity(story, column)
    for number, chart in enumerate(charts):
        parts.figure(story, f"sensitivity-{number + 2}", chart, titled=number == 0)


def _stability(story: Story) -> None:
    text.heading("Other estimators and seeds")
    check = story.result.checks().get("stability")
    if check is None:
        text.paragraph("This refits the analysis five times, which takes a while with these data or models.")
        if st.button("Run this check"):
            with working() as progress:
                story.result.stability(progress)
            st.rerun()
        return
    text.paragraph(check.finding)
    text.table(
        ["Estimator", "Seed", f"Average ({story.interval_name})", "Test of variation", "First in importance"],
        (
            [
                ESTIMATOR_NAMES[row.estimator],
                str(row.seed),
                story.brief(row),
                p_value(row.p_value),
                story.name(row.top_driver),
            ]
            for row in check.table.itertuples()
        ),
    )
