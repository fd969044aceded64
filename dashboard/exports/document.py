"""The written report as sections of blocks. The HTML and the Word file both print this."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from dashboard.exports import outline
from dashboard.rendering.elements import Box
from dashboard.rendering.image import Format, to_image
from dashboard.rendering.layout import arrange, pages
from dashboard.rendering.sketch import sketch
from dashboard.telling import claims
from dashboard.telling.audience import SUPPRESSION
from dashboard.telling.chart import Chart
from dashboard.telling.exhibit import Exhibit, Flow, Row, Section, Table
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

# Inches. Shrunk to a page's width, the figures' letters are then about as large as the captions'.
_WIDTH, _DPI = 10.0, 140
_FLOW = Box(0, 0, 900, 330)
_CONSORT = (
    "Hopewell S and others (2025). CONSORT 2025 statement: updated guideline for reporting randomised trials. "
    "PLOS Medicine 22(4): e1004587."
)


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    picture: Chart | Flow
    note: str = ""


@dataclass(frozen=True)
class Paragraph:
    """`lead` opens it in bold, and it ends by pointing to the tables and figures in `see`."""

    text: str
    lead: str = ""
    see: Sequence[Figure | Table] = ()
    style: Literal["body", "conclusion", "small", "reference"] = "body"


@dataclass(frozen=True)
class Blank:
    """What only she knows, and is to fill in."""

    prompt: str


Block = Paragraph | Blank | Figure | Table


@dataclass(frozen=True)
class Part:
    title: str
    blocks: Sequence[Block] = ()
    level: int = 1
    on_new_page: bool = False


@dataclass(frozen=True)
class _Heading:
    """It stands over the exhibits of a `section`, and her `blanks`. `consort` are the items that it answers."""

    title: str
    level: int
    section: Section | None = None
    blanks: Sequence[str] = ()
    consort: str = ""


_CONTENTS = (
    _Heading("Background", 1, None, ["the problem, the program, and what those not offered it received"], "24"),
    _Heading(
        "Methods", 1, "Methods", ["the setting, who was eligible, and how the draw was made and concealed"], "21a, 21b"
    ),
    _Heading("Results", 1),
    _Heading("Participants", 2, "Participants", ["the dates of recruitment and follow-up"], "22, 23"),
    _Heading("Effects", 2, "Effects", consort="26"),
    _Heading("Harms", 2, "Harms", ["any unintended events in each arm, or that none were recorded"], "27"),
    _Heading("For whom", 2, "For whom", consort="28"),
    _Heading("Who was in the trial", 2, "Baseline", consort="25"),
    _Heading("Discussion", 1),
    _Heading("Limits", 2, "Trust", ["how far the results carry over to other people and places"], "28, 30"),
    _Heading("Conclusions", 2, "Conclusions", ["what you make of the results, and what you recommend"], "29"),
    _Heading("Declarations", 1, None, ["registration, ethics approval, funding, conflicts of interest, data sharing"]),
    _Heading("References", 1, "References"),
    _Heading("Appendix A. Further results", 1, "Appendix"),
    _Heading("Appendix B. Statistical detail", 1, "Statistical detail", consort="21c, 21d"),
)


@dataclass(frozen=True)
class Document:
    story: Story
    summary: Sequence[Block]
    parts: Sequence[Part]

    def label(self, block: Figure | Table) -> tuple[str, int]:
        """Such as ("Table", 3)."""
        return self._labels[id(block)]

    @cached_property
    def _labels(self) -> dict[int, tuple[str, int]]:
        counts, labels = Counter[str](), {}
        for block in (*self.summary, *(block for part in self.parts for block in part.blocks)):
            if isinstance(block, Figure | Table):
                counts[kind := type(block).__name__] += 1
                labels[id(block)] = kind, counts[kind]
        return labels


def document(story: Story, choices: outline.Choices, to_edit: bool) -> Document:
    """A report that she is `to_edit` has blanks for her."""
    story = choices.applied_to(story)
    found = {name: outline.section(story, name) for name in outline.SECTIONS}
    parts: list[Part] = []
    answered: list[Row] = []
    for heading in _CONTENTS:
        blocks = [block for each in found[heading.section] for block in _blocks(each)] if heading.section else []
        if heading.section == "References":
            cited = sorted([_CONSORT, *(each.statement.text for each in found["References"])])
            blocks = [Paragraph(text, style="reference") for text in cited]
        blocks += map(Blank, heading.blanks if to_edit else ())
        if blocks or not (heading.section or heading.blanks):
            parts.append(
                Part(heading.title, blocks, heading.level, on_new_page=not parts or heading.section == "Appendix")
            )
            answered += [Row([heading.title, heading.consort])] if heading.consort else []
    consort = Table("Where CONSORT 2025's items are reported", ["Section", "Items"], answered, (1, 1), words=(0, 1))
    return Document(story, list(_summary(story, found)), [*parts, Part("Appendix C. CONSORT", [consort])])


def _summary(story: Story, found: dict[Section, list[Exhibit]]) -> Iterator[Block]:
    """The conclusion, then a few words from each topic that has any. Who was studied comes before what was found."""
    first = found["Summary"][0]
    yield Paragraph(sentences(first.statement.title), style="conclusion")
    yield from [Paragraph(first.statement.caveats)] if first.statement.caveats else []
    for name in dict.fromkeys(["Participants", "Summary", "Harms", *outline.SECTIONS]):
        if text := sentences(*(each.brief for each in found[name])):
            yield Paragraph(text)
    yield from _pictures(first)
    yield Paragraph(sentences(claims.basis(story), SUPPRESSION), style="small")


def _blocks(exhibit: Exhibit) -> Iterator[Block]:
    said, shown = exhibit.statement, list(_pictures(exhibit))
    if said.title or said.text:
        yield Paragraph(sentences(said.text, said.caveats), sentences(said.title), shown)
    yield from shown


def _pictures(exhibit: Exhibit) -> Iterator[Figure | Table]:
    """Cards only repeat the words."""
    for picture in (exhibit.picture, exhibit.table):
        if isinstance(picture, Table):
            yield picture
        elif isinstance(picture, Flow):
            yield Figure("The flow of people through the trial", picture)
        elif isinstance(picture, Chart):
            note = sentences(picture.note, exhibit.reading)
            yield from (Figure(picture.title, part, note) for part in pages(picture) if isinstance(part, Chart))


def drawn(picture: Chart | Flow, format: Format) -> bytes:
    """A figure as a picture, sized for a printed page."""
    if isinstance(picture, Chart):
        return to_image(picture, format, titled=False, size=(_WIDTH, None), dpi=_DPI)
    return sketch(arrange(picture, _FLOW), _FLOW, format, f"Flow diagram: {picture}", _DPI * 4 // 5)
