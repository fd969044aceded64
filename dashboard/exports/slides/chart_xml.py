"""Write a PowerPoint chart's XML and the workbook behind it.

python-pptx cannot place a plotting area, and its workbook turns text such as `=1+1` into a formula, so both are
written here. PowerPoint refuses a file whose elements are out of the schema's order.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd
import xlsxwriter
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.opc.package import Part
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from xlsxwriter.utility import xl_col_to_name

from dashboard.exports.cells import Body, filled
from dashboard.exports.slides import paint
from dashboard.exports.slides.paint import NO_LINE, fill, font, line, paragraph
from dashboard.rendering import theme
from dashboard.rendering.elements import Box, Text
from dashboard.rendering.lettering import printable
from dashboard.rendering.shapes import Rule, Vector, as_shown, decimals_for

FONT_SIZE = 12
_STEPS = 3_000
SYMBOLS = {"triangle-up": "triangle", "triangle-down": "diamond"}
_LEVEL, _TURNED = 'rot="0" vert="horz"', 'rot="-5400000" vert="horz"'
_DRAWING = 'xmlns:cdr="http://schemas.openxmlformats.org/drawingml/2006/chartDrawing"'


@dataclass
class ChartData:
    """What `add_chart` of python-pptx reads. Each method that adds a column returns the XML that refers to it."""

    xml: str = ""
    columns: list[tuple[str, Sequence[str] | Vector]] = field(default_factory=list)

    def numbers(self, heading: str, values: Vector) -> str:
        # The drawing's numbers are rounded already. This rounds those made from them, such as the strips of a band.
        values = as_shown(values, decimals_for(values, _STEPS))
        points = "".join(_point(i, f"{value:.12g}") for i, value in enumerate(values) if np.isfinite(value))
        cache = f"<c:formatCode>General</c:formatCode>{setting('ptCount', len(values))}{points}"
        return f"<c:numRef>{self._add(heading, values)}<c:numCache>{cache}</c:numCache></c:numRef>"

    def texts(self, heading: str, values: Sequence[str]) -> str:
        values = [printable(value) for value in values]
        cache = setting("ptCount", len(values)) + "".join(_point(i, value) for i, value in enumerate(values))
        return f"<c:strRef>{self._add(heading, values)}<c:strCache>{cache}</c:strCache></c:strRef>"

    def _add(self, heading: str, values: Sequence[str] | Vector) -> str:
        letter = xl_col_to_name(len(self.columns))
        self.columns.append((printable(heading), values))
        return f"<c:f>Sheet1!${letter}$2:${letter}${len(values) + 1}</c:f>"

    def xml_bytes(self, chart_type: object) -> bytes:
        return self.xml.encode()

    @property
    def xlsx_blob(self) -> bytes:
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            book.add_worksheet("Sheet1")
        table = pd.concat([pd.Series(values, name=heading) for heading, values in self.columns], axis=1)
        return filled(buffer.getvalue(), [Body(table)])


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    step: float
    title: Sequence[str] = ()
    suffix: str = ""
    labelled: bool = True
    gridded: bool = False
    downward: bool = False


def _point(index: int, text: str) -> str:
    return f'<c:pt idx="{index}"><c:v>{escape(text)}</c:v></c:pt>'


def setting(name: str, value: object) -> str:
    return f'<c:{name} val="{value}"/>'


def settings(**values: object) -> str:
    return "".join(setting(name, value) for name, value in values.items())


def marker(colour: str, symbol: theme.Symbol, size: float) -> str:
    look = f"<c:spPr>{fill(colour)}{NO_LINE}</c:spPr>"
    if symbol == "x":
        look = f"<c:spPr><a:noFill/>{line(colour, 2)}</c:spPr>"
    return f"<c:marker>{settings(symbol=SYMBOLS.get(symbol, symbol), size=round(size))}{look}</c:marker>"


def _plain_font(like: Text | None = None) -> str:
    return f"<a:p><a:pPr>{font('defRPr', like or Text('', FONT_SIZE))}</a:pPr></a:p>"


def _rich(lines: Sequence[Text], body: str) -> str:
    return f"<c:tx><c:rich><a:bodyPr {body}/>{''.join(paragraph([text]) for text in lines)}</c:rich></c:tx>"


def data_labels(labels: Mapping[int, Sequence[Text]], position: str, turned: bool = False) -> str:
    """Each point's label is given as its lines."""

    def shown(value: int) -> str:
        return settings(showLegendKey=0, showVal=value, showCatName=0, showSerName=0, showPercent=0, showBubbleSize=0)

    place = setting("dLblPos", position) + shown(1)
    body = f'{_TURNED if turned else _LEVEL} wrap="none"'
    words = {i: _rich(lines, body) for i, lines in labels.items() if any(text.words for text in lines)}
    each = "".join(f"<c:dLbl>{setting('idx', i)}{text}{place}</c:dLbl>" for i, text in words.items())
    if not each:
        return ""
    # In a text document, LibreOffice takes the labels' look from their default alone.
    usual = f"<c:txPr><a:bodyPr {body}/>{_plain_font(labels[min(words)][0])}</c:txPr>"
    return f"<c:dLbls>{each}{usual}{shown(0)}</c:dLbls>"


