"""The order in which a reader expects a column's levels."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.intake.origin import codes_of
from cpce_core.intake.values import level_key, level_text, looks_missing

# Each scale lists its steps from low to high. A step is a pattern for the whole level, less spaces and punctuation.
_SCALES = (
    ("verypoor|verybad", "poor|bad", "fair|average|moderate|ok(ay)?|neither.*", "good", "verygood", "excellent"),
    (
        *("none|no", "minimal|verylow|lowest", "low|lower|mild|small|light", "lowermiddle"),
        *("medium|med|mid|middle|moderate|intermediate|normal|average", "uppermiddle|moderatelysevere"),
        *("high|higher|upper|severe|large|heavy", "veryhigh|highest|verysevere|extreme|critical"),
    ),
    (
        *("never", "almostnever", "rarely|seldom", "occasionally", "sometimes", "often|frequently"),
        *("veryoften|usually|mostofthetime", "almostalways", "always"),
    ),
    ("never", "yearly|annually", "monthly", "weekly", "daily"),
    ("notatall", "alittle|slightly", "somewhat", "moderately", "quiteabit", "very|alot|verymuch", "extremely"),
    (
        *("stronglydisagree", "disagree", "(somewhat|slightly)disagree", "neutral|neither.*|undecided"),
        *("(somewhat|slightly)agree", "agree", "stronglyagree"),
    ),
    (
        "very(dis|un)satisfied",
        "(somewhat)?(dis|un)satisfied",
        "neutral|neither.*",
        "(somewhat)?satisfied",
        "verysatisfied",
    ),
    (
        *("verymuchworse", "muchworse", "worse(ned)?|deteriorated", "(somewhat|slightly|alittle|minimally)worse"),
        *("(about)?(the)?same|unchanged|nochange|stable", "(somewhat|slightly|alittle|minimally)(better|improved)"),
        *("better|improved", "much(better|improved)", "verymuch(better|improved)"),
    ),
    ("notatall", "severaldays", "morethanhalf(of)?thedays", "nearlyeveryday"),
    tuple(f"{amount}ofthetime" for amount in ("none", "alittle", "some", "agoodbit", "most", "all")),
    ("veryunlikely", "(somewhat)?unlikely", "neutral|neither.*", "(somewhat)?likely", "verylikely"),
    ("verydifficult", "(somewhat)?difficult", "neutral|neither.*", "(somewhat)?easy", "veryeasy"),
)
# These have an order too, but no steps that could be scored.
_SEQUENCES = (
    ("no|n|false|unchecked", "maybe|unsure|notsure|partly", "yes|y|true|checked"),
    ("(never|non)(smoker|smoked)?", "(former|ex|past)(smoker)?", "current(smoker)?"),
    ("underweight", "(normal|healthy)(weight)?", "overweight", "obese|obesity"),
    ("infants?", "child(ren)?", "teens?|adolescents?|youth", "young(adults?)?", "adults?|middle(aged)?", "old(er)?.*"),
    tuple(f"(stage|class|grade)?{numeral}" for numeral in ("i", "ii", "iii", "iv", "v")),
    ("mon(day)?", "tue(s|sday)?", "wed(nesday)?", "thu(rs|rsday)?", "fri(day)?", "sat(urday)?", "sun(day)?"),
    (
        *("jan(uary)?", "feb(ruary)?", "mar(ch)?", "apr(il)?", "may", "june?", "july?", "aug(ust)?"),
        *("sep(t|tember)?", "oct(ober)?", "nov(ember)?", "dec(ember)?"),
    ),
    (
        "none|no(formal)?(education|schooling|qualifications?)",
        "(some)?(primary|elementary|middleschool).*",
        "(lt|less(than)?|below|under|no|some|<)(hs|highsc|secondary|diploma).*|dropout",
        "(hs|highsc|secondary|ged).*",
        "som(e)?(col|univ).*|vocational.*|technical.*|trade.*",
        "assoc.*|aa",
        "bach.*|ba|bs|bsc|babs|col(l|lege.*|grad.*)?|univ.*|undergrad.*|tertiary.*|degree|higher(education)?",
        "(some|post)?grad.*|master.*|ma|ms|msc|advanced.*",
        "doctor.*|phd|professional.*",
    ),
)
_MOST_STEPS = 11
_AMOUNT = re.compile(r"((?<![\w.])[-−])?(\d+(?:,\d{3})*(?:\.\d+)?)(k(?![a-z]{2})|m\b)?")
_BELOW = re.compile(r"^\W*(<|≤|lt|le\b|less|under|below|up to|fewer|younger)|(or|and) (less|under|below|fewer|younger)")
_ABOVE = re.compile(r"^\W*(>|≥|gt|ge\b|more|over|above|older)|\+|plus|(or|and) (more|over|above|older|up)")
_RANGE_WORDS = re.compile(r"[\W\d_]*(lt|le|gt|ge|less|more|under|over|below|above|up|fewer|from|aged?|\d)")


def natural_order(column: pd.Series) -> list[str]:
    """The distinct values that are present, as `level_text`, from first to last. "Other" and "Unknown" come last."""
    present = column.dropna().drop_duplicates()
    if (isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered) or column.dtype.kind in "iufM":
        return list(dict.fromkeys(level_text(value) for value in present.sort_values()))
    levels = sorted({level_text(value) for value in present}, key=_alphabetical)
    last = [level for level in levels if looks_missing(level) or level_key(level).startswith("other")]
    last.sort(key=looks_missing)
    levels = [level for level in levels if level not in last]
    return (_by_amount(levels) or _by_scale(levels, _SCALES + _SEQUENCES) or levels) + last


def outcome_scale(column: pd.Series) -> list[str] | None:
    """The levels, from low to high, of a scale in words such as Poor to Excellent; None for any other column."""
    if column.dtype.kind in "iufM":
        return None
    levels = [level_text(level) for level in column.dropna().unique()[: _MOST_STEPS + 6] if not looks_missing(level)]
    if not 3 <= len(levels) <= _MOST_STEPS:
        return None
    return _by_scale(levels, _SCALES)


def scale_scores(column: pd.Series, order: list[str] | None = None) -> dict[str, float]:
    """The score of each level of a scale, from low to high; empty if it is none.

    The file's codes are the scores, turned round if they fall, so a step that nobody chose keeps its place. With an
    `order` of hers, they only count the steps.
    """
    levels = order or outcome_scale(column) or []
    codes = _own_codes(column)
    if order:
        codes = {level: place for place, level in enumerate(sorted(codes, key=codes.__getitem__), start=1)}
    own = np.array([codes.get(level_key(level), np.nan) for level in levels], dtype=float)
    if len(own) and (np.diff(own) < 0).all():
        own = min(codes.values()) + max(codes.values()) - own
    if not (np.diff(own) > 0).all():
        steps = {} if order else _steps_on(levels, _SCALES)
        # A scale with a middle has as many steps on either side.
        mirrored = {step for step, _ in steps.values()} | {mirror for _, mirror in steps.values()}
        own = 1 + np.array([sorted(mirrored).index(steps[level][0]) for level in steps] or range(len(levels)))
    return dict(zip(levels, own.tolist(), strict=True))


def _own_codes(column: pd.Series) -> dict[str, float]:
    """By `level_key`: the codes behind value labels or beside the words, or the places of ordered categories."""
    texts = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column.dropna().unique()
    beside = {level_key(text): re.search(r"^\(?(\d+) ?[-–=:.,) ]|\((\d+)\)$", str(text)) for text in texts[:50]}
    codes: dict[str, Any] = codes_of(column) or {key: found[1] or found[2] for key, found in beside.items() if found}
    if not codes and isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        codes = {level_key(text): place for place, text in enumerate(texts, start=1)}
    numbers = pd.to_numeric(pd.Series(codes, dtype=object), errors="coerce").dropna()
    return {level: float(code) for level, code in numbers.items() if not looks_missing(level)}


def places_in(column: pd.Series, order: Sequence[object]) -> Vector:
    """Each row's place among the levels in `order`, from 0; NaN for any other value."""
    places = {level_key(level): place for place, level in enumerate(order)}
    codes, distinct = pd.factorize(column)
    return np.array([*(places.get(level_key(level), np.nan) for level in distinct), np.nan])[codes]


