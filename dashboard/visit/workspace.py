"""One table, her decisions about it, and what follows from the two. No result outlasts the choices behind it."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from cpce_core import InputError, Result, Roles, Settings
from cpce_core.analysis import analyze_trial
from cpce_core.intake.reading import Reading
from cpce_core.parallel import Progress
from cpce_core.trial import Trial, open_trial
from dashboard.decisions import Decisions, Store
from dashboard.exports.saved import Origin
from dashboard.telling.labels import Labels
from dashboard.telling.plan_choices import NewPeople, PlanChoices, row_numbers
from dashboard.telling.story import Story
from dashboard.visit.choices import Choices
from dashboard.visit.joining import Second
from dashboard.visit.table import Table
from dashboard.visit.visit import Upload
from dashboard.visit.wording import Wording
from sample_data import Sample

_MOST_RESULTS = 12
_MOST_ROWS_KEPT = 2_000_000
_OF_THE_QUESTION = ("stratum", "assumption")
_OF_THE_ESTIMATORS = {"estimator", "first_estimate", "subset_propensity"}
_OF_THE_MODELS = {"second_stage", "offer_model", "uptake_model", "outcome_model"}


@dataclass(eq=False)
class Workspace:
    """`given` are the words that came with the table. `preset` and `opened` come with a sample or a saved analysis.

    `reading` is of her `upload` alone, and `table` also has the columns of any `second` table.

    There are no findings until she has `reviewed` how the columns are mapped. `changes` is None unless her decisions
    were made for an earlier file, and then says which came to something else here. `views` holds what she is looking
    at, which changes no result and no export.
    """

    file_name: str
    table: Table
    origin: Origin
    given: Labels
    decided: Decisions = field(default_factory=Decisions)
    preset: Roles | None = None
    opened: Result | None = None
    reading: Reading | None = None
    upload: Upload | None = None
    second: Second | None = None
    sample: Sample | None = None
    reviewed: bool = True
    changes: list[str] | None = None
    views: Store = field(default_factory=dict)
    new_upload: Upload | None = None
    new_people: NewPeople | None = None

    def __post_init__(self) -> None:
        self.choices = Choices(self.table, self.decided.columns, self.preset)
        self.wording = Wording(self.choices, self.given, self.decided.words)
        self._as_opened = self.decided.copy()
        self._as_saved: Decisions | None = None if self.second else self._as_opened
        self._trial: Trial | None = None
        self._results: list[Result] = []

    @property
    def method(self) -> Store:
        return self.decided.method

    @property
    def plan(self) -> Store:
        return self.decided.plan

    @property
    def is_changed(self) -> bool:
        """Whether she has decided anything since the table was opened."""
        return self.decided != self._as_opened

    @property
    def is_unsaved(self) -> bool:
        return self.decided != self._as_saved

    def mark_saved(self, saved: bool = True) -> None:
        self._as_saved = self.decided.copy() if saved else None

    def labels(self) -> Labels:
        return self.wording.labels()

    def other_groupings(self) -> list[str]:
        """Columns that could be characteristics but are not, by which she may still compare groups."""
        in_use = self.trial().characteristics
        blocks = [block] if (block := self.choices.columns.of("block")) else []
        return [name for name in (*self.choices.characteristics.suggested(), *blocks) if name not in in_use]

    def open_outcome(self, column: str) -> None:
        """Make one of the other outcomes the main one. Each keeps its own event, name, unit and direction."""
        self.choices.columns.make_main(column)

    def use_recipe(self, recipe: Settings) -> None:
        """A recipe is about method. Whom she asks about, and what she knows of the offer, stay as they are."""
        usual, hers = asdict(Settings()), {name: self.method[name] for name in _OF_THE_QUESTION if name in self.method}
        unusual = {name: value for name, value in asdict(recipe).items() if value != usual[name]}
        self.method.clear()
        self.method.update({name: value for name, value in unusual.items() if name not in _OF_THE_QUESTION} | hers)

    def drop_new_people(self) -> None:
        self.new_upload = self.new_people = None

    def inherit(self, earlier: "Workspace") -> None:
        """Take over her decisions, except on reading and joining the files, which this table already reflects."""
        for part, store in vars(earlier.decided.copy()).items():
            if part not in ("reading", "join"):
                getattr(self.decided, part).update(store)

    def trial(self) -> Trial:
        roles, trial = self.choices.roles(), self._trial
        if self.opened is not None and self.opened.trial.roles == roles:
            return self.opened.trial
        if trial is None or trial.roles != roles:
            trial = self._trial = open_trial(self.table.frame, roles)
        return trial

    def strata(self) -> list[str]:
        trial = self.trial()
        if found := trial.strata:
            return found
        raise InputError(trial.obstacle("always_takers" if trial.survival else "compliers") or "")

    def settings(self) -> Settings:
        chosen, trial = Settings(**{str(name): value for name, value in self.method.items()}), self.trial()
        # A saved result stands under its own settings, even one that this trial has no use for.
        if self.opened is not None and (self.opened.settings, self.opened.trial) == (chosen, trial):
            return chosen
        return settings_for(trial, self.strata(), chosen)

    def story(self, progress: Progress, **changes: Any) -> Story:
        settings, trial = replace(self.settings(), **changes), self.trial()
        # An interrupted run may still finish, so a result counts only if it is of this very trial.
        self._results = kept = [result for result in self._results if result.trial == trial]
        saved = [self.opened] if self.opened is not None and self.opened.trial == trial else []
        known = next((result for result in (*saved, *kept) if result.settings == settings), None)
        result = known or analyze_trial(trial, settings, progress)
        # Compare needs eight at once, however large the trial.
        room = max(8, min(_MOST_RESULTS, _MOST_ROWS_KEPT // len(trial)))
        self._results = [result, *(other for other in kept if other is not result)][:room]
        return Story(result, self.labels(), plan=self.plan_choices())

    def plan_choices(self) -> PlanChoices:
        hers = {str(name): value for name, value in self.plan.items()}
        trial, rows = self.trial(), self.table.row_numbers
        # Only a table of counts or of imputed copies changes its length, and a saved analysis holds it as changed.
        if len(trial.given) != len(self.table.frame):
            rows = row_numbers(trial, rows)
        return PlanChoices(**hers, new_people=self.new_people, trial_rows=rows)


def has_two_answers(trial: Trial) -> bool:
    """Whether it matters if the offer alone can change the outcome. It cannot matter if everyone did as offered."""
    took_part_anyway, declined = trial.cell_sizes[0, 1], trial.cell_sizes[1, 0]
    return bool(took_part_anyway or declined) and trial.refusal(Settings(assumption="exclusion")) is None


def idle_settings(trial: Trial, assumption: str) -> set[str]:
    idle = set()
    if not has_two_answers(trial):
        idle |= {"assumption"}
    elif assumption == "exclusion":
        idle |= {"stratum", *_OF_THE_ESTIMATORS}
    if not trial.characteristics:
        idle |= _OF_THE_ESTIMATORS | _OF_THE_MODELS
    if trial.roles.intermediate is None:
        idle |= {"stratum", "uptake_model"}
    if trial.roles.block is not None:
        idle |= {"offer_chance"}
    return idle


def settings_for(trial: Trial, strata: list[str], chosen: Settings) -> Settings:
    """What she chose is not forgotten: it returns when it has a bearing again."""
    defaults = {name: getattr(Settings, name) for name in idle_settings(trial, chosen.assumption)}
    settings = replace(chosen, **defaults)
    return settings if settings.stratum in strata else replace(settings, stratum=strata[0])
