"""A blank deck: in the project's theme, or her organisation's template without its own slides."""

import re
from dataclasses import dataclass, replace
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from cpce_core import InputError
from dashboard.exports.slides import page, paint
from dashboard.exports.templates import LARGEST_MB, Kind, opened
from dashboard.rendering import theme
from dashboard.rendering.elements import Anchor, Box, Element, Grid, Group, Text, Words
from dashboard.rendering.lettering import WIDENING

_COVER, _CONTENT = "Title Slide", "Title Only"
_BODY_TEXT = Text("", 20)
_PLACEHOLDERS: dict[PP_PLACEHOLDER, tuple[Box, Text, Anchor]] = {
    PP_PLACEHOLDER.CENTER_TITLE: (page.COVER_TITLE, Text("", page.COVER_TITLE_SIZE, theme.PAPER, bold=True), "bottom"),
    PP_PLACEHOLDER.SUBTITLE: (page.SUBTITLE, Text("", page.SUBTITLE_SIZE, page.ON_COVER), "top"),
    PP_PLACEHOLDER.TITLE: (page.TITLE, Text("", page.TITLE_SIZE, bold=True), "top"),
    PP_PLACEHOLDER.BODY: (page.STANDARD.body, _BODY_TEXT, "top"),
    PP_PLACEHOLDER.OBJECT: (page.STANDARD.body, _BODY_TEXT, "top"),
    PP_PLACEHOLDER.SLIDE_NUMBER: (page.NUMBER, Text("", page.FOOTER_SIZE, theme.SOFT_TEXT, align="right"), "middle"),
}
_ACCENTS = {f"accent{number}": look.colour for number, look in enumerate(list(theme.TONES.values())[:6], 1)}
_COLOURS = {"dk1": theme.TEXT, "dk2": theme.PRIMARY, "lt2": theme.WASH, **_ACCENTS}
__all__ = ["LARGEST_MB", "adapted", "from_template"]

_KIND = Kind(
    "PowerPoint", ".potx or .pptx", "slides", CONTENT_TYPE.PML_TEMPLATE_MAIN, CONTENT_TYPE.PML_PRESENTATION_MAIN
)
_TITLES = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
_BODIES = (PP_PLACEHOLDER.BODY, PP_PLACEHOLDER.OBJECT)
_MARGINAL = (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER)
# The least room, on a slide 540 points high, in which the pictures can be read.
_NARROWEST_PAGE, _NARROWEST_BODY, _LOWEST_BODY = 720, 520, 260


@dataclass(frozen=True)
class Blank:
    """A presentation with no slides, and the two layouts to use. `zoom` turns the room's lengths into its own."""

    deck: Any
    cover: Any
    content: Any
    room: page.Room
    zoom: float = 1

    @property
    def is_standard(self) -> bool:
        return self.room is page.STANDARD


