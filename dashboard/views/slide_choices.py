"""The part of the Share page where she chooses the slides and sees each one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import streamlit as st

from dashboard.exports.exhibit import Exhibit
from dashboard.exports.outline import Outline, outline, possible_groups
from dashboard.exports.paging import pages
from dashboard.exports.slides.preview import preview, preview_cover
from dashboard.telling.story import Story
from dashboard.views import text
from dashboard.visit import handover, state
from dashboard.visit.workspace import Workspace

_ACROSS = 3
_PREVIEWS = "slide previews"


@dataclass
class _Previews:
    """Pictures by slide, kept while what they were `made_from` is unchanged, so that a tick redraws nothing."""

    made_from: tuple[object, ...] = ()
    pictures: dict[str, list[bytes]] = field(default_factory=dict)


def show(work: Workspace, story: Story) -> None:
    is_open = work.views.get("choosing slides", False)
    if not st.toggle("Preview and choose the slides", **state.bound(work.views, "choosing slides", is_open, "view")):
        return
    columns = handover.groups(work.decided.share, story)
    if possible := possible_groups(story):
        bound = state.bound(work.decided.share, handover.GROUPS, columns, "view")
        st.multiselect("Compare groups by", possible, format_func=story.name, width=470, **bound)
    with st.spinner("Preparing the slides"):
        told = outline(story, columns, for_report=False)
    made_from = (story.result, story.labels, columns, told.short_footer)
    if work.views.get(_PREVIEWS, _Previews()).made_from != made_from:
        work.views[_PREVIEWS] = _Previews(made_from)
    for place, heading in (("story", "The talk"), ("appendix", "The appendix")):
        text.block(text.tag("h3", heading))
        _gallery(work, told, [each for each in told.exhibits if each.place == place], with_cover=place == "story")


def _gallery(work: Workspace, told: Outline, exhibits: Sequence[Exhibit], with_cover: bool) -> None:
    ticks, pictures = work.decided.share, work.views[_PREVIEWS].pictures
    places = (place for _ in range(len(exhibits) + 1) for place in st.columns(_ACROSS))
    if with_cover:
        with next(places).container(border=True):
            st.checkbox("Cover", value=True, disabled=True)
            st.image(preview_cover(told), width="stretch", alt=told.question)
    seen: Counter[str] = Counter()
    for exhibit in exhibits:
        seen[exhibit.topic] += 1
        # A label is read as Markdown, so it holds none of her words.
        label = exhibit.topic if seen[exhibit.topic] == 1 else f"{exhibit.topic} ({seen[exhibit.topic]})"
        with next(places).container(border=True):
            tick = (handover.SLIDE, exhibit.key)
            st.checkbox(label, **state.bound(ticks, tick, ticks.get(tick, not exhibit.optional), "slide"))
            if exhibit.key not in pictures:
                pictures[exhibit.key] = [preview(told, part) for part in pages(exhibit)]
            for picture in pictures[exhibit.key]:
                st.image(picture, width="stretch", alt=exhibit.title)
