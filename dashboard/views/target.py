"""Whom should we offer it to?"""

import pandas as pd
import streamlit as st

from cpce_core import InputError
from cpce_core.answers import Targeting
from cpce_core.tables import read_bytes
from dashboard.exports.tables import safe_csv
from dashboard.figures import target as figures
from dashboard.findings import captions, target
from dashboard.findings.phrases import listing, sentences
from dashboard.findings.story import Story
from dashboard.views import downloads, naming, parts, text
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 1_000


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "targeting"):
        return
    if not story.labels.direction_stated:
        text.callout(target.NEEDS_DIRECTION)
        naming.direction(work)
        return
    with working() as progress:
        targeting = story.result.targeting(story.labels.higher_is_better, progress)
    count = story.result.rows_used
    # A quarter of a small trial would be too few to judge.
    usual = max(count // 4, min(count, 30))
    offers, eligible = work.views.get("offers", usual), work.views.get("eligible", count)
    ranking = captions.RANKING if story.applies("take_up") else ""
    chart = figures.gain(story, targeting, min(offers / eligible, 1))
    parts.figure(story, "gain", chart, target.gain(story, targeting).text, sentences(ranking, captions.GAIN))
    st.divider()
    text.heading("What would your capacity achieve?")
    with st.container(horizontal=True):
        st.number_input("Offers you can make", 1, 10**9, width=220, **state.bound(work.views, "offers", offers))
        st.number_input("Out of eligible people", 1, 10**9, width=220, **state.bound(work.views, "eligible", eligible))
    try:
        text.callout(target.expected(story, targeting, targeting.plan(offers, eligible)))
        column = parts.pick(work, "Compare the selected by", "selected grouping", story.groupings, story.name)
        parts.figure(story, "selected", figures.selected(story, column, targeting.selected(column, offers, eligible)))
    except InputError as refusal:
        text.refusal(refusal)
    st.divider()
    _new_people(story, targeting)


def _new_people(story: Story, targeting: Targeting) -> None:
    text.heading("Score a list of new people")
    st.file_uploader("A table with the same characteristics, one row a person", **state.receiver("new_people"))
    needed = listing([str(name) for name in story.result.trial.characteristics], 30)
    text.small(f"It needs {needed}. If one of these is not known before an offer, remove it on the Columns page.")
    visit = state.visit()
    if visit.new_people is None:
        return
    upload, people = visit.new_people
    try:
        with st.spinner("Scoring…"):
            people = read_bytes(upload.data, upload.name).frame if people is None else people
            visit.new_people = upload, people
            scores = targeting.score(people)
    except InputError as refusal:
        text.refusal(refusal, f"{upload.name} could not be scored")
        return
    flagged = int((scores["flags"] != "").sum())
    text.paragraph(f"{upload.name}: {len(scores):,} people scored.")
    if flagged:
        text.callout(
            f"{flagged:,} of them have a level or a value that the trial did not have. Their scores are guesses.",
            "warning",
        )
    if not targeting.shows_gain:
        text.callout("The trial does not show that this ranking beats chance, so these scores may be noise.", "warning")
    table = _readable(story, people, scores)
    st.dataframe(table.head(_MOST_LISTED), hide_index=True, alt="New people, greatest expected benefit first")
    name = f"{parts.file_stem(story)}-scores.csv"
    downloads.button("Download all scores", lambda: safe_csv(table), name)


def _readable(story: Story, people: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    identifier, table = story.result.trial.roles.identifier, pd.DataFrame({"Rank": scores["rank"]})
    if identifier in people.columns:
        table["ID"] = people[identifier]
    else:
        table["Row"] = people.index + 1
    benefit = scores["benefit"] * story.scale
    table[story.measure.titled("Expected benefit of an offer")] = benefit.round(story.decimals + 2)
    if story.applies("take_up"):
        table["Chance of taking part if offered (%)"] = (100 * scores["takes_part_if_offered"]).round()
    table["Flags"] = scores["flags"]
    if story.labels.simulated:
        table["Data"] = "Scored from a simulated trial"
    return table.sort_values("Rank")
