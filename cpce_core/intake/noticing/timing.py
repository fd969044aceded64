"""Signs that a column was measured before or after the offer. Each reason reads on from the column's name."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, is_numeric, sample_of, two_arms
from cpce_core.intake.roles import Roles
from cpce_core.notes import Note
from cpce_core.notes.preparing import Caution

# A baseline column passes this in about one trial in 15,000.
FAR_BEYOND_CHANCE = 4.0
# Enough to see a difference between the arms of a twentieth of a standard deviation.
ROWS_COMPARED = 30_000
_MOST_LEVELS = 12
ONE_ARM = "is recorded in one arm only"
_DATED = (
    r"\b(?:19|20)(?P<year>\d\d)(?P<month>0[1-9]|1[0-2])?\b",
    r"(?<= )(?P<month>0[1-9]|1[0-2])(?P<year>[0-3]\d)(?<!00)(?= )",
    r"\b(?P<month>0?[1-9]|1[0-2])/(?:\d\d?/)?(?P<year>\d\d)\b",
)
# A baseline is gathered over some months, and a run of columns is one if this share of it says so.
_BASELINE_MONTHS, _LEAST_SURE = 3, 0.25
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


@dataclass(frozen=True, eq=False)
class Arms:
    """Each row's arm (0, 1 or NaN), and codes for its cluster and its block."""

    offer: Vector
    clusters: Indices
    blocks: Indices

    @classmethod
    def of(cls, frame: pd.DataFrame, offer: Vector, cluster: str | None = None, block: str | None = None) -> "Arms":
        clusters = np.arange(len(frame)) if cluster is None else pd.factorize(frame[cluster])[0] + 1
        blocks = np.zeros(len(frame), np.intp) if block is None else pd.factorize(frame[block])[0] + 1
        return cls(offer, clusters, blocks)

    def difference(self, column: pd.Series) -> float:
        """The largest difference in the column's ranks, or in the share at one of its commonest levels."""
        if is_numeric(column):
            return self._score(column.rank().to_numpy(dtype=float, na_value=np.nan))
        codes = pd.factorize(column)[0]
        commonest = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[:_MOST_LEVELS]
        return max((self._score(np.where(codes < 0, np.nan, codes == code)) for code in commonest), default=0.0)

    def recorded_in_one(self, column: pd.Series) -> bool:
        """Whether a column is blank throughout one arm, and filled too often in the other for that to be luck."""
        present = column.notna().to_numpy()
        if present.all() or not np.nansum(self.offer):
            return False
        shares = [present[self.offer == arm].mean() for arm in (0, 1)]
        return min(shares) <= 0.02 * max(shares) and self._score(present.astype(float)) > FAR_BEYOND_CHANCE

    def _score(self, values: Vector) -> float:
        """The score test within blocks, with the variance from the clusters' totals."""
        known = ~(np.isnan(values) | np.isnan(self.offer))
        blocks = self.blocks[known]
        sizes = np.bincount(blocks)[blocks]

        def centred(of: Vector) -> Vector:
            return of[known] - np.bincount(blocks, of[known])[blocks] / sizes

        totals = np.bincount(self.clusters[known], centred(values) * centred(self.offer))
        # Centring within a block of m rows takes away 1/m of their freedom, which matters for pairs.
        freedom = np.mean(1 - 1 / sizes) if known.any() else 0
        spread = np.sqrt(totals @ totals)
        return float(abs(totals.sum()) * np.sqrt(freedom) / spread) if spread > 1e-9 else 0.0


def said_to_be_later(frame: pd.DataFrame, outcome: str | None, labels: Mapping[str, str]) -> dict[str, str]:
    """Columns whose name or variable label gives a time after the offer."""
    waves, later = later_waves(frame) | _pre_tests(frame), {}
    ends = _months(frame, labels)
    for name in frame:
        if names.says_after(name):
            later[name] = "seems, by its name, to be measured after the offer"
        elif names.label_says_after(labels.get(name, "")) and not names.says_before(name):
            later[name] = "seems, by its label, to be measured after the offer"
        elif name in waves:
            later[name] = f"seems to be a later measurement of {waves[name]}"
        elif name != outcome and ends.get(name, -np.inf) >= ends.get(str(outcome), np.inf):
            later[name] = "is dated no earlier than the outcome"
    return later


def said_to_be_earlier(frame: pd.DataFrame, outcome: str | None, labels: Mapping[str, str]) -> set[str]:
    """Columns whose name or label speaks of the baseline, of what cannot change, or of the table's first date."""
    ends = _months(frame, labels)
    first, last = min(ends.values(), default=0), ends.get(str(outcome), max(ends.values(), default=0))
    dated = {name for name, end in ends.items() if end <= first + _BASELINE_MONTHS < last}
    named = {name for name in frame if names.says_earlier(name) or names.says(name, r"\w+ 0$")}
    return (
        dated
        | named
        | {*_pre_tests(frame).values()}
        | {name for name in frame if names.says_earlier(labels.get(name, ""))}
    )