def _by_amount(levels: list[str]) -> list[str] | None:
    places = {level: place for level in levels if (place := _amount(level_key(level))) is not None}
    return sorted(levels, key=places.__getitem__) if len(places) == len(levels) else None


def _amount(key: str) -> tuple[float, int, float] | None:
    """Where a number or range lies: its start, whether it is open below or above, and its end."""
    if key in ("none", "never", "zero"):
        return (-math.inf, 0, 0)
    found = _AMOUNT.findall(key)
    if not found or not _RANGE_WORDS.match(key):
        return None
    scales = {"": 1.0, "k": 1e3, "m": 1e6}
    ends = [(-1 if sign else 1) * float(digits.replace(",", "")) * scales[unit] for sign, digits, unit in found]
    shared = scales[found[-1][2]]
    if not found[0][2] and ends[0] * shared <= ends[-1]:  # "15-24k" starts at 15,000.
        ends[0] *= shared
    if _BELOW.search(key):
        return (-math.inf, 0, ends[0])
    return (ends[0], 1 if _ABOVE.search(key) else 0, ends[-1])


def _by_scale(levels: list[str], scales: Sequence[Sequence[str]]) -> list[str] | None:
    steps = _steps_on(levels, scales)
    return sorted(steps, key=steps.__getitem__) or None


def _steps_on(levels: list[str], scales: Sequence[Sequence[str]]) -> dict[str, tuple[int, int]]:
    """On the first scale that has all the levels, each one's step, and its opposite if the scale has a middle."""
    words = [re.sub(r"^\(?\d+ ?[-–=:.,) ]|\(\d+\)$|[^\w<]|_", "", level_key(level)) for level in levels]
    for scale in scales:
        steps = {}
        for level, word in zip(levels, words, strict=True):
            step = next((step for step, pattern in enumerate(scale) if re.fullmatch(pattern, word)), None)
            if step is None:
                break
            steps[level] = step, len(scale) - 1 - step if re.search("neutral|same", scale[len(scale) // 2]) else step
        else:
            return steps
    return {}


def _alphabetical(level: str) -> tuple[list[str | float], str]:
    """Site 2 sorts before Site 10."""
    parts = re.split(r"([0-9]+)", level_key(level))
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], level
