"""The checks, and every answer that carries a grade."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.insight import caveats, gaps, outcomes
from cpce_core.insight.arms import Arms, compare_arms, grade_arms
from cpce_core.insight.checks import CHECKS
from cpce_core.insight.checks.check import Check, Evidence
from cpce_core.insight.checks.stability import stability
from cpce_core.insight.competing import Competing, competing_of
from cpce_core.insight.differences import Difference, Differences, Verdict
from cpce_core.insight.drivers import scan_table
from cpce_core.insight.findings import Finding, Identification, Support
from cpce_core.insight.grading import Grader, footing_of
from cpce_core.insight.planned import planned_table
from cpce_core.keeping import kept, lend
from cpce_core.parallel import Progress, single_threaded_algebra, unwatched
from cpce_core.result.people import People


class Grades(People):
    @property
    def notes(self) -> tuple[str, ...]:
        """How the columns were read, and any clash of assumptions that her answer has settled."""
        notes = self.study.notes
        if self.settings.assumption != "ignorability" and self.clash and self.clash.found:
            notes += tuple(self.checks()["assumptions"].notes)
        return tuple(map(str, notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the checks found wrong, including `stability` once it has been run."""
        return tuple(check.finding for check in self.checks().values() if check.status == "warning")

    def checks(self) -> dict[str, Check]:
        """Every check that applies, by name, including `stability` once it has been run."""
        checks = self._usual_checks()
        return checks if self.refits.stability is None else checks | {"stability": self.stability()}

    def stability(self, progress: Progress = unwatched) -> Check:
        """Refit with other estimators and seeds, and say whether the conclusions hold."""
        if self.refits.stability is None:
            effects, verdict = (self.effects, self.heterogeneity) if self.variation else (None, None)
            with single_threaded_algebra():
                self.refits.stability = stability(self._evidence, effects, verdict, progress)
        return lend(self.refits.stability)

    @property
    def support(self) -> Support:
        return self.finding.support

    @property
    def finding(self) -> Finding:
        """The stratum's average effect, with its grade and caveats."""
        return self._findings(self.refits.stability is not None)[self.study.roles.outcome]

    def findings(self) -> dict[str, Finding]:
        """By outcome, the main one first."""
        self._outcome_table()
        return self._findings(self.refits.stability is not None)

    def strata_findings(self) -> dict[str, Finding]:
        grader, rows = self._grader(), self.strata[outcomes.INTERVAL].iterrows()
        return {str(name): grader.stratum(str(name), Estimate(*row)) for name, row in rows}

    def outcomes(self) -> pd.DataFrame:
        """The effects on the main outcome and on the others, graded after allowing for their number."""
        table = self._outcome_table()
        grades = [str(finding.support) for finding in self.findings().values()]
        return table[outcomes.PUBLIC_COLUMNS].assign(support=grades)

    @kept
    def competing(self) -> Competing:
        """The stratum's effects on the competing event, and on either."""
        return competing_of(self.nuisances, self.settings, self._footing)

    def arms(self) -> pd.DataFrame:
        """Each offered level against the control, with p-values corrected for their number."""
        return self.compare_arms().table

    @kept
    def compare_arms(self) -> Arms:
        """`arms`, with the finding on each."""
        self._require("arms")
        if self.refits.arms is None:
            self.refits.arms = compare_arms(self.study, self.settings)
        return grade_arms(self.refits.arms, self.study, self.settings, self._footing)

    @property
    def heterogeneity(self) -> Verdict:
        return Verdict(**vars(self._variation.verdict), grade=self._variation_support)

    def scan(self) -> pd.DataFrame:
        """Every column's test of a difference between its groups, corrected for the number of looks."""
        table, clash = scan_table(self.study.names, self.heterogeneity, self.effects), self._differences.clash_scan
        return table.assign(clash_p_value=pd.Series(clash.group_p_values if clash else 1.0, self.study.names))

    @kept
    def difference(self, column: str) -> Difference:
        """Whether the effect differs between a column's groups, allowing for a look at every characteristic.

        A planned comparison allows only for the other planned ones.
        """
        planned = self.planned_groups()["support"][column] if column in self.study.roles.planned_groups else None
        groups, found = self._grouping(column), self.compare_groups(column)
        return self._differences.between(self._footing, column, groups, found, planned and Support(planned))

    @kept
    def planned_groups(self) -> pd.DataFrame:
        """By planned column, the test of a difference between its groups, and its grade."""
        return planned_table(
            self.study,
            self.compare_groups,
            lambda column: self._differences.of_planned(self._footing, self._grouping(column)),
        )

    @kept
    def explain_gap(self, column: str, first: object, second: object) -> gaps.GapSplit:
        """Split two groups' gap in the effect of the offer into taking part, its effect, and the other strata."""
        self._require("take_up")
        split = gaps.split_gap(self.nuisances, self._parts_of("compliers"), column, first, second, self.settings.level)
        of_uptake = replace(self._footing, of_compliers=True).ceiling
        # That taking part works differently is an answer to "for whom?", which only the compliers' verdict gives.
        of_effect = self.difference(column).support if self.settings.stratum == "compliers" else Support.UNCLEAR
        looks = len(self.study.names), int(self.splittable(column).sum())
        return replace(split, support=gaps.part_grades(split, *looks, of_uptake, of_effect))

    @property
    def _evidence(self) -> Evidence:
        disputed = self._differences.disputed_columns
        return Evidence(self.nuisances, self._stratum, self._parts, self.settings, self._average_without, disputed)

    @kept
    def _usual_checks(self) -> dict[str, Check]:
        checks = {name: check(self._evidence) for name, check in CHECKS.items()}
        return {name: check for name, check in checks.items() if check is not None}

    @property
    def _footing(self) -> Identification:
        return footing_of(self.study, self.settings, self.settings.stratum, caveats.of_checks(self._usual_checks()))

    @cached_property
    def _differences(self) -> Differences:
        verdict = self.variation.verdict if self.variation else None
        return Differences(self.nuisances, self.settings, self.clash, verdict, self.varies_with)

    @kept
    def _variation_support(self) -> Support:
        return self._differences.overall(self._footing) if self.heterogeneity.varies else Support.UNCLEAR

    def _outcome_table(self) -> pd.DataFrame:
        """A table from an older saved file keeps its numbers, and gains the columns that it lacks."""
        stored = self.refits.outcomes
        if stored is None or list(stored.columns) != outcomes.COLUMNS:
            fitted = outcomes.compare_outcomes(self.nuisances, self.settings)
            self.refits.outcomes = stored = fitted if stored is None else fitted.assign(**stored)
        return stored

    @cached_property
    def _graded_table(self) -> pd.DataFrame:
        try:
            return self._outcome_table()
        except InputError:
            return outcomes.main_outcome_alone(self.nuisances, self.settings)

    def _grader(self) -> Grader:
        return Grader(self.study, self.settings, self._graded_table, caveats.of_checks(self.checks()))

    @kept
    def _findings(self, after_stability: bool) -> dict[str, Finding]:
        """The check of stability can add a caveat, so what was found before it is kept apart."""
        grader = self._grader()
        return {column: grader.outcome(column) for column in grader.table.index}
