"""Does the method matter?"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from cpce_core import InputError
from cpce_core.estimation.second_stage.registry import is_absent
from cpce_core.parallel import Progress, part_of
from dashboard.figures import compare as figures
from dashboard.findings import captions, compare
from dashboard.telling.labels import ESTIMATOR_NAMES, second_stage_names
from dashboard.telling.story import Story
from dashboard.views import parts, text
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_ROWS_UNASKED = 200_000


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "people"):
        return
    opening = st.container()
    names = _estimators(work, story)
    with working() as progress:
        stages, refused = _stages(work, story, part_of(progress, 0, 0.4))
        estimators = [
            work.story(_step(part_of(progress, 0.4, 1), number, names), estimator=name)
            for number, name in enumerate(names)
        ]
    with opening:
        headline, points = compare.answer(
            story, [each for each in (*stages, *estimators) if each.result is not story.result]
        )
        text.heading(headline)
        text.bullets(points)
        text.small(compare.SHARED_ASSUMPTIONS)
        parts.show_verdict(story)
    st.divider()
    parts.figure(story, "stages", figures.by_stage(stages), how_to_read=compare.STAGES, with_verdict=True)
    cards = compare.stage_cards(story, stages, refused)
    for column, card in zip(st.columns(len(cards)), cards, strict=True):
        with column:
            text.block(text.tag("strong", card.title), text.tag("p", card.good_for))
            text.block(text.tag("p", card.standing, "small"), text.tag("p", card.credit, "small"))
    if estimators:
        _show_estimators(work, story, estimators)
    else:
        text.callout(story.why_not("estimators") or compare.ABSENT, "note")


def _estimators(work: Workspace, story: Story) -> list[str]:
    settings, names = story.result.settings, list(ESTIMATOR_NAMES)
    if not story.applies("estimators") or is_absent(settings.second_stage):
        return []
    slow = story.result.trial.size > _MOST_ROWS_UNASKED or settings.outcome_model not in ("auto", "linear")
    if slow and settings.estimator != "t_learner":
        bound = state.bound(work.views, "t_learner", work.views.get("t_learner", False))
        if not st.toggle("Include the T-learner. Its bootstrap is slow with these data or models.", **bound):
            names.remove("t_learner")
    return names


def _stages(work: Workspace, story: Story, progress: Progress) -> tuple[list[Story], dict[Any, str]]:
    """The stages that can be fitted, and why not the others. The T-learner has none, so the one-step shows them."""
    settings = story.result.settings
    estimator = "one_step" if settings.estimator == "t_learner" else settings.estimator
    choices, fitted, refused = list(second_stage_names(settings.second_stage)), [], {}
    for number, choice in enumerate(choices):
        try:
            fitted.append(work.story(_step(progress, number, choices), second_stage=choice, estimator=estimator))
        except InputError as error:
            refused[choice] = text.said(error.note)
    return fitted, refused


def _step(progress: Progress, number: int, steps: Sequence[object]) -> Progress:
    return part_of(progress, number / len(steps), (number + 1) / len(steps))


def _show_estimators(work: Workspace, story: Story, stories: Sequence[Story]) -> None:
    figure = partial(parts.figure, story, with_verdict=True)
    st.divider()
    figure("estimators", figures.ordered(stories), compare.estimators(stories), captions.ESTIMATORS)
    st.divider()
    figure("importances", figures.importance(stories), how_to_read=captions.IMPORTANCE)
    st.divider()
    grouping = parts.pick(work, "Group by", "compared grouping", story.groupings, story.name)
    figure("estimator-groups", figures.by_group(stories, grouping), how_to_read=captions.GROUPS)
    st.divider()
    column = parts.pick(work, "Characteristic", "covariate", story.ranked, story.name)
    figure("estimator-dependence", figures.dependence(stories, column), how_to_read=captions.DEPENDENCE)
    if story.applies("offer") and story.applies("take_up"):
        st.divider()
        with st.spinner("Estimating the effect of the offer…"):
            chart = figures.with_offer(story)
        figure("offer", chart, how_to_read=captions.OFFER)
