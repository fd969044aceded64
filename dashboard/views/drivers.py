"""What moves the effect?"""

from functools import partial

import numpy as np
import streamlit as st

from dashboard.figures import drivers
from dashboard.figures.people import best_first, identities
from dashboard.findings import captions, people
from dashboard.telling.story import Story
from dashboard.views import parts, text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 1_000


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "people"):
        return
    parts.show_verdict(story)
    figure = partial(parts.figure, story, with_verdict=True)
    figure("importance", drivers.importance(story), people.drivers(story).text, captions.IMPORTANCE)
    st.divider()
    column = parts.pick(work, "Characteristic", "covariate", story.ranked, story.name)
    figure("dependence", drivers.dependence(story, column), people.dependence(story, column).text, captions.DEPENDENCE)
    st.divider()
    with st.spinner("Working out each characteristic's part…"):
        swarm = drivers.swarm(story)
    figure("shap", swarm, how_to_read=captions.SWARM)
    st.divider()
    if (position := _person(work, story)) is not None:
        figure("waterfall", drivers.waterfall(story, position), how_to_read=captions.WATERFALL)


def _person(work: Workspace, story: Story) -> int | None:
    """Her choice is kept by ID or row, so that it is the same person under any setting. She can type any."""
    listed = list(dict.fromkeys(identities(story, best_first(story, _MOST_LISTED))))
    chosen = work.views.get("person") or listed[0]
    st.selectbox(
        f"Person, {people.order(story)}. Type an ID or row to find anyone.",
        listed if chosen in listed else [chosen, *listed],
        accept_new_options=True,
        width=470,
        **state.bound(work.views, "person", chosen, "view"),
    )
    everyone = identities(story, np.arange(story.result.rows_used))
    for name in (chosen, f"ID {chosen.strip()}", f"Row {chosen.strip()}"):
        if name in everyone:
            return everyone.index(name)
    text.callout(f"{chosen} is not among the people analysed. Choose from the list, or type another.", "note")
    return None
