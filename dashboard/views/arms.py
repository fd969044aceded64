"""The Summary's parts on several arms and on taking part in amounts. A simple trial has neither."""

import streamlit as st

from dashboard.figures import arms as figures
from dashboard.findings import amounts, arms
from dashboard.telling.phrases import opening, p_value
from dashboard.telling.story import Story
from dashboard.views import parts, text


def show(story: Story) -> None:
    if story.applies("arms"):
        with st.spinner("Analysing each arm…"):
            said = arms.overview(story)
        if said:
            parts.figure(story, "arms", figures.by_arm(story, said.headline), said.text, arms.READING)
            _table(story)
    if story.applies("cuts"):
        with st.spinner("Trying other cuts…"):
            said = amounts.by_cut(story)
        if said:
            parts.figure(story, "cuts", figures.by_cut(story, said.headline), said.text, amounts.READING)


def _table(story: Story) -> None:
    found = arms.each(story)
    text.table(
        ["Arm", "People", f"Effect ({story.interval_name})", "Finding", f"Allowing for {len(found)} arms"],
        (
            [
                opening(arm.name),
                arm.people,
                *arms.cells(story, arm.finding),
                p_value(arm.adjusted_p_value) if arm.finding else "",
            ]
            for arm in found
        ),
    )
