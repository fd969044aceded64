"""Colours, lines and paragraphs as PowerPoint's XML.

The main colours are named by their place in the theme, so that a slide takes on those of her template.
"""

from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Emu, Pt

from dashboard.rendering import shapes, theme
from dashboard.rendering.elements import Anchor, Box, Text
from dashboard.rendering.lettering import printable

_THEME_TYPEFACE = '<a:latin typeface="+mn-lt"/>'
NO_LINE = "<a:ln><a:noFill/></a:ln>"
DASHES = {"solid": "solid", "dash": "dash", "dot": "sysDot", "dashdot": "dashDot", "longdash": "lgDash"}
_ANCHORS: dict[Anchor, str] = {"top": "t", "middle": "ctr", "bottom": "b"}
ALIGNS = {"left": "l", "center": "ctr", "right": "r"}

# Each colour's name in the theme, and its opacity. A faint colour is see-through, so it suits a dark slide too.
_IN_THEME = {
    theme.PRIMARY: ("accent1", 1.0),
    theme.WASH: ("accent1", 0.07),
    theme.TEXT: ("tx1", 1.0),
    theme.SOFT_TEXT: ("tx1", 0.75),
    theme.PAPER: ("bg1", 1.0),
}
_TINTS = {
    theme.tint(theme.PRIMARY, strength): strength
    for strength in (shapes.RIBBON_OPACITY, shapes.BOX_TINT, shapes.WHISKER_TINT)
}


def emu(box: Box) -> tuple[Emu, Emu, Emu, Emu]:
    return Emu(Pt(box.left)), Emu(Pt(box.top)), Emu(Pt(box.width)), Emu(Pt(box.height))


def parsed(xml: str) -> list[Any]:
    """The elements in a fragment of drawing XML."""
    return list(parse_xml(f"<a:ext {nsdecls('a')}>{xml}</a:ext>"))


def describe(shape: Any, description: str) -> None:
    """Give a shape its alternative text."""
    shape._element.xpath(".//p:cNvPr")[0].set("descr", printable(description))


def _share(name: str, share: float) -> str:
    return f'<a:{name} val="{round(share * 100_000)}"/>'


def fill(colour: str, opacity: float = 1) -> str:
    kind, name, changes = "srgbClr", colour[1:], ""
    if colour in _IN_THEME:
        kind, (name, own_opacity) = "schemeClr", _IN_THEME[colour]
        opacity *= own_opacity
    elif colour == theme.GRID:
        # LibreOffice draws a table's see-through lines solid.
        kind, name, changes = "schemeClr", "bg1", _share("lumMod", 0.88)
    elif colour in _TINTS:
        kind, name = "schemeClr", "accent1"
        changes = _share("satMod", 0.45) + _share("lumMod", _TINTS[colour]) + _share("lumOff", 1 - _TINTS[colour])
    if opacity < 1:
        changes += _share("alpha", opacity)
    return f'<a:solidFill><a:{kind} val="{name}">{changes}</a:{kind}></a:solidFill>'


def line(colour: str, width: float, dash: theme.Dash = "solid", opacity: float = 1, tag: str = "ln") -> str:
    body = f'{fill(colour, opacity)}<a:prstDash val="{DASHES[dash]}"/><a:round/>'
    return f'<a:{tag} w="{Pt(width)}" cap="flat">{body}</a:{tag}>'


def font(tag: str, text: Text) -> str:
    half_points = max(int(2 * text.size), 2)
    return f'<a:{tag} sz="{50 * half_points}" b="{int(text.bold)}">{fill(text.colour)}{_THEME_TYPEFACE}</a:{tag}>'


def paragraph(runs: Sequence[Text]) -> str:
    """One paragraph, aligned as its first run is."""
    written = "".join(f"<a:r>{font('rPr', run)}<a:t>{escape(printable(run.words))}</a:t></a:r>" for run in runs)
    return f'<a:p><a:pPr algn="{ALIGNS[runs[0].align]}"/>{written}</a:p>'


def body_properties(anchor: Anchor, padding: float = 0) -> str:
    insets = " ".join(f'{side}Ins="{Pt(padding)}"' for side in "ltrb")
    return f'<a:bodyPr wrap="square" {insets} anchor="{_ANCHORS[anchor]}"><a:noAutofit/></a:bodyPr>'
