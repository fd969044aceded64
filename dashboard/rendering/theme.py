"""The one palette and typeface of every figure."""

from dataclasses import dataclass
from typing import Literal

from dashboard.telling.chart import Tone

Symbol = Literal["circle", "square", "diamond", "triangle-up", "triangle-down", "x"]
Dash = Literal["solid", "dash", "dot", "dashdot", "longdash"]

PRIMARY = "#0B5C7A"
TEXT = "#1B2733"
SOFT_TEXT = "#52606D"
GRID = "#E4E9ED"
PAPER = "#FFFFFF"
WASH = "#EEF4F7"
CAUTION = "#FDF0D5"
STATUS_COLOURS = {"passed": "#1E7158", "warning": "#B3470B", "untestable": "#6B4700"}

# These three have the same letter widths, so a layout measured in one holds in the others.
FONTS = ("Arial", "Liberation Sans", "Helvetica")
FONT_STACK = ", ".join((*FONTS, "sans-serif"))


@dataclass(frozen=True)
class Look:
    colour: str
    symbol: Symbol


# Blue against orange survives colour blindness; lightness and symbol carry the difference in greyscale.
TONES: dict[Tone, Look] = {
    "main": Look(PRIMARY, "circle"),
    "muted": Look("#8794A1", "circle"),
    "benefit": Look("#0A6A8C", "triangle-up"),
    "harm": Look("#EE8434", "triangle-down"),
    "accent": Look("#A8326E", "diamond"),
    "second": Look("#C9940A", "square"),
    "third": Look("#3A9E83", "x"),
}
GUIDE_DASHES: tuple[Dash, ...] = ("dash", "dot", "dashdot", "longdash")
LOW_TO_HIGH = ("#F2B544", "#4FA097", "#0A3A5C")
UNORDERED = "#A9B3BD"


def tint(colour: str, strength: float) -> str:
    """The opaque colour that `colour` at this opacity gives on white."""
    return "#" + "".join(f"{round(255 - (255 - part) * strength):02X}" for part in bytes.fromhex(colour[1:]))
