"""The flags of `cpce analyze` as roles, settings and labels."""

import unicodedata
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpce_core import Roles, Settings
from cpce_core.tables import Reading
from dashboard.findings.labels import Labels
from dashboard.visit.mapping import Mapping, words_for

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


def labels_from(flags: Namespace, reading: Reading, roles: Roles) -> Labels:
    words = words_for(flags.file.name, flags.file.read_bytes)
    wording = {"title": flags.title, "program": flags.program, ("outcome", roles.outcome): flags.outcome_name}
    mapping = Mapping(reading.frame, reading.descriptions, words, roles)
    mapping.wording = {name: typed for name, typed in wording.items() if typed}
    labels = mapping.labels()
    return labels if flags.higher_is_better is None else replace(labels, higher_is_better=flags.higher_is_better)