def series(index: int, name: str, body: str) -> str:
    return f"<c:ser>{settings(idx=index, order=index)}<c:tx><c:v>{escape(printable(name))}</c:v></c:tx>{body}</c:ser>"


def value_axis(scale: Scale, horizontal: bool, crosses: str, between: str) -> str:
    """`crosses` is where this axis meets the other one."""
    power = int(np.floor(np.log10(scale.step) + 1e-9))
    number = f"{0:.{max(-power, 0)}f}"
    if max(-scale.low, scale.high) >= 10_000 and power >= 0:
        # Long labels would be turned on their side, which pushes the plotting area out of line with its rows.
        number = ("#,##0", '#,##0,"k"', '#,##0,,"M"', '#,##0,,,"bn"')[min(power // 3, 3)]
    number += "".join(f"\\{character}" for character in printable(scale.suffix))
    zero = "0" if number.startswith("#") else number
    lines = [Text(words, FONT_SIZE, theme.SOFT_TEXT, align="center") for words in scale.title]
    title = _rich(lines, _LEVEL if horizontal else _TURNED)
    limits = settings(orientation="maxMin" if scale.downward else "minMax", max=scale.high, min=scale.low)
    return (
        f"<c:valAx>{setting('axId', 1 if horizontal else 2)}<c:scaling>{limits}</c:scaling>"
        + settings(delete=0, axPos="b" if horizontal else "l")
        + (f"<c:majorGridlines><c:spPr>{line(theme.GRID, 0.75)}</c:spPr></c:majorGridlines>" if scale.gridded else "")
        + (f"<c:title>{title}{setting('overlay', 0)}</c:title>" if scale.title else "")
        + f'<c:numFmt formatCode={quoteattr(f"{number};−{number};{zero}")} sourceLinked="0"/>'
        + setting("majorTickMark", "out" if horizontal and scale.labelled else "none")
        + settings(minorTickMark="none", tickLblPos="nextTo" if scale.labelled else "none")
        + f"<c:spPr>{line(theme.UNORDERED, 0.75) if horizontal else NO_LINE}</c:spPr>"
        + f"<c:txPr><a:bodyPr {_LEVEL}/>{_plain_font()}</c:txPr>"
        + settings(crossAx=2 if horizontal else 1, crosses=crosses, crossBetween=between, majorUnit=scale.step)
        + "</c:valAx>"
    )


def scatter_plot(all_series: Sequence[str], x: Scale, y: Scale) -> str:
    head = settings(scatterStyle="lineMarker", varyColors=0)
    plot = f"<c:scatterChart>{head}{''.join(all_series)}{setting('axId', 1)}{setting('axId', 2)}</c:scatterChart>"
    return plot + value_axis(x, True, "max" if y.downward else "min", "midCat") + value_axis(y, False, "min", "midCat")


def bar_plot(all_series: Sequence[str], x: Scale, dodged: bool, named: bool) -> str:
    head = settings(barDir="bar", grouping="clustered", varyColors=0)
    tail = settings(gapWidth=50, overlap=0 if dodged else 100) + setting("axId", 2) + setting("axId", 1)
    rows = (
        f"<c:catAx>{setting('axId', 2)}<c:scaling>{setting('orientation', 'maxMin')}</c:scaling>"
        + settings(delete=0, axPos="l", majorTickMark="none", minorTickMark="none")
        + setting("tickLblPos", "low" if named else "none")
        + f"<c:spPr>{NO_LINE}</c:spPr><c:txPr><a:bodyPr {_LEVEL}/>{_plain_font()}</c:txPr>"
        + f"{settings(crossAx=1, crosses='autoZero', tickLblSkip=1)}</c:catAx>"
    )
    return f"<c:barChart>{head}{''.join(all_series)}{tail}</c:barChart>{rows}{value_axis(x, True, 'max', 'between')}"


def chart_space(plot: str, x: float, y: float, w: float, h: float) -> str:
    """Pin the plotting area to these shares of the frame, so that panels and their labels line up."""
    layout = settings(layoutTarget="inner", xMode="edge", yMode="edge", x=x, y=y, w=w, h=h)
    clear = f"<c:spPr><a:noFill/>{NO_LINE}</c:spPr>"
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
        '<c:chartSpace xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart"'
        ' xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"'
        ' xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">'
        f"{setting('roundedCorners', 0)}<c:chart>{setting('autoTitleDeleted', 1)}"
        f"<c:plotArea><c:layout><c:manualLayout>{layout}</c:manualLayout></c:layout>{plot}{clear}</c:plotArea>"
        f"{settings(plotVisOnly=1, dispBlanksAs='gap')}</c:chart>{clear}"
        f"<c:txPr><a:bodyPr/>{_plain_font()}</c:txPr></c:chartSpace>"
    )


@dataclass
class Overlay:
    """`frame` is the chart's place, in the same lengths as the boxes that are added. `zoom` makes them the slide's."""

    frame: Box
    zoom: float
    anchors: list[str] = field(default_factory=list)

    def add_words(self, box: Box, lines: Sequence[Sequence[Text]]) -> None:
        """Each line is a list of runs."""
        paragraphs = "".join(paint.paragraph([run.scaled(self.zoom) for run in runs]) for runs in lines)
        self._add(box, "rect", "<a:noFill/>", f"<cdr:txBody>{paint.body_properties('middle')}{paragraphs}</cdr:txBody>")

    def add_rule(self, box: Box, rule: Rule) -> None:
        self._add(box, "line", paint.line(rule.colour, rule.width * self.zoom, rule.dash), "")

    @property
    def xml(self) -> bytes:
        return f"<c:userShapes {nsdecls('c', 'a')} {_DRAWING}>{''.join(self.anchors)}</c:userShapes>".encode()

    def attach(self, chart: Any) -> None:
        if not self.anchors:
            return
        package = chart.part.package
        name = package.next_partname("/ppt/drawings/drawing%d.xml")
        part = Part(name, CONTENT_TYPE.DML_CHARTSHAPES, package, self.xml)
        key = chart.part.relate_to(part, RELATIONSHIP_TYPE.CHART_USER_SHAPES)
        chart._chartSpace.append(parse_xml(f'<c:userShapes {nsdecls("c", "r")} r:id="{key}"/>'))

    def _add(self, box: Box, outline: str, look: str, words: str) -> None:
        number = len(self.anchors) + 2
        left, top, width, height = paint.emu(box.scaled(self.zoom))
        self.anchors.append(
            f"<cdr:relSizeAnchor>{self._corner('from', box.left, box.top)}{self._corner('to', box.right, box.bottom)}"
            f'<cdr:sp><cdr:nvSpPr><cdr:cNvPr id="{number}" name="Label {number}"/><cdr:cNvSpPr/></cdr:nvSpPr>'
            f'<cdr:spPr><a:xfrm><a:off x="{left}" y="{top}"/><a:ext cx="{width}" cy="{height}"/></a:xfrm>'
            f'<a:prstGeom prst="{outline}"><a:avLst/></a:prstGeom>{look}</cdr:spPr>{words}</cdr:sp>'
            "</cdr:relSizeAnchor>"
        )

    def _corner(self, tag: str, x: float, y: float) -> str:
        shares = ((x - self.frame.left) / self.frame.width, (y - self.frame.top) / self.frame.height)
        across, down = (min(max(share, 0), 1) for share in shares)
        return f"<cdr:{tag}><cdr:x>{across:.5f}</cdr:x><cdr:y>{down:.5f}</cdr:y></cdr:{tag}>"
