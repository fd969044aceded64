"""Do groups differ, and why?"""

from functools import partial

import streamlit as st

from cpce_core.trial import PROGNOSIS
from dashboard.figures import groups as figures
from dashboard.findings import captions, claims, gaps, groups
from dashboard.telling.phrases import p_value
from dashboard.telling.story import Story
from dashboard.views import parts, report_tables, text
from dashboard.visit.workspace import Workspace

_MOST_LISTED = 8


def show(work: Workspace, story: Story) -> None:
    report_tables.show_planned(story)
    if story.applies("people"):
        parts.show_verdict(story)
    else:
        text.paragraph("No characteristics were chosen, so no difference between groups can be confirmed.")
        parts.show_doubt(story)
    column = _choose(work, story)
    if column is None:
        return
    _boxes(story, "groups", column, captions.GROUPS if story.applies("people") else "")
    if column != PROGNOSIS:
        _why(work, story, column)
    if column != PROGNOSIS and story.applies("take_up") and len(story.result.strata) > 1:
        st.divider()
        parts.figure(story, "strata", figures.profile(story, column))
    for number, other in enumerate((name for name in groups.featured(story) if name != column), 2):
        st.divider()
        _boxes(story, f"groups-{number}", other)
    if story.applies("people"):
        st.divider()
        _scan(story)


def _choose(work: Workspace, story: Story) -> str | None:
    featured, prognosis = groups.featured(story), [PROGNOSIS] if story.result.has_prognosis else []
    options = list(dict.fromkeys([*featured, *prognosis, *story.groupings, *work.other_groupings()]))
    if not options:
        text.paragraph("The table has no other column by which people could be grouped.")
        return None

    def shown(column: str) -> str:
        return groups.prognosis_question(story) if column == PROGNOSIS else story.name(column)

    return parts.pick(work, "Group by", "grouping", options, shown)


def _boxes(story: Story, key: str, column: str, how_to_read: str = "") -> None:
    finding = groups.difference(story, column).text
    parts.figure(story, key, figures.by_group(story, column), finding, how_to_read, with_verdict=True)


def _why(work: Workspace, story: Story, column: str) -> None:
    st.divider()
    text.heading("Why do groups differ: taking part, or its effect?")
    pair = gaps.usual_pair(story, column)
    if pair is None:
        text.paragraph(gaps.why_not(story) or "Fewer than two groups are large enough to say.")
        return
    levels = list(dict.fromkeys([*pair, *gaps.splittable_levels(story, column)]))
    shown = partial(story.level, column)
    with st.container(horizontal=True):
        first = parts.pick(work, "Compare", ("first", column), levels, shown)
        second = parts.pick(work, "With", ("second", column), [level for level in levels if level != first], shown)
    split = story.result.explain_gap(column, first, second)
    parts.figure(story, "gap", figures.gap(story, split), gaps.why(story, split).text, captions.GAP)


def _scan(story: Story) -> None:
    finding, table = groups.scan(story), story.result.scan()
    text.block(text.tag("h2", finding.headline), text.tag("p", finding.text))
    if len(table) > _MOST_LISTED:
        text.small(f"The {_MOST_LISTED} characteristics whose groups differ most.")
    text.table(
        ["Characteristic", "The scan, taken alone", "Allowing for all the looks", "A difference is"],
        (
            [
                story.name(row.Index),
                p_value(row.p_value),
                p_value(row.adjusted_p_value),
                claims.GRADE_WORDS[story.result.difference(row.Index).support],
            ]
            for row in table.head(_MOST_LISTED).itertuples()
        ),
    )
