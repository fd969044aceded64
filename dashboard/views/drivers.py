"""What moves the effect?"""

from functools import partial

import streamlit as st

from dashboard.figures import drivers
from dashboard.figures.people import best_first, identities
from dashboard.findings import captions, people
from dashboard.findings.story import Story
from dashboard.views import parts
from dashboard.visit.workspace import Workspace

_MOST_OFFERED = 1_000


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
    positions = best_first(story, _MOST_OFFERED)
    names = dict(zip(map(str, positions), identities(story, positions), strict=True))
    person = parts.pick(work, f"Person, {people.order(story)}", "person", list(names), names.__getitem__)
    figure("waterfall", drivers.waterfall(story, int(person)), how_to_read=captions.WATERFALL)
