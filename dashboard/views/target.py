"""The plan's exhibits, with her capacity, her costs, her file of new people and the list."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from cpce_core import InputError
from cpce_core.insight.targeting import Targeting
from cpce_core.intake.reading import ReadOptions, read_bytes, sheet_names
from dashboard.exports.tables import safe_csv
from dashboard.telling.labels import file_stem
from dashboard.telling.phrases import counted, listing
from dashboard.telling.plan_choices import MOST, MOST_MONEY, USUAL_SHARE, NewPeople
from dashboard.telling.story import Story
from dashboard.topics import offer_list
from dashboard.topics.plan import Plan, cost, make_plan
from dashboard.views import downloads, exhibits, naming, text
from dashboard.views.pages import link
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_PERCENT, _PEOPLE = "% of them", "people"
_WIDTH, _MOST_LISTED, _MOST_NOTES = 170, 1_000, 8


def show(work: Workspace, story: Story) -> None:
    if reason := story.why_not("targeting"):
        text.callout(reason, "note", "This page does not apply")
        link("summary", "Back to the findings")
        return
    if not story.labels.direction_stated:
        text.callout("To rank people by benefit, CPCE must know which way is better.")
        naming.asks_direction(work)
        naming.direction(work)
        return
    with working() as progress:
        targeting = story.result.targeting(story.labels.higher_is_better, progress)
    problem = _read(work, targeting)
    choices = replace(story.plan, new_people=work.new_people)
    story = replace(story, plan=choices if choices.is_made else replace(choices, share=USUAL_SHARE))
    try:
        plan = make_plan(story)
    except InputError as refusal:
        text.refusal(refusal)
        plan = None

    def ask() -> None:
        people = choices.new_people.candidates(targeting) if choices.new_people else targeting.candidates()
        _terms(work, story, len(people))
        text.paragraph("" if plan is None else cost(plan))
        if plan is not None and not choices.is_made:
            with st.container(horizontal=True, vertical_alignment="center"):
                kept = "It joins the exports once you keep it, or change it."
                st.button("Keep this plan", help=kept, on_click=lambda: work.plan.update(share=USUAL_SHARE))
                text.small("Until then, it is only an example.")
        if naming.asks_direction(work):
            naming.direction(work)
        text.heading("The list")
        _new_people(work, story, problem)
        if plan is not None and problem is None and not choices.awaits_file:
            _list(work, plan)

    if plan is None:
        ask()
    else:
        exhibits.show(work, story, "Target", after_the_first=ask)


def _terms(work: Workspace, story: Story, listed: int) -> None:
    choices = story.plan
    eligible = listed if choices.new_people else choices.new_rows or choices.eligible or listed
    has_budget = choices.budget is not None and bool(choices.cost_per_offer or choices.cost_per_participant)
    share = choices.share or (None if has_budget else USUAL_SHARE)
    offers = min(choices.offers or max(int((share or 1) * eligible + 1e-6), 1), eligible)
    room: dict[str, Any] = {"placeholder": "No limit", "width": _WIDTH}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if choices.offers is None:
            bound = _bound(
                work, "percent", share and round(100.0 * share, 6), lambda typed: {"share": typed and typed / 100}
            )
            st.number_input("Room for", 1e-6, 100.0, None, step=5.0, format="%g", **room, **bound)
        else:
            st.number_input("Room for", 1, MOST, None, **room, **_bound(work, "offers", choices.offers))
        in_unit: dict[str, Any] = {
            _PEOPLE: {"offers": offers, "share": None},
            _PERCENT: {"offers": None, "share": offers / eligible},
        }
        bound = _bound(work, "unit", _PERCENT if choices.offers is None else _PEOPLE, in_unit.__getitem__)
        st.selectbox("Counted as", [_PERCENT, _PEOPLE], width=_WIDTH, **bound)
        if not (choices.new_people or choices.new_rows):
            st.number_input("Out of eligible people", 1, MOST, width=_WIDTH, **_bound(work, "eligible", eligible))
        usable = story.result.trial.characteristics
        bound = _bound(work, "barred", [name for name in choices.barred if name in usable])
        st.multiselect("The rule may not use", usable, format_func=story.name, placeholder="None", width=300, **bound)
    with st.expander("Costs and budget"), st.container(horizontal=True):
        for name in ("cost_per_offer", *["cost_per_participant"] * story.applies("take_up"), "budget"):
            value, label = getattr(choices, name), name.replace("_", " ").capitalize()
            bound = _bound(work, name, None if value is None else float(value))
            st.number_input(label, 0.0, MOST_MONEY, None, step=1.0, format="%.2f", width=_WIDTH, **bound)
        bound = _bound(work, "currency", choices.currency)
        st.text_input("Currency", max_chars=12, placeholder="Such as €", width=_WIDTH, **bound)


def _bound(
    work: Workspace, name: str, value: Any, choices: Callable[[Any], dict[str, Any]] | None = None
) -> dict[str, Any]:
    """`choices` turns what a widget shows into what is stored, where the two differ."""
    return state.showing(
        name, value, lambda typed: work.plan.update(choices(typed) if choices else {name: typed}), "plan"
    )


def _read(work: Workspace, targeting: Targeting) -> InputError | None:
    """Fill `work.new_people` from her upload. If that fails it stays empty, and this says why."""
    if (upload := work.new_upload) is None:
        return None
    try:
        if work.new_people is None or upload.tried != upload.options:
            work.new_people, upload.tried = None, dict(upload.options)
            options = ReadOptions(**{str(name): value for name, value in upload.options.items()})
            with st.spinner("Reading…"):
                work.new_people = NewPeople(upload.name, read_bytes(upload.data, upload.name, options))
        work.new_people.candidates(targeting)
    except InputError as refusal:
        work.new_people = None
        return InputError(refusal.note)
    return None


def _new_people(work: Workspace, story: Story, problem: InputError | None) -> None:
    upload, new = work.new_upload, work.new_people

    def remove() -> None:
        work.plan.pop("new_rows", None)
        state.drop_new_people()

    if upload is None and story.plan.awaits_file:
        text.callout(
            "This plan is for new people, whose file is never saved. Give it again to get the list.", "warning"
        )
        st.button("Use the trial's people instead", on_click=remove)
    st.file_uploader("To choose among new people, give a table with one row a person", **state.receiver("new_people"))
    if new is None:
        needed = listing([str(name) for name in story.result.trial.characteristics], 30)
        text.small(f"It needs {needed}. If one of these is not known before an offer, remove it on the Columns page.")
    if upload is None:
        return
    if problem is not None:
        text.refusal(problem, f"{upload.name} could not be scored")
    found = asdict(new.reading.options) if new else {}
    sheets = new.reading.sheets if new else sheet_names(upload.data, upload.name)

    def bound(name: str) -> dict[str, Any]:
        return state.bound(upload.options, name, upload.options.get(name, found.get(name)), "new people")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(sheets) > 1:
            st.selectbox("Sheet", sheets, None, placeholder="Find it", width=280, **bound("sheet"))
        if problem is not None or upload.options.get("header_row"):
            label = "Row of the column names"
            st.number_input(label, 1, None, None, placeholder="Find it", width=200, **bound("header_row"))
        st.button("Remove this file", on_click=remove)
    if new and new.reading.notes:
        text.bullets(new.reading.notes[:_MOST_NOTES], "How it was read:", "small")


def _list(work: Workspace, plan: Plan) -> None:
    story, new, people = plan.story, plan.story.plan.new_people, counted(len(plan.people), "person", "people")
    who = f"{new.file_name}: {people} scored. Of these" if new else f"Of the trial's {people}"
    scaled = " That is your share of offers, applied to them." if plan.decision.eligible != len(plan.people) else ""
    text.paragraph(f"{who}, {plan.queue['offered'].sum():,} would be offered.{scaled}")
    if doubts := offer_list.doubts(plan):
        text.callout(doubts, "warning")
    with st.container(horizontal=True):
        others = [name for name in plan.people.frame if name != story.result.trial.roles.identifier]
        shown = [name for name in offer_list.listed_columns(plan) if name in others]
        st.multiselect("Columns to show", others, width=470, **_bound(work, "columns", shown))
        ties = "It settles ties, the same way for any order of the rows. Fix it before you look at who is drawn."
        st.number_input("Number of the draw", 1, MOST, width=_WIDTH, help=ties, **_bound(work, "draw", story.plan.draw))
    table = offer_list.offer_list(plan, _MOST_LISTED).drop(columns=offer_list.SAME_FOR_ALL, errors="ignore")
    st.dataframe(table, hide_index=True, alt="Who is offered the program and why, in the order of the queue")
    if len(plan.queue) > _MOST_LISTED:
        text.small(f"These are the first {_MOST_LISTED:,}. The download has everyone.")
    name = f"{file_stem(story.labels.title)}-list.csv"
    downloads.button("Download the list", lambda: safe_csv(offer_list.offer_list(plan)), name)
