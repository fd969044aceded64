"""A results page: its topics' exhibits, each as a sentence and a picture, with the reasons a click away."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from dashboard.rendering.screen import to_plotly
from dashboard.telling import claims
from dashboard.telling.audience import SMALLEST_GROUP
from dashboard.telling.chart import Chart
from dashboard.telling.exhibit import Cards, Exhibit, Flow, Page, Row, Table
from dashboard.telling.labels import ESTIMATOR_NAMES, file_stem
from dashboard.telling.phrases import opening
from dashboard.telling.story import Controls, Story
from dashboard.topics import exhibits, topics
from dashboard.views import downloads, text
from dashboard.views.pages import PAGES, link
from dashboard.views.progress import working
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

# Pixels. A page's first picture fills a laptop's screen, and no more.
_OPENING_HEIGHT, _STACKED_HEIGHT = 440, 500
# Copying a selection keeps the table a table in Word and Excel, and works on a page that is not served by HTTPS.
_COPY = """<script>
window.cpceCopies ??= document.addEventListener("click", (event) => {
  const button = event.target.closest(".cpce.tabled button");
  if (!button) return;
  const range = document.createRange();
  range.selectNode(button.closest(".tabled").querySelector("table"));
  getSelection().removeAllRanges();
  getSelection().addRange(range);
  const copied = document.execCommand("copy");
  if (copied) getSelection().removeAllRanges();
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (button.textContent = "Copy table"), 3000);
}) ?? true;
</script>"""


@dataclass(frozen=True)
class Widgets(Controls):
    """Each is drawn where a topic asks for it, and remembers her answer."""

    work: Workspace

    def pick(self, label: str, key: Hashable, options: Sequence[str], shown: Callable[[str], str] = str) -> str:
        views = self.work.views
        value = views[key] if views.get(key) in options else options[0]
        if label:
            st.selectbox(label, options, format_func=shown, width=470, **state.bound(views, key, value, "view"))
        return value

    def find(self, label: str, key: Hashable, options: Sequence[str]) -> str:
        value = self.work.views.get(key) or options[0]
        bound = state.bound(self.work.views, key, value, "view")
        st.selectbox(label, list(dict.fromkeys([*options, value])), accept_new_options=True, width=470, **bound)
        return value

    def allows(self, label: str) -> bool:
        return st.toggle(label, **state.bound(self.work.views, label, self.work.views.get(label, False), "view"))

    def other_groupings(self) -> list[str]:
        return self.work.other_groupings()

    def refit(self, story: Story, **changes: Any) -> Story:
        with working() as progress:
            return replace(story, result=self.work.story(progress, **changes).result)


def context(story: Story) -> None:
    """Which analysis is on the page."""
    settings, about = story.result.settings, [story.labels.title]
    about += [opening(story.outcome)] if story.result.trial.roles.other_outcomes else []
    about += [story.stratum_name()] if settings.stratum != "compliers" else []
    about += [f"{ESTIMATOR_NAMES[settings.estimator]} estimator"] if settings.estimator != "one_step" else []
    about.append(claims.basis(story).removeprefix(claims.SIMULATED).strip())
    text.block(
        text.tag("span", "Simulated data" if story.labels.simulated else "", "badge"),
        text.tag("span", " · ".join(about), "small"),
        style="context",
    )


def show(work: Workspace, story: Story, page: Page, after_the_first: Callable[[], None] = lambda: None) -> None:
    story, is_empty = replace(story, controls=Widgets(work)), True
    on_page = [topic for topic in topics() if topic.page == page]
    for topic in sorted(on_page, key=lambda topic: topic.folded):
        for exhibit in _waiting(exhibits(story, topic)):
            if topic.folded:
                with st.expander(exhibit.name):
                    draw(story, exhibit, is_folded=True)
            else:
                draw(story, exhibit, is_first=is_empty)
            if is_empty:
                is_empty = False
                after_the_first()
    if is_empty:
        reason = next((story.why_not(topic.needs) for topic in on_page if topic.needs), "")
        text.callout(reason, "note", "This page does not apply")
        link("summary", "Back to the findings")


def _waiting(found: Iterator[Exhibit]) -> Iterator[Exhibit]:
    """An exhibit can take a while. Its widgets belong on the page, so the spinner stands apart."""
    while True:
        place = st.container()
        with st.spinner("Working…"), place:
            exhibit = next(found, None)
        if exhibit is None:
            return
        yield exhibit


def draw(story: Story, exhibit: Exhibit, is_folded: bool = False, is_first: bool = False) -> None:
    """A page opens with one sentence and a picture that fills the screen. The rest of that statement is a detail."""
    if is_first and isinstance(exhibit.picture, Chart):
        detail = [exhibit.statement.text, *exhibit.detail]
        exhibit = replace(exhibit, statement=replace(exhibit.statement, text=""), detail=detail)
    said, picture = exhibit.statement, exhibit.picture
    if said.title and not (is_folded and said.title == exhibit.name):
        badge = text.tag("span", claims.GRADES[said.grade], f"badge {said.grade}") if said.grade else ""
        title = text.tag("span", said.title, "finding")
        text.block(
            f"<h2>{title} {badge}</h2>",
            text.tag("p", said.caveats, "caveats"),
            style="statement",
        )
    if isinstance(picture, Chart):
        figure, key = to_plotly(picture, titled=False), exhibit.key
        if is_first:
            figure.update_layout(
                height=_STACKED_HEIGHT if picture.stacked else max(figure.layout.height, _OPENING_HEIGHT)
            )
        st.plotly_chart(figure, theme=None, key=key, config={"displayModeBar": False}, alt=picture.title)
        text.small(picture.note)
    elif isinstance(picture, Table):
        _table(picture)
    elif isinstance(picture, Flow):
        text.block(_flow(picture), style="flow")
    elif isinstance(picture, Cards):
        parts = ([("span", card.heading), ("b", card.value), ("span", card.caption)] for card in picture.cards)
        text.block(*(f"<div>{' '.join(text.tag(*each) for each in own)}</div>" for own in parts), style="cards")
    text.paragraph(said.text)
    if isinstance(picture, Chart) or exhibit.table or any(exhibit.detail) or exhibit.reading:
        with st.container() if is_folded else st.expander("Reasons and details", type="compact"):
            _details(story, exhibit)
    if exhibit.link:
        link(exhibit.link.lower(), PAGES[exhibit.link.lower()].question)


def _details(story: Story, exhibit: Exhibit) -> None:
    for paragraph in (*exhibit.detail, exhibit.reading):
        text.paragraph(paragraph)
    if exhibit.table:
        _table(exhibit.table)
    if isinstance(exhibit.picture, Chart):
        with st.container(horizontal=True):
            for format in ("png", "svg"):
                name = f"{file_stem(story.labels.title)}-{file_stem(exhibit.name)}.{format}"
                make = partial(_image, story, exhibit, format)
                downloads.button(format.upper(), make, name, key=f"{exhibit.key} {format}", type="tertiary")


def _image(story: Story, exhibit: Exhibit, format: Any) -> bytes:
    from dashboard.exports.figure_files import figure_file

    return figure_file(story, exhibit, format)


def _flow(flow: Flow) -> str:
    own = " ".join([text.tag("b", flow.count), text.tag("span", flow.label), text.tag("small", flow.remark)])
    return f"<div><p>{own}</p><div>{''.join(map(_flow, flow.parts))}</div></div>"


def _table(table: Table) -> None:
    head = "".join(_cell(table, place, cell, "th scope=col") for place, cell in enumerate(table.headings))
    care = f"A copy keeps any counts under {SMALLEST_GROUP}, which the reports hide"
    text.block(
        f'<div class="top">{text.tag("h3", table.title)}<button type="button" title="{care}">Copy table</button></div>',
        f'<div class="cpce scrolls"><table><thead><tr>{head}</tr></thead><tbody>',
        *(_row(table, row) for row in table.rows),
        "</tbody></table></div>",
        text.tag("p", table.note, "small"),
        style="tabled",
    )
    st.html(_COPY, unsafe_allow_javascript=True)


def _row(table: Table, row: Row) -> str:
    cells = (_cell(table, place, cell, "td" if place else "th scope=row") for place, cell in enumerate(row.cells))
    return f'<tr class="{row.kind} {row.mood}">{"".join(cells)}</tr>'


def _cell(table: Table, place: int, cell: str, tag: str) -> str:
    first, *rest = map(escape, cell.split("\n"))
    content = "<br>".join([first, *(f"<small>{line}</small>" for line in rest)])
    return f'<{tag} class="{"words" if place in table.words else ""}">{content}</{tag[:2]}>'
