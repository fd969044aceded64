"""Turn a column of codes with value labels into categories, or keep its numbers where they are the point."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.intake.values import level_key, level_text, likely_missing_codes, looks_missing
from cpce_core.intake.values.amounts import stated_amounts
from cpce_core.notes import Note
from cpce_core.notes.files import Found


def drop_declared(column: pd.Series, ranges: Sequence[tuple[Any, Any]]) -> tuple[pd.Series, list[Note]]:
    """The column without the codes that its file declares missing."""
    declared = pd.Series(False, index=column.index)
    for low, high in ranges:
        declared |= column.between(low, high)
    if not declared.any():
        return column, []
    counts = column[declared].value_counts()
    listed = ", ".join(f"{level_text(code)} ({count:,})" for code, count in counts.head(5).items())
    codes = f"{listed} and others" if len(counts) > 5 else listed
    return column.mask(declared), [Found.DECLARED_MISSING(column=column.name, codes=codes)]


def apply_labels(column: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, list[Note]]:
    """Categories in the order of their codes, unless the labels repeat the numbers or name only a few of them."""
    codes = sorted(code for code in column.dropna().unique() if code != "") if labels else []
    named = {code: labels[code].strip() for code in codes if labels.get(code, "").strip()}
    if not named:
        return column, []
    gaps = [code for code, label in named.items() if looks_missing(label)]
    answers = {code: label for code, label in named.items() if code not in gaps}
    stated = stated_amounts(list(answers.values()))
    if len(answers) > 2 and np.array_equal(stated, list(answers)):
        notes = [Found.LABELLED_COUNT(column=column.name, label=list(answers.values())[-1])]
    elif answers and len(answers) >= 0.75 * (len(codes) - len(gaps)):
        return _as_categories(column, codes, named), []
    else:
        gaps += _apart_from_scale(column, codes, answers)
        notes = [Found.KEEPS_CODES(column=column.name)] if len(gaps) < len(named) else []
    if gaps:
        listed = ", ".join(f'{level_text(code)} ("{named[code]}")' for code in gaps)
        notes.append(Found.LABELLED_MISSING(column=column.name, codes=listed))
    return column.mask(column.isin(gaps)), notes


def _as_categories(column: pd.Series, codes: list[Any], named: Mapping[Any, str]) -> pd.Series:
    texts = [named.get(code, level_text(code)) for code in codes]
    uses = Counter(map(level_key, texts))
    levels = [
        text if uses[level_key(text)] == 1 else f"{text} ({level_text(code)})"
        for code, text in zip(codes, texts, strict=True)
    ]
    values = pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), levels, ordered=True)
    return pd.Series(values, index=column.index)


def _apart_from_scale(column: pd.Series, codes: list[Any], answers: Mapping[Any, str]) -> list[Any]:
    """Labelled codes off the scale, such as −2 or 99 beside 0 to 10. Whatever their words, they are no scores."""
    plain = [code for code in codes if code not in answers and not isinstance(code, str)]
    if len(plain) < 3:
        return []
    customary = likely_missing_codes(column)
    below_zero = min(plain) >= 0 and max(plain) >= 3
    return [
        code
        for code, label in answers.items()
        if (code in customary or (below_zero and code < 0)) and not any(sign.isdigit() for sign in label)
    ]
