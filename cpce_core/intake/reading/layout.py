"""Find the table in a grid of cells: its header, the labels under that, and any notes or totals around it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.errors import InputError
from cpce_core.intake.column_names import IDENTIFIER, strength
from cpce_core.intake.reading.model import RawTable, ReadOptions
from cpce_core.intake.values import level_text, looks_missing
from cpce_core.intake.values.numerals import find_numerals
from cpce_core.notes import Note
from cpce_core.notes.files import Found

_TOTAL = re.compile(
    r"(?i)((grand|column|overall|sub)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|mean|average|median"
    r"|count|min|max|sd|std\.? ?dev)(\W*| ?[(:].*)"
)
_REMARK = re.compile(
    r"(?i)[*#†©]+ ?\w|(notes?|sources?|legend|key|quelle|fuente|n\.?b\.?) ?:|n ?= ?\d|\(?\d+ (rows?|records?)\b"
    r"|(exported|generated|printed|downloaded|created|prepared) (on|by|from|at|\d)|end of |confidential\b"
)
_NEARLY_BEST = 0.85
_LONGEST_PREAMBLE = 30
# How many rows at each end are searched for the header and for notes.
MARGIN = 100
NO_ROWS = "The table has column names but no rows of data. Choose another file or sheet."


@dataclass(frozen=True)
class Excerpt:
    """Some rows as text, and what kind of thing each cell holds."""

    texts: NDArray[np.object_]
    filled: NDArray[np.bool_]
    numbers: NDArray[np.bool_]
    words: NDArray[np.bool_]

    @property
    def numeric(self) -> NDArray[np.bool_]:
        """The columns that hold more numbers than words, a header aside."""
        return self.numbers.sum(axis=0) >= np.maximum(self.words.sum(axis=0), 1)


def excerpt(rows: pd.DataFrame) -> Excerpt:
    """Look closely at a few rows."""
    codes, distinct = pd.factorize(rows.to_numpy(dtype=object).ravel())
    codes = codes.reshape(rows.shape)
    texts = pd.Series([level_text(cell) for cell in distinct], dtype="str")
    numbers = find_numerals(texts).valid
    words = ~numbers
    words[~numbers] = [not looks_missing(text) for text in texts[~numbers]]
    return Excerpt(texts.to_numpy(dtype=object)[codes], (texts != "").to_numpy()[codes], numbers[codes], words[codes])


def count_label_rows(below: Excerpt) -> int:
    """How many rows under the header describe the columns, as survey questions and units do."""
    numeric = below.numeric

    def describes(row: int) -> bool:
        texts, words = below.texts[row], below.words[row]
        if below.numbers[row].any() or not words[numeric].any():
            return not "".join(texts).strip("-–—")  # A rule under the names, or units of which there are none.
        questions = words[numeric].mean() >= 0.8 and len(set(texts[numeric])) > max(1, numeric.sum() / 2)
        return bool(questions or not words[~numeric].any())

    return next((row for row in range(min(4, len(below.texts))) if not describes(row)), 0)


def count_footer_rows(bottom: Excerpt, after_gap: NDArray[np.bool_]) -> int:
    """How many of the last rows are notes or totals. `after_gap` marks rows that follow an empty row."""
    typical, numeric = np.median(bottom.filled.sum(axis=1)), bottom.numeric
    last_gap = max(np.flatnonzero(after_gap), default=len(after_gap))

    def is_footer(row: int) -> bool:
        first = int(bottom.filled[row].argmax())
        text, column = bottom.texts[row, first], bottom.texts[:, first]
        if not bottom.words[row, first] or (column == text).sum() > 1:
            return False
        if _TOTAL.fullmatch(text):
            # Max, Min and Suma are also names, so among names they count only in a row with gaps.
            return bool(numeric[first] or bottom.filled[row].sum() < typical or not re.match("(?i)max|min|suma", text))
        if bottom.numbers[row].sum() > max(1, numeric.sum() / 2):
            return False
        if _REMARK.match(text) and not any(_REMARK.match(other) for other in column[: row // 2]):
            return True
        wordier = text.count(" ") > max((other.count(" ") for other in column[: row // 2 + 1]), default=0) + 1
        prose = not bottom.numbers[row].any() and (numeric[first] or wordier)
        return bool(bottom.filled[row].sum() <= typical / 2 and (prose or row >= last_gap))

    rows = range(len(bottom.texts) - 1, 0, -1)
    return next((count for count, row in enumerate(rows) if not is_footer(row)), 0)


def ends_in_sums(frame: pd.DataFrame) -> bool:
    """Whether the last row of a tidied table, though not labelled as a total, adds up the rows above it."""
    last = frame.tail(1).select_dtypes("number").dropna(axis="columns")
    if len(frame) < 10 or last.empty:
        return False
    sums = 0
    for name, (total,) in last.items():
        above = frame[name].to_numpy(dtype=float)[:-1]
        with np.errstate(all="ignore"):
            adds_up = total != 0 and np.isclose(np.nansum(above), total, rtol=1e-3)
        sums += bool(adds_up and (np.abs(above) > 0).sum() >= 5)
    return sums >= 3 or (sums > last.shape[1] / 2 and (sums > 1 or frame.iloc[-1].count() == 1))


def find_header(top: Excerpt, after_gap: NDArray[np.bool_], widths: NDArray[np.intp] | None) -> int:
    """The position of the first row that names about as many columns as any row does.

    `after_gap` marks rows that follow an empty row. Of a header in two rows, this is the lower.
    """
    scores = _scores(top, widths)
    header = int(np.argmax(scores >= _NEARLY_BEST * scores.max()))
    for row in range(header + 1, min(_LONGEST_PREAMBLE, len(scores) // 2 + 1)):
        if after_gap[row] and scores[row] >= _NEARLY_BEST * scores.max() and _starts_anew(top, row, header):
            header = row
    if header + 1 < len(scores) and not after_gap[header + 1] and has_titles(top, header + 1):
        return header + 1
    if not after_gap[header] and has_titles(top, header):
        return header

    named, typical = top.filled[header].sum(), np.median(top.filled.sum(axis=1))
    over_numbers = (top.words[header] & top.numeric).sum()
    is_data = top.numbers[header].any() and over_numbers < min(2, top.numbers[header].sum())
    set_apart = after_gap[header] and header < len(scores) / 2
    data_above = not set_apart and (top.numbers[:header].sum(axis=1) > max(1, top.numeric.sum() / 2)).any()
    if is_data or data_above or named < typical / 2 or (top.numeric.any() and not over_numbers):
        raise InputError(
            "No row near the top clearly holds the column names. Choose the header row, or add one to the file."
        )
    return header


def has_titles(top: Excerpt, row: int) -> bool:
    """Whether the row above holds titles that each span some of this row's names, as merged cells do."""
    if row == 0 or row + 1 == len(top.texts) or top.numbers[row - 1 : row + 1].any():
        return False
    upper, lower = top.texts[row - 1], top.texts[row]
    used = top.filled[row + 1 :].any(axis=0)
    starts = top.filled[row - 1] & (upper != np.append("", upper[:-1]))
    spanned = ~starts & (np.cumsum(starts) > 0) & top.words[row] & used
    named = top.filled[row - 1] | top.filled[row]
    if starts.sum() < 2 or not spanned.any() or not (top.words[row] & top.numeric).any() or not named[used][1:].all():
        return False
    # A first person with words in place of numbers is no header, and "Exported by, Admin" is no row of titles.
    recurs = (top.texts[row + 1 :] == lower).any(axis=0) & top.filled[row]
    is_remark = starts[: starts.sum()].all() and top.filled[row][used].all()
    return not recurs.any() and not is_remark


