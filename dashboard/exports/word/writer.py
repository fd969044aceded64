"""Print the report's blocks into a Word document. Captions and references to them are fields, so Word renumbers."""

import datetime
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Emu

from cpce_core import InputError
from dashboard.exports.document import Blank, Block, Document, Figure, Paragraph, Part, document
from dashboard.exports.outline import Choices
from dashboard.exports.word import template
from dashboard.exports.word.pictures import inlines
from dashboard.exports.word.template import BLANK, TABLE, style_ids
from dashboard.rendering.lettering import printable
from dashboard.telling import claims
from dashboard.telling.exhibit import Row, Table
from dashboard.telling.story import Story

_STYLES = {"body": "Body Text", "conclusion": "Conclusion", "small": "Note", "reference": "Bibliography"}
_WIDEST_FIGURE = Cm(17)
_SUMMARY = "Summary"
# A table of up to this many rows stays on one page.
_KEPT_TOGETHER = 16
_KEEP, _INDENT, _RIGHT = "<w:keepNext/>", '<w:ind w:left="180"/>', '<w:jc w:val="right"/>'
_BOLD, _SMALL = "<w:rPr><w:b/></w:rPr>", '<w:rPr><w:sz w:val="16"/></w:rPr>'


def make_word_report(story: Story, choices: Choices | None = None) -> bytes:
    choices = choices or Choices()
    file = template.standard() if choices.word_template is None else template.from_template(choices.word_template)
    report = document(story, choices, to_edit=True)
    _Writer(file, report).write()
    about = file.core_properties
    about.title, about.last_modified_by = printable(story.labels.title)[:255], ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


def check_word_template(data: bytes) -> None:
    """Raises `InputError` unless a report can be made from this file, so that she learns of it when she gives it."""
    file = template.from_template(data)
    try:
        file.add_table(1, 1)
        file.sections[-1].footer.add_paragraph()
        file.save(io.BytesIO())
    except Exception:
        raise InputError("The template's page is damaged. Open it in Word and save it again.") from None


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(_element("fldChar", fldCharType=kind))


def _open_field(paragraph: Any, code: str) -> None:
    _field_mark(paragraph, "begin")
    instruction = _element("instrText")
    instruction.text = code
    paragraph.add_run()._r.append(instruction)
    _field_mark(paragraph, "separate")


def _field(paragraph: Any, code: str, shown: str) -> None:
    _open_field(paragraph, code)
    paragraph.add_run(shown)
    _field_mark(paragraph, "end")


