"""A report's figures as pictures, sized for a printed page."""

from dashboard.figures.diagram import Flow
from dashboard.rendering.elements import Box
from dashboard.rendering.image import Format, to_image
from dashboard.rendering.layout import arrange
from dashboard.rendering.sketch import sketch
from dashboard.telling.chart import Chart

# Inches. Shrunk to a page's width, the figures' letters are then about as large as the captions'.
_WIDTH = 10.0
_DPI = 140
_FLOW = Box(0, 0, 900, 330)


def drawn(picture: Chart | Flow, format: Format, height: float | None = None) -> bytes:
    if isinstance(picture, Chart):
        return to_image(picture, format, titled=False, size=(_WIDTH, height), dpi=_DPI)
    return sketch(arrange(picture, _FLOW), _FLOW, format, f"Flow diagram: {picture}", _DPI * 4 // 5)
