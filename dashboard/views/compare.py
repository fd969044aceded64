"""Does the method matter?"""

import streamlit as st

from cpce_core.estimation.parallel import part_of
from dashboard.figures import compare, drivers
from dashboard.findings import people, reading
from dashboard.labels import ESTIMATOR_NAMES
from dashboard.story import Story
from dashboard.views import parts
from dashboard.views.progress import working
from dashboard.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    with working() as progress:
        stories = [
            work.story(part_of(progress, number / 4, (number + 1) / 4), estimator=name)
            for number, name in enumerate(ESTIMATOR_NAMES)
        ]
    parts.figure(story, "estimators", compare.ordered(stories), people.agreement(stories), reading.ESTIMATORS)
    st.divider()
    parts.figure(story, "importances", compare.importance(stories), how_to_read=reading.IMPORTANCE)
    st.divider()
    grouping = parts.pick(work, "Group by", "compared grouping", story.groupings, story.name)
    parts.figure(story, "estimator-groups", compare.by_group(stories, grouping), how_to_read=reading.GROUPS)
    st.divider()
    columns = drivers.leading_columns(story, len(story.result.study.names))
    column = parts.pick(work, "Characteristic", "covariate", columns, story.name)
    parts.figure(story, "estimator-dependence", compare.dependence(stories, column), how_to_read=reading.DEPENDENCE)
    if story.result.offer_effect is not None:
        st.divider()
        with st.spinner("Estimating the effect of the offer…"):
            chart = compare.with_offer(story)
        parts.figure(story, "offer", chart, how_to_read=reading.OFFER)
