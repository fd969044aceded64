"""One visitor's data, choices and results. Results are found by their choices, so none can go stale."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from cpce_core import InputError, Result, Roles, Settings
from cpce_core.analysis import analyze_trial
from cpce_core.answers import Progress
from cpce_core.tables import Reading, ReadOptions, read_bytes
from cpce_core.trial import Trial, open_trial
from dashboard.findings.file_words import words_for
from dashboard.findings.labels import Labels, sample_labels
from dashboard.findings.story import Story
from dashboard.visit.choices import Choices
from dashboard.visit.method import settings_for
from dashboard.visit.table import Table
from dashboard.visit.wording import Wording
from sample_data import Sample

_MOST_RESULTS = 12
_MOST_ROWS_KEPT = 2_000_000


@dataclass(eq=False)
class Workspace:
    """`reviewed` says that she has seen how the columns are mapped; until then there are no findings.

    `inherited` says that the choices were made for an earlier file.
    """

    file_name: str
    choices: Choices
    wording: Wording
    reading: Reading | None = None
    sample: Sample | None = None
    reviewed: bool = True
    inherited: bool = False
    method: dict[Hashable, Any] = field(default_factory=dict)
    views: dict[Hashable, Any] = field(default_factory=dict)
    _trial: Trial | None = None
    _results: list[Result] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._as_opened = deepcopy(self._decisions())

    @property
    def table(self) -> Table:
        return self.choices.table

    @property
    def is_changed(self) -> bool:
        """Whether she has chosen or named anything since the table was opened."""
        return self._decisions() != self._as_opened

    def labels(self) -> Labels:
        return self.wording.labels()

    def other_groupings(self) -> list[str]:
        """Columns that could be characteristics but are not, by which she may still compare groups."""
        in_use = self.trial().characteristics
        blocks = [block] if (block := self.choices.columns.of("block")) else []
        return [name for name in (*self.choices.characteristics.suggested(), *blocks) if name not in in_use]

    def open_outcome(self, column: str) -> None:
        """Make one of the other outcomes the main one. Each keeps its own event, name, unit and direction."""
        self.choices.characteristics.confirm()
        self.choices.columns.make_main(column)

    def inherit(self, earlier: "Workspace") -> None:
        self.choices.made.update(earlier.choices.made)
        self.wording.typed.update(earlier.wording.typed)
        self.method.update(earlier.method)
        self.inherited = self.is_changed

    def trial(self) -> Trial:
        roles, trial = self.choices.roles(), self._trial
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
        if any(result.settings == chosen and result.trial == trial for result in self._results):
            return chosen
        return settings_for(trial, self.strata(), chosen)

    def story(self, progress: Progress, **changes: Any) -> Story:
        settings, trial = replace(self.settings(), **changes), self.trial()
        # An interrupted run may still finish, so a result counts only if it is of this very trial.
        self._results = kept = [result for result in self._results if result.trial == trial]
        known = next((result for result in kept if result.settings == settings), None)
        result = known or analyze_trial(trial, settings, progress)
        # Compare needs four at once, however large the trial.
        room = max(4, min(_MOST_RESULTS, _MOST_ROWS_KEPT // len(trial)))
        self._results = [result, *(other for other in kept if other is not result)][:room]
        return Story(result, self.labels())

    def _decisions(self) -> list[dict[Hashable, Any]]:
        return [self.choices.made, self.wording.typed, self.method]


def from_sample(sample: Sample) -> Workspace:
    choices = Choices(Table(sample.load(), sample.descriptions), Roles(**sample.roles))
    return Workspace(sample.file_name, choices, Wording(choices, sample_labels(sample)), sample=sample)


def from_file(name: str, data: bytes, options: ReadOptions) -> Workspace:
    if name.lower().endswith(".cpce"):
        return _from_saved(name, data)
    reading = read_bytes(data, name, options)
    choices = Choices(Table(reading.frame, reading.descriptions))
    return Workspace(name, choices, Wording(choices, words_for(name, lambda: data)), reading, reviewed=False)


def _from_saved(name: str, data: bytes) -> Workspace:
    from dashboard.exports.saved import open_analysis

    story = open_analysis(data)
    result, trial = story.result, story.result.trial
    choices = Choices(Table(trial.frame, {}), trial.roles)
    method: dict[Hashable, Any] = dict(asdict(result.settings).items())
    return Workspace(name, choices, Wording(choices, story.labels), method=method, _trial=trial, _results=[result])
