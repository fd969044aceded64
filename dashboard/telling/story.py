"""A result in the evaluator's words. Every sentence, figure and export starts from one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core import Result
from cpce_core.design import Estimate
from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.insight.scope import Topic
from cpce_core.notes import Voice
from cpce_core.trial import PROGNOSIS
from dashboard.telling.audience import SMALLEST_GROUP, OutsidersVoice, ScreenVoice
from dashboard.telling.labels import Labels, OutcomeWords, Worth, stratum_names
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import shortened
from dashboard.telling.plan_choices import PlanChoices

_LONGEST_REPEATED = 25
_USUAL_GROUPINGS = (r"(^|[^a-z])(sex|gender|female|male|wom[ae]n)([^a-z]|$)", r"(^|[^a-z])(edu|school|degree)")
_QUARTERS = {"Lowest": "Lowest quarter", "Low": "Second quarter", "High": "Third quarter", "Highest": "Highest quarter"}


@dataclass(frozen=True, eq=False)
class Story:
    """When `public`, nothing may identify a person: no IDs, no one's characteristics, and no group under 11."""

    result: Result
    labels: Labels
    public: bool = False
    plan: PlanChoices = field(default_factory=PlanChoices)

    def for_outsiders(self) -> "Story":
        return replace(self, public=True)

    # What applies

    def why_not(self, topic: Topic) -> str:
        """Why a topic of `Result.why_not` does not apply to this analysis. Empty if it does."""
        note = self.result.why_not(topic)
        return "" if note is None else self.voice.say(note)

    def applies(self, topic: Topic) -> bool:
        return self.result.why_not(topic) is None

    @property
    def is_quick(self) -> bool:
        """Whether refitting several times is fast enough to be done unasked."""
        settings = self.result.settings
        models = (settings.offer_model, settings.uptake_model, settings.outcome_model)
        light = not about_stage(settings.second_stage).slow and settings.estimator != "t_learner"
        return light and self.result.trial.size <= 100_000 and all(model == "auto" for model in models)

    # Who, and what

    def stratum_name(self, stratum: str | None = None) -> str:
        if not self.applies("take_up"):
            return "Everyone offered"
        return stratum_names(self.result.trial.survival)[stratum or self.result.settings.stratum]

    @property
    def who(self) -> str:
        """The stratum within a sentence."""
        name = self.stratum_name()
        return name[0].lower() + name[1:]

    @property
    def cause(self) -> str:
        """What has the effect. Outside the compliers, the offer does not change who takes part."""
        took_part = self.result.settings.stratum == "compliers" and self.applies("take_up")
        return self.labels.program if took_part or self.result.trial.survival else f"the offer of {self.labels.program}"

    @property
    def outcome(self) -> str:
        return self.outcome_words(self.result.trial.roles.outcome).name

    def outcome_words(self, column: str) -> OutcomeWords:
        """Her words for the main outcome or any other, completed from what the roles say of it."""
        roles = self.result.trial.roles
        is_main = column == roles.outcome
        words = self.labels.main if is_main else self.labels.other(column)
        choices: dict[str, Any] = {"horizon": roles.horizon} if is_main else roles.other_outcomes[column]
        horizon = choices.get("horizon")
        within = "" if horizon is None else f" within {_span(horizon, self.result.trial.time_unit_of(column))}"
        return OutcomeWords(
            words.name + within,
            choices.get("higher_is_better") if words.higher_is_better is None else words.higher_is_better,
            words.unit or roles.shapes.get(column, {}).get("unit", ""),
        )

    def worth(self, effect: float) -> Worth:
        """An outcome that may only have changed places with a competing event is neither better nor worse."""
        traded = self.applies("competing") and self.result.competing().traded
        return "unstated" if traded else self.labels.main.worth(effect)

    @property
    def highest_first(self) -> bool:
        """Lists start from the greatest benefit or, until she says which way that is, from the highest effect."""
        return self.labels.main.higher_is_better is not False

    # Columns and their groups

    @property
    def column_names(self) -> dict[str, str]:
        """Her name for each column in use that has one, the outcomes among them."""
        roles = self.result.trial.roles
        outcomes = {column: self.labels.other(column).name for column in roles.other_outcomes}
        names = {**self.labels.names, **outcomes, roles.outcome: self.labels.outcome}
        used = (*dict(roles.columns()), *roles.where)
        return {column: names[column] for column in used if names.get(column, column) != column}

    def name(self, column: str) -> str:
        """A column as a label. Its own name stays as typed; a plainer one gets a capital."""
        noun = self.noun(column)
        return noun[:1].upper() + noun[1:] if column in self.labels.names or column == PROGNOSIS else noun

    def noun(self, column: str) -> str:
        """A column within a sentence."""
        if column == PROGNOSIS:
            is_risk = self.result.trial.yes_no and self.labels.main.higher_is_better is False
            return "baseline risk" if is_risk else "expected outcome"
        return self.labels.names.get(column, str(column))

    def level(self, column: str, level: str) -> str:
        names = _QUARTERS if column == PROGNOSIS else self.labels.levels.get(column, {})
        if level in names or shortened(level) == level:
            return names.get(level, level)
        # A value that was computed, such as an imputed mean, keeps only the digits that tell it from its neighbours.
        levels = set(self.result.groups(column).categories)
        apart = (digits for digits in range(3, 17) if len({shortened(each, digits) for each in levels}) == len(levels))
        return shortened(level, next(apart, 17))

    def level_names(self, column: str, levels: Iterable[str]) -> list[str]:
        return [self.level(column, level) for level in levels]

    def group(self, column: str, level: str) -> str:
        """A level within a sentence. A number, a range or a yes means nothing without its column."""
        level = self.level(column, level)
        if column == PROGNOSIS:
            return f"the {level.lower()}"
        is_word = re.search(r"^[^\W\d]", level)
        is_mute = re.fullmatch(r"(?i)yes|no|true|false|none|other|unknown|(up to|under|over) .*|.", level)
        if is_word and not is_mute:
            return level
        return f"{self.noun(column)} = {level}" if len(self.noun(column)) <= _LONGEST_REPEATED else f"group {level}"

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
        return [name for name in self.result.importance.index if name in used] if used else []

    @property
    def stands_out(self) -> list[str]:
        return self.result.stands_out if self.applies("people") else []

    @property
    def groupings(self) -> list[str]:
        """Every characteristic: those that stand out, then sex and education, then the rest by importance."""
        return list(dict.fromkeys([*self.stands_out, *self.usual_groupings, *self.ranked]))

    # What this audience may see

    def shown_levels(self, column: str) -> pd.Index:
        sizes = self.result.groups(column).value_counts()
        return pd.Index(list(sizes.index[sizes >= (SMALLEST_GROUP if self.public else 1)]))

    @property
    def voice(self) -> Voice:
        return (OutsidersVoice if self.public else ScreenVoice)(self.labels.names, self.measure.decimals)

    def hides(self, count: int) -> bool:
        return self.public and 0 < count < SMALLEST_GROUP

    def people(self, count: int) -> str:
        return f"fewer than {SMALLEST_GROUP}" if self.hides(count) else f"{count:,}"

    def nearly(self, part: int, whole: int) -> str:
        """A count of people, unless taking it from the whole would give a hidden one."""
        if self.hides(whole - part) and not self.hides(part):
            return f"at least {max(whole - SMALLEST_GROUP + 1, SMALLEST_GROUP):,}"
        return self.people(part)

    # The main outcome's numbers, as `Measure` writes them

    @cached_property
    def measure(self) -> Measure:
        trial = self.result.trial
        error = max(self.result.average.std_error, 1e-4 * trial.outcome_range)
        return Measure(trial.yes_no, self.outcome_words(trial.roles.outcome).unit, error, self.result.settings.level)

    @property
    def scale(self) -> float:
        return self.measure.scale

    @property
    def unit(self) -> str:
        return self.measure.suffix

    @property
    def decimals(self) -> int:
        return self.measure.decimals

    @property
    def interval_name(self) -> str:
        return self.measure.interval_name

    @property
    def effect_axis(self) -> str:
        return self.measure.titled(f"Effect on {self.outcome}")

    def number(self, effect: float, signed: bool = False, extra: int = 0) -> str:
        return self.measure.number(effect, signed, extra)

    def amount(self, effect: float, signed: bool = False) -> str:
        return self.measure.amount(effect, signed)

    def bounds(self, lower: float, upper: float, signed: bool = False) -> str:
        return self.measure.bounds(lower, upper, signed)

    def brief(self, found: Estimate | pd.Series) -> str:
        return self.measure.brief(found)

    def signed(self, found: Estimate | pd.Series) -> str:
        return self.measure.signed(found)


def _span(horizon: float, unit: str) -> str:
    return f"1 {unit.removesuffix('s')}" if horizon == 1 else f"{horizon:,g} {unit}"
