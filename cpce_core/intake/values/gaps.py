"""The words and codes that stand for a missing value."""

import numpy as np
import pandas as pd

from cpce_core.intake.values.levels import level_key

# Only software writes these, so they are gaps even among words. "NA" and "None" can be real categories.
MACHINE_GAPS = frozenset(
    {".", "NULL", "nan", "NaN", "<NA>", "\\N", "#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}
)
MISSING_WORDS = frozenset(gap.casefold() for gap in MACHINE_GAPS) | {
    *("", "na", "n/a", "n.a.", "n.a", "nd", "n/d", "nk", "dk", "unk", "..", "...", "-", "--", "–", "—", "?", "??"),
    *("missing", "(missing)", "blank", "(blank)", "unknown", "not known", "refused", "declined to answer"),
    *("don't know", "dont know", "do not know", "no answer", "no response", "no data", "prefer not to say"),
    *("not available", "not applicable", "not recorded", "not reported", "not stated", "lost to follow-up"),
    *("#nv", "k.a.", "unbekannt", "inconnu", "desconocido"),
}
_MISSING_CODES = (
    *(-99999, -9999, -999, -998, -99, -98, -97, -88, -77, -9, -8, -7, -1),
    *(9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999, 999999),
)


def looks_missing(value: object) -> bool:
    """Whether a value is a gap, or a word that people use for one. "None" is not: it is often an answer."""
    return pd.isna(value) is True or level_key(value).replace("’", "'") in MISSING_WORDS


def likely_missing_codes(column: pd.Series) -> tuple[float, ...]:
    """Customary codes for "missing", such as −99 or 999, that stand apart from the column's other numbers."""
    if column.dtype.kind not in "iuf":
        return ()
    values = column.to_numpy(dtype=float, na_value=np.nan)
    suspect = np.isin(values, _MISSING_CODES)
    if not suspect.any():
        return ()
    rest = values[~suspect & np.isfinite(values)]
    if rest.size == 0 or rest.min() == rest.max():
        return ()
    low, high = rest.min(), rest.max()

    def stands_apart(code: float) -> bool:
        if code == -1:  # Next to zero it is as likely a real score.
            return bool(low >= 0 and high >= 10 and np.mean(values == code) > np.mean(np.abs(rest) < 2))
        if code < 0 <= low:
            return True
        return bool(max(low - code, code - high) > max((high - low) / 2, 2))

    return tuple(float(code) for code in np.unique(values[suspect]) if stands_apart(code))
