"""Did it work, and for whom?"""

import streamlit as st

from dashboard.figures import summary as figures
from dashboard.findings import captions, checks, groups, summary
from dashboard.findings.story import Story
from dashboard.views import parts, text
from dashboard.views.pages import link
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    result, main = story.result, summary.average(story)
    bounds = story.bounds(result.average.lower, result.average.upper, signed=True)
    text.block(
        "<div>",
        text.tag("p", story.number(result.average.estimate, signed=True) + story.unit, "figure"),
        text.tag("p", f"{story.interval_name} {bounds}", "small"),
        "</div><div>",
        text.tag("p", main.text, "finding"),
        text.tag("p", summary.from_and_to(story)),
        "</div>",
        style="headline",
    )
    with st.spinner("Running the checks…"):
        warnings, gains = result.warnings, groups.who_gains(story)
    for warning in warnings:
        text.callout(warning, "warning", "Warning")
    if result.trial.warnings:
        link("columns", "Mend this on the Columns page")
    verdict, trust = summary.variation(story), checks.overall(story)
    cards = (
        ("For whom?", verdict.text, "drivers", "What moves the effect"),
        ("Do groups differ?", gains, "groups", "Compare groups"),
        ("Can I trust it?", trust.text, "checks", "See the checks"),
    )
    for place, (question, answer, page, label) in zip(st.columns(3, border=True), cards, strict=True):
        with place, st.container(height="stretch", vertical_alignment="distribute"):
            text.block(text.tag("h3", question), text.tag("p", answer))
            link(page, label)
    offer = summary.offer(story)
    text.heading(offer.headline)
    parts.figure(story, "effects", figures.strata(story), offer.text, captions.STRATA, titled=False)
    text.small(f"{summary.coding(story)} A {story.better} outcome is taken to be better. {story.labels.source}")
