"""An empty Word document with the report's styles: the standard one, or her organisation's without its own text."""

import copy
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import quoteattr

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Mm

from cpce_core import InputError
from dashboard.exports.slides.template import set_theme
from dashboard.exports.templates import Kind, opened
from dashboard.rendering import theme

_TEMPLATE_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_KIND = Kind("Word", ".dotx or .docx", "text", _TEMPLATE_TYPE, CONTENT_TYPE.WML_DOCUMENT_MAIN)
_NARROWEST = Cm(12)
# By the last word of its type, what makes a document's design. All else describes some other document.
_DESIGN = ("officeDocument", "styles", "settings", "theme", "fontTable", "numbering", "header", "footer")
# Settings that would lock the report, mark all of it as a change, or refer to what has been taken out.
_STALE_SETTINGS = (
    "w:attachedTemplate | w:documentProtection | w:writeProtection | w:trackRevisions | w:mailMerge | w:docVars"
    " | w:footnotePr | w:endnotePr | w:rsids"
)
TABLE, BLANK = "Report Table", "To Complete"
_MAIN, _SOFT = theme.PRIMARY[1:], theme.SOFT_TEXT[1:]


def standard() -> Any:
    document = docx.Document()
    _empty(document)
    for key, relation in list(document.part.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.NUMBERING:
            del document.part.rels[key]
    set_theme(document.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    # The library's own document would open in Word's compatibility mode.
    for mode in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(22)
    page.footer_distance = Mm(11)
    add_styles(document, hers=False)
    return document


def from_template(data: bytes) -> Any:
    """It keeps the styles, and the page, headers and footers of the last section. Raises `InputError`."""
    with opened(data, _KIND) as file:
        document = docx.Document(file)
        _empty(document)
        add_styles(document, hers=True)
        if text_width(document) < _NARROWEST:
            raise InputError("The template's text is under 12 cm wide, too narrow for the tables. Narrow its margins.")
        return document


def text_width(document: Any) -> int:
    page = document.sections[-1]
    return int((page.page_width or Mm(210)) - (page.left_margin or 0) - (page.right_margin or 0))


def _empty(document: Any) -> None:
    body = document.element.body
    last = body.get_or_add_sectPr()
    # A section with no header or footer of its own has that of the section before.
    for earlier in reversed(body.xpath(".//w:pPr/w:sectPr")):
        for reference in earlier.xpath("w:headerReference | w:footerReference"):
            kind = reference.get(qn("w:type"))
            if not any(own.get(qn("w:type")) == kind for own in last.findall(reference.tag)):
                last.insert(0, copy.deepcopy(reference))
    body[:] = [last]
    for element in [
        *last.xpath("w:cols | w:printerSettings | w:sectPrChange"),
        *document.element.xpath("w:background"),
    ]:
        element.getparent().remove(element)
    settings = document.settings.element
    for element in settings.xpath(_STALE_SETTINGS):
        settings.remove(element)
    used = set(last.xpath(".//@r:id"))
    for owner in (document.part.package, document.part, document.part._settings_part):
        for key, relation in list(owner.rels.items()):
            kind = relation.reltype.rpartition("/")[2]
            is_unused = kind in ("header", "footer") and key not in used
            if (kind not in _DESIGN or is_unused) and not (owner is document.part and key in used):
                del owner.rels[key]


@dataclass(frozen=True)
class _Style:
    """Sizes and spaces are in points. `extra` is XML for the paragraph, which the schema wants after its spacing."""

    size: float | None = None
    before: float = 0
    after: float = 0
    bold: bool = False
    colour: str = ""
    with_next: bool = False
    extra: str = ""


# Word's own styles bear the names under which it stores them in every language.
_PARAGRAPHS = {
    "Title": _Style(28, 110, 14, bold=True, colour=_MAIN),
    "Subtitle": _Style(16, 0, 30, colour=_SOFT),
    "heading 1": _Style(17, 22, 8, True, _MAIN, True, '<w:outlineLvl w:val="0"/>'),
    "heading 2": _Style(12.5, 16, 5, True, _MAIN, True, '<w:outlineLvl w:val="1"/>'),
    "TOC Heading": _Style(12.5, 40, 8, True, _MAIN, True),
    "toc 1": _Style(None, 0, 3),
    "caption": _Style(9.5, 10, 4, bold=True, with_next=True),
    "footer": _Style(8.5, colour=_SOFT),
    "Body Text": _Style(None, 0, 7),
    "Bibliography": _Style(None, 0, 5, extra='<w:ind w:left="360" w:hanging="360"/>'),
    "Conclusion": _Style(13, 2, 10, bold=True, with_next=True),
    "Figure": _Style(with_next=True),
    "Note": _Style(8.5, 4, 12, colour=_SOFT),
    "Table Text": _Style(9),
    "Table Heading": _Style(9, bold=True, with_next=True),
}
_ROOMY = ("Body Text", "Bibliography", "Conclusion")


def add_styles(document: Any, hers: bool) -> None:
    styles = document.styles.element
    if not hers:
        for style in styles.xpath("w:style[not(@w:default='1')]"):
            styles.remove(style)
        _set_defaults(styles)
    known = style_ids(document)
    written = {name: _paragraph(name, style, known.get("normal"), hers) for name, style in _PARAGRAPHS.items()}
    written |= {TABLE: _table(hers), BLANK: '<w:rPr><w:shd w:val="clear" w:color="auto" w:fill="FFF2A8"/></w:rPr>'}
    for name, body in written.items():
        if name.lower() in known:
            continue
        key = name.title().replace(" ", "").replace("Toc", "TOC")
        while key in known.values():
            key += "0"
        kind = {TABLE: "table", BLANK: "character"}.get(name, "paragraph")
        opening = f'<w:style {nsdecls("w")} w:type="{kind}" w:styleId="{key}"><w:name w:val="{name}"/>'
        styles.append(parse_xml(f"{opening}{body}</w:style>"))


def style_ids(document: Any) -> dict[str, str]:
    """By name in lower case."""
    named = document.styles.element.xpath("w:style[w:name and @w:styleId]")
    return {style.name_val.lower(): style.get(qn("w:styleId")) for style in named}


def _set_defaults(styles: Any) -> None:
    font = theme.FONTS[0]
    defaults = (
        f'<w:docDefaults {nsdecls("w")}><w:rPrDefault><w:rPr><w:rFonts w:ascii="{font}" w:hAnsi="{font}" '
        f'w:cs="{font}"/><w:sz w:val="20"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault></w:docDefaults>'
    )
    styles.replace(styles.find(qn("w:docDefaults")), parse_xml(defaults))


def _paragraph(name: str, style: _Style, normal: str | None, hers: bool) -> str:
    based = f"<w:basedOn w:val={quoteattr(normal)}/>" if normal else ""
    based += f"<w:next w:val={quoteattr(normal)}/>" if normal and style.with_next else ""
    spacing = f'w:before="{20 * style.before:.0f}" w:after="{20 * style.after:.0f}"'
    spacing += f' w:line="{276 if name in _ROOMY else 240}" w:lineRule="auto"'
    if hers and name == "Body Text":
        return f"{based}<w:qFormat/>"
    paragraph = f"{'<w:keepNext/>' * style.with_next}<w:keepLines/>" if name != "Body Text" else ""
    # Her normal text may be justified or indented, which would spoil a table or a figure.
    plain = '<w:ind w:left="0" w:firstLine="0"/><w:jc w:val="left"/>' if not style.extra else ""
    run = "<w:b/>" * style.bold
    run += f'<w:color w:val="{style.colour}"/>' if style.colour and not hers else ""
    run += f'<w:sz w:val="{2 * style.size:.0f}"/>' if style.size else ""
    layout = f"{paragraph}<w:widowControl/><w:spacing {spacing}/>{plain}{style.extra}"
    return f"{based}<w:qFormat/><w:pPr>{layout}</w:pPr><w:rPr>{run}</w:rPr>"


def _table(hers: bool) -> str:
    strong, wash = ("595959", "F2F2F2") if hers else (_MAIN, theme.WASH[1:])

    def rule(side: str, weight: int, colour: str) -> str:
        return f'<w:{side} w:val="single" w:sz="{weight}" w:space="0" w:color="{colour}"/>'

    sides = {"top": 45, "left": 70, "bottom": 45, "right": 70}
    margins = "".join(f'<w:{side} w:w="{width}" w:type="dxa"/>' for side, width in sides.items())
    return (
        f"<w:tblPr><w:tblBorders>{rule('top', 8, strong)}{rule('bottom', 8, strong)}{rule('insideH', 2, 'D0D7DC')}"
        f"</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
        f'<w:tblStylePr w:type="firstRow"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{wash}"/></w:tcPr>'
        "</w:tblStylePr>"
    )
