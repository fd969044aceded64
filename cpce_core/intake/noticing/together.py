"""Notice that the offer went to whole groups, such as clinics or households, at once or in stages."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import gammaln

from cpce_core.arrays import Indices, Vector
from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, has_fractions, is_numeric
from cpce_core.intake.values.dates import holds_dates, read_dates
from cpce_core.intake.visits import MOST_VISITS, possible_orders, visit_name

# Small enough that none of 5,000 columns passes by luck in more than one table in a hundred.
_CHANCE = 1e-6
_SLIPS = 0.05
_AREA = "city|town|region|state|province|area|unit|group|sequence"
_ARM_WORDS = "control|ctrl|placebo|usual|intervention|treat\\w*|offered"


def assigned_together(frame: pd.DataFrame, offer: Vector, skip: Collection[str | None] = ()) -> str | None:
    """The column within whose values the offer never varies, beyond chance. `offer` is 0 or 1 in the rows that count.

    Where several qualify, as a household and its village do, it is the one with the largest groups.
    """
    rows = np.flatnonzero((offer == 0) | (offer == 1))
    offered = offer[rows] == 1
    if offered.all() or not offered.any():
        return None
    # Nearly every column is ruled out by a few rows, taken from both arms in case the table is sorted by arm.
    few = np.concatenate([np.flatnonzero(offered)[:SAMPLE_ROWS], np.flatnonzero(~offered)[:SAMPLE_ROWS]])
    ranks = {}
    heads = frame.iloc[rows[few]]
    heads.attrs = {}  # pandas would copy all the variable labels for each column.
    for place, (name, head) in enumerate(heads.items()):
        if name in skip:
            continue
        column = frame.iloc[:, place]
        drawn = _without_slips(column.iloc[rows], offered) if names.says_place(name) else offered
        if _may_group(head, drawn[few]) and (groups := _count_groups(column.iloc[rows], drawn)):
            ranks[name] = (names.says_place(name), _looks_like_codes(column, groups), -groups)
    return max(ranks, key=ranks.__getitem__, default=None)


def offered_in_stages(
    frame: pd.DataFrame, offer: Vector, cluster: str | None, skip: Collection[str | None] = ()
) -> tuple[str, str] | None:
    """The cluster, and the column along which its groups switch to the offer, each at its own point."""
    rows = np.flatnonzero((offer == 0) | (offer == 1))
    rows = np.sort(np.random.default_rng(0).permutation(rows)[: 4 * SAMPLE_ROWS])
    frame, offered = frame.iloc[rows], offer[rows] == 1
    frame.attrs = {}
    free = [name for name in frame if name not in skip]
    # With no cluster to start from, names must narrow the search.
    places = [cluster] if cluster else [name for name in free if names.says_place(name) or names.says(name, _AREA)]
    for place in sorted(places, key=lambda name: not names.says_place(name)):
        groups = pd.factorize(frame[place])[0]
        sizes = _sizes_by_arm(groups, offered)
        # The chance that every group's offered rows are its last, were they in no order.
        if (gammaln(sizes + 1).sum(axis=0) - gammaln(sizes.sum(axis=0) + 1)).sum() > np.log(_CHANCE):
            continue
        fullest = groups == sizes.min(axis=0).argmax()
        for name in sorted((name for name in free if name != place), key=lambda name: not _says_period(name)):
            times = times_of(frame[name])
            if times is None or not (_says_period(name) or _parts_the_arms(times[fullest], offered[fullest])):
                continue
            if _switch_along(times, groups, offered, name):
                return place, name
    return None


def times_of(column: pd.Series) -> Vector | None:
    """Each row's place in time, if the column holds numbers, dates or named periods."""
    if is_numeric(column):
        return column.to_numpy(float, na_value=np.nan)
    if holds_dates(column):
        return read_dates(column, roughly=True).rank(method="dense").to_numpy()
    if not _says_period(column.name) or column.nunique() > MOST_VISITS:
        return None
    places = {name: float(place) for place, name in enumerate(possible_orders(column)[0])}
    codes, distinct = pd.factorize(column)
    return np.array([*(places[visit_name(level)] for level in distinct), np.nan])[codes]


def _says_period(name: object) -> bool:
    return names.says_round(name) or names.says(name, "quarter|qtr|step|stage|term|season|semester")


