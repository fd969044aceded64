"""Pieces that several results pages share."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st

from cpce_core.insight.scope import Topic
from dashboard.findings import claims, clash, summary
from dashboard.rendering.screen import to_plotly
from dashboard.telling import labels
from dashboard.telling.chart import Chart
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.views import downloads, text
from dashboard.views.pages import link
from dashboard.visit import state
from dashboard.visit.workspace import Workspace


def context(story: Story) -> None:
    """The choices that produced what is below, and the main finding's grade and caveats."""
    settings, about = story.result.settings, [story.labels.title, story.stratum_name()]
    about.append(f"Assumes that {claims.assumption(story)}")
    if story.applies("estimators"):
        about.append(f"{ESTIMATOR_NAMES[settings.estimator]} estimator")
    if story.result.trial.roles.other_outcomes:
        about.insert(1, f"Outcome: {story.outcome}")
    with st.spinner("Running the checks…"):
        finding = story.result.finding
    text.block(
        text.tag("span", "Simulated data" if story.labels.simulated else "", "badge"),
        text.tag("span", f"Main finding: {claims.grade(finding).lower()}", f"badge {claims.MOODS[finding.support]}"),
        text.tag(
            "span", sentences(f"{' · '.join(about)}.", summary.rows(story), claims.caveats_in_full(story)), "small"
        ),
        style="context",
    )


def applies(story: Story, topic: Topic) -> bool:
    """Whether a page has anything to show. If it has not, this says why."""
    if reason := story.why_not(topic):
        text.callout(reason, "note", "This page does not apply")
        link("summary", "Back to the findings")
    return not reason


def show_verdict(story: Story) -> None:
    """What qualifies every picture of how the effect varies. A page says it once, at the top."""
    text.block(text.tag("p", summary.variation(story).text, "verdict"))
    show_doubt(story)


def show_doubt(story: Story) -> None:
    if clash.is_open(story):
        text.callout("All of this rests on an assumption that the data put in doubt. The Summary explains.", "warning")


def figure(
    story: Story,
    key: str,
    chart: Chart,
    finding: str = "",
    how_to_read: str = "",
    titled: bool = True,
    with_verdict: bool = False,
) -> None:
    """A chart under its title, its finding and its note, with how to read it and a way to take it along.

    A picture that she takes along leaves the page's verdict behind, so `with_verdict` writes that into it.
    """
    title = text.tag("h2", chart.title if titled else "")
    text.block(title, text.tag("p", finding), text.tag("p", chart.note, "small"))
    st.plotly_chart(
        to_plotly(chart, titled=False), theme=None, key=key, config={"displayModeBar": False}, alt=chart.title
    )
    with st.container(horizontal=True, vertical_alignment="top", horizontal_alignment="right"):
        with st.container():
            text.small(how_to_read)
        formats: tuple[Literal["png", "svg"], ...] = ("png", "svg")
        for kind in formats:
            make = partial(_image, story, chart, kind, with_verdict)
            name = f"{file_stem(story)}-{key}.{kind}"
            downloads.button(kind.upper(), make, name, key=f"{key} {kind}", type="tertiary")


def pick(work: Workspace, label: str, name: Hashable, options: Sequence[str], shown: Callable[[str], str] = str) -> str:
    """A choice of what to look at. It starts on the first option, and is remembered."""
    value = work.views[name] if work.views.get(name) in options else options[0]
    st.selectbox(label, options, format_func=shown, width=470, **state.bound(work.views, name, value, "view"))
    return value


def file_stem(story: Story) -> str:
    return labels.file_stem(story.labels.title)


def _image(story: Story, chart: Chart, kind: Literal["png", "svg"], with_verdict: bool) -> bytes:
    from dashboard.rendering.image import to_image

    said = summary.variation(story).text if with_verdict else ""
    return to_image(replace(chart, note=sentences(said, chart.note, claims.stamp(story), summary.footer(story))), kind)
