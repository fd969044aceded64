"""Numbers as people type them: 1,234.5, $12, (7), 90+, 3 visits and 26:30:00."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cpce_core.arrays import Mask, Vector
from cpce_core.intake.column_names import units_named
from cpce_core.intake.values.gaps import MACHINE_GAPS, looks_missing, missing_texts
from cpce_core.intake.values.levels import Tidied, level_text, narrow
from cpce_core.notes.values import Tidying

# These patterns run in Arrow's engine, which knows \p{Sc}, the currency signs.
_UNIT = r"(?:(?:US|CA|AU|NZ|R|C|A)?\p{Sc}|USD|EUR|GBP|CHF|CAD|AUD|kr\.?|zł|%)"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_WITH_POINT = rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:,\d\d)*,\d{{3}}|[ '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}$"
_PLAIN = rf"^[+-]?(?:\d+[.,]?\d*|[.,]\d+){_EXPONENT}$"
_MORE = "more|over|above|older|higher|greater|up|less|fewer|under|below|younger|lower"
_LIMIT_BEFORE = rf"(?i)^(?:[<>]=?|=[<>]|[≤≥]|(?:{_MORE})(?: than)?|up to|at (?:least|most)) ?([-−+$€£.\d].*)$"
_LIMIT_AFTER = rf"(?i)^(.*\d.*?) ?(?:\+| plus|(?:or|and|&) (?:{_MORE}))( [a-z]+)?$"
_WITH_UNIT = r"^([-−+]?[\d.,]*\d)(?: ([A-Za-zµ°][A-Za-zµ/²()]*\.?)|(kg|lbs?|[cm]m|m[gl]|min|yrs?|hrs?))$"
_CLOCK = r"^(-?)(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$"
_NUMBER_WORDS = {
    **{"zero": 0, "none": 0, "no": 0, "never": 0, "one": 1, "once": 1, "two": 2, "twice": 2, "three": 3, "four": 4},
    **{"five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9, "ten": 10},
}
_HEAD = 200
_FIRST_WORD = re.compile(rf"(?i)^({'|'.join(_NUMBER_WORDS)})\b")
_SOFTWARE_NUMBER = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?)?"
# More digits than a float holds mark a code. So does a list of ticked answers.
_CODE = r"\d{17,}|\d{1,2}(?:,\d{1,2}){2,}"
# No numeral has a sign of a limit, a dash between digits, or a word.
_BAND = re.compile(r"[<>]|\d\+$|\d ?(-|to?) ?\$?\d|\dk\b|[a-z]{3}")
_FEW_NUMBERS = 10
_OPEN_ENDED = r"(?i)\d+ ?(?:\+|or more|or over)|(?:>=?|≥) ?\d+|\d+ ?- ?\d+|\d[a-z]"


@dataclass(frozen=True)
class Numerals:
    """Texts without their currency and percent signs, and the decimal marks under which each is a number."""

    bare: pa.Array
    with_point: NDArray[np.bool_]
    with_comma: NDArray[np.bool_]

    @property
    def valid(self) -> NDArray[np.bool_]:
        return self.with_point | self.with_comma

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some text proves, as 1,5 proves the comma."""
        proofs = {".": self.with_point & ~self.with_comma, ",": self.with_comma & ~self.with_point}
        return {mark for mark, proof in proofs.items() if proof.any()}

    @property
    def ambiguous(self) -> NDArray[np.bool_]:
        """Texts such as 1,234, whose value depends on the decimal mark."""
        return self.with_point & self.with_comma & _matches(self.bare, "[.,]")

    def values(self, decimal: str) -> NDArray[np.float64]:
        """The numbers, NaN for other texts. `decimal` settles those that can be read both ways."""
        comma = self.with_comma if decimal == "," else self.with_comma & ~self.with_point
        numbers = np.full(len(self.bare), np.nan)
        for chosen, grouping in ((self.valid & ~comma, "[, '’]"), (comma, "[. '’]")):
            digits = pc.replace_substring_regex(self.bare.filter(chosen), grouping, "")
            numbers[chosen] = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
        return numbers


def find_numerals(texts: pd.Series) -> Numerals:
    """Examine trimmed texts, none of them missing."""
    bare = _as_array(texts)
    if not _matches(bare, _PLAIN).all():
        for pattern, replacement in (
            ("[−–]", "-"),
            (r"^'(.*\d)$", r"\1"),
            (rf"^([-+(]?) ?{_UNIT} ?|\s?{_UNIT}(\)?)$", r"\1\2"),
            (r"^\( ?([\d.,][^()]*)\)$|^([\d.,]*\d)-$", r"-\1\2"),
        ):
            bare = pc.replace_substring_regex(bare, pattern, replacement)
    return Numerals(bare, _matches(bare, _WITH_POINT), _matches(bare, _WITH_COMMA))


