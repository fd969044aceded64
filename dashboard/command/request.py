"""The flags of `cpce analyze` as roles, settings and labels."""

import unicodedata
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cpce_core import Roles, Settings
from cpce_core.intake.answers import evident_yes, level_counts
from cpce_core.intake.reading import Reading
from cpce_core.intake.study import Study
from cpce_core.intake.suggestions import lower_is_better
from cpce_core.intake.values import level_key
from dashboard.labels import Labels
from dashboard.mapping import Mapping
from sample_data import SAMPLES

_SETTINGS = ("stratum", "estimator", "second_stage", "seed", "level", "folds", "offer_chance")


def roles_from(flags: Namespace, frame: pd.DataFrame) -> Roles:
    missing: dict[str, list[str]] = {}
    for column, code in flags.missing:
        missing.setdefault(_name(column), []).append(code)
    return Roles(
        _name(flags.assignment),
        _name(flags.intermediate),
        _name(flags.outcome),
        _names(flags.covariates, frame),
        identifier=flags.id and _name(flags.id),
        offered=flags.offered,
        not_offered=flags.not_offered,
        took_part=flags.took_part,
        took_part_from=flags.took_part_from,
        event=flags.event,
        categorical=_names(flags.categorical, frame),
        missing_codes=missing,
    )


def _name(typed: str) -> str:
    """As the reader gives names."""
    return unicodedata.normalize("NFC", typed.strip())


def _names(lists: Sequence[str], frame: pd.DataFrame) -> list[str]:
    """Commas separate names, except within the name of a column."""
    names = []
    for typed in lists:
        pieces = typed.split(",")
        while pieces:
            joined = (end for end in range(len(pieces), 1, -1) if _name(",".join(pieces[:end])) in frame.columns)
            end = next(joined, 1)
            names.append(_name(",".join(pieces[:end])))
            pieces = pieces[end:]
    return [name for name in names if name]


def settings_from(flags: Namespace) -> Settings:
    given = {name: getattr(flags, name) for name in _SETTINGS if getattr(flags, name) is not None}
    return Settings.hotspotting(**given) if flags.preset else Settings(**given)


def labels_from(flags: Namespace, reading: Reading, study: Study) -> Labels:
    roles, plain = study.roles, Labels(simulated="simulated" in flags.file.stem.lower(), source=_credit(flags.file))
    labels = Mapping(reading.frame, reading.descriptions, plain, roles).labels()
    outcome = labels.names.get(roles.outcome, roles.outcome)
    if roles.event:
        evident = evident_yes(list(level_counts(study.column(roles.outcome)))) or []
        if {*map(level_key, roles.event)} != {*map(level_key, evident)}:
            outcome = f"{outcome} ({' or '.join(roles.event)})"
    outcome = flags.outcome_name or outcome
    return replace(
        labels,
        title=flags.title or labels.title,
        program=flags.program or labels.program,
        outcome=outcome,
        higher_is_better=not lower_is_better(outcome) if flags.higher_is_better is None else flags.higher_is_better,
    )


def _credit(path: Path) -> str:
    """A sample's credit goes with its own file, as stored or as downloaded, and not with another of that name."""
    for sample in SAMPLES.values():
        if path.name == sample.file_name and path.read_bytes() in (sample.path.read_bytes(), sample.csv()):
            return sample.source
    return ""
