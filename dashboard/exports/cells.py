"""Write one value to a worksheet as what it is: text is never a formula, a link or markup."""

import math
from numbers import Integral, Real
from typing import Any

import pandas as pd

from cpce_core.tables import level_text

# Excel keeps 15 digits, and would round a longer ID.
_LONGEST_WHOLE = 10**15


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    if isinstance(value, float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
        return
    if pd.isna(value):
        return
    too_long = isinstance(value, Integral) and abs(int(value)) >= _LONGEST_WHOLE
    if isinstance(value, Real) and not isinstance(value, bool) and not too_long:
        sheet.write_number(row, column, value, style)
        return
    text = value if isinstance(value, str) else level_text(value)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)
