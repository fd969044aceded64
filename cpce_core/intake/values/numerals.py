"""Numbers as people type them: 1,234.5, 1.234,5, $12, 40%, (7) and −3."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# These patterns run in Arrow's engine, which knows \p{Sc}, the currency signs.
_UNIT = r"(?:(?:US|CA|AU|NZ|R|C|A)?\p{Sc}|USD|EUR|GBP|CHF|CAD|AUD|kr\.?|zł|%)"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_WITH_POINT = rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:,\d\d)*,\d{{3}}|[ '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}$"
_PLAIN = rf"^[+-]?(?:\d+[.,]?\d*|[.,]\d+){_EXPONENT}$"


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
