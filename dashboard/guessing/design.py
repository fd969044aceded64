"""First guesses at how the trial was run: its clusters, blocks, weights and follow-up time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cpce_core import InputError
from cpce_core.arrays import Vector
from cpce_core.intake import column_names as names
from cpce_core.intake.answers import evident_yes, level_counts
from cpce_core.intake.censoring import DEATH
from cpce_core.intake.clusters import shared_class
from cpce_core.intake.column_content import has_fractions, is_numeric, sample_of, two_arms
from cpce_core.intake.noticing import copies
from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.together import assigned_together, offered_in_stages
from cpce_core.intake.values import likely_missing_codes
from cpce_core.intake.values.dates import holds_dates, read_dates
from dashboard.guessing.roles import best, few_levels

_UNEQUAL_ODDS_CHANCE = 1e-3
_WEIGHT = r"^w$|[psfa]?(weights?|wgt|wght|wt)|\w+(weight|wgt)|(samp|svy|per|fin|final)wt|ipw|wtmec\w*|wtint\w*"
_SAMPLING = r"sampl\w*|survey|svy\w*|design|probability|non ?response|inverse|ipw|pweight|expansion|raking|analysis"
_BODY = r"kg|kgs|lbs?|pounds|grams?|g|body\w*|birth\w*|(over|under)weight|loss|gain|change"
_CENSORED = r"censor\w*|cnsr|cens"
_SPAN = r"^(os |pfs |fu )?(weeks|months|survival)$|^(t ?stop|stop|stop time)$"
_EVENT: names.Cues = (
    (3, r"events?|^status$|fustat|failed|failure"),
    (2, r"died|death|dead|re ?admi\w*|relapse\w*|recurr\w*"),
    (1, r"^y$|outcome"),
    # The analysis asks which value of these is the event.
    (1, rf"{_CENSORED}|alive"),
)
_AMOUNT = r"sessions?|visits|classes|doses?|calls|contacts|meetings|times|hours|minutes|days|weeks|n|num|number|count"
_START = r"start\w*|enrol\w*|rand\w*|entry|index|baseline|offer\w*|assign\w*"
_END = r"end|ended|exit|stop|last|censor\w*|event|follow ?up"


@dataclass(frozen=True)
class DesignSuggestions:
    """The likeliest column for each part of the design, or None where nothing points to one.

    `event` says whether the event happened. It comes with `time`, or with the dates `start` and `end`. `competing`
    is a column, such as a death, that may have ended follow-up instead; `competing_levels` are such levels of `event`.
    """

    cluster: str | None = None
    block: str | None = None
    weight: str | None = None
    time: str | None = None
    event: str | None = None
    start: str | None = None
    end: str | None = None
    competing: str | None = None
    competing_levels: tuple[str, ...] = ()
    period: str | None = None


def suggest_design(
    frame: pd.DataFrame,
    assignment: str | None,
    labels: Mapping[str, str] | None = None,
    identifier: str | None = None,
    outcome: str | None = None,
    intermediate: str | None = None,
) -> DesignSuggestions:
    """Guess the design from names, variable labels and values. `outcome` helps to choose among several weights."""
    labels = labels or {}
    rest = frame.drop(columns=[name for name in (assignment, identifier) if name is not None])
    cluster = block = period = None
    if assignment is not None:
        # One person's several rows share an offer too, but call for a round and not for a cluster.
        repeats = repeated_people(frame, identifier)
        groups = rest.drop(columns=repeats.identifier, errors="ignore") if repeats else rest
        offer = two_arms(frame[assignment])
        once = np.ones(len(frame), dtype=bool)
        if repeats is not None:
            ids = frame[repeats.identifier].mask(np.isnan(offer))
            once = (ids.notna() & ~ids.duplicated(keep="last")).to_numpy()
        cluster, block = suggest_groups(groups.iloc[once], offer[once], labels)
        if stages := offered_in_stages(groups, offer, None, (intermediate, outcome)):
            (cluster, period), block = stages, None
        if cluster is None and intermediate is not None:
            cluster = shared_class(
                rest, _yes(frame[assignment]), _yes(frame[intermediate]), skip=(intermediate, outcome)
            )
    sample = sample_of(rest)
    weights = [name for name in sample if is_sampling_weight(sample[name], labels.get(name, ""))]
    if len(weights) > 1:
        weights = [name for name in weights if names.share_a_word(name, outcome or "")]
    weight = weights[0] if len(weights) == 1 else None
    weight = weight or next((name for name in rest if counts_people(frame, name)), None)
    time, event, start, end = _follow_up(sample)
    return DesignSuggestions(cluster, block, weight, time, event, start, end, *_competing(sample, event), period)


def counts_people(frame: pd.DataFrame, name: str) -> bool:
    return copies.says_count(frame[name]) and copies.could_count(frame[name]) and copies.is_tabulated(frame, name)


def first_session(column: pd.Series, label: str = "") -> float | None:
    """The count from which someone took part, if the column is evidently a count. 0, 1 and 2 may as well be codes."""
    if not is_numeric(column):
        return None
    values = np.setdiff1d(column.dropna().unique(), likely_missing_codes(column))
    is_named = names.says(f"{column.name} {label}", _AMOUNT) and not names.says(column.name, "status|code|type")
    if len(values) < 3 or (len(values) < 6 and not is_named):
        return None
    return float(values[values > max(values.min(), 0)].min()) if values.max() > 0 else None


def _yes(column: pd.Series) -> Vector:
    """1 and 0 by convention, or by a count's first step. A blank is no."""
    if is_numeric(column) and set(column.dropna().unique()) != {1, 2}:
        return (column > 0).to_numpy(float)
    yes = evident_yes(list(level_counts(column)))
    return np.full(len(column), np.nan) if yes is None else column.astype("str").isin(yes).to_numpy(float)


