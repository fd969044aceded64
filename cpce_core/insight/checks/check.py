"""What every check is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from cpce_core.design import Estimate
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import Stratum
from cpce_core.notes import Note, Voice
from cpce_core.settings import Settings

Status = Literal["passed", "warning", "untestable"]
# Several checks run on every analysis, so each must be slow to take alarm.
ALARM = 0.01


@dataclass(frozen=True, eq=False)
class Evidence:
    nuisances: Nuisances
    stratum: Stratum
    parts: InfluenceParts
    settings: Settings
    # The average without some characteristics. It refits, so the result keeps what it returns.
    average_without: Callable[[tuple[str, ...]], Estimate]
    # The characteristics along which the two answers differ, so that a difference between groups is in dispute.
    disputed_columns: Callable[[], list[str]]
    # An analysis from an older saved file is not refitted for a check that it never had.
    legacy: bool

    def in_report_units(self, **effects: float) -> dict[str, object]:
        """Facts for a note: these effects, in points for a yes/no outcome or in a rate's unit, and that `unit`."""
        study = self.nuisances.study
        scale, unit = (100.0, " points") if study.yes_no else (1.0, "")
        if rate := study.rate_of(study.roles.outcome):
            scale, unit = rate.scale, f" {rate.per}"
        return {name: scale * effect for name, effect in effects.items()} | {"unit": unit}


@dataclass(frozen=True, eq=False)
class Check:
    """`notes` say what was seen and `advice` what to do about it. `table` holds the figures."""

    title: str
    status: Status
    notes: Sequence[Note]
    advice: str = ""
    table: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def finding(self) -> str:
        return Voice().say(*self.notes)


def conclude(title: str, problems: list[Note], advice: str, otherwise: list[Note], table: pd.DataFrame) -> Check:
    if problems:
        return Check(title, "warning", problems, advice, table)
    return Check(title, "passed", otherwise, table=table)
