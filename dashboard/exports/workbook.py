"""The numbers as an Excel workbook. It holds patient-level data."""

import io
from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd
import xlsxwriter

from dashboard.exports import refits
from dashboard.exports.cells import write_cell
from dashboard.exports.tables import unit_table
from dashboard.findings import checks, digest, groups, method, notices, people, summary
from dashboard.findings.story import Story
from dashboard.rendering import theme
from dashboard.rendering.lettering import wrap

SHEET_ROWS = 1_048_575
_MOST_IN_MEMORY = 100_000
_WIDEST, _TALLEST = 70, 409
_HEADING = {"bold": True, "font_color": theme.PAPER, "bg_color": theme.PRIMARY}
_INTERVAL = ["estimate", "std_error", "lower", "upper"]


def make_workbook(story: Story) -> bytes:
    refits.all_checks(story)
    buffer = io.BytesIO()
    # A long sheet goes through a temporary file, since XlsxWriter needs about a kilobyte of memory a row.
    mode = "in_memory" if story.result.rows_used <= _MOST_IN_MEMORY else "constant_memory"
    with xlsxwriter.Workbook(buffer, {mode: True, "use_zip64": mode != "in_memory"}) as book:
        book.set_properties({"subject": notices.PATIENT_LEVEL})
        for name, table in _sheets(story):
            _add_sheet(book, name, table, story.labels.simulated)
    return buffer.getvalue()


def _sheets(story: Story) -> Iterator[tuple[str, pd.DataFrame]]:
    units = unit_table(story)
    yield "About", _about(story)
    yield "Findings", _findings(story)
    yield "Averages", _averages(story)
    for number, start in enumerate(range(0, len(units), SHEET_ROWS), 1):
        yield "Unit estimates" + (f" {number}" if number > 1 else ""), units.iloc[start : start + SHEET_ROWS]
    yield "Subgroups", pd.concat([_subgroups(story, column) for column in story.groupings])
    yield "Importances", _importances(story)
    yield "Checks", _checks(story)
    yield "Settings", pd.DataFrame(_settings(story), columns=["setting", "value"])
    yield "Columns explained", pd.DataFrame(_meanings(story, units.columns[0]), columns=["sheet", "column", "meaning"])


def _about(story: Story) -> pd.DataFrame:
    lines = [
        ("Confidential", notices.PATIENT_LEVEL),
        ("Title", story.labels.title),
        ("Question", summary.question(story)),
        ("Rows", summary.footer(story)),
        ("Source", story.labels.source),
        ("Units", _units(story)),
        ("Does the effect vary?", summary.variation(story).text),
        *(("Warning", warning) for warning in story.result.warnings),
        *(("How the columns were read", note) for note in story.result.notes),
        ("Method", method.paragraph(story)),
        ("Citation", method.CITATION),
    ]
    return pd.DataFrame([line for line in lines if line[1]], columns=["topic", "about this workbook"])


def _findings(story: Story) -> pd.DataFrame:
    findings = digest.findings(story)
    return pd.DataFrame([(each.headline, each.text) for each in findings], columns=["finding", "in full"])


def _averages(story: Story) -> pd.DataFrame:
    result = story.result
    rows = [{"who": story.stratum_name(name), **row} for name, row in result.strata.to_dict("index").items()]
    if result.offer_effect is not None:
        rows.append({"who": "Everyone: effect of the offer", "share": 1.0, **asdict(result.offer_effect)})
    return pd.DataFrame(rows)


def _subgroups(story: Story, column: str) -> pd.DataFrame:
    found = story.result.compare_groups(column)
    table = found.table[_INTERVAL].where(found.reliable, axis=0).reset_index(drop=True)
    names = pd.DataFrame({"column": column, "level": list(found.table.index), "n": found.table["n"].to_numpy()})
    adjusted = story.result.scan()["adjusted_p_value"][column]
    return names.join(table).assign(p_value=found.p_value, adjusted_p_value=adjusted)


def _importances(story: Story) -> pd.DataFrame:
    importance, clear = story.result.importance, story.result.stands_out
    rows = [
        (column, story.name(column), size, "Yes" if column in clear else "No") for column, size in importance.items()
    ]
    return pd.DataFrame(rows, columns=["column", "name", "importance", "stands_out"])


