"""The numbers as an Excel workbook. It holds patient-level data."""

import io
from collections.abc import Iterator, Sequence

import pandas as pd
import xlsxwriter

from dashboard.exports import outline
from dashboard.exports.cells import Body, filled
from dashboard.rendering import theme
from dashboard.rendering.lettering import wrap
from dashboard.telling import claims
from dashboard.telling.audience import PATIENT_LEVEL
from dashboard.telling.exhibit import Sheet
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.topics import gathered

SHEET_ROWS = 1_048_575
_WIDEST, _TALLEST = 95, 409
_HEADING = {"bold": True, "font_color": theme.PAPER, "bg_color": theme.PRIMARY}


def make_workbook(story: Story) -> bytes:
    return as_workbook([_about(story), _findings(story), *gathered(story, "sheets")], story)


def _about(story: Story) -> Sheet:
    method = (each.statement for name in ("Methods", "Statistical detail") for each in outline.section(story, name))
    lines = [
        ("Confidential", PATIENT_LEVEL),
        ("Title", story.labels.title),
        ("Question", claims.question(story)),
        ("What it rests on", claims.stamp(story)),
        *((said.title or "Method", said.text) for said in method),
        *(("How the columns were read", story.say(note)) for note in story.result.trial.notes[3:]),
        *(("Reference", each.statement.text) for each in outline.section(story, "References")),
    ]
    return Sheet("About", pd.DataFrame(lines, columns=["topic", "about this workbook"]))


def _findings(story: Story) -> Sheet:
    found = ((each.statement, each.detail) for each in outline.findings(story))
    rows = [(said.title, sentences(said.text, said.caveats, *detail)) for said, detail in found]
    return Sheet("Findings", pd.DataFrame(rows, columns=["finding", "in full"]))


def _explained(story: Story, sheets: Sequence[Sheet]) -> pd.DataFrame:
    units = "as a proportion: 0.05 is 5 percentage points" if story.measure.yes_no else "in the outcome's units"
    usual = {
        "estimate, std_error": f"An effect and its standard error, {units}.",
        "lower, upper": f"The {story.measure.interval_name}. Each holds on its own, not all at once.",
        "name, column": "What a column is called in the findings, and its name in your table.",
        "grade, difference_grade": claims.GRADES_EXPLAINED,
    }
    rows = [("Several", *pair) for pair in usual.items()]
    rows += [(sheet.name, *pair) for sheet in sheets for pair in sheet.meanings.items()]
    return pd.DataFrame(rows, columns=["sheet", "column", "meaning"])


def as_workbook(sheets: Sequence[Sheet], story: Story) -> bytes:
    tables = {sheet.name: sheet.frame for sheet in sheets} | {"Columns explained": _explained(story, sheets)}
    buffer = io.BytesIO()
    # In memory: XlsxWriter's other modes pass its parts through temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"subject": PATIENT_LEVEL})
        bodies = [_add_sheet(book, name, table, story.labels.simulated) for name, table in _within_limits(tables)]
    return filled(buffer.getvalue(), bodies)


def _within_limits(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows beyond one sheet continue on the next."""
    for name, table in tables.items():
        for number, start in enumerate(range(0, len(table), SHEET_ROWS), 1):
            yield name if number == 1 else f"{name} {number}", table.iloc[start : start + SHEET_ROWS]


def _add_sheet(book: xlsxwriter.Workbook, name: str, table: pd.DataFrame, simulated: bool) -> Body:
    """An empty sheet laid out for the table, and what is to fill it."""
    sheet = book.add_worksheet(name)
    heading_styles, styles, widths = [], [], []
    for position, (title, column) in enumerate(table.items()):
        shape = _number_format(column, is_first=position == 0)
        longest = 10 if "." in shape else max(len(str(value)) for value in column.head(500))
        widths.append(min(max(longest, len(str(title))) + 6, _WIDEST))
        sheet.set_column(position, position, widths[-1])
        # The indent keeps a heading clear of its filter's button.
        place = {"valign": "top", "align": "right" if shape else "left", "indent": 2 if shape else 0}
        heading_styles.append(book.add_format(place | _HEADING)._get_xf_index())
        styles.append(
            book.add_format(place | ({"num_format": shape} if shape else {"text_wrap": True}))._get_xf_index()
        )
    # LibreOffice does not grow a row to fit its text.
    wrapped = [table.iloc[:, position] for position, width in enumerate(widths) if width == _WIDEST]
    lines = (max(len(wrap(text, _WIDEST)) for text in texts) for texts in zip(*wrapped, strict=True))
    heights = [min(15 * max(count, 1) + 4, _TALLEST) for count in lines]
    sheet.freeze_panes(1, 0)
    if table.select_dtypes("number").shape[1]:
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer(f"&L{claims.SIMULATED if simulated else 'Confidential: patient-level data'}&R&A, page &P")
    return Body(table, heading_styles, styles, heights)


def _number_format(column: pd.Series, is_first: bool) -> str:
    """Empty for text. A first column of fractions is an ID, which must not look rounded."""
    if str(column.name).endswith("p_value") and column.dtype.kind == "f":
        return '[<0.0001]"<0.0001";0.0000'
    if column.dtype.kind in "iu":
        return "0"
    if column.dtype.kind != "f" or is_first:
        return ""
    return "0.00E+00" if 0 < column.abs().max() < 1e-3 else "0.0000"
