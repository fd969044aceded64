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
from dashboard.visit.mapping import Mapping, words_for
from sample_data import Sample

_MOST_RESULTS = 12
_MOST_ROWS_KEPT = 2_000_000


@dataclass(eq=False)
class Workspace:
    """`reviewed` says that she has seen how the columns are mapped; until then there are no findings."""

    file_name: str
    mapping: Mapping
    reading: Reading | None = None
    sample: Sample | None = None
    reviewed: bool = True
    method: dict[Hashable, Any] = field(default_factory=dict)
    views: dict[Hashable, Any] = field(default_factory=dict)
    _trial: Trial | None = None
    _results: list[Result] = field(default_factory=list)

    def trial(self) -> Trial:
        roles, trial = self.mapping.roles(), self._trial
        if trial is None or trial.roles != roles:
            trial = self._trial = open_trial(self.mapping.frame, roles)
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
        return Story(result, self.mapping.labels())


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
    mapping = Mapping(sample.load(), sample.descriptions, words, Roles(**sample.roles))
    return Workspace(sample.file_name, mapping, sample=sample)


def from_file(name: str, data: bytes, options: ReadOptions, earlier: Workspace | None) -> Workspace:
    """A corrected file, or another reading of the same one, keeps the choices made for the `earlier` one."""
    if name.lower().endswith(".cpce"):
        return _from_saved(name, data)
    reading = read_bytes(data, name, options)
    words = words_for(name, lambda: data)
    work = Workspace(name, Mapping(reading.frame, reading.descriptions, words), reading, reviewed=False)
    if (
        earlier
        and earlier.reading
        and (name == earlier.file_name or earlier.reading.frame.columns.equals(reading.frame.columns))
    ):
        work.mapping.choices, work.mapping.wording = earlier.mapping.choices, earlier.mapping.wording
        work.method = earlier.method
    return work


def _from_saved(name: str, data: bytes) -> Workspace:
    from dashboard.exports.saved import open_analysis

    story = open_analysis(data)
    result, trial = story.result, story.result.trial
    mapping = Mapping(trial.frame, {}, story.labels, trial.roles)
    method: dict[Hashable, Any] = dict(asdict(result.settings).items())
    return Workspace(name, mapping, method=method, _trial=trial, _results=[result])
