"""The part of the Share page where she chooses the slides, sees each one, and gives her template."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import streamlit as st

from cpce_core import InputError
from dashboard.exports.exhibit import Choices, Exhibit
from dashboard.exports.outline import Outline, default_groups, outline, possible_groups
from dashboard.exports.paging import pages
from dashboard.exports.slides import check_template
from dashboard.exports.slides.preview import preview, preview_cover
from dashboard.exports.slides.template import LARGEST_MB
from dashboard.findings.story import Story
from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_ACROSS = 3
_TICKS, _GROUPS, _TEMPLATE, _PREVIEWS = "slide ticks", "slide groups", "slide template", "slide previews"


@dataclass
class _Template:
    """A refused file leaves the last good one in use. Each `upload` has a new, empty uploader."""

    name: str = ""
    data: bytes | None = None
    problem: str = ""
    upload: int = 0


@dataclass
class _Previews:
    """Pictures by slide, kept while what they were `made_from` is unchanged, so that a tick redraws nothing."""

    made_from: tuple[object, ...] = ()
    pictures: dict[str, list[bytes]] = field(default_factory=dict)


def groups(work: Workspace, story: Story) -> list[str]:
    """The columns whose groups reach the slides."""
    if _GROUPS not in work.views:
        return default_groups(story)
    possible = possible_groups(story)
    return [column for column in work.views[_GROUPS] if column in possible]


def chosen(work: Workspace, story: Story) -> Choices:
    unticked = [key for key, ticked in work.views.get(_TICKS, {}).items() if not ticked]
    return Choices(unticked, groups(work, story), work.views.get(_TEMPLATE, _Template()).data)


def show(work: Workspace, story: Story) -> None:
    is_open = work.views.get("choosing slides", False)
    if not st.toggle("Preview and choose the slides", **state.bound(work.views, "choosing slides", is_open, "view")):
        return
    left, right = st.columns(2)
    columns = groups(work, story)
    if possible := possible_groups(story):
        bound = state.bound(work.views, _GROUPS, columns, "view")
        left.multiselect("Compare groups by", possible, format_func=story.name, **bound)
    with right:
        _ask_for_template(work.views.setdefault(_TEMPLATE, _Template()))
    with st.spinner("Preparing the slides"):
        told = outline(story, columns, for_report=False)
    made_from = (story.result, story.labels, columns, told.short_footer)
    if work.views.get(_PREVIEWS, _Previews()).made_from != made_from:
        work.views[_PREVIEWS] = _Previews(made_from)
    for place, heading in (("story", "The talk"), ("appendix", "The appendix")):
        text.block(text.tag("h3", heading))
        _gallery(work, told, [each for each in told.exhibits if each.place == place], with_cover=place == "story")


def _ask_for_template(template: _Template) -> None:
    label, key = "Your organisation's PowerPoint template (optional)", f"template {template.upload}"
    if file := st.file_uploader(label, ["potx", "pptx"], key=key, max_upload_size=LARGEST_MB):
        try:
            check_template(file.getvalue())
            template.name, template.data, template.problem = file.name, file.getvalue(), ""
        except InputError as refusal:
            template.problem = str(refusal)
        template.upload += 1
        st.rerun()
    if template.problem:
        text.callout(template.problem, "problem", "That template was not used")
    if template.data is not None:
        text.small(f"The slides will use {template.name}. The previews show the standard design.")
        if st.button("Use the standard design"):
            template.name, template.data, template.problem = "", None, ""
            st.rerun()


def _gallery(work: Workspace, told: Outline, exhibits: Sequence[Exhibit], with_cover: bool) -> None:
    ticks, pictures = work.views.setdefault(_TICKS, {}), work.views[_PREVIEWS].pictures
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
            st.checkbox(label, **state.bound(ticks, exhibit.key, ticks.get(exhibit.key, True), "slide"))
            if exhibit.key not in pictures:
                pictures[exhibit.key] = [preview(told, part) for part in pages(exhibit)]
            for picture in pictures[exhibit.key]:
                st.image(picture, width="stretch", alt=exhibit.title)
