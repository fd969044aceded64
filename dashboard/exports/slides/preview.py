"""A slide as a picture, in the standard design."""

from dashboard.exports.exhibit import Exhibit
from dashboard.exports.outline import Outline
from dashboard.exports.slides import page
from dashboard.rendering import theme
from dashboard.rendering.elements import Text, Words, fitted
from dashboard.rendering.sketch import sketch

_DPI = 110


def preview(told: Outline, slide: Exhibit) -> bytes:
    return sketch(
        [page.title(slide.title), *page.content(told, slide, page.STANDARD)], page.PAGE, "png", slide.title, _DPI
    )


def preview_cover(told: Outline) -> bytes:
    question = Text(told.question, page.COVER_TITLE_SIZE, theme.PAPER, bold=True)
    elements = [
        Words(page.PAGE, [], fill=theme.PRIMARY),
        Words(page.COVER_BAR, [], fill=page.COVER_BAR_COLOUR),
        fitted(page.COVER_TITLE, [question], "bottom"),
        fitted(page.SUBTITLE, [Text(told.title, page.SUBTITLE_SIZE, page.ON_COVER)]),
        page.footer(told.basis, page.COVER_FOOTER, page.ON_COVER),
    ]
    return sketch(elements, page.PAGE, "png", told.question, _DPI)
