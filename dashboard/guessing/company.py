"""Columns that go with those measured after the offer. Each reason reads on from the column's name."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import repeats
from cpce_core.intake.noticing.timing import is_fixed

_MARKER = re.compile(r"(.+?) ?(?:mis|miss|missing|flag|imp|imputed|na)")


def later_by_company(frame: pd.DataFrame, late: Collection[str], labels: Mapping[str, str]) -> dict[str, str]:
    """Columns that go with those already known to be `late`: by their gaps, their name or their place in the table."""
    open_to_doubt = [name for name in frame if name not in late and not is_fixed(name, labels)]
    by_words = {names.words(name): name for name in late}
    gaps = {name: blank for name in late if 0.05 < (blank := frame[name].isna().to_numpy()).mean() < 0.95}
    later = {}
    for name in open_to_doubt:
        blank = frame[name].isna().to_numpy()
        marker = _MARKER.fullmatch(names.words(name))
        if marker and marker[1] in by_words:
            later[name] = f"marks the gaps in {by_words[marker[1]]}"
        elif blank.sum() >= 10 and not names.says_before(name):
            twins = (other for other in gaps if (blank & gaps[other]).sum() >= 0.9 * (blank | gaps[other]).sum())
            if twin := next(twins, None):
                later[name] = f"is missing for the same people as {twin}, as if collected with it"
    among = _among_late(list(frame), {*late, *later})
    reason = "stands among the columns that were measured after the offer"
    open_to_doubt = [name for name in open_to_doubt if not names.says_before(name)]
    later = {name: reason for name in open_to_doubt if name in among} | later
    return dict.fromkeys(_around_late(frame, {*late, *later}, open_to_doubt), reason) | later


def _around_late(frame: pd.DataFrame, late: set[str], open_to_doubt: list[str]) -> list[str]:
    """A column that opens the late part of the table, and the recodings of it that are added beyond that part."""
    columns = list(frame)
    places = [place for place, name in enumerate(columns) if name in late]
    if len(places) < 2 or places[0] < len(columns) / 2 or (first := columns[places[0] - 1]) not in open_to_doubt:
        return []
    beyond = [name for name in columns[places[-1] :] if name in open_to_doubt and repeats(frame[name], frame[first])]
    return [first, *beyond] if beyond else []


def _among_late(columns: list[str], late: set[str]) -> list[str]:
    """Tables are often laid out in order of time. These are the lone columns within a late stretch near the end."""
    places = [place for place, name in enumerate(columns) if name in late]
    for count, first in enumerate(places):
        stretch = places[count:]
        before, after = first - count, len(columns) - 1 - stretch[-1]
        if before > max(3, 2 * after) and len(stretch) >= 0.6 * (stretch[-1] - first + 1):
            return [name for left, right in pairwise(stretch) if right - left <= 3 for name in columns[left:right]]
    return []
