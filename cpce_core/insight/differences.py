"""The grade of a difference between groups: is it there under both answers, or does the clash vary with it?"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import InfluenceParts, chosen_parts, instrumental_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.pseudo_outcomes import offer_target, robust_target
from cpce_core.estimation.second_stage.target import Target
from cpce_core.estimation.strata import STRATA
from cpce_core.insight.averages import Clash, clash_score, is_unsettled, offer_parts
from cpce_core.insight.checks.check import ALARM
from cpce_core.insight.findings import INTERVAL, Finding, Identification, Support, weakest
from cpce_core.insight.groups import groups_of
from cpce_core.insight.heterogeneity import ALPHA, Heterogeneity, judge_variation
from cpce_core.insight.scope import no_offer_effect
from cpce_core.insight.subgroups import GroupEffects, group_effects, holm
from cpce_core.intake.study import Study
from cpce_core.notes.analysis import Unreported
from cpce_core.parallel import single_threaded_algebra
from cpce_core.settings import Settings

# The verdict's test, on the gap between the two answers and on the second of them.
SCANS = ("clash", "exclusion")


@dataclass(frozen=True, eq=False)
class Verdict(Heterogeneity):
    """The test of variation, with its grade. That can take two more scans, so it waits until it is asked for."""

    grade: Callable[[], Support] = field(repr=False, kw_only=True)

    @property
    def support(self) -> Support:
        return self.grade()


@dataclass(frozen=True, eq=False)
class Difference:
    """Whether the effect differs between the groups of a column, and the finding in each that has enough people.

    `p_value` tests that these groups' effects are equal. `scan_p_value` is the scan's for the same column, which
    tests people's own values and weighs the surest most; None unless the column is a characteristic. A difference
    that is `combined` shows only together with another characteristic.
    """

    support: Support
    p_value: float
    scan_p_value: float | None
    combined: bool
    groups: dict[str, Finding]

    @property
    def is_unconfirmed(self) -> bool:
        """Beyond chance by either test taken alone, but not among all the looks."""
        alone = min(self.p_value, 1 if self.scan_p_value is None else self.scan_p_value)
        return not self.support.is_clear and alone < ALPHA


@dataclass(frozen=True, eq=False)
class Differences:
    """`verdict` is None without characteristics. `confirmed` are those with which it finds that the effect varies.

    `scans` gains each of `SCANS` when it is first needed. A saved analysis stores them.
    """

    nuisances: Nuisances
    settings: Settings
    clash: Clash | None
    verdict: Heterogeneity | None
    confirmed: list[str]
    scans: dict[str, Heterogeneity]

    @property
    def clash_scan(self) -> Heterogeneity | None:
        """The scan, on the gap between the two answers. None where there are not two."""
        return None if self.clash is None or self.verdict is None else self._clash_scan

    def disputed_columns(self) -> list[str]:
        """Those whose confirmed difference is disputed, and those along which the clash surely varies."""
        if self.clash_scan is None:
            return []
        identification = Identification(True, by_the_offer=False, of_compliers=self.settings.stratum == "compliers")
        grades = {column: self.of_column(identification, column) for column in self.confirmed}
        surely = dict(zip(self.nuisances.study.names, self.clash_scan.adjusted_p_values < ALARM, strict=True))
        return [
            name
            for name in surely
            if grades.get(name) == Support.DISPUTED or (surely[name] and grades.get(name) != Support.SHOWN)
        ]

    def overall(self, identification: Identification) -> Support:
        if self.verdict is None or not self.verdict.varies:
            return Support.UNCLEAR
        if not self.confirmed:
            # A difference is shown only along a column that can be named.
            grade = self._grade(identification, lambda: self._exclusion_scan.varies, lambda: self._clash_scan.varies)
            return weakest(grade, Support.SUGGESTED)
        grades = [self.of_column(identification, column) for column in self.confirmed]
        return Support.SHOWN if Support.SHOWN in grades else weakest(*grades)

    def of_column(self, identification: Identification, column: str) -> Support:
        if column not in self.confirmed:
            return Support.UNCLEAR
        place, combined = self.nuisances.study.names.index(column), self._is_combined(column)

        def varies(scan: Heterogeneity) -> bool:
            return bool(scan.group_p_values[place] < ALPHA or scan.covariate_p_values[place] < ALPHA)

        def both() -> bool:
            # Beside a clash that varies, the second answer must find the column by itself, among all the looks.
            in_doubt = self._clash_scan.varies or varies(self._clash_scan)
            found = self._exclusion_scan.covariate_p_values[place] < ALPHA if in_doubt else varies(self._exclusion_scan)
            return bool(found) and (combined or self._same_way(groups_of(self.nuisances.study, column)))

        return self._grade(identification, both, lambda: varies(self._clash_scan))

    def of_planned(self, identification: Identification, groups: pd.Categorical) -> Support:
        """The grade of a difference that its own test has found clear."""
        gap = replace(offer_parts(self.nuisances), offset=clash_score(self.nuisances))
        return self._grade(
            identification,
            lambda: (
                self._effects(instrumental_parts(self.nuisances), groups).p_value < ALPHA and self._same_way(groups)
            ),
            lambda: self._effects(gap, groups).p_value < ALPHA,
        )

    def between(
        self,
        identification: Identification,
        column: str,
        groups: pd.Categorical,
        found: GroupEffects,
        planned: Support | None = None,
    ) -> Difference:
        """`planned` is the grade of the column's planned comparison, which stands wherever it is clear."""
        study, by_plan = self.nuisances.study, planned is not None and planned.is_clear
        support = planned if planned and by_plan else self.of_column(identification, column)
        scanned = None
        if self.verdict is not None and column in study.names:
            scanned = float(self.verdict.group_p_values[study.names.index(column)])
        offers = None
        if study.has_uptake and no_offer_effect(study) is None:
            offers = self._effects(offer_parts(self.nuisances), groups).table
        clashes = self.clash is not None and is_unsettled(self.clash.p_value, self.settings)
        findings = {}
        for level in found.table.index[found.reliable]:
            estimate = _estimate(found.table, level)
            offer = None if offers is None else identification.offer(_estimate(offers, level))
            grade = identification.grade(estimate, offer, clashes or support == Support.DISPUTED)
            findings[level] = Finding(estimate, grade, offer)
        combined = support.is_clear and not by_plan and self._is_combined(column)
        return Difference(support, found.p_value, scanned, combined, findings)

    def _grade(
        self, identification: Identification, under_both: Callable[[], bool], clash_varies: Callable[[], bool]
    ) -> Support:
        """Of a difference that is clear under her assumption."""
        if identification.by_the_offer or self.clash is None:
            return identification.ceiling
        if identification.of_compliers and under_both():
            return identification.ceiling
        return Support.DISPUTED if self.settings.assumption == "ignorability" and clash_varies() else Support.SUGGESTED

    @property
    def _clash_scan(self) -> Heterogeneity:
        return self._scan("clash", lambda of: replace(offer_target(of), values=clash_score(of)))

    @property
    def _exclusion_scan(self) -> Heterogeneity:
        return self._scan("exclusion", lambda of: robust_target(of, instrumental_parts(of)))

    def _scan(self, name: str, target: Callable[[Nuisances], Target]) -> Heterogeneity:
        if name not in self.scans:
            with single_threaded_algebra():
                self.scans[name] = judge_variation(self.nuisances, target(self.nuisances))
        return self.scans[name]

    def _is_combined(self, column: str) -> bool:
        assert self.verdict is not None
        return bool(self.verdict.group_p_values[self.nuisances.study.names.index(column)] >= ALPHA)

    def _same_way(self, groups: pd.Categorical) -> bool:
        """Whether the groups that gain most under one answer also do under the other."""
        design, parts = self.nuisances.study.design, chosen_parts(self.nuisances, self.settings)
        members = design.group_totals(groups, parts.g)
        first, second = (
            design.group_totals(groups, score) - members * design.average(score) / design.average(parts.g)
            for score in (parts.score, instrumental_parts(self.nuisances).score)
        )
        return bool(np.sum(first * second / design.group_totals(groups).clip(1e-12)) > 0)

    def _effects(self, parts: InfluenceParts, groups: pd.Categorical) -> GroupEffects:
        stratum = STRATA[self.settings.stratum]
        return group_effects(self.nuisances.study, stratum, parts, groups, "", self.settings.level)


def planned_table(
    study: Study, compare: Callable[[str], GroupEffects], grade: Callable[[str], Support]
) -> pd.DataFrame:
    """By planned column, the test that its groups' effects are equal, corrected for the planned looks alone.

    `grade` grades a difference that this finds clear.
    """
    columns = list(study.roles.planned_groups)
    if not columns:
        raise InputError(Unreported.NO_PLANNED_GROUPS())
    p_values = np.array([compare(column).p_value for column in columns])
    adjusted = holm(p_values)
    support = [
        str(grade(column) if p < ALPHA else Support.UNCLEAR) for column, p in zip(columns, adjusted, strict=True)
    ]
    return pd.DataFrame({"p_value": p_values, "adjusted_p_value": adjusted, "support": support}, columns)


def _estimate(table: pd.DataFrame, level: str) -> Estimate:
    return Estimate(*map(float, table.loc[level, INTERVAL]))
