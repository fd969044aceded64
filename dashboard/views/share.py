"""What do I hand over?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.exports.figure_files import make_figure_archive
from dashboard.exports.report import make_report
from dashboard.exports.script import make_script
from dashboard.exports.slides import make_slides
from dashboard.exports.tables import units_csv
from dashboard.exports.word import make_word_report
from dashboard.exports.workbook import make_workbook
from dashboard.findings import method, summary
from dashboard.telling.story import Story
from dashboard.views import downloads, naming, parts, saving, slide_choices, templates, text
from dashboard.visit import handover
from dashboard.visit.workspace import Workspace

# A button's label, what the file is for, the end of its name, and what makes it: nothing for the saved analysis.
Export = tuple[str, str, str, Callable[[Story], bytes] | None]


def show(work: Workspace, story: Story) -> None:
    for place, field in zip(st.columns(3), (naming.title, naming.program_name, naming.outcome_name), strict=True):
        with place:
            field(work)
    text.callout(summary.average(story).text)

    text.heading("For the board and your funder")
    text.small("These hold no IDs and no one's characteristics, and leave out groups of fewer than 11 people.")
    if naming.asks_direction(work):
        naming.direction(work)
    choices = handover.choices_for(work.decided.share, story)
    slides, report, word, figures = (
        partial(make, choices=choices) for make in (make_slides, make_report, make_word_report, make_figure_archive)
    )
    naming.codes(work, [*(choices.groups or ()), *story.stands_out])
    _row(
        work,
        story,
        ("Slides", "A ten-minute talk in PowerPoint, with editable charts and speaker notes.", ".pptx", slides),
        (
            "Report",
            "A one-page brief, then the findings in full. Print it from your browser for a PDF.",
            ".html",
            report,
        ),
        ("Word report", "Methods, tables and figures, with marked blanks for what only you know.", ".docx", word),
        ("Figures", "The report's figures as PNG and SVG pictures.", "-figures.zip", figures),
    )
    templates.show(work)
    chooser = st.container()
    text.heading("For you and your statistician")
    text.callout(
        "The workbook, the CSV and the saved analysis contain patient-level data. Keep them safe.",
        "warning",
    )
    script = partial(make_script, **vars(work.origin))
    _row(
        work,
        story,
        (
            "Workbook",
            "Everyone's estimate by ID, with groups, importances and settings, for Excel.",
            ".xlsx",
            make_workbook,
        ),
        ("CSV", "Everyone's estimate by ID, for any other program.", ".csv", units_csv),
        ("Saved analysis", "The data, choices and results. Upload it on the Data page to reopen it.", ".cpce", None),
        ("Python script", "Repeats this analysis from your table. It holds no data.", ".py", script),
    )
    with st.expander("The method, as a paragraph for a paper"):
        text.paragraph(method.paragraph(story))
        text.small(method.CITATION)
    # The previews take a while, so they are drawn last, when every button already follows her choices.
    with chooser:
        slide_choices.show(work, story)


def _row(work: Workspace, story: Story, *exports: Export) -> None:
    for place, (label, purpose, ending, make) in zip(st.columns(len(exports), border=True), exports, strict=True):
        with place, st.container(height="stretch", vertical_alignment="distribute"):
            text.paragraph(purpose)
            if make is None:
                saving.button(work, label, key="saved analysis", width="stretch")
                continue
            name, kind = parts.file_stem(story) + ending, "primary" if ending == ".pptx" else "secondary"
            downloads.button(label, partial(make, story), name, key=f"export {ending}", type=kind, width="stretch")
