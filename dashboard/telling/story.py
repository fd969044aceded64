"""A result in the evaluator's words. Every sentence, figure and export starts from one."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from cpce_core import Result
from cpce_core.analysis import analyze_trial
from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.insight.groups import PROGNOSIS
from cpce_core.insight.scope import Topic
from cpce_core.notes import Note, Voice
from dashboard.telling.audience import ANALYST, OUTSIDERS, Audience, OutsidersVoice, ScreenVoice
from dashboard.telling.census import Census, census_of
from dashboard.telling.labels import Labels, OutcomeWords, Worth, stratum_names
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import opening, shortened
from dashboard.telling.plan_choices import PlanChoices

_FEW = 0.05
_USUAL_GROUPINGS = (r"(^|[^a-z])(sex|gender|female|male|wom[ae]n)([^a-z]|$)", r"(^|[^a-z])(edu|school|degree)")
_QUARTERS = {"Lowest": "Lowest quarter", "Low": "Second quarter", "High": "Third quarter", "Highest": "Highest quarter"}


class Controls:
    """What she can steer on a page. Off screen, each choice is its first option and nothing slow is done."""

    def pick(self, label: str, key: Hashable, options: Sequence[str], shown: Callable[[str], str] = str) -> str:
        return options[0]

    def find(self, label: str, key: Hashable, options: Sequence[str]) -> str:
        """Like `pick`, but she may type anything."""
        return options[0]

    def allows(self, label: str) -> bool:
        return False

    def other_groupings(self) -> list[str]:
        """Columns that are no characteristics, by which she may still compare groups."""
        return []

    def refit(self, story: "Story", **changes: Any) -> "Story":
        """The same trial under other settings."""
        return replace(story, result=analyze_trial(story.result.trial, replace(story.result.settings, **changes)))


@dataclass(frozen=True, eq=False)
class Story:
    """`groups` are the columns that she chose to compare in what she hands over; by default, the featured ones.

    A `voice` words the core's notes for an analyst who is not at the dashboard.
    """

    result: Result
    labels: Labels
    audience: Audience = ANALYST
    plan: PlanChoices = field(default_factory=PlanChoices)
    groups: Sequence[str] | None = None
    controls: Controls = field(default_factory=Controls)
    voice: Voice | None = None

    def for_outsiders(self) -> "Story":
        return replace(self, audience=OUTSIDERS)

    # What applies

    def why_not(self, topic: Topic) -> str:
        """Why a topic of `Result.why_not` does not apply to this analysis. Empty if it does."""
        note = self.result.why_not(topic)
        return "" if note is None else self.say(note)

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
    def those(self) -> str:
        """`who`, as a board would say it."""
        trial = self.result.trial
        if self.result.settings.stratum != "compliers" or trial.survival or not self.applies("take_up"):
            return self.who.replace("people", "those")
        many_took_part_unasked = trial.cell_sizes[0, 1] > _FEW * trial.cell_sizes[0].sum()
        return "those who took part" + " because of the offer" * bool(many_took_part_unasked)

    @property
    def cause(self) -> str:
        """What has the effect. Outside the compliers, the offer does not change who takes part."""
        took_part = self.result.settings.stratum == "compliers" and self.applies("take_up")
        return self.labels.program if took_part or self.result.trial.survival else f"the offer of {self.labels.program}"

    @property
    def outcome(self) -> str:
        """The main outcome within a sentence."""
        return as_noun(self.outcome_words(self.result.trial.roles.outcome).name, self.result.trial.yes_no)

    @property
    def outcome_at_any_visit(self) -> str:
        return as_noun(self.labels.main.name, self.result.trial.yes_no)

    def visit(self, name: str) -> str:
        """A follow-up visit within a sentence. A number means nothing without its column."""
        visits = self.result.trial.visits
        if visits is None or visits.column is None:
            return self.labels.names.get(name, name)
        name = self.labels.levels.get(visits.column, {}).get(name, name.replace("_", " "))
        return f"{self.noun(visits.column)} {name}" if re.fullmatch(r"[\d.]+", name) else name

    @property
    def counted(self) -> str:
        """What the analysis counts. In a staged roll-out, the same people can have a record in each period."""
        periods = self.result.trial.design.periods
        return "records" if periods and periods.people else "people"

    def outcome_words(self, column: str) -> OutcomeWords:
        """Her words for the main outcome or any other, completed from what the roles say of it."""
        roles = self.result.trial.roles
        is_main = column == roles.outcome
        words = self.labels.main if is_main else self.labels.other(column)
        choices: dict[str, Any] = {"horizon": roles.horizon} if is_main else roles.other_outcomes[column]
        horizon = choices.get("horizon")
        within = "" if horizon is None else f" within {span(horizon, self.result.trial.time_unit_of(column))}"
        if is_main and not roles.visits and (visits := self.result.trial.visits):
            visit = self.visit(visits.names[visits.main])
            within = "" if visit.casefold() in words.name.casefold() else f" at {visit}"
        better = choices.get("higher_is_better", False if choices.get("harm") else None)
        return OutcomeWords(
            words.name + within,
            better if words.higher_is_better is None else words.higher_is_better,
            words.unit or roles.shapes.get(column, {}).get("unit", ""),
        )

    @property
    def is_traded(self) -> bool:
        """Whether the outcome may only have changed places with a competing event."""
        return self.applies("competing") and self.result.competing().traded

    def worth(self, effect: float) -> Worth:
        return "unstated" if self.is_traded else self.labels.main.worth(effect)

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
        """A group as a label. It always names its column."""
        return f"{opening(self.name(column))}: {self.level(column, level)}"

    def where(self, column: str, level: str) -> str:
        """A group within a sentence."""
        if column == PROGNOSIS:
            return f"in the {self.level(column, level).lower()} of {self.noun(column)}"
        return f"where {self.noun(column)} is {self.level(column, level)}"

    @cached_property
    def _usual_groupings(self) -> list[str]:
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
        return list(dict.fromkeys([*self.stands_out, *self._usual_groupings, *self.ranked]))

    @property
    def featured(self) -> list[str]:
        """The groupings shown unasked: the planned ones, the leading driver, sex and education, and others to make two.

        Where nothing varies, those others follow the table's order, since the most important would be the luckiest.
        """
        planned = self.result.trial.roles.planned_groups
        wanted = {*planned, *self.stands_out[:1], *self._usual_groupings}
        varies = self.applies("people") and self.result.heterogeneity.varies
        columns = self.groupings if varies else [*self._usual_groupings, *self.result.trial.characteristics]
        usable = [column for column in dict.fromkeys([*planned, *columns]) if len(self.shown_levels(column)) > 1]
        chosen = [column for column in usable if column in wanted]
        return list(dict.fromkeys([*chosen, *usable]))[: max(len(chosen), 2)]

    @property
    def possible_groups(self) -> list[str]:
        """The characteristics with at least two groups that this audience may see."""
        return [column for column in self.groupings if len(self.shown_levels(column)) > 1]

    @property
    def compared(self) -> list[str]:
        """The characteristics whose groups reach the slides and the report."""
        possible = self.possible_groups
        return [column for column in (self.featured if self.groups is None else self.groups) if column in possible]

    def shown_levels(self, column: str) -> list[str]:
        sizes = self.result.groups(column).value_counts()
        return [level for level, size in sizes.items() if self.audience.may_name(size)]

    def comparable_levels(self, column: str) -> list[str]:
        """The levels that may be shown and have enough people to be estimated."""
        reliable = self.result.compare_groups(column).reliable
        return [level for level in self.shown_levels(column) if reliable[level]]

    # Numbers and notes

    @cached_property
    def census(self) -> Census:
        return census_of(self.result)

    @cached_property
    def measure(self) -> Measure:
        """How the main outcome's numbers are written."""
        trial = self.result.trial
        error = max(self.result.average.std_error, 1e-4 * trial.outcome_range)
        return self.measure_of(trial.roles.outcome, trial.yes_no, error)

    def measure_of(self, outcome: str, yes_no: bool, error: float) -> Measure:
        if rate := self.result.trial.rate_of(outcome):
            return Measure(yes_no, rate.per, error, self.result.settings.level, rate.scale)
        return Measure(yes_no, self.outcome_words(outcome).unit, error, self.result.settings.level)

    @property
    def effect_axis(self) -> str:
        return self.measure.titled(f"Effect on {self.outcome}")

    def say(self, *notes: Note) -> str:
        """Those of the core's notes that this audience may hear, in her words."""
        names, decimals = self.column_names | dict(self.labels.names), self.measure.decimals
        voice = self.voice or ScreenVoice(names, decimals)
        if self.audience.is_public:
            voice = OutsidersVoice(names, decimals, not self.census.is_exact)
        return voice.say(*filter(voice.may_say, notes))


def span(horizon: float, unit: str) -> str:
    return f"1 {unit.removesuffix('s')}" if horizon == 1 else f"{horizon:,g} {unit}"


def as_noun(name: str, yes_no: bool) -> str:
    """A yes/no column is often named by a verb or a label, such as died, which cannot follow "lowered"."""
    words = name.casefold().split() or [""]
    is_label = name[:1].isupper() and not name.split()[0].isupper()
    is_verb = any(re.fullmatch(r"\w*[^e]ed|dead|alive|is|was|has|had", word) for word in (words[0], words[-1]))
    return f"the chance of “{name}”" if yes_no and (is_label or is_verb) else name
