"""Does the method matter?"""

from functools import partial

import streamlit as st

from cpce_core.answers import part_of
from dashboard.figures import compare
from dashboard.findings import captions, people
from dashboard.findings.story import Story
from dashboard.findings.terms import ESTIMATOR_NAMES
from dashboard.views import parts
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "estimators"):
        return
    parts.show_verdict(story)
    figure = partial(parts.figure, story, with_verdict=True)
    names = list(ESTIMATOR_NAMES)
    settings = story.result.settings
    if settings.estimator != "t_learner" and (
        story.result.trial.size > 200_000 or settings.outcome_model not in ("auto", "linear")
    ):
        bound = state.bound(work.views, "t_learner", work.views.get("t_learner", False))
        if not st.toggle("Include the T-learner. Its bootstrap is slow with these data or models.", **bound):
            names.remove("t_learner")
    with working() as progress:
        stories = [
            work.story(part_of(progress, number / len(names), (number + 1) / len(names)), estimator=name)
            for number, name in enumerate(names)
        ]
    figure("estimators", compare.ordered(stories), people.agreement(stories), captions.ESTIMATORS)
    st.divider()
    figure("importances", compare.importance(stories), how_to_read=captions.IMPORTANCE)
    st.divider()
    grouping = parts.pick(work, "Group by", "compared grouping", story.groupings, story.name)
    figure("estimator-groups", compare.by_group(stories, grouping), how_to_read=captions.GROUPS)
    st.divider()
    column = parts.pick(work, "Characteristic", "covariate", story.ranked, story.name)
    figure("estimator-dependence", compare.dependence(stories, column), how_to_read=captions.DEPENDENCE)
    if story.applies("offer") and story.applies("take_up"):
        st.divider()
        with st.spinner("Estimating the effect of the offer…"):
            chart = compare.with_offer(story)
        figure("offer", chart, how_to_read=captions.OFFER)
