"""What a figure shows, apart from how it is drawn.

Text is plain and appears as typed: the renderers escape and wrap it. Numbers are in the units of their axis, and NaN
means "draw nothing there". A mark with a `name`, or a guide with a `label`, gets an entry in the chart's one key.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from numpy.typing import ArrayLike

Tone = Literal["main", "muted", "benefit", "harm", "accent", "second", "third"]


@dataclass(frozen=True)
class Axis:
    """`title` names the units. `ticks` makes a curve panel's x axis categorical, with its labels at 0, 1, 2..."""

    title: str = ""
    range: tuple[float, float] | None = None
    suffix: str = ""
    ticks: Sequence[str] = ()


@dataclass(frozen=True)
class Guide:
    """A reference line at `value` on the value axis, or on a curve panel's x axis when `on_x` is set."""

    value: float
    label: str = ""
    tone: Tone = "muted"
    on_x: bool = False


@dataclass(frozen=True)
class Mark:
    _: KW_ONLY
    tone: Tone = "main"
    name: str = ""


@dataclass(frozen=True)
class Bars(Mark):
    """A bar from zero in each row. `tones` overrides the tone bar by bar, and `tone_names` explains them in the key.

    `lower` and `upper` add a whisker about each bar's end, named by `name`, and move the labels inside the bars.
    """

    values: ArrayLike
    labels: Sequence[str] = ()
    tones: Sequence[Tone] = ()
    tone_names: Sequence[tuple[Tone, str]] = ()
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()


@dataclass(frozen=True)
class Steps(Mark):
    """A waterfall: a floating bar in each row. Its labels and tones are as in `Bars`."""

    start: ArrayLike
    end: ArrayLike
    labels: Sequence[str] = ()
    tones: Sequence[Tone] = ()
    tone_names: Sequence[tuple[Tone, str]] = ()


@dataclass(frozen=True)
class Intervals(Mark):
    """A dot and whisker in each row, with a label such as "9 (1 to 17)"."""

    estimate: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    labels: Sequence[str] = ()


@dataclass(frozen=True)
class Boxes(Mark):
    """A five-number summary in each row."""

    low: ArrayLike
    q1: ArrayLike
    median: ArrayLike
    q3: ArrayLike
    high: ArrayLike


@dataclass(frozen=True)
class Swarm(Mark):
    """An array of points for each row, shaded from 0 (low) to 1 (high); `name` titles the colour key.

    A NaN shade draws the point in grey, for values that have no order.
    """

    values: Sequence[ArrayLike]
    shades: Sequence[ArrayLike]


@dataclass(frozen=True)
class Line(Mark):
    x: ArrayLike
    y: ArrayLike
    style: Literal["thick", "thin", "dashed"] = "thick"
    markers: bool = False


@dataclass(frozen=True)
class Band(Mark):
    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True)
class Points(Mark):
    """`hover` may identify people, so only the screen shows it. A newline in it starts a new line."""

    x: ArrayLike
    y: ArrayLike
    hover: Sequence[str] = ()


@dataclass(frozen=True)
class Whiskers(Mark):
    """A vertical interval at each x."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True)
class Threads(Mark):
    """Many thin lines over the same x: one for each row of `curves`."""

    x: ArrayLike
    curves: ArrayLike


@dataclass(frozen=True)
class Rug(Mark):
    x: ArrayLike


RowMark = Bars | Steps | Intervals | Boxes | Swarm
CurveMark = Line | Band | Points | Whiskers | Threads | Rug


@dataclass(frozen=True)
class RowPanel:
    """Named rows, the first on top, against one value axis.

    Each mark has one entry for each row. Several marks of one kind are dodged within the row.
    """

    rows: Sequence[str]
    axis: Axis
    marks: Sequence[RowMark]
    guides: Sequence[Guide] = ()
    title: str = ""


@dataclass(frozen=True)
class CurvePanel:
    """Marks on x and y axes; later marks lie on top. The value axis is y."""

    x: Axis
    y: Axis
    marks: Sequence[CurveMark]
    guides: Sequence[Guide] = ()
    title: str = ""


Panel = RowPanel | CurvePanel


@dataclass(frozen=True)
class Chart:
    """Panels side by side or, when `stacked`, one above the other on the same x axis.

    `note` is a sentence under the title. `ratios` are the panels' relative widths, or heights when stacked. `shared`
    gives their value axes one range. Neighbouring row panels with the same rows print them once.
    """

    title: str
    panels: Sequence[Panel]
    note: str = ""
    stacked: bool = False
    ratios: Sequence[float] = ()
    shared: bool = False