def standard() -> Blank:
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = Pt(page.PAGE.width), Pt(page.PAGE.height)
    deck.element.sldSz.attrib.pop("type", None)
    for layout in list(deck.slide_layouts):
        if layout.name not in (_COVER, _CONTENT, "Title and Content"):
            deck.slide_layouts.remove(layout)
    for each in (deck.slide_master, *deck.slide_layouts):
        for shape in list(each.placeholders):
            _restyle(shape)
    cover, content = (deck.slide_layouts.get_by_name(name) for name in (_COVER, _CONTENT))
    _decorate(cover)
    set_theme(deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    forget_origins(deck)
    return Blank(deck, cover, content, page.STANDARD)


def forget_origins(deck: Any) -> None:
    """A template's preview picture, list of titles, reviewers and printer describe some other presentation."""
    stale = (
        RELATIONSHIP_TYPE.THUMBNAIL,
        RELATIONSHIP_TYPE.PRINTER_SETTINGS,
        RELATIONSHIP_TYPE.EXTENDED_PROPERTIES,
        RELATIONSHIP_TYPE.CORE_PROPERTIES,
        RELATIONSHIP_TYPE.COMMENT_AUTHORS,
    )
    for owner in (deck.part, deck.part.package):
        for key, relation in list(owner._rels.items()):
            if relation.reltype in stale:
                owner._rels.pop(key)


def _restyle(shape: Any) -> None:
    kind = shape.placeholder_format.type
    if kind not in _PLACEHOLDERS:
        shape._element.getparent().remove(shape._element)
        return
    box, text, anchor = _PLACEHOLDERS[kind]
    shape.left, shape.top, shape.width, shape.height = paint.emu(box)
    indent, bullet = ('marL="0" indent="0"', "<a:buNone/>") if kind == PP_PLACEHOLDER.SUBTITLE else ("", "")
    level = f'<a:lvl1pPr {indent} algn="{paint.ALIGNS[text.align]}">{bullet}{paint.font("defRPr", text)}</a:lvl1pPr>'
    shape.text_frame._txBody[0:2] = paint.parsed(f"{paint.body_properties(anchor)}<a:lstStyle>{level}</a:lstStyle>")


def _decorate(cover: Any) -> None:
    """A dark ground, and a short bar between the title and the subtitle."""
    cover.background.fill.solid()
    ground = cover._element.xpath(".//p:bgPr")[0]
    ground.replace(ground[0], *paint.parsed(paint.fill(theme.PRIMARY)))
    bar = cover.shapes._spTree.add_autoshape(99, "Bar", "rect", *paint.emu(page.COVER_BAR))
    bar.remove(bar.xpath("p:style")[0])
    bar.spPr.extend(paint.parsed(paint.fill(page.COVER_BAR_COLOUR)))


def set_theme(part: Any) -> None:
    """Give a library's own theme the project's typeface and colours."""
    text = re.sub('<a:latin typeface="(Calibri|Cambria)"', f'<a:latin typeface="{theme.FONTS[0]}"', part.blob.decode())
    for name, colour in _COLOURS.items():
        text = re.sub(f"(?s)<a:{name}>.*?</a:{name}>", f'<a:{name}><a:srgbClr val="{colour[1:]}"/></a:{name}>', text)
    part._blob = text.encode()


def from_template(data: bytes) -> Blank:
    """Raises `InputError` if the file cannot serve."""
    with opened(data, _KIND) as file:
        deck = Presentation(file)
        _drop_slides(deck)
        forget_origins(deck)
        return _blank(deck)


def adapted(element: Element) -> Element:
    """With words that fit and can be read, whatever her typeface and background."""
    match element:
        case Words():
            return _adapted_words(element)
        case Group():
            parts = [_adapted_words(part) if isinstance(part, Words) else part for part in element.parts]
            return replace(element, parts=parts)
        case Grid():
            return replace(element, cells=[[_adapted_text(cell) for cell in row] for row in element.cells])
    return element


def _adapted_words(words: Words) -> Words:
    return replace(words, texts=[_adapted_text(text) for text in words.texts])


def _adapted_text(text: Text) -> Text:
    colour = theme.TEXT if text.colour in theme.STATUS_COLOURS.values() else text.colour
    return replace(text, size=text.size / WIDENING, colour=colour)


def _drop_slides(deck: Any) -> None:
    """Whatever lists or links to them goes too, or else they would stay in the file unseen."""
    for listing in deck.element.xpath("p:sldIdLst | p:custShowLst | p:modifyVerifier | p:extLst"):
        deck.element.remove(listing)
    for part in list(deck.part.package.iter_parts()):
        for key, relation in list(part.rels.items()):
            if relation.reltype != RELATIONSHIP_TYPE.SLIDE:
                continue
            part.rels.pop(key)
            if hasattr(part, "_element"):
                for link in part._element.xpath(".//*[@r:id]"):
                    if key in link.attrib.values():
                        link.getparent().remove(link)
            elif part.content_type == CONTENT_TYPE.PML_VIEW_PROPS:
                part._blob = f"<p:viewPr {nsdecls('p')}/>".encode()


def _of_kind(layout: Any, kinds: tuple[PP_PLACEHOLDER, ...]) -> list[Any]:
    return [shape for shape in layout.placeholders if shape.placeholder_format.type in kinds and shape.width]


def _box(shape: Any, zoom: float) -> Box:
    return Box(shape.left.pt, shape.top.pt, shape.width.pt, shape.height.pt).scaled(1 / zoom)


def _blank(deck: Any) -> Blank:
    zoom = min(deck.slide_height.pt / page.PAGE.height, deck.slide_width.pt / _NARROWEST_PAGE)
    whole = Box(0, 0, deck.slide_width.pt, deck.slide_height.pt).scaled(1 / zoom)
    titled = [layout for master in deck.slide_masters for layout in master.slide_layouts if _of_kind(layout, _TITLES)]
    bodies = [(layout, _body(layout, whole, zoom)) for layout in titled]
    roomy = [(layout, body) for layout, body in bodies if body.width >= _NARROWEST_BODY and body.height >= _LOWEST_BODY]
    if not roomy:
        raise InputError(
            'The template has no layout with a title and room for a chart below it. Add one, such as "Title Only".'
        )
    content, body = min(roomy, key=lambda each: _clutter(each[0]))
    covers = [each for each in titled if _of_kind(each, (PP_PLACEHOLDER.CENTER_TITLE, PP_PLACEHOLDER.SUBTITLE))]
    body = replace(body, height=body.height - page.FOOTER_HEIGHT)
    room = page.Room(body, replace(body, top=body.bottom + 2, height=page.FOOTER_HEIGHT - 2))
    return Blank(deck, (covers or titled)[0], content, room, zoom)


def _clutter(layout: Any) -> tuple[bool, int]:
    """Orders layouts by how plain they are: "Title Only" first, then by the placeholders that would go unused."""
    unused = len(layout.placeholders) - len(_of_kind(layout, _MARGINAL))
    return layout._element.get("type") != "titleOnly", unused


def _body(layout: Any, whole: Box, zoom: float) -> Box:
    """Where the template puts its own text, which is clear of its logos; failing that, the room under the title."""
    title = _box(_of_kind(layout, _TITLES)[0], zoom)
    texts = [_box(shape, zoom) for owner in (layout, layout.slide_master) for shape in _of_kind(owner, _BODIES)]
    free = next((box for box in texts if box.width >= _NARROWEST_BODY and box.height >= _LOWEST_BODY), whole.inset(48))
    left, top = max(free.left, 0), max(free.top, title.bottom + 6)
    return Box(left, top, min(free.right, whole.right) - left, min(free.bottom, whole.bottom) - top)
