"""How do effects spread?"""

import streamlit as st

from dashboard.figures import people as figures
from dashboard.findings import captions, people
from dashboard.findings.story import Story
from dashboard.views import parts, text
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 5_000
_HELP = {
    "Estimate points to a benefit": "The share of the stratum whose estimate is on the good side of zero, sure or not.",
    "Interval shows a benefit": "The share of people whose whole interval is on the good side of zero.",
    "Interval shows a harm": "The share of people whose whole interval is on the bad side of zero.",
}


def show(work: Workspace, story: Story) -> None:
    parts.figure(story, "people", figures.ordered(story), people.spread(story).text, captions.ORDERED)
    count, (benefit, harm) = story.result.rows_used, people.clear_units(story)
    shares = (people.share_benefiting(story), benefit / count, harm / count)
    for place, label, share in zip(st.columns(3), _HELP, shares, strict=True):
        place.metric(label, f"{share:.0%}", border=True, help=_HELP[label])
    text.paragraph(people.significant(story))
    _table(story)


def _table(story: Story) -> None:
    text.heading("The estimate for people like each person")
    positions = figures.best_first(story, _MOST_LISTED)
    units = story.result.units.iloc[positions].reset_index(drop=True)
    table = (units[["estimate", "lower", "upper"]] * story.scale).assign(membership=100 * units["membership"])
    table.insert(0, "who", figures.identities(story, positions))
    digits, unit = f"%.{story.decimals + 1}f", (" (points)" if story.result.trial.yes_no else "")
    columns = {
        "who": st.column_config.TextColumn("Person"),
        "estimate": st.column_config.NumberColumn(f"Estimate{unit}", format=digits),
        "lower": st.column_config.NumberColumn("Interval from", format=digits),
        "upper": st.column_config.NumberColumn("Interval to", format=digits),
        "membership": st.column_config.NumberColumn("Chance of being in the stratum", format="%.0f%%"),
    }
    st.dataframe(table, hide_index=True, column_config=columns, alt="Estimates by person, greatest benefit first")
    if len(table) < story.result.rows_used:
        text.small(
            f"Showing {len(table):,} people, evenly spaced in order. The workbook on the Share page has everyone."
        )
