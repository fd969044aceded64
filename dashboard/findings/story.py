"""A result in the evaluator's words. Every sentence, figure and export starts from one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from cpce_core import Result
from cpce_core.answers import Estimate
from cpce_core.notes import Voice
from dashboard.findings.labels import Labels, OutcomeWords
from dashboard.findings.phrases import plain_number
from dashboard.findings.terms import stratum_names
from dashboard.findings.voices import SMALLEST_GROUP, OutsidersVoice, ScreenVoice

Worth = Literal["benefit", "harm", "unstated"]

_LONGEST_REPEATED = 25
_CURRENCY_SIGNS = ("$", "€", "£", "¥", "₹")
_USUAL_GROUPINGS = (r"(^|[^a-z])(sex|gender|female|male|wom[ae]n)([^a-z]|$)", r"(^|[^a-z])(edu|school|degree)")


@dataclass(frozen=True, eq=False)
class Story:
    """When `public`, nothing may identify a person: no IDs, no one's characteristics, and no group under 11."""

    result: Result
    labels: Labels
    public: bool = False

    def for_outsiders(self) -> "Story":
        return replace(self, public=True)

    @property
    def is_quick(self) -> bool:
        """Whether refitting several times is fast enough to be done unasked."""
        settings = self.result.settings
        models = (settings.offer_model, settings.uptake_model, settings.outcome_model)
        light = settings.second_stage != "forest" and settings.estimator != "t_learner"
        return light and self.result.trial.size <= 100_000 and all(model == "auto" for model in models)

    def why_not(self, topic: str) -> str:
        """Why a topic of `Result.why_not` does not apply to this analysis. Empty if it does."""
        if not hasattr(self.result, "why_not"):
            return (
                "The outcome exists only for survivors."
                if self.result.trial.survival and topic in ("offer", "targeting")
                else ""
            )
        note = self.result.why_not(topic)
        return "" if note is None else self.voice.say(note)

    def applies(self, topic: str) -> bool:
        return not self.why_not(topic)

    def outcome_words(self, column: str) -> OutcomeWords:
        """Her words for the main outcome or any other."""
        roles = self.result.trial.roles
        if column == roles.outcome:
            return self.labels.main
        words = self.labels.other(column)
        if words.higher_is_better is None:
            return replace(words, higher_is_better=roles.other_outcomes[column].get("higher_is_better"))
        return words

    def name(self, column: str) -> str:
        """A column as a label. Its own name stays as typed; a plainer one gets a capital."""
        noun = self.noun(column)
        return noun[:1].upper() + noun[1:] if column in self.labels.names else noun

    def noun(self, column: str) -> str:
        """A column within a sentence."""
        return self.labels.names.get(column, str(column))

    def level(self, column: str, level: str) -> str:
        return self.labels.levels.get(column, {}).get(level, level)

    def level_names(self, column: str, levels: Iterable[str]) -> list[str]:
        return [self.level(column, level) for level in levels]

    def group(self, column: str, level: str) -> str:
        """A level within a sentence. A number, a range or a yes means nothing without its column."""
        level = self.level(column, level)
        speaks = re.search(r"^[^\W\d]", level) and not re.fullmatch(
            r"(?i)yes|no|true|false|none|other|unknown|up to .*|.", level
        )
        if speaks:
            return level
        return f"{self.noun(column)} = {level}" if len(self.noun(column)) <= _LONGEST_REPEATED else f"group {level}"

    def stratum_name(self, stratum: str | None = None) -> str:
        return stratum_names(self.result.trial.survival)[stratum or self.result.settings.stratum]

    @property
    def who(self) -> str:
        """The stratum within a sentence."""
        return "p" + self.stratum_name()[1:]

    @property
    def cause(self) -> str:
        """What has the effect. Outside the compliers, the offer does not change who takes part."""
        took_part = self.result.settings.stratum == "compliers" or self.result.trial.survival
        return self.labels.program if took_part else f"the offer of {self.labels.program}"

    @cached_property
    def usual_groupings(self) -> list[str]:
        """The columns for sex and education, where present."""
        columns = self.result.trial.characteristics
        found = [
            next((name for name in columns if re.search(pattern, f"{name} {self.name(name)}".lower())), None)
            for pattern in _USUAL_GROUPINGS
        ]
        return [name for name in dict.fromkeys(found) if name is not None]

    @property
    def ranked(self) -> list[str]:
        """The characteristics in use, most important first."""
        used = set(self.result.trial.characteristics)
        return [name for name in self.result.importance.index if name in used]

    @property
    def groupings(self) -> list[str]:
        """Every characteristic: sex and education first, then by importance."""
        return list(dict.fromkeys([*self.usual_groupings, *self.ranked]))

    def shown_levels(self, column: str) -> pd.Index:
        sizes = self.result.trial.group_sizes(column)
        return sizes.index[sizes >= (SMALLEST_GROUP if self.public else 1)]

    @property
    def voice(self) -> Voice:
        return (OutsidersVoice if self.public else ScreenVoice)(self.labels.names)

    def people(self, count: int) -> str:
        return f"fewer than {SMALLEST_GROUP}" if self.public and 0 < count < SMALLEST_GROUP else f"{count:,}"

    @property
    def scale(self) -> float:
        """A yes/no outcome is reported in percentage points."""
        return 100.0 if self.result.trial.yes_no else 1.0

    @property
    def unit(self) -> str:
        """What follows a number. A currency's sign comes before one, so `amount` adds that."""
        if self.result.trial.yes_no:
            return " points"
        return f" {self.labels.unit}" if self.labels.unit not in ("", *_CURRENCY_SIGNS) else ""

    @property
    def effect_axis(self) -> str:
        unit = "percentage points" if self.result.trial.yes_no else self.labels.unit
        return f"Effect on {self.labels.outcome} ({unit})" if unit else f"Effect on {self.labels.outcome}"

    @property
    def interval_name(self) -> str:
        return f"{100 * self.result.settings.level:g}% interval"

    @cached_property
    def decimals(self) -> int:
        """As many as the average's precision supports."""
        error = max(self.result.average.std_error, 1e-4 * self.result.trial.outcome_range) * self.scale
        return max(0, int(np.ceil(-np.log10(error / 2))))

    def number(self, effect: float, signed: bool = False, extra: int = 0) -> str:
        """An effect in the units of the report."""
        return plain_number(effect * self.scale, self.decimals + extra, signed)

    def amount(self, effect: float, signed: bool = False) -> str:
        """An effect with its unit: "−9 points", "1 point", "+$1,200", "3 days"."""
        number = self.number(effect, signed)
        if self.result.trial.yes_no:
            return f"{number} point" if number.lstrip("+−") == "1" else f"{number} points"
        if self.labels.unit in _CURRENCY_SIGNS:
            return re.sub(r"(?=\d)", self.labels.unit, number, count=1)
        return number + self.unit

    def bounds(self, lower: float, upper: float, signed: bool = False) -> str:
        """An interval. A bound next to zero gets more digits, since its side of zero is the finding."""

        def bound(value: float) -> str:
            extra = next((more for more in range(3) if round(value * self.scale, self.decimals + more)), 0)
            return self.number(value, signed, extra)

        return f"{bound(lower)} to {bound(upper)}"

    def brief(self, found: Estimate | pd.Series) -> str:
        """An estimate as a label: "−9 (−17 to −1)"."""
        return f"{self.number(found.estimate)} ({self.bounds(found.lower, found.upper)})"

    def signed(self, found: Estimate | pd.Series) -> str:
        """An estimate within a sentence: "−9 points (95% interval −17 to −1)"."""
        interval = self.bounds(found.lower, found.upper, signed=True)
        return f"{self.number(found.estimate, signed=True)}{self.unit} ({self.interval_name} {interval})"

    @property
    def better(self) -> str:
        return "higher" if self.labels.higher_is_better else "lower"

    def worth(self, effect: float) -> Worth:
        """Whether a change is for the better or the worse. Only she can say which way is good."""
        if not self.labels.direction_stated:
            return "unstated"
        return "benefit" if (effect > 0) == self.labels.higher_is_better else "harm"

    def is_benefit(self, effect: float) -> bool:
        return (effect > 0) == self.labels.higher_is_better
