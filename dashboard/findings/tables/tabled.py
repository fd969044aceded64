"""A table with its caption and notes, and the pieces of its cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dashboard.telling.story import SMALLEST_GROUP

NOTHING, NOT_SHOWN, THE_REST = "–", "not shown", "the rest"
ARM_NAMES = ("Offered", "Not offered")
HIDDEN = f"Counts under {SMALLEST_GROUP} are not shown, nor is any number from which one would follow."


@dataclass(frozen=True)
class Row:
    """The first cell names the row. A "heading" opens a group of rows, whose members are its "part"s.

    A line break in a cell parts the main number from its small print.
    """

    cells: Sequence[str]
    kind: Literal["plain", "heading", "part"] = "plain"


@dataclass(frozen=True)
class Tabled:
    """`shares` are the columns' relative widths. The columns of `words` hold text, and the others numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    shares: Sequence[float]
    note: str = ""
    words: Sequence[int] = (0,)


def percent(share: float, decimals: int = 1) -> str:
    return f"{100 * share:.{decimals}f}%"
