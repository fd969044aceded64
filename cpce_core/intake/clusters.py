"""Which rows share a cluster: codes that recur across blocks, and the classes of those who took part."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, has_fractions, is_numeric
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.roles import Roles
from cpce_core.intake.values.dates import holds_dates
from cpce_core.notes import Note
from cpce_core.notes.questions import Asks, Because, Means

# A few people are given the other arm, or are listed under the wrong site.
SLIPS = 0.05
# A few slips should not hide the design.
_NEARLY_ALL = 0.9
_NO_CLASS = r"^(none|no|not|control|ctrl|usual|wait ?list|declined)\b.*"
_CLASS = (
    r"class(room)?|group|grp|cohort|coach|counsell?or|therapist|facilitator|instructor|trainer|teacher|tutor|mentor"
    r"|leader|navigator|educator|(case ?)?worker|(case|care) manager|nurse|workshop|course|circle|section"
)
# Only those who took part have a number of sessions, or an opinion of them.
_ABOUT_A_CLASS = (
    r"sessions?|attend\w*|visits?|calls?|dose|hours?|minutes?|days?|weeks?|months?|size|count|total|cost|fee|rating"
    r"|score|satisf\w*|reason|type|mode|age|sex|gender|years?|experience|contacts?"
)
_FEWEST_CLASSES, _SMALLEST_CLASS = 3, 2
_CHANCE = 0.01


def clusters_in_blocks(cluster: Indices, block: Indices, z: Indices, roles: Roles) -> tuple[Indices, list[Note]]:
    """The clusters, numbered from 0, and a note if their codes could have been read otherwise."""
    crossed = np.unique(cluster * (block.max() + 1) + block, return_inverse=True)[1]
    apart, together = _minority(crossed, z), _minority(cluster, z)
    # People drawn one by one, or in pairs, are in one arm each without that showing anything.
    is_telling = np.median(np.bincount(crossed)) > 1
    if crossed.max() == cluster.max() or not is_telling:
        return cluster, []
    separates = apart <= SLIPS and apart < together / 2
    if not separates and _minority(cluster, block) <= SLIPS:
        return cluster, []

    in_each_arm = [len(np.unique(cluster[z == arm])) for arm in (0, 1)]
    is_place = names.says_place(roles.block) or names.says(roles.block, r"region|state|city|pairs?|blocks?")
    restarting = spanning = None
    if separates or (apart <= SLIPS and min(in_each_arm) < 3):
        restarting = Because.ONE_ARM_EACH()
    elif is_place:
        restarting = Because.BY_NAME()
    elif apart > SLIPS or names.says_fixed(roles.block):
        spanning = Because.BY_VALUES()
    facts = {"column": roles.cluster, "block": roles.block}
    meanings = [
        Meaning("restarting", Means.RESTARTING(**facts, clusters=int(crossed.max()) + 1), restarting),
        Meaning("spanning", Means.SPANNING(**facts), spanning),
    ]
    question = Question(Asks.CODES_IN_BLOCKS(**facts), meanings).settle(roles.read_as.get(str(roles.cluster), ()))
    return crossed if question.chosen == "restarting" else cluster, [question.note]


def _minority(groups: Indices, values: Indices) -> float:
    """The share of people who do not have the commonest value of their group."""
    sizes = pd.Series(groups).groupby([groups, values]).size()
    return 1 - sizes.groupby(level=0).max().sum() / len(groups)


def read_classes(column: pd.Series, codes: Indices, cell: Indices) -> Indices | None:
    """The `codes` of a column, with −1 for those in no class. None if its groups are not classes.

    The sign of classes is that those who were not offered and did not take part have none: a blank, one code that
    stands for none, or a code each.
    """
    controls, takers = cell == 0b00, cell == 0b11
    if not (controls.any() and takers.any()):
        return None
    codes = np.where(_stands_for_none(column, codes, cell), -1, codes)
    shared = (codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1)
    if np.mean(codes[controls] < 0) >= _NEARLY_ALL:
        return codes if (codes[takers] >= 0).any() else None
    return codes if np.mean(~shared[controls]) >= _NEARLY_ALL and np.mean(shared[takers]) > 0.5 else None


def _stands_for_none(column: pd.Series, codes: Indices, cell: Indices) -> Mask:
    """The controls' one code, if it says so or the offered who stayed away have it too. If not, it is a clinic."""
    usual = codes == np.bincount(codes[cell == 0b00] + 1).argmax() - 1
    shares = np.bincount(cell, usual, 4) / np.bincount(cell, minlength=4).clip(1)
    says_so = shares[0b10] >= _NEARLY_ALL or names.says(column.iloc[int(usual.argmax())], _NO_CLASS)
    return usual & (says_so and shares[0b00] >= _NEARLY_ALL and shares[0b11] < 0.5)


