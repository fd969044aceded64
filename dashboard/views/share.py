"""What do I hand over? The downloads, and her choice of slides."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from dashboard.exports import outline
from dashboard.exports.figure_files import make_figure_archive
from dashboard.exports.report import make_report
from dashboard.exports.script import make_script
from dashboard.exports.slides import make_slides, page
from dashboard.exports.tables import units_csv
from dashboard.exports.word import make_word_report
from dashboard.exports.workbook import make_workbook
from dashboard.telling.exhibit import Exhibit
from dashboard.telling.labels import file_stem
from dashboard.telling.story import Story
from dashboard.views import downloads, exhibits, naming, saving, templates, text
from dashboard.visit import handover, state
from dashboard.visit.workspace import Workspace

# A button's label, what the file is for, the end of its name, and what makes it: nothing for the saved analysis.
Export = tuple[str, str, str, Callable[[Story], bytes] | None]
_ACROSS = 3


def show(work: Workspace, story: Story) -> None:
    for place, field in zip(st.columns(3), (naming.title, naming.program_name, naming.outcome_name), strict=True):
        with place:
            field(work)
    text.heading("For the board and your funder")
    text.small("These identify nobody, and hide counts under 11.")
    if naming.asks_direction(work):
        naming.direction(work)
    choices = handover.choices_for(work.decided.share)
    slides, report, word, figures = (
        partial(make, choices=choices) for make in (make_slides, make_report, make_word_report, make_figure_archive)
    )
    roles = story.result.trial.roles
    naming.codes(work, [*story.result.trial.characteristics, *roles.planned_groups])
    _row(
        work,
        story,
        ("Slides", "A ten-minute talk, with editable charts.", ".pptx", slides),
        ("Word report", "The report, with blanks for what only you know.", ".docx", word),
        ("Report", "The same as a web page, to print as a PDF.", ".html", report),
        ("Figures", "Every figure as PNG and SVG.", "-figures.zip", figures),
    )
    templates.show(work)
    chooser = st.container()
    text.heading("For you and your statistician")
    text.callout("The workbook, the CSV and the saved analysis contain patient-level data. Keep them safe.", "warning")
    everyone: list[Export] = [("CSV", "Everyone's estimate by ID.", ".csv", units_csv)] * story.applies("people")
    _row(
        work,
        story,
        ("Workbook", "Every number, for Excel.", ".xlsx", make_workbook),
        *everyone,
        ("Saved analysis", "The data, choices and results, to reopen.", ".cpce", None),
        ("Python script", "Repeats this analysis. It holds no data.", ".py", partial(make_script, **vars(work.origin))),
    )
    exhibits.show(work, story, "Share")
    # The previews take a while, so they are drawn last, when every button already follows her choices.
    with chooser:
        if exhibits.Widgets(work).allows("Preview and choose the slides"):
            _choose_slides(work, choices.applied_to(story))


def _row(work: Workspace, story: Story, *exports: Export) -> None:
    for place, (label, purpose, ending, make) in zip(st.columns(len(exports), border=True), exports, strict=True):
        with place, st.container(height="stretch", vertical_alignment="distribute"):
            text.paragraph(purpose)
            if make is None:
                saving.button(work, label, key="saved analysis", width="stretch")
                continue
            name, kind = file_stem(story.labels.title) + ending, "primary" if ending == ".pptx" else "secondary"
            downloads.button(label, partial(make, story), name, key=f"export {ending}", type=kind, width="stretch")


def _choose_slides(work: Workspace, story: Story) -> None:
    if possible := story.possible_groups:
        bound = state.bound(work.decided.share, handover.GROUPS, story.compared, "view")
        st.multiselect("Compare groups by", possible, format_func=story.name, width=470, **bound)
    with st.spinner("Preparing the slides"):
        slides = outline.slides(story)
    # A tick redraws nothing, and anything that changes a slide changes its picture.
    drawn, work.views["previews"] = work.views.get("previews", {}), {}
    for heading, is_minor in (("The talk", False), ("For the appendix, if you tick them", True)):
        text.block(text.tag("h3", heading))
        _gallery(work, story, [each for each in slides if each.minor == is_minor], drawn)


def _gallery(work: Workspace, story: Story, slides: Sequence[Exhibit], drawn: dict[str, bytes]) -> None:
    places = (place for _ in slides for place in st.columns(_ACROSS))
    seen: Counter[str] = Counter()
    for slide in slides:
        seen[slide.name] += 1
        # A label is read as Markdown, so it holds none of her words.
        label = slide.name if seen[slide.name] == 1 else f"{slide.name} ({seen[slide.name]})"
        with next(places).container(border=True):
            ticks, tick = work.decided.share, (handover.SLIDE, slide.key)
            st.checkbox(label, **state.bound(ticks, tick, ticks.get(tick, not slide.minor), "slide"))
            for part in page.parts(slide):
                key = page.fingerprint(story, part)
                work.views["previews"][key] = drawn.get(key) or page.preview(story, part)
                st.image(work.views["previews"][key], width="stretch", alt=part.statement.title)
