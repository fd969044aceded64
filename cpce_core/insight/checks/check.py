"""What every check is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import Stratum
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


@dataclass(frozen=True, eq=False)
class Check:
    """`finding` says what was seen and `advice` what to do about it. `table` holds the figures."""

    title: str
    status: Status
    finding: str
    advice: str = ""
    table: pd.DataFrame = field(default_factory=pd.DataFrame)


def conclude(title: str, problems: list[str], advice: str, otherwise: str, table: pd.DataFrame) -> Check:
    if problems:
        return Check(title, "warning", " ".join(problems), advice, table)
    return Check(title, "passed", otherwise, table=table)