def shared_class(
    frame: pd.DataFrame,
    offer: Vector,
    took_part: Vector,
    outcome: Vector | None = None,
    skip: Collection[str | None] = (),
) -> str | None:
    """The column that puts those who took part into groups, and nobody else. The answers are 1 for yes and 0 for no.

    A count of sessions looks the same. So its name must say that it is a class, or the `outcome` must differ between
    its groups in no order.
    """
    rows = np.flatnonzero(np.isin(offer, (0, 1)) & np.isin(took_part, (0, 1)))
    cell = (2 * offer + took_part)[rows].astype(np.intp)
    controls = frame.iloc[rows[cell == 0b00][:SAMPLE_ROWS]]
    controls.attrs = {}  # pandas would copy all the variable labels for each column.
    ranks = {}
    for place, (name, head) in enumerate(controls.items()):
        if name in skip or names.says(name, _ABOUT_A_CLASS) or not _has_one_value(head):
            continue
        column = frame.iloc[rows, place]
        if (codes := _classes_in(column, cell)) is None:
            continue
        named = names.says(name, _CLASS) or names.says_place(name)
        if named or (outcome is not None and _outcome_differs(column, codes, outcome[rows])):
            ranks[name] = (named, -len(np.unique(codes)))
    return max(ranks, key=ranks.__getitem__, default=None)


def _has_one_value(column: pd.Series) -> bool:
    """Nearly every column is ruled out by this."""
    try:
        return len(column) > 0 and np.bincount(pd.factorize(column)[0] + 1).max() >= 0.9 * len(column)
    except (TypeError, NotImplementedError):  # Cells that hold lists or the like.
        return False


def _classes_in(column: pd.Series, cell: Indices) -> Indices | None:
    """The class of each person who was offered the program and took part, if most of them share one; else −1."""
    try:
        codes = read_classes(column, pd.factorize(column)[0], cell)
    except (TypeError, NotImplementedError):
        return None
    if codes is None or np.mean(codes[cell == 0b11] >= 0) < 0.5 or has_fractions(column) or holds_dates(column):
        return None
    codes = np.where(cell == 0b11, codes, -1)
    count = len(np.unique(codes[codes >= 0]))
    return codes if _FEWEST_CLASSES <= count <= np.sum(codes >= 0) / _SMALLEST_CLASS else None


def _outcome_differs(column: pd.Series, codes: Indices, outcome: Vector) -> bool:
    """An F test of the groups' means: for numbers, against a parabola, such as a dose would give."""
    known = (codes >= 0) & ~np.isnan(outcome)
    y, (_, first, group) = outcome[known], np.unique(codes[known], return_index=True, return_inverse=True)
    sizes, terms = np.bincount(group), 3 if is_numeric(column) else 1
    if len(sizes) <= terms or len(y) <= len(sizes):
        return False
    means, root = np.bincount(group, y) / sizes, np.sqrt(sizes)
    order = column[known].iloc[first].rank().to_numpy(float) if is_numeric(column) else np.zeros(len(sizes))
    trend = np.vander(order / len(sizes), terms) * root[:, None]
    between = np.sum((means * root - trend @ np.linalg.lstsq(trend, means * root)[0]) ** 2) / (len(sizes) - terms)
    within = np.sum((y - means[group]) ** 2) / (len(y) - len(sizes))
    return bool(within > 0 and fdtrc(len(sizes) - terms, len(y) - len(sizes), between / within) < _CHANCE)