def _parts_the_arms(times: Vector, offered: np.ndarray) -> bool:
    """A quick look at one group, which rules out nearly every column."""
    arms = [np.sort(times[(offered == arm) & ~np.isnan(times)]) for arm in (False, True)]
    if not all(map(len, arms)):
        return False
    early, late = sorted((each[len(each) // 5], each[-1 - len(each) // 5]) for each in arms)
    return bool(early[1] <= late[0] and early != late)


def _switch_along(times: Vector, groups: Indices, offered: np.ndarray, name: str) -> bool:
    rows = pd.DataFrame({"time": times, "group": groups, "offered": offered})[(groups >= 0) & ~np.isnan(times)]
    if len(rows) < len(times) / 2 or rows["time"].nunique() < 2:
        return False
    cells = rows.groupby(["group", "time"])["offered"].agg(["sum", "size"])
    offered_in, others_in = cells["sum"], cells["size"] - cells["sum"]
    by_group = {"level": "group", "sort": False}
    if _says_period(name) and rows["time"].nunique() <= MOST_VISITS and cells["size"].median() > 2:
        # Named periods may be in an order that is not known, or the offer may be withdrawn again.
        astray = np.minimum(offered_in, others_in).sum()
    else:
        # The rows on the wrong side of each group's best starting point. Either arm may be the later one.
        gain = (offered_in - others_in).groupby(**by_group).cumsum().groupby(**by_group)
        astray = min(
            others_in.sum() + gain.min().clip(upper=0).sum(), offered_in.sum() - gain.max().clip(lower=0).sum()
        )
    mixed = np.minimum(offered_in.groupby(**by_group).sum(), others_in.groupby(**by_group).sum()).sum()
    if astray > _SLIPS * mixed:
        return False
    # The groups run side by side, as they do not along a row number, and the arms overlap, as they do not in a dose.
    ends, middle = rows.groupby("group")["time"].agg(["min", "max"]), rows["time"].median()
    arms = rows.groupby("offered")["time"].agg(["min", "max"])
    shared = rows[rows["time"].between(arms["min"].max(), arms["max"].min())]
    overlap = min(shared["offered"].sum(), (~shared["offered"]).sum()) >= _SLIPS * len(rows)
    side_by_side = ((ends["min"] <= middle) & (middle <= ends["max"])).mean() >= 0.5
    return bool(overlap and side_by_side)


def _without_slips(column: pd.Series, offered: np.ndarray) -> np.ndarray:
    """Each person's arm as that of most of their clinic, if hardly anyone is listed otherwise."""
    codes = pd.factorize(column.astype("str"))[0]
    sizes = _sizes_by_arm(codes, offered)
    usual = np.where(codes >= 0, np.append(sizes[1] > sizes[0], False)[codes], offered)
    shared = np.count_nonzero(codes >= 0) - sizes.shape[1]
    is_nearly_whole = np.count_nonzero(usual != offered) <= _SLIPS * min(shared, offered.sum(), (~offered).sum())
    return usual if is_nearly_whole else offered


def _may_group(column: pd.Series, offered: np.ndarray) -> bool:
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # Cells that hold lists or the like.
        return False
    if _sizes_by_arm(codes, offered).all(axis=0).any():
        return False
    is_measurement = has_fractions(column) and len(distinct) > 0.9 * np.count_nonzero(codes >= 0)
    return not (is_measurement or holds_dates(column) or names.says(column.name, "date|dt|day|days"))


def _count_groups(column: pd.Series, offered: np.ndarray) -> int:
    """How many groups the column makes, or 0 if they were not assigned whole."""
    codes, distinct = pd.factorize(column)
    by_arm = _sizes_by_arm(codes, offered)
    recorded = by_arm.sum(axis=1) / np.bincount(offered)
    if by_arm.all(axis=0).any() or recorded.min() < 0.5:
        return 0
    sizes, share = by_arm.sum(axis=0), offered.mean()
    log_chance = np.logaddexp(sizes * np.log(share), sizes * np.log1p(-share)).sum()
    if log_chance > np.log(_CHANCE) or _restates_offer(column.name, distinct, by_arm):
        return 0
    return len(distinct)


def _sizes_by_arm(codes: Indices, offered: np.ndarray) -> Indices:
    levels = codes.max(initial=-1) + 1
    return np.array([np.bincount(codes[arm & (codes >= 0)], minlength=levels) for arm in (~offered, offered)])


def _restates_offer(name: object, distinct: pd.Index, by_arm: Indices) -> bool:
    """Whether the column is a finer spelling of the arms, a dose, or the score at which the offer was cut."""
    fewest = np.count_nonzero(by_arm, axis=1).min()
    if names.says_place(name):
        return bool(fewest < 2)
    if fewest < 3 or (by_arm.max(axis=1) > 0.75 * by_arm.sum(axis=1)).any():
        return True
    if distinct.dtype.kind not in "iuf":
        return len(distinct) <= 24 and any(names.says(level, _ARM_WORDS) for level in distinct)
    if len(distinct) <= 12 and names.strength(name, names.ASSIGNMENT) >= 3:
        return True
    not_offered, offered = distinct[by_arm[0] > 0], distinct[by_arm[1] > 0]
    is_cut = not_offered.max() < offered.min() or offered.max() < not_offered.min()
    numbered = names.says_code(name) or (distinct.min() in (0, 1) and np.ptp(distinct) == len(distinct) - 1)
    return is_cut and not numbered


def _looks_like_codes(column: pd.Series, groups: int) -> bool:
    """A trait of each clinic also makes groups, but the clinic's own number or name is the better answer."""
    if not is_numeric(column) or names.says_code(column.name):
        return True
    return not has_fractions(column) and bool(column.max() - column.min() < 1.2 * groups)
