"""The flags of `cpce analyze` as roles, settings and labels."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from cpce_core import Roles, Settings
from cpce_core.choices import ROLE_NAMES, SETTING_NAMES
from cpce_core.tables import Reading, ReadOptions
from dashboard.command.values import NameList
from dashboard.findings.labels import Labels
from dashboard.visit.choices import Choices
from dashboard.visit.table import Table
from dashboard.visit.wording import Wording, words_for


def options_from(flags: Namespace) -> ReadOptions:
    return ReadOptions(**_given(flags, [field.name for field in fields(ReadOptions)]))


def roles_from(flags: Namespace, frame: pd.DataFrame) -> Roles:
    given = _given(flags, ROLE_NAMES)
    for role, value in given.items():
        if isinstance(value, list) and isinstance(value[0], NameList):
            given[role] = [name for typed in value for name in typed.among(frame.columns)]
    return Roles(**given)


def settings_from(flags: Namespace) -> Settings:
    given = _given(flags, SETTING_NAMES)
    return Settings.hotspotting(**given) if flags.preset else Settings(**given)


def _given(flags: Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name, None)) is not None}


def labels_from(flags: Namespace, reading: Reading, roles: Roles) -> Labels:
    words = words_for(flags.file.name, flags.file.read_bytes)
    wording = {"title": flags.title, "program": flags.program, ("outcome", roles.outcome): flags.outcome_name}
    choices = Choices(Table(reading.frame, reading.descriptions), roles)
    labels = Wording(choices, words, {name: typed for name, typed in wording.items() if typed}).labels()
    return labels if flags.higher_is_better is None else replace(labels, higher_is_better=flags.higher_is_better)
