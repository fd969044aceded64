"""Columns whose names make them later measurements of something else in the table."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, is_numeric

# Numbered names with these stems count things, not waves of measurement.
_LIST_STEMS = re.compile(
    r"(.* )?(.{1,2}|var\w*|cov\w*|feat\w*|col\w*|item|question|factor|comp\w*|pred\w*|diag\w*|parent|child|type)"
)
_WAVE = re.compile(
    r"(.+?) (?:(baseline|base|bl|pre)|(?:(?:t|w|wave|time|visit|v|m|month|week|wk) )?(\d{1,2})"
    r"(?: (?:m|mo|months?|w|wk|weeks?))?)"
)
_WAVE_FIRST = re.compile(r"^(baseline|bl|pre|(?:t|w|wave|time|visit|v|m|month|week|wk) \d{1,2}) (.+)")
_PERIOD = r" ?(y|yr|q|m|mo|w|wk|t|v|wave|visit)? ([1-9]\d{0,2})"


def later_waves(frame: pd.DataFrame) -> dict[str, str]:
    """Columns such as score2 or score_6m, each with the column that measured the same thing first."""
    return _after_plain_name(frame) | _after_first_wave(frame)


def other_waves_of(role: str, columns: Sequence[str]) -> list[str]:
    """Columns named as the outcome or take-up is, but for another period. Wave 0 or 1 may be the baseline."""
    found = re.fullmatch(rf"(.{{3,}}?){_PERIOD}", names.words(role))
    if not found or _LIST_STEMS.fullmatch(found[1]):
        return []
    waves = {name: re.fullmatch(re.escape(found[1]) + _PERIOD, names.words(name)) for name in columns}
    return [name for name, wave in waves.items() if wave and (int(wave[2]) > 1 or found[3] == "1")]


def _after_first_wave(frame: pd.DataFrame) -> dict[str, str]:
    families: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for name in frame:
        wave = _WAVE.fullmatch(_WAVE_FIRST.sub(r"\2 \1", names.words(name)))
        if wave and not _LIST_STEMS.fullmatch(wave[1]) and not names.says_before(wave[1]):
            families[wave[1]].append((0 if wave[2] else int(wave[3]), name))
    later = {}
    for family in families.values():
        (start, first), *rest = sorted(family)
        rest = [(wave, name) for wave, name in rest if wave > start]
        if names.says_before(first) and start == 0:
            later.update({name: first for _, name in rest})
        elif start <= 1 and len(rest) <= 3:
            later.update({name: first for _, name in rest if _move_together(frame[first], frame[name])})
    return later


def _after_plain_name(frame: pd.DataFrame) -> dict[str, str]:
    """health12 beside health. Not age2 beside age, which is its square, nor the items of a total."""
    plain = {names.words(name): name for name in frame if not names.says_fixed(name) and not names.says_before(name)}
    families: dict[str, list[str]] = defaultdict(list)
    for name in frame:
        wave = re.fullmatch(rf"(.{{3,}}?){_PERIOD}", names.words(name))
        stems = [wave[1], wave[1] + (wave[2] or "")] if wave else []
        first = next((plain[stem] for stem in stems if stem in plain), None)
        if wave and first is not None:
            names_a_period = wave[2] is not None and wave[1] in plain
            if names_a_period or _move_together(frame[first], frame[name], at_most=0.98):
                families[first].append(name)
    return {name: first for first, family in families.items() if len(family) <= 4 for name in family}


def _move_together(first: pd.Series, second: pd.Series, at_most: float = 1.01) -> bool:
    """Repeated measurements correlate; numbered indicators and unrelated columns do not."""
    if not (is_numeric(first) and is_numeric(second)):
        return False
    pair = pd.DataFrame({"first": first.to_numpy()[:SAMPLE_ROWS], "second": second.to_numpy()[:SAMPLE_ROWS]})
    return bool(0.2 < pair.corr("spearman", min_periods=20).iloc[0, 1] < at_most)
