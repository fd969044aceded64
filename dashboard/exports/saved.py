"""A story as a saved analysis: the core stores the result, and her words go with it."""

from dataclasses import asdict
from typing import Any

from cpce_core.storage import of, open_result, save_result
from dashboard.exports import refits
from dashboard.findings import method, notices
from dashboard.findings.labels import Labels, OutcomeWords
from dashboard.findings.story import Story


def save_analysis(story: Story) -> bytes:
    refits.all_checks(story)
    refits.targeting(story)
    extras = {"notice": notices.PATIENT_LEVEL, "made_with": method.versions(), "labels": _fields(story.labels)}
    return save_result(story.result, extras)


def open_analysis(data: bytes) -> Story:
    return Story(*open_result(data, lambda manifest: _labels(manifest["labels"])))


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
