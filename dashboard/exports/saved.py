"""A story as a saved analysis: the core stores the result, and her words and decisions go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from cpce_core.intake.joining import Join
from cpce_core.intake.reading import ReadOptions
from cpce_core.storage import of, open_result, save_result
from dashboard.decisions import Decisions
from dashboard.telling.audience import PATIENT_LEVEL
from dashboard.telling.labels import Labels, OutcomeWords
from dashboard.telling.plan_choices import PlanChoices, read_choices
from dashboard.telling.story import Story
from dashboard.topics import gathered, method


@dataclass(frozen=True)
class Origin:
    """Where a table came from, so that a script can read it again. Without one, a script looks for trial.csv."""

    file_name: str = "trial.csv"
    options: ReadOptions = field(default_factory=ReadOptions)
    join: Join | None = None


@dataclass(frozen=True)
class Saved:
    """`decided` is None unless it was saved from the dashboard. `descriptions` are the table's variable labels."""

    story: Story
    origin: Origin
    decided: Decisions | None
    descriptions: dict[str, str]


def save_analysis(
    story: Story,
    origin: Origin | None = None,
    decided: Decisions | None = None,
    descriptions: Mapping[str, str] | None = None,
) -> bytes:
    # Whatever the JSON needs is fitted now, so that reopening fits nothing.
    dict(gathered(story, "fields"))
    if story.applies("targeting") and story.is_quick and story.labels.direction_stated:
        story.result.targeting(story.labels.higher_is_better)
    extras = {"notice": PATIENT_LEVEL, "made_with": method.versions(), "labels": _fields(story.labels)}
    optional = {
        "origin": origin and _origin_fields(origin),
        "decided": decided and decided.as_json(),
        "descriptions": dict(descriptions or {}),
        "plan": story.plan.decided(),
        "rows": _runs(story.plan.trial_rows),
    }
    return save_result(story.result, extras | {name: value for name, value in optional.items() if value})


def open_saved(data: bytes) -> Saved:
    result, (labels, plan, runs, *rest) = open_result(data, _extras)
    rows = _numbers(runs, len(result.trial.given))
    return Saved(Story(result, labels, plan=PlanChoices(**plan, trial_rows=rows)), *rest)


def open_analysis(data: bytes) -> Story:
    return open_saved(data).story


def _extras(manifest: dict[str, Any]) -> tuple[Any, ...]:
    plan = read_choices(manifest.get("plan", {}))
    decided = Decisions.from_json(manifest["decided"]) if "decided" in manifest else None
    # Before version 5, the size of a file of new people was kept as a number of eligible people that she had not given.
    if (
        manifest["version"] < 5
        and "new_rows" not in plan
        and decided
        and plan.get("eligible") != decided.plan.get("eligible")
    ):
        plan["new_rows"] = plan.pop("eligible", None)
    return (
        _labels(manifest["labels"]),
        plan,
        [range(first, stop) for first, stop in manifest.get("rows", ())],
        _origin(manifest["origin"]) if "origin" in manifest else Origin(),
        decided,
        {column: of(str, label) for column, label in manifest.get("descriptions", {}).items()},
    )


def _origin_fields(origin: Origin) -> dict[str, Any]:
    join = origin.join and asdict(origin.join) | {"file": _without_folder(origin.join.file)}
    return {"file_name": _without_folder(origin.file_name), "options": asdict(origin.options), "join": join}


def _origin(saved: dict[str, Any]) -> Origin:
    join = saved.get("join")
    if join is not None:
        on = {left: of(str, right) for left, right in join["on"].items()}
        repeats = None if join["repeats"] is None else of(str, join["repeats"])
        join = Join(of(str, join["file"]), _options(join["options"]), on, repeats)
    return Origin(of(str, saved["file_name"]), _options(saved["options"]), join)


def _options(saved: dict[str, Any]) -> ReadOptions:
    given = {name: saved[name] for name in asdict(ReadOptions()) if saved.get(name) is not None}
    for name, value in given.items():
        of(int if name == "header_row" else str, value)
    return ReadOptions(**given)


def _without_folder(path: str) -> str:
    """A folder's name says who she is, and is wrong on any other computer."""
    return PureWindowsPath(path).name


def _runs(numbers: Sequence[int] | None) -> list[list[int]]:
    """Row numbers mostly count up by one, so each stretch that does is kept as its start and stop."""
    runs: list[list[int]] = []
    for number in map(int, () if numbers is None else numbers):
        if runs and runs[-1][1] == number:
            runs[-1][1] += 1
        else:
            runs.append([number, number + 1])
    return runs


def _numbers(runs: list[range], rows: int) -> list[int] | None:
    is_whole = sum(max(run.stop - run.start, 0) for run in runs) == rows
    return [number for run in runs for number in run] if is_whole else None


def _fields(labels: Labels) -> dict[str, Any]:
    return {
        "title": labels.title,
        "program": labels.program,
        "outcome": labels.outcome,
        "higher_is_better": bool(labels.higher_is_better),
        "names": dict(labels.names),
        "levels": {column: dict(names) for column, names in labels.levels.items()},
        "source": labels.source,
        "simulated": bool(labels.simulated),
        "direction_stated": bool(labels.direction_stated),
        "unit": labels.unit,
        "others": {column: asdict(words) for column, words in labels.others.items()},
    }


def _labels(fields: dict[str, Any]) -> Labels:
    return Labels(
        title=of(str, fields["title"]),
        program=of(str, fields["program"]),
        outcome=of(str, fields["outcome"]),
        higher_is_better=of(bool, fields["higher_is_better"]),
        names={column: of(str, name) for column, name in fields["names"].items()},
        levels={
            column: {level: of(str, name) for level, name in names.items()}
            for column, names in fields.get("levels", {}).items()
        },
        source=of(str, fields["source"]),
        simulated=of(bool, fields["simulated"]),
        # Files from before this key showed their direction as settled, and keep it.
        direction_stated=of(bool, fields.get("direction_stated", True)),
        unit=of(str, fields.get("unit", "")),
        others={column: _outcome_words(words) for column, words in fields.get("others", {}).items()},
    )


def _outcome_words(fields: dict[str, Any]) -> OutcomeWords:
    higher = fields["higher_is_better"]
    return OutcomeWords(of(str, fields["name"]), None if higher is None else of(bool, higher), of(str, fields["unit"]))
