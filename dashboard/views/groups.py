"""Do groups differ, and why?"""

from functools import partial

import streamlit as st

from dashboard.figures import groups as figures
from dashboard.findings import captions, groups
from dashboard.findings.phrases import p_value
from dashboard.findings.story import Story
from dashboard.views import parts, text
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 8


def show(work: Workspace, story: Story) -> None:
    others = work.other_groupings()
    column = parts.pick(work, "Group by", "grouping", [*story.groupings, *others], story.name)
    _boxes(story, "groups", column)
    st.divider()
    _why(work, story, column)
    if len(story.result.strata) > 1:
        st.divider()
        parts.figure(story, "strata", figures.profile(story, column), how_to_read=captions.PROFILE)
    for number, usual in enumerate(name for name in story.usual_groupings if name != column):
        st.divider()
        _boxes(story, f"groups-{number + 2}", usual)
    st.divider()
    finding, scan = groups.scan(story), story.result.scan().head(_MOST_LISTED)
    text.block(text.tag("h2", finding.headline), text.tag("p", finding.text))
    text.small(f"The {len(scan)} characteristics whose groups differ most." if len(scan) < len(story.groupings) else "")
    text.table(
        ["Characteristic", "Taken alone", "Allowing for all the looks", "Groups differ?"],
        (
            [
                story.name(row.Index),
                p_value(row.p_value),
                p_value(row.adjusted_p_value),
                "Yes" if row.flagged else "Not clearly",
            ]
            for row in scan.itertuples()
        ),
    )


def _boxes(story: Story, key: str, column: str) -> None:
    parts.figure(story, key, figures.by_group(story, column), groups.difference(story, column).text, captions.GROUPS)


def _why(work: Workspace, story: Story, column: str) -> None:
    text.heading("Why do groups differ: taking part, or its effect?")
    pair = groups.usual_pair(story, column)
    if pair is None:
        text.paragraph(
            str(story.result.trial.obstacle("compliers") or "Fewer than two groups are large enough to say.")
        )
        return
    levels = list(dict.fromkeys([*pair, *groups.splittable_levels(story, column)]))
    shown = partial(story.level, column)
    with st.container(horizontal=True):
        first = parts.pick(work, "Compare", ("first", column), levels, shown)
        second = parts.pick(work, "With", ("second", column), [level for level in levels if level != first], shown)
    split = story.result.explain_gap(column, first, second)
    parts.figure(story, "gap", figures.gap(story, split), groups.why(story, split).text, captions.GAP)
