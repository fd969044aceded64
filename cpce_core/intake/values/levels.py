"""How a value is shown, how two values are matched, and one spelling for each."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.notes import Note
from cpce_core.notes.files import Unreadable
from cpce_core.notes.values import Tidying

CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950, 850)), "gb18030", "mac_roman"]
_PLAIN_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)", re.ASCII)
_ODD_SPACE = "[\t\n\r\x0b\x0c\u00a0\u2007\u2009\u202f\u3000 ]+"
_INVISIBLE = "[\u200b\u200e\u200f\u2060\ufeff]"
_FULL_WIDTH = {ord(wide): unicodedata.normalize("NFKC", wide) for wide in map(chr, range(0xFF01, 0xFF5F))}


def level_text(value: object) -> str:
    """How a value is shown: 1.0 as "1", a date without its midnight."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() and abs(float(value)) < 1e16 else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(value).strip()


def level_key(value: object) -> str:
    """How values are matched: without regard to spaces or case, and with 1, 1.0 and "1" alike."""
    text = " ".join(level_text(value).split())
    if "." in text and _PLAIN_NUMBER.fullmatch(text):
        return level_text(float(text))
    return unicodedata.normalize("NFC", text).casefold()


@dataclass(frozen=True)
class Tidied:
    """A column as it is analysed, and notes on what was done to it."""

    values: pd.Series
    notes: tuple[Note, ...] = ()


def in_words(condition: Mapping[str, Any] | Sequence[Any]) -> str:
    if not isinstance(condition, Mapping):
        return " or ".join("blank" if value is None else level_text(value) for value in condition)
    if len(condition) == 2:
        return f"from {level_text(condition['from'])} to {level_text(condition['to'])}"
    if "from" in condition:
        return f"{level_text(condition['from'])} or above"
    return f"{level_text(condition['to'])} or below"


def misread(wanted: object, found: Iterable[object]) -> Note | None:
    """The encoding to use, if a text that she typed is in the file, but was decoded by another."""
    texts = {level_key(text): text for text in found}
    for right, wrong in product(CODE_PAGES, repeat=2):
        with suppress(UnicodeError):
            if (key := level_key(level_text(wanted).encode(right).decode(wrong))) in texts and not key.isascii():
                return Unreadable.MISREAD(wanted=level_text(wanted), found=str(texts[key]), encoding=right)
    return None


def time_units_in(notes: Iterable[Note]) -> dict[str, str]:
    """The columns that were found to be lengths of time, each with its unit."""
    return {note.facts["column"]: note.facts["unit"] for note in notes if note.is_a(Tidying.DURATION)}


def trim(texts: pd.Series) -> pd.Series:
    """Texts without outer or invisible spaces, and with single spaces between words."""
    if not texts.str.contains("[^!-~]").any():
        return texts
    return texts.str.replace(_INVISIBLE, "", regex=True).str.replace(_ODD_SPACE, " ", regex=True).str.strip()


def narrow(texts: pd.Series) -> pd.Series:
    """Plain letters and digits for the full-width ones of East Asian keyboards."""
    return texts.str.translate(_FULL_WIDTH) if texts.str.contains("[\uff01-\uff5e]").any() else texts


def merge_spellings(
    column: pd.Series, texts: pd.Series, counts: NDArray[np.intp]
) -> tuple[pd.Series, tuple[Note, ...]]:
    """Give texts that differ only in case, width or a final full stop their commonest spelling."""
    if texts.str.contains("[\u0300-\u036f]").any():
        texts = texts.str.normalize("NFC")
    keys, distinct_keys = pd.factorize(narrow(texts).str.lower().str.replace(r"([a-z])\.$", r"\1", regex=True))
    if len(distinct_keys) == len(texts):
        return texts, ()
    spellings = pd.factorize(texts)[0]
    by_use = np.argsort(-np.bincount(spellings, weights=counts)[spellings], kind="stable")
    commonest = by_use[np.unique(keys[by_use], return_index=True)[1]]
    merged = texts.take(commonest[keys]).reset_index(drop=True)
    changed = np.flatnonzero(merged != texts)
    if len(changed) == 0:
        return merged, ()
    text, usual = texts.iloc[changed[0]][:30], merged.iloc[changed[0]][:30]
    return merged, (Tidying.SPELLINGS(column=str(column.name), text=text, usual=usual),)
