"""Pictures made of words and boxes, described apart from how they are drawn. Text is plain and appears as typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dashboard.telling.chart import Chart

Mood = Literal["plain", "passed", "warning", "untestable"]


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
class Table:
    """`shares` are the columns' relative widths, and the last `numeric` hold numbers.

    `moods` colour the last cell of each row. A table without `headings` is a list.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    shares: Sequence[float]
    numeric: int = 0
    moods: Sequence[Mood] = ()


Picture = Chart | Cards | Flow | Table
