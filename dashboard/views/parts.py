"""Pieces that several results pages share."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st

from dashboard.figures.chart import Chart
from dashboard.findings import summary
from dashboard.findings.phrases import sentences
from dashboard.findings.story import Story
from dashboard.findings.terms import ESTIMATOR_NAMES
from dashboard.rendering.screen import to_plotly
from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace


def context(story: Story) -> None:
    """The choices that produced what is below."""
    about = (
        f"{story.labels.title} · {story.stratum_name()} · {ESTIMATOR_NAMES[story.result.settings.estimator]} estimator"
    )
    simulated = text.tag("span", ("Simulated data" if story.labels.simulated else ""), "badge")
    text.block(simulated, text.tag("span", f"{about}. {summary.rows(story)}", "small"), style="context")


def figure(story: Story, key: str, chart: Chart, finding: str = "", how_to_read: str = "", titled: bool = True) -> None:
    """A chart under its title, its finding and its note, with how to read it and a way to take it along."""
    text.block(
        text.tag("h2", (chart.title if titled else "")), text.tag("p", finding), text.tag("p", chart.note, "verdict")
    )
    st.plotly_chart(
        to_plotly(chart, titled=False), theme=None, key=key, config={"displayModeBar": False}, alt=chart.title
    )
    with st.container(horizontal=True, vertical_alignment="top", horizontal_alignment="right"):
        with st.container():
            text.small(how_to_read)
        formats: tuple[Literal["png", "svg"], ...] = ("png", "svg")
        for kind in formats:
            st.download_button(
                kind.upper(),
                partial(_image, story, chart, kind),
                f"{file_stem(story)}-{key}.{kind}",
                "image/png" if kind == "png" else "image/svg+xml",
                key=f"{key} {kind}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def pick(work: Workspace, label: str, name: Hashable, options: Sequence[str], shown: Callable[[str], str] = str) -> str:
    """A choice of what to look at. It starts on the first option, and is remembered."""
    value = work.views[name] if work.views.get(name) in options else options[0]
    st.selectbox(label, options, format_func=shown, width=470, **state.bound(work.views, name, value, "view"))
    return value


def file_stem(story: Story) -> str:
    return re.sub(r"\W+", "-", story.labels.title.lower()).strip("-")[:60] or "analysis"


def _image(story: Story, chart: Chart, kind: Literal["png", "svg"]) -> bytes:
    from dashboard.rendering.image import to_image

    return to_image(replace(chart, note=sentences(chart.note, summary.footer(story))), kind)