def _as_array(texts: pd.Series) -> pa.Array:
    array = pa.array(texts, pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _matches(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Stripped:
    """Texts without the words around their numbers. `limits` marks those that gave only a limit."""

    texts: pd.Series
    limits: Mask


def strip_words(texts: pd.Series) -> Stripped:
    """Take off the signs of a limit, and a unit that all the texts with one share."""
    bare = texts.str.replace(_LIMIT_BEFORE, r"\1", regex=True).str.replace(_LIMIT_AFTER, r"\1\2", regex=True)
    limits = (bare != texts).to_numpy()
    with_unit = bare[bare.str.fullmatch(_WITH_UNIT)]
    units = (
        with_unit.str.replace(_WITH_UNIT, r"\2\3", regex=True)
        .str.lower()
        .str.replace(r"(\(s\)|s)?\.?$", "", regex=True)
    )
    # A unit that only a few texts have may be an exception to the column's own, as "6 months" is among years of age.
    if units.nunique() == 1 and len(with_unit) >= 0.5 * bare.str.contains(r"\d").sum():
        bare = bare.str.replace(_WITH_UNIT, r"\1", regex=True)
    return Stripped(bare, limits)


def has_unit(texts: pd.Series) -> bool:
    return any(re.fullmatch(_WITH_UNIT, text) for text in texts.iloc[:_HEAD].tolist())


def shared_time_unit(texts: pd.Series) -> str | None:
    """The one unit of time that most of some numbers are written with, as in "12 weeks"."""
    units = [found[2] or found[3] for text in texts.iloc[:_HEAD].tolist() if (found := re.fullmatch(_WITH_UNIT, text))]
    named = {unit for word in set(units) for unit in units_named(word)}
    return named.pop() if len(named) == 1 and len(units) >= 0.5 * min(len(texts), _HEAD) else None


def stated_amounts(levels: list[str], *, in_words: bool = True) -> Vector:
    """The number that each level states, as "1 visit", "4 or more" and, `in_words`, "None" do; else NaN."""
    if in_words:
        levels = [_FIRST_WORD.sub(lambda word: str(_NUMBER_WORDS[word[0].lower()]), level) for level in levels]
    if not any(re.search(r"\d", level) for level in levels):
        return np.full(len(levels), np.nan)
    return find_numerals(strip_words(pd.Series(levels, dtype="str")).texts).values(".")


def read_amounts(column: pd.Series, *, in_words: bool = False) -> Vector:
    """A tidied column's numbers, or those that its levels state, with NaN for any other value."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, distinct = pd.factorize(column)
    levels = ["" if looks_missing(level) else level_text(level) for level in distinct.tolist()]
    return np.append(stated_amounts(levels, in_words=in_words), np.nan)[codes]


def as_numbers(column: pd.Series) -> Vector | None:
    """`read_amounts`, or None unless each answer states a number of its own, which "<5" and "5+" do not."""
    amounts = read_amounts(column, in_words=True)
    if column.dtype.kind in "iuf":
        return amounts
    read = ~np.isnan(amounts)
    if not read.any() or column[read].nunique() > len(np.unique(amounts[read])):
        return None
    return amounts if all(map(looks_missing, column[~read].unique())) else None


def clock_seconds(texts: pd.Series) -> Vector | None:
    """Seconds for texts such as 26:30:00, with NaN for gaps; None unless the column holds such durations."""
    if not texts.iloc[:20].str.contains(":", regex=False).any():
        return None
    if texts.str.fullmatch(_CLOCK).any():  # Excel shows a time of over 24 hours as a day in January 1900.
        texts = texts.str.replace(r"^(1900-01-\d\d)$", r"\1 0:00:00", regex=True)
        texts = texts.str.replace(r"^1900-01-(\d\d) ", r"\1 days ", regex=True)
    is_clock = texts.str.fullmatch(_CLOCK).to_numpy()
    if not is_clock.any() or not all(map(looks_missing, texts[~is_clock])):
        return None
    parts = texts.str.extract(_CLOCK)
    # A few texts such as 1:20 and 1:40 are likelier to be ratios.
    if parts[4].isna().all() and is_clock.sum() < 10:
        return None
    seconds = parts[[1, 2, 3, 4]].astype(float).fillna(0).to_numpy() @ [86_400, 3_600, 60, 1]
    return np.where(is_clock, np.where(parts[0] == "-", -seconds, seconds), np.nan)


def is_plain_numbers(column: pd.Series, decimal: str | None) -> bool:
    """Whether texts can be converted as they stand, which is several times faster than examining them."""
    pattern = r"(?:-?(?:0|[1-9]\d{0,14}))?" if decimal == "," else _SOFTWARE_NUMBER
    return all(part.str.fullmatch(pattern, na=True).all() for part in (column.iloc[:50], column))


def may_hold_numbers(levels: list[str]) -> bool:
    """False only where no closer look at these texts could find numbers or durations."""
    with_digits = [level for level in levels if re.search(r"\d", level)]
    return len(with_digits) >= _FEW_NUMBERS or any(":" in level or not _BAND.search(level) for level in with_digits)


def read_numbers(
    name: str, texts: pd.Series, counts: NDArray[np.intp], stored: NDArray[np.float64], decimal: str | None
) -> Tidied | None:
    """The number that each distinct text stands for, or None if this is not a column of numbers."""
    only_gaps = texts.isin({"", "NA", *MACHINE_GAPS}).all()
    if not only_gaps and np.isnan(stored).all() and not texts.str.contains("[0-9０-９]").any():
        return None
    typed = narrow(texts.where(np.isnan(stored), ""))
    if typed.str.fullmatch(_CODE).any() or _is_zero_padded(typed, counts):
        return None
    numerals, limits = _find_amounts(typed, stored)
    is_number = numerals.valid | ~np.isnan(stored)
    if not (is_number.any() or only_gaps):
        return None
    words = texts[~is_number]
    is_stray = ~is_number
    is_stray[~is_number] = ~(missing_texts(words) | words.str.fullmatch(r"(?i)\.[a-z]|[+-]?inf(inity)?").to_numpy())
    if is_number.any() and not _mostly_numbers(counts[is_number], counts[is_stray], texts[is_stray]):
        return None

    marks = numerals.marks
    mark = next(iter(marks)) if len(marks) == 1 else decimal or "."
    values = np.where(np.isnan(stored), numerals.values(mark), stored)
    plain = typed.str.fullmatch(rf"[+-]?\d*[{decimal or '.'}]?\d*([eE][+-]?\d+)?").to_numpy()
    notes = []
    for kind, applies in ((Tidying.TYPED_NUMBER, numerals.valid & ~plain & ~limits), (Tidying.BOUNDS, limits)):
        if applies.any():
            first, count = applies.argmax(), int(counts[applies].sum())
            notes.append(kind(column=name, text=typed.iloc[first], number=level_text(values[first]), count=count))
    if (dropped := ~is_number & (texts != "").to_numpy()).any():
        notes.append(Tidying.WORDS_AMONG_NUMBERS(column=name, entries=_commonest(texts[dropped], counts[dropped])))
    return Tidied(pd.Series(values), tuple(notes))


def _find_amounts(typed: pd.Series, stored: NDArray[np.float64]) -> tuple[Numerals, NDArray[np.bool_]]:
    """The numerals, and which of them gave only a limit. A few values such as 0, 1, 2 and 3+ are levels instead."""
    numerals = find_numerals(typed)
    worded = typed[~numerals.valid]
    enough = (numerals.valid | ~np.isnan(stored)).sum() >= _FEW_NUMBERS
    if len(typed) >= _FEW_NUMBERS and (has_unit(worded) or (enough and worded.str.contains(r"\d").any())):
        stripped = strip_words(typed)
        amounts = find_numerals(stripped.texts)
        exact = (amounts.valid & ~stripped.limits) | ~np.isnan(stored)
        if exact.sum() >= _FEW_NUMBERS:
            return amounts, stripped.limits & amounts.valid
    return numerals, np.zeros(len(typed), dtype=bool)


def _commonest(texts: pd.Series, counts: NDArray[np.intp]) -> str:
    commonest = pd.Series(counts).groupby(texts.to_numpy()).sum().nlargest(6)
    listed = ", ".join(f'"{word[:30]}" ({count:,})' for word, count in commonest.head(5).items())
    return f"{listed} and others" if len(commonest) > 5 else listed


def _is_zero_padded(texts: pd.Series, counts: NDArray[np.intp]) -> bool:
    """Whether leading zeros mark codes, as in 007 and 02139, and are not a slip among numbers."""
    padded = texts.str.fullmatch(r"0\d+").to_numpy()
    if not padded.any():
        return False
    lengths = texts[texts.str.fullmatch(r"\d+")].str.len()
    return bool(counts[padded].sum() > 0.05 * counts.sum() or lengths.min() == lengths.max() > 2)


def _mostly_numbers(numbers: NDArray[np.intp], strays: NDArray[np.intp], words: pd.Series) -> bool:
    """Whether words among numbers are slips, and not levels of a scale such as 0, 1, 2, 3+."""
    if len(strays) == 0:
        return True
    if len(numbers) < _FEW_NUMBERS and words.str.fullmatch(_OPEN_ENDED).any():
        return False
    share = strays.sum() / (strays.sum() + numbers.sum())
    varied = len(numbers) >= max(2 * len(strays), min(10, numbers.sum() / 2))
    return bool(share <= (0.25 if varied else 0.05))
