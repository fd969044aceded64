"""Unit estimates as a table, and any table as CSV that a spreadsheet cannot mistake for formulas."""

import re

import pandas as pd

from dashboard.telling.story import Story
from dashboard.topics.people import unit_table

_SIGN = r"[=+\-@＝＋－＠]"
_FORMULA = re.compile(rf'[\t\r]|[\s"]*{_SIGN}')
# Excel splits on the separator of the computer's region, and then disregards our quotes, even around a line break.
_SPLIT = re.compile(rf'(?P<gap>[,;|\t\r\n][\s"]*)(?P<sign>{_SIGN})?')
_NUMBER = re.compile(r"[+-]?[0-9]+\.?[0-9]*")


def units_csv(story: Story) -> bytes:
    return safe_csv(unit_table(story))


def safe_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that could start a formula gets an apostrophe in front."""
    columns = {
        position: column if column.dtype.kind in "iufbmM" else column.astype(object).map(_defuse).astype(object)
        for position, (_, column) in enumerate(frame.reset_index(drop=True).items())
    }
    header = [_defuse(str(name)) for name in frame.columns]
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def _defuse(value: object) -> object:
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    text = _SPLIT.sub(_defuse_after_split, value)
    return f"'{text}" if _FORMULA.match(text) else text


def _defuse_after_split(found: re.Match[str]) -> str:
    return f"{found['gap']}'{found['sign']}" if found["sign"] else found["gap"]