def _checks(story: Story) -> pd.DataFrame:
    found = story.result.checks().values()
    rows = [(check.title, checks.STATUS_WORDS[check.status], check.finding, check.advice) for check in found]
    return pd.DataFrame(rows, columns=["check", "result", "finding", "advice"])


def _settings(story: Story) -> Iterator[tuple[str, object]]:
    yield from ((role.strip('"'), column) for column, role in story.result.trial.roles.columns())
    yield "A higher outcome is better", "Yes" if story.labels.higher_is_better else "No"
    yield from method.settings_used(story).items()
    yield from ((f"{package} version", number) for package, number in method.versions().items())


def _meanings(story: Story, first_column: str) -> list[tuple[str, str, str]]:
    identity = "The person's ID, as in your table."
    if story.result.trial.roles.identifier is None:
        identity = "The person's row of your table, counting from 1 at the first row of data."
    return [
        ("Unit estimates", first_column, f"{identity} Rows that were left out do not appear."),
        ("Unit estimates", "estimate", f"{people.UNIT_ESTIMATE} The stratum is {story.who}."),
        ("Unit estimates", "membership", "The chance, from 0 to 1, that someone like this is in the stratum."),
        ("Averages, Subgroups", "estimate", "The average effect. It is blank for a group too small to estimate."),
        ("Several", "estimate", _units(story)),
        ("Several", "std_error", "The standard error of the estimate."),
        ("Several", "lower, upper", f"The {story.interval_name}. Each holds on its own, not all at once."),
        ("Averages", "who, share", "A stratum, and its share of everyone from 0 to 1."),
        ("Subgroups", "column, level, n", "A characteristic, one of its groups, and the people in that group."),
        ("Subgroups", "p_value", "Tests whether the effect differs between the groups of this characteristic."),
        ("Subgroups", "adjusted_p_value", f"The same, allowing for every look. {groups.scan(story).text}"),
        ("Importances", "importance", "The standard deviation of the effect that is due to this characteristic."),
        ("Importances", "stands_out", "Yes if its part stands out from noise. The order of the rest is unconfirmed."),
    ]


def _add_sheet(book: xlsxwriter.Workbook, name: str, table: pd.DataFrame, simulated: bool) -> None:
    sheet = book.add_worksheet(name)
    styles, widths = [], []
    for position, (title, column) in enumerate(table.items()):
        shape = _number_format(column, is_first=position == 0)
        longest = 10 if "." in shape else max(len(str(value)) for value in column.head(500))
        widths.append(min(max(longest, len(str(title))) + 6, _WIDEST))
        sheet.set_column(position, position, widths[-1])
        # The indent keeps a heading clear of its filter's button.
        place = {"valign": "top", "align": "right" if shape else "left", "indent": 2 if shape else 0}
        write_cell(sheet, 0, position, title, book.add_format(place | _HEADING))
        styles.append(book.add_format(place | ({"num_format": shape} if shape else {"text_wrap": True})))
    wrapped = [position for position, width in enumerate(widths) if width == _WIDEST]
    for row, values in enumerate(table.itertuples(index=False, name=None), 1):
        if wrapped:
            # LibreOffice does not grow a row to fit its text.
            lines = max(len(wrap(values[position], _WIDEST)) for position in wrapped)
            sheet.set_row(row, min(15 * max(lines, 1) + 4, _TALLEST))
        for position, value in enumerate(values):
            write_cell(sheet, row, position, value, styles[position])
    sheet.freeze_panes(1, 0)
    if table.select_dtypes("number").shape[1]:
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer(f"&L{summary.SIMULATED if simulated else 'Confidential: patient-level data'}&R&A, page &P")


def _number_format(column: pd.Series, is_first: bool) -> str:
    """Empty for text. A first column of fractions is an ID, which must not look rounded."""
    if column.dtype.kind in "iu":
        return "0"
    if column.dtype.kind != "f" or is_first:
        return ""
    return "0.00E+00" if 0 < column.abs().max() < 1e-3 else "0.0000"


def _units(story: Story) -> str:
    outcome = story.labels.outcome
    units = f"Effects are in the units of {outcome}."
    if story.result.trial.yes_no:
        units = f"Effects in the tables are changes in the chance of {outcome}: 0.05 is 5 percentage points."
    return f"{units} A {story.better} outcome is better."