def known_earlier(
    frame: pd.DataFrame, later: Collection[str], answers: Sequence[str | None], labels: Mapping[str, str]
) -> set[str]:
    """The columns with evidence of predating the offer: in a name, a label or a date, or in where they come from.

    `answers` are the offer, taking part and the outcome. Tables run in order of time, so a column is vouched for by
    those beside it, and by a joined table that holds neither the outcome nor anything else from `later`.
    """
    offer, uptake, outcome = answers
    earlier, joined = said_to_be_earlier(frame, outcome, labels), frame.attrs.get("joined", {})
    columns, found = list(frame), set()
    # A column with a later date than the first is not known to be either.
    breaks = {*later, *answers, *(set(_months(frame, labels)) - earlier)}
    for (is_break, _), group in groupby(enumerate(columns), lambda each: (each[1] in breaks, each[1] in joined)):
        places, run = zip(*group, strict=True)
        if is_break or earlier.isdisjoint(run):
            continue
        sure = [name for name in run if name in earlier or names.says_background(name)]
        leads_to = next(iter(columns[places[-1] + 1 :]), "")
        if leads_to == offer and places[0] == 0:
            sure = list(run)
        elif len(sure) >= max(2, _LEAST_SURE * len(run)):
            sure = list(run if leads_to in (offer, uptake) else run[: run.index(sure[-1]) + 1])
        found |= {name for name in sure if name in earlier or len(sure) >= _LEAST_SURE * len(run)}
    other_table = {name for name in columns if joined and (name in joined) != (outcome in joined)} - {uptake}
    if other_table.isdisjoint(later) and other_table & {offer, *earlier}:
        found |= other_table
    return found - {*answers}


def _pre_tests(frame: pd.DataFrame) -> dict[str, str]:
    """For a column such as postmath, the premath beside it."""
    lower = {str(name).lower(): name for name in frame}
    return {name: lower[pre] for key, name in lower.items() if key[:4] == "post" and (pre := "pre" + key[4:]) in lower}


def _months(frame: pd.DataFrame, labels: Mapping[str, str]) -> dict[str, int]:
    """The last month that a column's name, or else its label, gives: as 2016, 201607, 0716 or 7/16."""
    ends = {}
    for name in frame:
        for text in (f" {names.words(name)} ", labels.get(name, "")):
            found = [each.groupdict() for form in _DATED for each in re.finditer(form, text)]
            if found:
                # Two digits from 50 up are a year of the last century.
                ends[name] = max(12 * ((int(each["year"]) + 50) % 100) + int(each["month"] or 12) for each in found)
                break
    return ends


def later_by_name(
    frame: pd.DataFrame, intermediate: str | None, outcome: str | None, labels: Mapping[str, str]
) -> dict[str, str]:
    """Those `said_to_be_later`, and columns named as outcomes or as taking part are."""
    siblings = {name: role for role in (intermediate, outcome) if role for name in other_waves_of(role, list(frame))}
    uptake_word = names.words(intermediate or "").partition(" ")[0]

    def reason(name: str) -> str | None:
        if is_fixed(name, labels) or names.says_before(name) or names.says_before(labels.get(name, "")):
            return None
        if name in siblings:
            return f"seems to be {siblings[name]} at another time"
        like_uptake = uptake_word in names.words(name).split() and names.strength(uptake_word, names.INTERMEDIATE) >= 3
        if like_uptake or names.says_consequence(name) or names.strength(name, names.FOLLOW_UP_TIME):
            return "seems, by its name, to record what happened after the offer"
        return "seems, by its name, to be another outcome" if names.strength(name, names.OUTCOME) >= 3 else None

    return {name: found for name in frame if (found := reason(name))} | said_to_be_later(frame, outcome, labels)


def later_by_arm(frame: pd.DataFrame, arms: Arms, labels: Mapping[str, str]) -> dict[str, str]:
    """What a fair draw cannot have caused."""
    later = {name: ONE_ARM for name in frame if arms.recorded_in_one(frame[name])}
    differing = [name for name in frame if name not in later and arms.difference(frame[name]) > FAR_BEYOND_CHANCE]
    # If the arms differ even in age or sex, the offer depended on who people were, and a difference proves nothing.
    if any(is_fixed(name, labels) and not names.says_after(name) for name in differing):
        return later
    reason = "differs between the arms far beyond chance, as if the offer had changed it"
    return later | {name: reason for name in differing if not names.says_before(name)}


def is_fixed(name: str, labels: Mapping[str, str]) -> bool:
    return names.says_fixed(name) or names.says_fixed(labels.get(name, ""))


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


def on_timing(table: pd.DataFrame, roles: Roles, filters: list[str], answers: list[str]) -> list[Note]:
    """Warnings on characteristics and `filters` that seem to follow the offer.

    A characteristic needs plain evidence. She chose it, and the check of balance reports a difference between the arms.
    """
    sample, labels = sample_of(table, ROWS_COMPARED), table.attrs.get("descriptions", {})
    arms = Arms.of(sample, two_arms(sample[roles.assignment]), roles.cluster, roles.block)
    design = (roles.assignment, roles.cluster, roles.block)
    characteristics = [name for name in roles.covariates if name in sample and name not in design]
    with_gaps = [name for name in characteristics if sample[name].hasnans]
    late = {name: ONE_ARM for name in with_gaps if arms.recorded_in_one(sample[name])}
    late |= said_to_be_later(sample, roles.outcome, labels)
    warnings = [Caution.LATE_CHARACTERISTIC(column=name, reason=late[name]) for name in characteristics if name in late]

    filters = [name for name in filters if name in sample and name not in design]
    if filters:
        late = later_by_arm(sample[filters], arms, labels) | later_by_name(
            sample, roles.intermediate, roles.outcome, labels
        )
        late |= dict.fromkeys(answers, "came after the offer")
        warnings += [Caution.LATE_FILTER(column=name, reason=late[name]) for name in filters if name in late]
    return warnings
