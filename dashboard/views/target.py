"""Whom should we offer it to?"""

from dataclasses import replace

import streamlit as st

from cpce_core import InputError
from cpce_core.insight.targeting import Targeting
from dashboard.exports import offer_list
from dashboard.exports.tables import safe_csv
from dashboard.figures import target as figures
from dashboard.findings import captions, money, target
from dashboard.findings.plan import USUAL_SHARE, Planned, make_plan
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.views import downloads, naming, new_people, parts, plan_controls, text
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 1_000


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "targeting"):
        return
    if not story.labels.direction_stated:
        text.callout(target.NEEDS_DIRECTION)
    if naming.asks_direction(work):
        naming.direction(work)
    if not story.labels.direction_stated:
        return
    with working() as progress:
        targeting = story.result.targeting(story.labels.higher_is_better, progress)
    problem = new_people.read(work, targeting)
    story = replace(story, plan=replace(story.plan, new_people=work.new_people))
    plan = _decision(story, targeting)
    plan_controls.show(work, story, len(targeting.candidates()))
    if plan is not None:
        text.bullets(target.about_the_rule(story, plan))
    if plan is not None and story.plan.is_made:
        text.small(target.TRAVELS)
    elif plan is not None:
        text.small(target.NOT_YET_HERS)
        st.button("Keep this plan", on_click=lambda: work.plan.update(share=USUAL_SHARE))

    st.divider()
    text.heading("The list")
    new_people.choose(work, story, problem)
    if plan is not None:
        _list(work, story, plan)
        _spread(work, story, plan)

    st.divider()
    share = None if plan is None else plan.decision.capacity / plan.decision.eligible
    reading = sentences(captions.RANKING if story.applies("take_up") else "", captions.GAIN)
    parts.figure(story, "gain", figures.gain(story, targeting, share), target.gain(story, targeting).text, reading)


def _decision(story: Story, targeting: Targeting) -> Planned | None:
    try:
        plan = make_plan(story, targeting)
    except InputError as refusal:
        text.refusal(refusal)
        return None
    made = plan.decision
    text.block(
        "<div>",
        text.tag("p", target.whom(story, made), "finding"),
        text.tag("p", target.expected(story, made), "lead"),
        text.tag("p", money.costs(story, made)),
        "</div>",
        style="headline",
    )
    if shift := target.shift(story, plan):
        text.callout(shift, "warning")
    return plan


def _list(work: Workspace, story: Story, plan: Planned) -> None:
    text.paragraph(target.on_the_list(plan))
    if doubts := target.doubts_on_the_list(plan):
        text.callout(doubts, "warning")
    with st.container(horizontal=True):
        others = [name for name in plan.crowd.frame if name != story.result.trial.roles.identifier]
        shown = [name for name in offer_list.kept_columns(story, plan) if name in others]
        st.multiselect("Columns to show", others, width=470, **state.bound(work.plan, "columns", shown, "plan"))
        plan_controls.draw(work, story)
    table = offer_list.offer_list(story, plan, _MOST_LISTED).drop(columns=offer_list.SAME_FOR_ALL, errors="ignore")
    st.dataframe(table, hide_index=True, alt="Who is offered the program and why, in the order of the queue")
    if len(plan.offers) > _MOST_LISTED:
        text.small(f"These are the first {_MOST_LISTED:,}. The download has everyone.")
    name = f"{parts.file_stem(story)}-list.csv"
    downloads.button("Download the list", lambda: safe_csv(offer_list.offer_list(story, plan)), name)


def _spread(work: Workspace, story: Story, plan: Planned) -> None:
    if not plan.offers["offered"].any():
        return
    others = work.other_groupings() if story.plan.new_people is None else offer_list.unused_columns(story, plan)
    columns = list(dict.fromkeys([*story.groupings, *others]))
    column = parts.pick(work, "See how the offers fall by", "selected grouping", columns, story.name)
    try:
        table = plan.crowd.spread(plan.offers["offered"].to_numpy(), column)
    except InputError as refusal:
        text.refusal(refusal)
        return
    parts.figure(story, "selected", figures.spread(story, column, table))
