"""What a report is made of, apart from how it is printed. Text is plain and appears as typed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from dashboard.exports.outline import Outline
from dashboard.figures.diagram import Cards, Flow
from dashboard.findings.tables.tabled import Tabled
from dashboard.telling.chart import Chart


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
    see: Sequence[Figure | Tabled] = ()
    style: Literal["body", "conclusion", "small", "reference"] = "body"


@dataclass(frozen=True)
class Blank:
    """What only she knows, and is to fill in."""

    prompt: str
    lead: str = ""


Block = Paragraph | Blank | Figure | Tabled | Cards


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block] = ()
    level: int = 2
    on_new_page: bool = False


@dataclass(frozen=True)
class Document:
    """The `summary` stands before the `sections`."""

    told: Outline
    summary: Sequence[Block]
    sections: Sequence[Section]

    def label(self, block: Figure | Tabled) -> tuple[str, int]:
        """Such as ("Table", 3). The summary's figure comes again later, and has the number 0."""
        return self._labels.get(id(block), ("Figure", 0))

    @cached_property
    def _labels(self) -> dict[int, tuple[str, int]]:
        counts, labels = Counter[str](), {}
        for block in (block for section in self.sections for block in section.blocks):
            if isinstance(block, Figure | Tabled):
                kind = "Figure" if isinstance(block, Figure) else "Table"
                counts[kind] += 1
                labels[id(block)] = kind, counts[kind]
        return labels