@dataclass
class _Writer:
    file: Any
    report: Document
    _marks: count = field(default_factory=lambda: count(10_000))

    def __post_init__(self) -> None:
        self._ids, self._width = style_ids(self.file), template.text_width(self.file)

    def write(self) -> None:
        sections = [Part(_SUMMARY, self.report.summary, 1, on_new_page=True), *self.report.parts]
        self._cover(sections)
        for number, section in enumerate(sections):
            heading = self._paragraph(f"heading {section.level}")
            heading.paragraph_format.page_break_before = section.on_new_page or None
            self._bookmark(f"_Toc9000{number:02}", [heading.add_run(section.title)._r])
            for block in section.blocks:
                self._block(block)
        self._footer()

    def _cover(self, sections: Sequence[Part]) -> None:
        labels = self.report.story.labels
        self._paragraph("Title", labels.title)
        self._paragraph("Subtitle", claims.question(self.report.story))
        self._paragraph("Body Text", "Report of a randomised trial")
        if labels.simulated:
            self._paragraph("Body Text").add_run(claims.SIMULATED).bold = True
        self._block(Blank("the authors, the funder and the date"))
        self._paragraph("TOC Heading", "Contents")
        # Only a word processor knows the pages, so the entries are links without page numbers.
        for number, section in enumerate(sections):
            if section.level > 1:
                continue
            entry = self._paragraph("toc 1")
            if number == 0:
                _open_field(entry, r'TOC \o "1-1" \h \n')
            link = _element("hyperlink", anchor=f"_Toc9000{number:02}")
            link.append(entry.add_run(section.title)._r)
            entry._p.append(link)
        _field_mark(entry, "end")

    def _footer(self) -> None:
        """Her own footer stays as it is, but simulated data say so on every page."""
        page, labels = self.file.sections[-1], self.report.story.labels
        if page.footer.is_linked_to_previous:
            if not page.different_first_page_header_footer and page.header.is_linked_to_previous:
                page.different_first_page_header_footer = True
            page.footer.is_linked_to_previous = False
            line = self._styled(page.footer.paragraphs[0], "footer", f"{labels.title}  ·  page ")
            _field(line, "PAGE", "1")
        if labels.simulated:
            footers = [page.footer, *[page.even_page_footer] * self.file.settings.odd_and_even_pages_header_footer]
            for footer in footers:
                self._styled(footer.add_paragraph(), "footer", claims.SIMULATED)

    def _block(self, block: Block) -> None:
        match block:
            case Paragraph():
                self._text(block)
            case Blank():
                paragraph = self._paragraph("Body Text")
                paragraph.add_run(f"[To complete: {block.prompt}.]")._r.style = self._ids[BLANK.lower()]
            case Figure():
                self._figure(block)
            case Table():
                self._table(block)

    def _text(self, block: Paragraph) -> None:
        paragraph = self._led(_STYLES[block.style], block.lead)
        paragraph.add_run(printable(block.text))
        for place, target in enumerate(block.see):
            kind, number = self.report.label(target)
            opening = " See " if block.text else "See "
            paragraph.add_run(opening if place == 0 else " and " if place == len(block.see) - 1 else ", ")
            _field(paragraph, rf"REF _Ref{kind}{number} \h", f"{kind} {number}")
        if block.see:
            paragraph.add_run(".")

    def _caption(self, block: Figure | Table) -> None:
        kind, number = self.report.label(block)
        paragraph = self._paragraph("caption", f"{kind} ")
        paragraph.paragraph_format.keep_with_next = True
        _field(paragraph, rf"SEQ {kind} \* ARABIC", str(number))
        self._bookmark(f"_Ref{kind}{number}", paragraph._p.r_lst)
        paragraph.add_run(printable(f". {block.title}"))

    def _figure(self, figure: Figure) -> None:
        self._caption(figure)
        width = min(self._width, _WIDEST_FIGURE)
        for line in inlines(self.file.part, figure.picture, width, self._marks):
            paragraph = self._paragraph("Figure")
            for inline in line:
                paragraph.add_run()._r.add_drawing(inline)
        self._note(figure.note)

    def _table(self, tabled: Table) -> None:
        self._caption(tabled)
        table, widths = self._grid(tabled.shares, tabled.title)
        table.extend(table_rows(tabled, widths, self._ids))
        self._note(tabled.note)

    def _note(self, text: str) -> None:
        """An empty one still parts a table from what follows."""
        self._paragraph("Note" if text else "Table Text", text)

    def _grid(self, shares: Sequence[float], title: str) -> tuple[Any, list[int]]:
        """A table with no rows yet, and its columns' widths."""
        table = self.file.add_table(0, len(shares))
        table.autofit, table._tbl.tblStyle_val = False, self._ids[TABLE.lower()]
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Emu(int(self._width * share / sum(shares)))
        table._tbl.tblPr.append(_element("tblCaption", val=printable(title)[:255]))
        return table._tbl, [column.width.twips for column in table.columns]

    def _bookmark(self, name: str, runs: Sequence[Any]) -> None:
        number = next(self._marks)
        runs[0].addprevious(_element("bookmarkStart", id=number, name=name))
        runs[-1].addnext(_element("bookmarkEnd", id=number))

    def _led(self, style: str, lead: str) -> Any:
        paragraph = self._paragraph(style)
        if lead:
            paragraph.add_run(printable(f"{lead} ")).bold = True
        return paragraph

    def _paragraph(self, style: str, text: str = "") -> Any:
        return self._styled(self.file.add_paragraph(), style, text)

    def _styled(self, paragraph: Any, style: str, text: str = "") -> Any:
        # python-docx would search all the styles for the name, at every paragraph.
        paragraph._p.style = self._ids[style.lower()]
        if text:
            paragraph.add_run(printable(text))
        return paragraph


def table_rows(tabled: Table, widths: Sequence[int], styles: Mapping[str, str]) -> list[Any]:
    """`widths` are in twentieths of a point, and `styles` are IDs by name."""
    last = len(tabled.rows) - 1
    rows = [_row(_cells(tabled, Row(tabled.headings), styles["table heading"], True), widths, is_header=True)]
    for number, row in enumerate(tabled.rows):
        keep = last < _KEPT_TOGETHER or row.kind == "heading" or number >= last - 1
        rows.append(_row(_cells(tabled, row, styles["table text"], keep), widths))
    return _parsed(rows)


def _cells(tabled: Table, row: Row, style: str, keep: bool) -> Iterator[str]:
    for place, text in enumerate(row.cells):
        first, *rest = text.split("\n")
        is_bold = row.kind == "heading" and place == 0 and any(row.cells[1:])
        runs = _run(first, _BOLD * is_bold) + "".join(_run(line, f"{_SMALL}<w:br/>") for line in rest)
        is_words = place in tabled.words
        is_indented = row.kind == "part" if place == 0 else is_words and place - 1 not in tabled.words
        yield _paragraph(style, runs, _KEEP * keep + _INDENT * is_indented + _RIGHT * (not is_words))


def _run(text: str, before: str = "") -> str:
    return f'<w:r>{before}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'


def _paragraph(style: str, runs: str, layout: str = "") -> str:
    return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(style)}/>{layout}</w:pPr>{runs}</w:p>"


def _row(contents: Iterator[str], widths: Sequence[int], is_header: bool = False) -> str:
    """A header is repeated on each page, and no row is split between two."""
    repeat, align = ("<w:tblHeader/>", '<w:vAlign w:val="bottom"/>') if is_header else ("", "")
    cells = (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{align}</w:tcPr>{content}</w:tc>'
        for content, width in zip(contents, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{''.join(cells)}</w:tr>"


def _parsed(rows: Sequence[str]) -> list[Any]:
    return list(parse_xml(f"<w:tbl {nsdecls('w')}>{''.join(rows)}</w:tbl>"))
