"""The finding on each outcome and each stratum, from the table of outcomes and the checks."""

from dataclasses import dataclass

import pandas as pd

from cpce_core.design import Estimate
from cpce_core.insight import caveats
from cpce_core.insight.averages import is_unsettled
from cpce_core.insight.findings import Finding, Identification
from cpce_core.insight.outcomes import INTERVAL, OFFER_INTERVAL, adjusted
from cpce_core.intake.study import Study
from cpce_core.notes import Note
from cpce_core.settings import Settings

# The checks run on the main outcome alone. For the others, these columns of the table stand in for them.
_OF_AN_OUTCOME = {"loss_undoes": caveats.Caveat.LOSS_UNDOES, "traded": caveats.Caveat.TRADED}


def footing_of(study: Study, settings: Settings, stratum: str, warned: tuple[Note, ...]) -> Identification:
    by_the_offer = settings.assumption == "exclusion" or not study.has_uptake
    return Identification(caveats.looks_random(warned), by_the_offer, stratum == "compliers" and not study.survival)


@dataclass(frozen=True, eq=False)
class Grader:
    """`table` is that of `compare_outcomes`, and `warned` holds the caveats of the main outcome's checks."""

    study: Study
    settings: Settings
    table: pd.DataFrame
    warned: tuple[Note, ...]

    def outcome(self, column: str) -> Finding:
        row = self.table.loc[column]
        found = Estimate(*map(float, row[INTERVAL]))
        return self._finding(column, self.settings.stratum, found, row["adjusted_p_value"], bool(row["tips"]))

    def stratum(self, name: str, found: Estimate) -> Finding:
        """On the main outcome."""
        column = self.study.roles.outcome
        if name == self.settings.stratum:
            return self.outcome(column)
        p_values = adjusted(self.table[f"{name}_p_value"], self._outcomes - len(self.table))
        return self._finding(column, name, found, p_values[column], tips=False)

    @property
    def _outcomes(self) -> int:
        return 1 + len(self.study.roles.other_outcomes)

    def _finding(self, column: str, stratum: str, found: Estimate, p_value: float, tips: bool) -> Finding:
        row, identification = self.table.loc[column], footing_of(self.study, self.settings, stratum, self.warned)
        offer = None
        if self.study.has_uptake and pd.notna(row["offer_estimate"]):
            estimate = Estimate(*map(float, row[OFFER_INTERVAL]))
            offer = identification.offer(estimate, self._survives(row["offer_adjusted_p_value"]))
        open_clash = is_unsettled(row["clash_p_value"], self.settings)
        support = identification.grade(found, offer, open_clash, self._survives(p_value))
        possible = row["outcome_range"]
        finding = Finding(found, support, offer, fits_anything=found.lower <= -possible and found.upper >= possible)
        warned = self.warned
        if (column, stratum) != (self.study.roles.outcome, self.settings.stratum):
            own = [kind() for name, kind in _OF_AN_OUTCOME.items() if row[name] and stratum == self.settings.stratum]
            warned = (*caveats.of_the_trial(warned), *own)
        return caveats.with_caveats(finding, warned, open_clash, tips, self.study.survival)

    def _survives(self, adjusted_p_value: float) -> bool:
        return self._outcomes == 1 or bool(adjusted_p_value < 1 - self.settings.level)
