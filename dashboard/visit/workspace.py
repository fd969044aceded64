"""One visitor's data, choices and results. Results are found by their choices, so none can go stale."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from cpce_core import InputError, Result, Roles, Settings
from cpce_core.analysis import analyze_trial
from cpce_core.answers import Progress
from cpce_core.tables import Reading, ReadOptions, read_bytes
from cpce_core.trial import Trial, open_trial
from dashboard.findings.labels import Labels
from dashboard.findings.story import Story
from dashboard.visit.choices import Choices
from dashboard.visit.table import Table
from dashboard.visit.wording import Wording, words_for
from sample_data import Sample

_MOST_RESULTS = 12
_MOST_ROWS_KEPT = 2_000_000


@dataclass(eq=False)
class Workspace:
    """`reviewed` says that she has seen how the columns are mapped; until then there are no findings."""

    file_name: str
    choices: Choices
    wording: Wording
    reading: Reading | None = None
    sample: Sample | None = None
    reviewed: bool = True
    method: dict[Hashable, Any] = field(default_factory=dict)
    views: dict[Hashable, Any] = field(default_factory=dict)
    _trial: Trial | None = None
    _results: list[Result] = field(default_factory=list)

    @property
    def table(self) -> Table:
        return self.choices.table

    @property
    def mapping(self) -> "Workspace":
        return self

    def labels(self) -> Labels:
        return self.wording.labels()

    def other_groupings(self) -> list[str]:
        """Columns that could be characteristics but are not, by which she may still compare groups."""
        return [name for name in self.choices.screening().usable if name not in self.trial().characteristics]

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
        chosen, strata = Settings(**{str(name): value for name, value in self.method.items()}), self.strata()
        return chosen if chosen.stratum in strata else replace(chosen, stratum=strata[0])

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


def from_sample(sample: Sample) -> Workspace:
    words = Labels(
        sample.title,
        sample.program,
        sample.outcome,
        sample.higher_is_better,
        sample.names,
        sample.source,
        sample.simulated,
    )
    choices = Choices(Table(sample.load(), sample.descriptions), Roles(**sample.roles))
    return Workspace(sample.file_name, choices, Wording(choices, words), sample=sample)


def from_file(name: str, data: bytes, options: ReadOptions, earlier: Workspace | None) -> Workspace:
    """A corrected file, or another reading of the same one, keeps the choices made for the `earlier` one."""
    if name.lower().endswith(".cpce"):
        return _from_saved(name, data)
    reading = read_bytes(data, name, options)
    words = words_for(name, lambda: data)
    choices = Choices(Table(reading.frame, reading.descriptions))
    work = Workspace(name, choices, Wording(choices, words), reading, reviewed=False)
    if (
        earlier
        and earlier.reading
        and (name == earlier.file_name or earlier.reading.frame.columns.equals(reading.frame.columns))
    ):
        choices.made, work.wording.typed = earlier.choices.made, earlier.wording.typed
        work.method = earlier.method
    return work


def _from_saved(name: str, data: bytes) -> Workspace:
    from dashboard.exports.saved import open_analysis

    story = open_analysis(data)
    result, trial = story.result, story.result.trial
    choices = Choices(Table(trial.frame, {}), trial.roles)
    method: dict[Hashable, Any] = dict(asdict(result.settings).items())
    return Workspace(name, choices, Wording(choices, story.labels), method=method, _trial=trial, _results=[result])
