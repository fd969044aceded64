"""The words and codes that stand for a missing value."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask
from cpce_core.intake.values.levels import level_key

# Only software writes these, so they are gaps even among words. "NA" and "None" can be real categories.
MACHINE_GAPS = frozenset(
    {".", "NULL", "nan", "NaN", "<NA>", "\\N", "#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}
)
_SURELY_MISSING = frozenset(gap.casefold() for gap in MACHINE_GAPS) | {
    *("", "na", "n/a", "n.a.", "n.a", "nd", "n/d", "nk", "dk", "unk", "..", "...", "-", "--", "–", "—", "?", "??"),
    *("#nv", "k.a.", "n/k", "d/k", "nask", "asku", "navu"),
}
# These patterns run in Arrow's engine too.
_UNKNOWN = (
    r"missing( (data|value|information|in error|by design))?|(data|value|system|item) missing|(left )?blank"
    r"|(asked but |status |outcome |result )?unknown|not (yet )?known|(do|does|did)( not|n'?t) (know|remember|recall)"
    r"|no (answer|data|information|info|record|result|entry)|(not|un|temporarily un) ?available|(not |in)applicable"
    r"|does not apply|not (recorded|stated|ascertained|collected|entered|specified|in universe)|unrecorded"
    r"|(prefers?|would rather|chose) not (to )?(say|answer|disclose)|(refused|declined) to (answer|say|state)"
    r"|(lost|loss) to (follow[- ]?up|fu)|ltfu|no response"
    r"|(can ?not|can't|could not|unable to) (say|tell|recall|remember)"
    r"|unbekannt|keine angabe|wei(ß|ss) nicht|fehlend|nicht (erhoben|bekannt|gefragt)|inconnue?|manquante?|ne sait pas"
    r"|nsp|non (renseigné|demandé|évalué)e?|desconocid[oa]|no (sabe|contesta|aplica|consta|evaluad[oa])|sin datos?"
    r"|ns/nc|onbekend|não sabe|ignorado"
)
# These mean a gap beside two real answers, but can be the second answer themselves, as "Not tested" is to "Tested".
_PERHAPS_UNKNOWN = (
    r"(not|never) (yet )?(assess|ask|answer|measur|evaluat|test|examin|report|document|determin|obtain|observ|check"
    r"|rat|scor|provid|disclos|interview|administer|perform)ed|not (done|given|taken|sure|assessable|evaluable)"
    r"|un(answered|assessed|asked|reported|documented|determined|specified|sure|certain|clear|obtainable|evaluable)"
    r"|(can ?not|could not|unable to) (be )?(assess|determine?|measure?|evaluate?|obtain)(e?d)?|indeterminate"
    r"|refused|refusal|(valid |legitimate )?skip(ped)?|pending|masked|invalid|ni|nav|msk|inv|np|nr|niu"
)


def _as_written(phrases: str) -> str:
    """A pattern for the phrases with a code or a remark beside them, or joined as in "Don't know/Refused"."""
    joined = rf"(?:{phrases})(?: ?(?:/|,| or ) ?(?:{phrases}|{_PERHAPS_UNKNOWN}|n/?a|dk))*"
    code, remark = r"\(?-?\d+ ?[-–=:.,)]? ?|(?:nask|asku|unk|na|dk) ?[,/=:] ?", r" ?\(.*\)|(?: -|:) .*"
    return rf"(?:{code})?[(\[]?{joined}[)\].]?(?:{remark})?"


_SURELY = _as_written(_UNKNOWN)
_MISSING = _as_written(f"{_UNKNOWN}|{_PERHAPS_UNKNOWN}")
_MISSING_CODES = (
    *(-99999, -9999, -999, -998, -99, -98, -97, -88, -77, -9, -8, -7, -1),
    *(9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999, 999999),
)


def looks_missing(value: object) -> bool:
    """Whether a value is a gap, or a word that people use for one. "None" is not: it is often an answer."""
    return pd.isna(value) is True or _says(value, _MISSING)


def missing_texts(texts: pd.Series) -> Mask:
    """`looks_missing` for many trimmed texts at once."""
    if len(texts) < 1_000:  # Arrow compiles the long pattern anew on each call.
        return np.array([looks_missing(text) for text in texts.tolist()], dtype=bool)
    lower = texts.str.lower().str.replace("’", "'").str.replace("_", " ")
    return (lower.isin(_SURELY_MISSING) | lower.str.fullmatch(_MISSING)).to_numpy()


def gaps_among(levels: Collection[str]) -> set[str]:
    """Those of a column's levels that stand for a gap."""
    gaps = {level for level in levels if looks_missing(level)}
    answers = [level_key(level) for level in levels if level not in gaps]
    if len(answers) == 1 and not re.fullmatch(r"yes|no|y|n|true|false|[\d.]+", answers[0]):
        return {level for level in gaps if _says(level, _SURELY)}
    return gaps


def _says(value: object, pattern: str) -> bool:
    key = level_key(value).replace("’", "'").replace("_", " ")
    return key in _SURELY_MISSING or re.fullmatch(pattern, key) is not None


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
