"""An empty 16:9 presentation in the project's theme, so that slides which she adds match the rest."""

import re
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from dashboard.exports.slides import chart_xml as xml
from dashboard.exports.slides.chart import Box
from dashboard.rendering import theme

WIDTH, HEIGHT, MARGIN = 960, 540, 48
INSIDE = WIDTH - 2 * MARGIN
TITLE_SIZE = 26
TITLE = Box(MARGIN, 44, INSIDE, 64)
BODY = Box(MARGIN, 116, INSIDE, 380)
COVER, CONTENT = "Title Slide", "Title Only"
ON_COVER = "#CFE5EE"

# Each placeholder's place, letter size, colour, alignment and anchor.
_PLACEHOLDERS = {
    PP_PLACEHOLDER.CENTER_TITLE: (Box(72, 96, 816, 170), 44, theme.PAPER, "l", "b"),
    PP_PLACEHOLDER.SUBTITLE: (Box(72, 312, 816, 104), 24, ON_COVER, "l", "t"),
    PP_PLACEHOLDER.TITLE: (TITLE, TITLE_SIZE, theme.TEXT, "l", "t"),
    PP_PLACEHOLDER.BODY: (BODY, 20, theme.TEXT, "l", "t"),
    PP_PLACEHOLDER.OBJECT: (BODY, 20, theme.TEXT, "l", "t"),
    PP_PLACEHOLDER.FOOTER: (Box(MARGIN, 504, INSIDE - 50, 28), 12, theme.SOFT_TEXT, "l", "ctr"),
    PP_PLACEHOLDER.SLIDE_NUMBER: (Box(WIDTH - MARGIN - 40, 504, 40, 28), 12, theme.SOFT_TEXT, "r", "ctr"),
}
_ACCENTS = {f"accent{number}": look.colour for number, look in enumerate(theme.TONES.values(), 1)}
_COLOURS = {"dk2": theme.TEXT, "lt2": theme.WASH, **_ACCENTS}


def new_deck() -> Any:
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    deck.element.sldSz.attrib.pop("type", None)
    for layout in list(deck.slide_layouts):
        if layout.name not in (COVER, CONTENT, "Title and Content"):
            deck.slide_layouts.remove(layout)
    for page in (deck.slide_master, *deck.slide_layouts):
        for shape in list(page.placeholders):
            _restyle(shape)
    background = deck.slide_layouts.get_by_name(COVER).background.fill
    background.solid()
    background.fore_color.rgb = RGBColor.from_string(theme.PRIMARY[1:])
    _set_theme(deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    # The template's preview picture and printer settings describe some other presentation.
    for owner in (deck.part, deck.part.package):
        for key, relation in list(owner._rels.items()):
            if relation.reltype in (RELATIONSHIP_TYPE.THUMBNAIL, RELATIONSHIP_TYPE.PRINTER_SETTINGS):
                owner._rels.pop(key)
    return deck


def _restyle(shape: Any) -> None:
    kind = shape.placeholder_format.type
    if kind not in _PLACEHOLDERS:
        shape._element.getparent().remove(shape._element)
        return
    box, size, colour, align, anchor = _PLACEHOLDERS[kind]
    shape.left, shape.top, shape.width, shape.height = box.emu
    bold = int(kind in (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE))
    plain = 'marL="0" indent="0"' if kind == PP_PLACEHOLDER.SUBTITLE else ""
    body = shape.text_frame._txBody
    body[0:2] = [
        parse_xml(f'<a:bodyPr {nsdecls("a")} lIns="0" tIns="0" rIns="0" bIns="0" anchor="{anchor}"/>'),
        parse_xml(
            f'<a:lstStyle {nsdecls("a")}><a:lvl1pPr {plain} algn="{align}">{"<a:buNone/>" * bool(plain)}'
            f'<a:defRPr sz="{size * 100}" b="{bold}">{xml.fill(colour)}</a:defRPr></a:lvl1pPr></a:lstStyle>'
        ),
    ]


def _set_theme(part: Any) -> None:
    text = part.blob.decode().replace('<a:latin typeface="Calibri"', f'<a:latin typeface="{theme.FONTS[0]}"')
    for name, colour in _COLOURS.items():
        text = re.sub(f"(?s)<a:{name}>.*?</a:{name}>", f'<a:{name}><a:srgbClr val="{colour[1:]}"/></a:{name}>', text)
    part._blob = text.encode()
