"""The references, and what follows them: further figures, CONSORT's items, and how the analysis was set up."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from cpce_core.estimation.second_stage.registry import about_stage
from dashboard.exports.document.blocks import Blank, Block, Document, Paragraph, Section
from dashboard.exports.document.exhibits import blocks
from dashboard.exports.exhibit import Exhibit
from dashboard.findings import loss, method, summary
from dashboard.findings.board import method as board_method
from dashboard.findings.tables.attrition import STANDARD
from dashboard.findings.tables.tabled import Row, Tabled
from dashboard.telling.labels import ESTIMATOR_NAMES, LEARNER_NAMES
from dashboard.telling.phrases import opening, sentences
from dashboard.telling.story import Story

ANALYSIS, STATISTICS = "Analysis", "Statistical detail"
FLOW, ATTRITION, BASELINE = "Flow of participants", "Attrition", "Who was in the trial"
EFFECTS, PLANNED, EXPLORATORY, HARMS = "Effects", "Planned comparisons", "Exploratory comparisons", "Harms"
TRUST, LIMITS, CONCLUSIONS = "Can the results be trusted?", "Limits", "Conclusions"

_CONSORT = (
    "Hopewell S, Chan A-W, Collins GS, and others (2025). CONSORT 2025 statement: updated guideline for reporting "
    "randomised trials. PLOS Medicine 22(4): e1004587."
)
_LEE = (
    "Lee DS (2009). Training, wages, and sample selection: estimating sharp bounds on treatment effects. Review of "
    "Economic Studies 76(3): 1071–1102."
)
# CONSORT's number for each item, what it asks for in short, and the sections that answer it.
_ITEMS = (
    ("21a", "How the arms were compared", (ANALYSIS, STATISTICS)),
    ("21b", "Who is in each analysis, and in which arm", (ANALYSIS, FLOW)),
    ("21c", "How missing data were handled", (STATISTICS, ATTRITION)),
    ("21d", "Methods of further analyses, planned or not", (ANALYSIS, STATISTICS)),
    ("22a", "People randomised, treated and analysed, by arm", (FLOW, ATTRITION)),
    ("22b", "Losses and exclusions, with reasons", (ATTRITION,)),
    ("23a, 23b", "Dates, and why the trial ended", (Blank,)),
    ("24a, 24b", "What each arm received", (Blank,)),
    ("25", "Baseline characteristics, by arm", (BASELINE,)),
    ("26", "Numbers analysed, results by arm, and absolute and relative effects", (EFFECTS,)),
    ("27", "Harms", (HARMS,)),
    ("28", "Subgroup and sensitivity analyses, planned or not", (PLANNED, EXPLORATORY, TRUST)),
    ("29", "Interpretation", (CONCLUSIONS,)),
    ("30", "Limitations", (LIMITS,)),
)
_SETTINGS = {
    "estimator": ("Estimator", ESTIMATOR_NAMES),
    "first_estimate": ("First estimate", ESTIMATOR_NAMES),
    "second_stage": ("Model of the effect", {}),
    "offer_model": ("Model of the offer", LEARNER_NAMES),
    "uptake_model": ("Model of taking part", LEARNER_NAMES),
    "outcome_model": ("Model of the outcome", LEARNER_NAMES),
    "offer_chance": ("Known chance of the offer", {"None": "Not given"}),
    "hajek": ("Hájek normalisation", {"True": "Yes", "False": "No"}),
    "level": ("Level of the intervals", {}),
}


def references(story: Story) -> Iterator[Block]:
    trimmed = loss.applies(story) and not story.result.trial.yes_no and story.applies("offer")
    lost = any(story.result.attrition().people.lost)
    source = f"Source of the data: {story.labels.source}" if story.labels.source else ""
    cited = (_CONSORT, _LEE if trimmed else "", STANDARD if lost else "", method.CITATION, source)
    return (Paragraph(text, style="reference") for text in cited if text)


def sections(story: Story, body: Document, further: Sequence[Exhibit]) -> Iterator[Section]:
    yield Section("Appendix A. Further figures and checks", level=1, on_new_page=True)
    for topic, exhibits in groupby(further, lambda exhibit: exhibit.topic):
        yield Section(topic, [block for exhibit in exhibits for block in blocks(exhibit)])
    yield Section("Appendix B. Where CONSORT's items are reported", [_consort(body)], 1)
    yield Section("Appendix C. How the analysis was set up", list(_setup(story)), 1)


def _consort(body: Document) -> Tabled:
    by_title = {section.title: section for section in body.sections}

    def place(title: object) -> str:
        if title is Blank:
            has_blank = any(isinstance(block, Blank) for block in by_title[FLOW].blocks)
            return f"{FLOW}, for the authors to complete" if has_blank else ""
        if (section := by_title.get(str(title))) is None:
            return ""
        if all(isinstance(block, Blank) for block in section.blocks):
            return f"{title}, for the authors to complete"
        return section.title

    rows = [
        Row([number, asked, "; ".join(filter(None, map(place, titles))) or "Not in this report"])
        for number, asked, titles in _ITEMS
    ]
    note = "The items are numbered as in CONSORT 2025 (Hopewell and others), and shortened."
    title = "CONSORT's items on analysis and results"
    return Tabled(title, ["Item", "Asks for", "Section"], rows, (1.1, 4, 4), note, (0, 1, 2))


def _setup(story: Story) -> Iterator[Block]:
    yield Paragraph(sentences(summary.rows(story), *board_method.coding(story)), "How the data were read.")
    rows = []
    stage = {"second_stage": about_stage(story.result.settings.second_stage).title}
    for key, value in (method.settings_used(story) | stage).items():
        name, values = _SETTINGS.get(key, (key.replace("_", " ").capitalize(), {}))
        rows.append(Row([name, values.get(value, opening(value.replace("_", " ")))]))
    yield Tabled("Settings", ["Setting", "Value"], rows, (1, 1), words=(0, 1))
    yield Paragraph(", ".join(f"{name} {number}" for name, number in method.versions().items()) + ".", "Software.")
