"""How do effects spread?"""

import streamlit as st

from dashboard.figures import people as figures
from dashboard.findings import captions, people
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.views import parts, text
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 5_000


def show(work: Workspace, story: Story) -> None:
    if not parts.applies(story, "people"):
        return
    parts.show_verdict(story)
    how_to_read = sentences(captions.ORDERED, people.condition(story))
    parts.figure(story, "people", figures.ordered(story), people.spread(story).text, how_to_read, with_verdict=True)
    _shares(story)
    text.paragraph(people.significant(story))
    _table(story)


def _shares(story: Story) -> None:
    leaning, *places = st.columns(3)
    sides = people.sides(story)
    leaning.metric(
        f"Estimate is {'above' if sides[0].sign > 0 else 'below'} zero",
        f"{people.share_leaning(story):.0%}",
        border=True,
        help=f"The share of {story.who} whose estimate is on that side of zero, sure or not.",
    )
    for place, side, count in zip(places, sides, people.clear_units(story), strict=True):
        place.metric(
            f"Interval {people.interval_side(story, side)}",
            f"{count / story.result.rows_used:.0%}",
            border=True,
            help="The share of all people whose whole interval is on that side of zero.",
        )


def _table(story: Story) -> None:
    text.heading("The estimate for people like each person")
    positions = figures.best_first(story, _MOST_LISTED)
    units = story.result.units.iloc[positions].reset_index(drop=True)
    table = units[["estimate", "lower", "upper"]] * story.scale
    table.insert(0, "who", figures.identities(story, positions))
    if story.applies("take_up"):
        table["membership"] = 100 * units["membership"]
    digits = f"%.{story.decimals + 1}f"
    columns = {
        "who": st.column_config.TextColumn("Person"),
        "estimate": st.column_config.NumberColumn(story.measure.titled("Estimate"), format=digits),
        "lower": st.column_config.NumberColumn("Interval from", format=digits),
        "upper": st.column_config.NumberColumn("Interval to", format=digits),
        "membership": st.column_config.NumberColumn(f"Chance of being among {story.who}", format="%.0f%%"),
    }
    st.dataframe(table, hide_index=True, column_config=columns, alt=f"Estimates by person, {people.order(story)}")
    if len(table) < story.result.rows_used:
        text.small(
            f"The table lists {len(table):,} people, evenly spaced. The workbook on the Share page has everyone."
        )
