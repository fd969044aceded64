"""A figure in a Word document. Charts are Word's own, as on the slides, so that she can edit them."""

import io
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import quoteattr

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Emu, Pt

from dashboard.exports.document import drawn
from dashboard.exports.slides.chart import Panel, panels
from dashboard.rendering.drawing import Drawing, description, plan
from dashboard.rendering.elements import Box
from dashboard.rendering.lettering import printable
from dashboard.telling.chart import Chart
from dashboard.telling.exhibit import Flow

# A chart is laid out with letters of 12 points, and printed with 9. The lengths below are points before that.
_ZOOM = 0.75
_CURVE_HEIGHT, _ROW_HEIGHT, _TALL_ROW_HEIGHT, _AXIS_HEIGHT, _LINE_HEIGHT = 230, 26, 36, 62, 16
_CHART = "http://schemas.openxmlformats.org/drawingml/2006/chart"
_NO_GAPS = dict.fromkeys(("distT", "distB", "distL", "distR"), "0")


def inlines(document: Any, picture: Chart | Flow, width: int, numbers: Iterator[int]) -> list[list[Any]]:
    """The figure as lines of drawings, `width` EMU wide. `document` is the part, and `numbers` are unused IDs."""
    if isinstance(picture, Flow):
        return [[_image(document, picture, width, f"Flow diagram: {picture}.", next(numbers))]]
    drawing = plan(picture)
    if drawing.colour_key is not None:
        return [[_image(document, picture, width, description(picture, drawing.plots), next(numbers))]]
    # A point is spared, since a line that is exactly full may break.
    box = Box(0, 0, (Emu(width).pt - 1) / _ZOOM, _height(drawing))
    charts = [_chart(document, panel, next(numbers)) for panel in panels(picture, drawing, box, _ZOOM)]
    return [[chart] for chart in charts] if drawing.stacked else [charts]


def _height(drawing: Drawing) -> float:
    heights = []
    for plot in drawing.plots:
        body: float = _CURVE_HEIGHT * (0.65 if drawing.stacked else 1)
        if plot.rows is not None:
            row = _TALL_ROW_HEIGHT if max(map(len, plot.rows), default=0) > 30 else _ROW_HEIGHT
            body = max(len(plot.rows) * max(row, 18 * plot.lanes), 90)
        heights.append(body + _LINE_HEIGHT * bool(plot.title))
    key = _LINE_HEIGHT * (len(drawing.keys) + 1) // 2
    return (sum(heights) if drawing.stacked else max(heights)) + _AXIS_HEIGHT + key


def _image(document: Any, picture: Chart | Flow, width: int, said: str, number: int) -> Any:
    inline = document.new_pic_inline(io.BytesIO(drawn(picture, "png")), Emu(width))
    inline.attrib.update(_NO_GAPS)
    inline.docPr.attrib.update({"id": str(number), "descr": printable(said)})
    return inline


def _chart(document: Any, panel: Panel, number: int) -> Any:
    def part(name: str, kind: str, data: bytes) -> Part:
        return Part(PackURI(f"/word/{name}"), kind, data, document.package)

    chart = part(f"charts/chart{number}.xml", CONTENT_TYPE.DML_CHART, b"")
    data = part(f"embeddings/chart{number}.xlsx", CONTENT_TYPE.SML_SHEET, panel.data.xlsx_blob)
    links = f'<c:externalData r:id="{chart.relate_to(data, RELATIONSHIP_TYPE.PACKAGE)}"/>'
    if panel.overlay.anchors:
        words = part(f"drawings/drawing{number}.xml", CONTENT_TYPE.DML_CHARTSHAPES, panel.overlay.xml)
        links += f'<c:userShapes r:id="{chart.relate_to(words, RELATIONSHIP_TYPE.CHART_USER_SHAPES)}"/>'
    chart._blob = panel.data.xml.replace("</c:chartSpace>", f"{links}</c:chartSpace>").encode()
    key, frame = document.relate_to(chart, RELATIONSHIP_TYPE.CHART), panel.overlay.frame.scaled(_ZOOM)
    inline = parse_xml(
        f'<wp:inline {nsdecls("wp", "a", "c", "r")}><wp:extent cx="{Pt(frame.width)}" cy="{Pt(frame.height)}"/>'
        f'<wp:docPr id="{number}" name="Chart {number}" descr={quoteattr(printable(panel.description))}/>'
        f'<a:graphic><a:graphicData uri="{_CHART}"><c:chart r:id="{key}"/></a:graphicData></a:graphic></wp:inline>'
    )
    inline.attrib.update(_NO_GAPS)
    return inline
