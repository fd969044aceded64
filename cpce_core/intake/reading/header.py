"""Find the row that names the columns, and any titles over groups of those names."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.errors import InputError
from cpce_core.intake.reading.margins import Excerpt

_NEARLY_BEST = 0.85
_LONGEST_PREAMBLE = 30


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