def _competing(frame: pd.DataFrame, event: str | None) -> tuple[str | None, tuple[str, ...]]:
    """A death, where the event is something else."""
    if event is None or names.says(event, DEATH):
        return None, ()
    if len(levels := level_counts(frame[event])) > 2:
        deaths = tuple(level for level in levels if names.says(level, DEATH))
        return None, deaths if len(deaths) < len(levels) - 1 else ()
    dead = [name for name in frame if names.says(name, f"{DEATH}|competing") and not names.says_before(name)]
    return next((name for name in dead if name != event and 0 < len(few_levels(frame[name])) <= 2), None), ()


def suggest_groups(frame: pd.DataFrame, offer: Vector, labels: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The likely cluster and block."""
    cluster = assigned_together(frame, offer)
    # The odds of the offer are judged on what was drawn: one row of each cluster.
    drawn = ~np.isnan(offer) if cluster is None else ~np.isnan(offer) & ~frame[cluster].duplicated().to_numpy()
    block = best({name: _block_score(frame[name], offer, drawn, labels.get(name, "")) for name in frame})
    places = [name for name in frame if names.says_place(name)]
    if cluster is not None:
        return cluster, block
    # Clusters may be numbered from 1 again in each block.
    for outer in [block] if block and not names.says_place(block) else places:
        nested = {name: frame.groupby([outer, name], observed=True).ngroup() for name in places if name != outer}
        if nested and (inner := assigned_together(pd.DataFrame(nested), offer)):
            outer_is_larger = frame[outer].nunique() <= frame[inner].nunique() or not names.says_place(outer)
            if outer_is_larger or names.says(outer, "site|district|county"):
                return inner, outer
    return None, block


def is_sampling_weight(column: pd.Series, label: str = "") -> bool:
    """Whether a column holds sampling weights, and not what people weigh."""
    text = f"{column.name} {label}"
    if not is_numeric(column) or not names.says(column.name, _WEIGHT) or names.says(text, _BODY):
        return False
    values = column.dropna()
    if values.empty or values.min() < 0 or values[values > 0].nunique() < 2:
        return False
    if names.says(text, _SAMPLING):
        return True
    # Adults and newborns alike weigh more than 2 in any unit, and within about a third of their mean.
    return bool(
        values.median() < 2 or values.std() > 0.45 * values.mean() or values.nunique() <= min(8, len(values) / 20)
    )


def _block_score(column: pd.Series, offer: Vector, drawn: np.ndarray, label: str) -> float:
    """Above zero for a column that is named as a block, or as a place and has unequal odds of the offer."""
    named = names.says_block(column.name)
    hinted = (
        names.says_place(column.name) or names.says(column.name, "region|cohort|state|city") or names.says_block(label)
    )
    if not (named or hinted) or has_fractions(column) or names.label_says_after(label) or holds_dates(column):
        return 0
    codes = pd.factorize(column)[0]
    known = drawn & (codes >= 0)
    sizes, offered = np.bincount(codes[known]), np.bincount(codes[known], offer[known])
    sizes, offered = sizes[sizes > 0], offered[sizes > 0]
    mixed = (offered > 0) & (offered < sizes)
    if mixed.sum() < 2 or sizes[mixed].sum() < 0.5 * drawn.sum():
        return 0
    share = offered.sum() / sizes.sum()
    statistic = np.sum((offered - share * sizes) ** 2 / (sizes * share * (1 - share)))
    if chdtrc(len(sizes) - 1, statistic) < _UNEQUAL_ODDS_CHANCE:
        return float(1 + statistic / (len(sizes) - 1))
    return float(named)


def _follow_up(frame: pd.DataFrame) -> tuple[str | None, str | None, str | None, str | None]:
    """The time, event, start and end."""
    columns = [name for name in frame if not names.says(name, "prior|previous|before|history|pre")]
    spans = [name for name in columns if is_numeric(frame[name]) and len(few_levels(frame[name])) > 6]
    spans = [name for name in spans if not holds_dates(frame[name])]
    time = best({name: names.strength(name, names.FOLLOW_UP_TIME) for name in spans if frame[name].min() >= 0})
    if time is None:
        is_censored = any(names.says(name, _CENSORED) for name in columns)
        time = next((name for name in spans if names.says(name, f"{_SPAN}|aval" if is_censored else _SPAN)), None)
    start, end = (None, None) if time else _start_and_end(frame)
    if time is None and end is None:
        return None, None, None, None
    event = best(
        {
            name: names.strength(name, _EVENT)
            - 0.5 * names.says(name, DEATH)
            + 2 * names.share_a_word(name, time or end or "")
            for name in columns
            if len(few_levels(frame[name])) in ((2, 3, 4) if names.says(name, "status|ending") else (2,))
        }
    )
    return (time, event, start, end) if event else (None, None, None, None)


def _start_and_end(frame: pd.DataFrame) -> tuple[str | None, str | None]:
    dated = [name for name in frame if holds_dates(frame[name])]
    start = next((name for name in dated if names.says(name, _START) and frame[name].notna().mean() > 0.8), None)
    end = next((name for name in dated if name != start and names.says(name, _END)), None)
    if start is None or end is None:
        return None, None
    try:
        backwards = read_dates(frame[end]) < read_dates(frame[start])
    except InputError:
        return None, None
    return (start, end) if backwards.mean() < 0.05 else (None, None)
