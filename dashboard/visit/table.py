"""Her table, and what can be seen in it before she chooses anything. Each look is taken once."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core.tables import (
    Screening,
    Suggestions,
    level_counts,
    likely_missing_codes,
    screen_covariates,
    suggest_roles,
)


@dataclass(eq=False)
class Table:
    frame: pd.DataFrame
    descriptions: dict[str, str]
    _levels: dict[str, dict[str, int]] = field(default_factory=dict)
    _screenings: dict[tuple[str | None, ...], Screening] = field(default_factory=dict)

    def levels(self, column: str) -> dict[str, int]:
        if column not in self._levels:
            self._levels[column] = dict(list(level_counts(self.frame[column]).items())[:200])
        return self._levels[column]

    def screening(self, *roles: str | None) -> Screening:
        if roles not in self._screenings:
            self._screenings[roles] = screen_covariates(self.frame, *roles)
        return self._screenings[roles]

    @cached_property
    def suggested_roles(self) -> Suggestions:
        return suggest_roles(self.frame, self.descriptions)

    @cached_property
    def suspected_codes(self) -> list[tuple[str, Any]]:
        return [(name, code) for name in self.frame.columns for code in likely_missing_codes(self.frame[name])]
