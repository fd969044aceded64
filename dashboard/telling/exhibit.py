"""What a topic yields, as data, and where it belongs. Text is plain and appears as typed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import pandas as pd

from cpce_core.insight.findings import Support
from cpce_core.insight.scope import Topic as Need
from dashboard.telling.chart import Chart
from dashboard.telling.phrases import opening
from dashboard.telling.story import Story

Mood = Literal["plain", "passed", "warning", "untestable"]
Page = Literal["Columns", "Summary", "People", "Drivers", "Groups", "Compare", "Checks", "Target", "Share"]
# In the order of the report, which the slides and the printout follow too.
Section = Literal[
    "Summary",
    "Methods",
    "Participants",
    "Effects",
    "Harms",
    "For whom",
    "Baseline",
    "Trust",
    "Conclusions",
    "Appendix",
    "Statistical detail",
    "References",
]
NOTHING = "–"


@dataclass(frozen=True)
class Statement:
    """One thing to say. `title` is its short form, a sentence no stronger than its `grade`, and `text` the rest."""

    title: str
    text: str = ""
    grade: Support | None = None
    caveats: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", opening(self.title))


@dataclass(frozen=True)
class Card:
    """A number or a few words shown large, between a heading and what they mean."""

    heading: str
    value: str
    caption: str
    mood: Mood = "plain"


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Flow:
    """A box of people, and the boxes into which they divide. `remark` is a line of small print in it."""

    count: str
    label: str
    parts: Sequence["Flow"] = ()
    remark: str = ""
    marked: bool = False

    def __str__(self) -> str:
        own = ", ".join(filter(None, [f"{self.count} {self.label}", self.remark]))
        return f"{own} ({'; '.join(map(str, self.parts))})" if self.parts else own


@dataclass(frozen=True)
class Row:
    """The first cell names the row. A "heading" opens a group of rows, whose members are its "part"s.

    A line break in a cell parts the main number from its small print. `mood` colours the last cell.
    """

    cells: Sequence[str]
    kind: Literal["plain", "heading", "part"] = "plain"
    mood: Mood = "plain"


@dataclass(frozen=True)
class Table:
    """`shares` are the columns' relative widths. The columns of `words` hold text, and the others numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    shares: Sequence[float]
    note: str = ""
    words: Sequence[int] = (0,)


def on_one_line(cell: str) -> str:
    return cell.replace("\n(", " (").replace("\n", "; ")


Picture = Chart | Cards | Flow | Table


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A statement with its picture: a part of a page, a slide, and a passage of the report.

    `name` holds none of her words, and `subject` tells apart exhibits of one name. The `table` behind the picture,
    the reasons in `detail` and how to read the picture are a click away on a page, and a slide's speaker notes.
    `brief` is what the report's summary says of it, and `cards` what the second slide shows. A `minor` exhibit says
    little about this trial, so the report leaves it out and its slide waits for her tick. `link` leads on from it.
    """

    name: str
    statement: Statement
    picture: Picture | None = None
    _: KW_ONLY
    table: Table | None = None
    detail: Sequence[str] = ()
    reading: str = ""
    brief: str = ""
    cards: Sequence[Card] = ()
    subject: str = ""
    minor: bool = False
    link: Page | None = None

    @property
    def key(self) -> str:
        """What her tick refers to. It outlasts a change of names or numbers."""
        return f"{self.name}: {self.subject}" if self.subject else self.name


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of the workbook, with what its columns mean. The workbook is hers, so no count in it is hidden."""

    name: str
    frame: pd.DataFrame
    meanings: Mapping[str, str] = field(default_factory=dict)


Maker = Callable[[Story], Iterator[Exhibit]]


@dataclass(frozen=True)
class Topic:
    make: Maker
    page: Page | None
    section: Section | None
    slide: Section | None
    needs: Need | None
    folded: bool


def topic(
    *,
    page: Page | None = None,
    section: Section | None = None,
    slide: Section | None = None,
    needs: Need | None = None,
    folded: bool = False,
) -> Callable[[Maker], Topic]:
    """Say where a function's exhibits belong. It is not called for an analysis that lacks what it `needs`.

    A `slide` is placed by the section that it belongs to, and one in the "Appendix" waits for her tick. On its page,
    a `folded` exhibit opens with a click.
    """
    return lambda make: Topic(make, page, section, slide, needs, folded)