def under_titles(titles: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """The names and their descriptions. A name takes its title where it is blank, and adds it where it is shared."""
    spread = pd.Series(titles, dtype="str").replace("", None).ffill().fillna("")
    full = [f"{title} {name}".strip() if name else own for title, own, name in zip(spread, titles, names, strict=True)]
    unique = [name if name and names.count(name) == 1 else whole for name, whole in zip(names, full, strict=True)]
    return unique, [
        f"{name} ({title})" if name and title and name in unique else ""
        for title, name in zip(spread, names, strict=True)
    ]


def _scores(top: Excerpt, widths: NDArray[np.intp] | None) -> NDArray[np.float64]:
    """A name is a word that does not recur in its column, and is the more telling above numbers."""
    used = top.filled.sum(axis=0) >= min(2, len(top.texts))
    first = ~pd.DataFrame(top.texts).duplicated().to_numpy()
    lone = np.zeros_like(top.words)
    for position in np.flatnonzero(used & ~top.numeric):
        lone[first, position] = ~pd.Index(top.texts[first, position]).duplicated(keep=False)
    scores = (top.words & used) @ np.where(top.numeric, 2, 0.5) + 0.5 * (top.words & lone).sum(axis=1)
    if widths is None:
        return scores
    # The words of a title, cut at its commas or spaces, seldom match the columns.
    return np.where(np.abs(widths - np.bincount(widths).argmax()) <= 1, scores, scores / 2)


def _starts_anew(top: Excerpt, row: int, earlier: int) -> bool:
    """Whether a row after a gap is the real header, and the earlier one only export details as wide as the table."""
    names = top.texts[row][top.filled[row]]
    if not top.numeric.any() or len(set(names)) < 0.8 * len(names) or (top.texts[row] == top.texts[earlier]).all():
        return False
    spaces = [np.mean([text.count(" ") for text in top.texts[each][top.filled[each]]]) for each in (row, earlier)]
    return bool(spaces[0] < spaces[1] + 2)


def find_table(
    cells: pd.DataFrame, widths: pd.Series | None = None, *, header_row: int | None, maybe_row_names: bool = False
) -> RawTable:
    """`cells` is indexed by row number and has "" where empty. `widths` counts each row's cells in a text file.

    `maybe_row_names` allows a header that is one cell short, as R writes it.
    """
    cells = _without(cells, ~(cells != "").any(axis="columns"))
    if cells.empty:
        raise InputError("There are no data: every cell is empty. Choose another file or sheet.")
    top = cells.head(MARGIN)
    seen = excerpt(top)
    if header_row is None:
        position = find_header(seen, top.index.diff() > 1, None if widths is None else widths[top.index].to_numpy())
        header_row = int(top.index[position])
    elif header_row not in cells.index:
        raise InputError(f"Row {header_row:,} is empty, so it cannot hold the column names. Choose another header row.")
    header, above, body = cells.loc[header_row], cells.loc[: header_row - 1], cells.loc[header_row + 1 :]
    if body.empty:
        raise InputError(NO_ROWS)
    titled = header_row - 1 in above.index and len(above) < len(top) and has_titles(seen, len(above))
    notes = _left_out(above.iloc[:-1] if titled else above, "text above the column names")

    labels = body.head(count_label_rows(excerpt(body.head(MARGIN))))
    body = body.iloc[len(labels) :]
    notes += _left_out(labels, "descriptions of the columns")

    bottom = body.tail(MARGIN)
    footer = bottom.tail(count_footer_rows(excerpt(bottom), bottom.index.diff() > 1))
    body = body.iloc[: len(body) - len(footer)]
    notes += _left_out(footer, "a note or total below the data")

    if empty := body.index[-1] - body.index[0] + 1 - len(body):
        notes.append(Found.EMPTY_ROWS(number=int(empty)))
    echoes = body.index[:0]
    if len(alike := body[body.iloc[:, -1].eq(header.iloc[-1]) & body.iloc[:, 0].eq(header.iloc[0])]):
        echoes = alike.index[alike.eq(header).all(axis="columns")]
    notes += _left_out(body.loc[echoes], "the column names again")
    body = _without(body, body.index.isin(echoes))
    if body.empty:
        raise InputError(NO_ROWS)

    names = [level_text(cell) for cell in header]
    descriptions = [level_text(cell) for cell in labels.iloc[0]] if len(labels) else []
    if titled:
        names, titles = under_titles([level_text(cell) for cell in above.iloc[-1]], names)
        descriptions = descriptions or titles
        notes.append(Found.TWO_HEADER_ROWS(row=header_row))
    if widths is not None:
        header_width = int(widths.loc[header_row - titled : header_row].max())
        if maybe_row_names and _has_row_names(body, header_width, names[0]):
            names, header_width = ["", *names[:-1]], header_width + 1
        _check_widths(body, widths[body.index], names, header_width)
    return RawTable(
        body.set_axis(names, axis="columns"), tuple(descriptions), tuple(notes), ReadOptions(header_row=header_row)
    )


def _has_row_names(body: pd.DataFrame, header_width: int, first_name: str) -> bool:
    if body.shape[1] <= header_width or (body.iloc[:, header_width] != "").mean() <= 0.5:
        return False
    # If the first name belongs to the first column after all, it is some other name that is missing.
    first_is_named = not first_name or (strength(first_name, IDENTIFIER) and body.iloc[:, 1].nunique() < len(body) / 4)
    return body.iloc[:, 0].is_unique and not first_is_named


def _check_widths(body: pd.DataFrame, widths: pd.Series, names: list[str], header_width: int) -> None:
    """Refuse rows whose cells may be under the wrong names."""
    named = max(position for position, name in enumerate(names, start=1) if name)
    faulty = (body.iloc[:, header_width:] != "").any(axis="columns") | (widths < named)
    # A spare separator ends a row harmlessly, unless it may be an empty last cell that was pushed along.
    shortest = max(int(widths.min()), named)
    if (body.iloc[:, shortest - 1] == "")[widths == shortest].any():
        faulty |= (widths > shortest) & (body.iloc[:, shortest - 1 :] != "").any(axis="columns")
    if not faulty.any():
        return
    row = faulty.idxmax()
    if widths[row] > named:
        advice = "Put quotation marks around any value that holds the separator, or choose another separator."
    elif row == body.index[-1]:
        advice = "The file seems to be cut short. Save it again, or delete that row."
    else:
        advice = "Complete or delete the row, or choose another separator or header row."
    others = f" In all, {faulty.sum():,} rows do not fit." if faulty.sum() > 1 else ""
    found = "1 cell" if widths[row] == 1 else f"{widths[row]:,} cells"
    expected = header_width if widths[row] != header_width else shortest
    raise InputError(f"Row {row:,} has {found}, but the table has {expected:,} columns.{others} {advice}")


def _without(rows: pd.DataFrame, unwanted: pd.Series | np.ndarray) -> pd.DataFrame:
    """The other rows; not a copy where, as usual, the unwanted ones come last."""
    kept = len(rows) - int(unwanted.sum())
    return rows[~unwanted] if np.asarray(unwanted)[:kept].any() else rows.iloc[:kept]


def _left_out(rows: pd.DataFrame, reason: str) -> list[Note]:
    if rows.empty:
        return []
    start = next(level_text(cell) for cell in rows.iloc[0] if cell != "")
    kind = Found.ROW_LEFT_OUT if len(rows) == 1 else Found.ROWS_LEFT_OUT
    quoted = f"{start[:60]}…" if len(start) > 60 else start
    return [kind(number=len(rows), row=int(rows.index[0]), start=quoted, reason=reason)]
