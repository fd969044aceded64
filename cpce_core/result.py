"""What `analyze` returns. It gathers the answers; the statistics behind them are in `insight`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.estimators import fit_offer_effects
from cpce_core.estimation.influence import InfluenceParts, chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.surface import Surface, surrogate
from cpce_core.estimation.strata import STRATA, Stratum, obstacle
from cpce_core.insight import averages, caveats, gaps, scope
from cpce_core.insight import comparisons as compared
from cpce_core.insight.agreement import stability
from cpce_core.insight.amounts import effect_per_dose
from cpce_core.insight.attrition import Attrition, Randomised, attrition_of, randomised
from cpce_core.insight.baseline import Among, baseline_table
from cpce_core.insight.checks import CHECKS
from cpce_core.insight.checks.check import Check, Evidence
from cpce_core.insight.comparisons import Comparison, Competing, Family, Numbers
from cpce_core.insight.dependence import Dependence, dependence_on, typical_rows
from cpce_core.insight.differences import Difference, Differences, Verdict, planned_table
from cpce_core.insight.findings import INTERVAL, Finding, Identification, Support
from cpce_core.insight.groups import PROGNOSIS, groups_of, has_prognosis, prognosis_groups
from cpce_core.insight.heterogeneity import Heterogeneity, scan_table, standing_out
from cpce_core.insight.incidence import Incidence, incidence_of
from cpce_core.insight.layout import NextTrial, next_trial
from cpce_core.insight.loss import Dropout, LossSensitivity, loss_sensitivity_of
from cpce_core.insight.ratio import risk_ratio
from cpce_core.insight.sensitivity import Sensitivity, hidden_differences, sensitivity_of, shifted_parts, supposing
from cpce_core.insight.shapley import Shapley, explain_units
from cpce_core.insight.subgroups import GroupEffects, group_effects
from cpce_core.insight.targeting import Ranking, Targeting, ranking_of
from cpce_core.intake.study import Study
from cpce_core.keeping import kept, lend
from cpce_core.notes import Note
from cpce_core.parallel import Progress, single_threaded_algebra, unwatched
from cpce_core.settings import Settings
from cpce_core.trial import Trial

_MOST_EXPLAINED = 300


@dataclass(frozen=True, eq=False)
class Variation:
    """How the effect varies with the characteristics, and the verdict on whether it does."""

    effects: Effects
    verdict: Heterogeneity


@dataclass(eq=False)
class Refits:
    """The answers that take further fitting, each absent until it is asked for. A saved analysis stores them.

    `main` is the analysis's own row of numbers, and `compared` holds each family's table. A `legacy` analysis was saved
    before version 5 of the format, and is not refitted for what was added then: its effect of the offer counts only
    those whose take-up is known, and its characteristics are not tried for having come after the offer.
    """

    stability: Check | None = None
    stability_joined: bool = False
    ranking: Ranking | None = None
    unadjusted: Estimate | None = None
    main: Numbers | None = None
    compared: dict[Family, pd.DataFrame] = field(default_factory=dict)
    legacy: bool = False
    averages_without: dict[tuple[str, ...], Estimate] = field(default_factory=dict)
    scans: dict[str, Heterogeneity] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One analysis of one stratum. Each answer is worked out when first asked for.

    What does not apply raises `InputError`: see `why_not`. There is no `variation` without characteristics.
    """

    settings: Settings
    nuisances: Nuisances
    variation: Variation | None
    refits: Refits = field(default_factory=Refits)

    def __repr__(self) -> str:
        return f"Result({self.settings.stratum}, {self.settings.estimator}, {self.rows_used} rows, {self.average})"

    @property
    def study(self) -> Study:
        return self.nuisances.study

    @property
    def trial(self) -> Trial:
        return Trial(self.study)

    @property
    def rows_used(self) -> int:
        return len(self.study.reported)

    @property
    def left_out(self) -> pd.DataFrame:
        """The rows that were not used, counted by reason and arm."""
        return self.study.left_out.copy()

    def why_not(self, topic: scope.Topic) -> Note | None:
        """Why this analysis has nothing to say on a topic; None if it has."""
        return scope.why_not(self.study, self.settings, topic)

    @kept
    def baseline(self, among: Among = "randomised") -> pd.DataFrame:
        """Each characteristic by arm, for everyone randomised or those analysed; or by taking part, if offered."""
        return baseline_table(self.study, self._randomised, among)

    @kept
    def attrition(self) -> Attrition:
        """People and clusters randomised, analysed and lost, by arm and reason."""
        return attrition_of(self.study, self._randomised)

    @kept
    def incidence(self) -> Incidence:
        """Cumulative incidence by arm, with the numbers at risk."""
        return incidence_of(self.study, self.settings.level)

    def cell_chances(self) -> pd.DataFrame:
        """People's chances of being in each of the two compared cells, which name the columns."""
        cells = [self._stratum.treated, self._stratum.control]
        names = [self.trial.cell_names[cell] for cell in cells]
        return pd.DataFrame(self.nuisances.unclipped_chance[cells].T, columns=names)

    def _require(self, *topics: scope.Topic) -> None:
        for reason in filter(None, map(self.why_not, topics)):
            raise InputError(reason)

    @property
    def _variation(self) -> Variation:
        self._require("people")
        assert self.variation is not None
        return self.variation

    @cached_property
    def _randomised(self) -> Randomised:
        return randomised(self.study)

    @property
    def _stratum(self) -> Stratum:
        return STRATA[self.settings.stratum]

    @cached_property
    def _parts(self) -> InfluenceParts:
        return chosen_parts(self.nuisances, self.settings)

    def _parts_of(self, stratum: str) -> InfluenceParts:
        return chosen_parts(self.nuisances, replace(self.settings, stratum=stratum))

    # The average effect.

    @cached_property
    def average(self) -> Estimate:
        """The stratum's average effect. It does not depend on the estimator."""
        return self._average_of(self._parts)

    @property
    def p_value(self) -> float:
        return averages.p_value_of(self.study, self._parts)

    @cached_property
    def ratio(self) -> Estimate:
        """The stratum's risk with the offer over its risk without, for a yes/no outcome."""
        return risk_ratio(self.nuisances, self._stratum, self._parts, self.settings.level)

    @cached_property
    def share(self) -> Estimate:
        """The stratum's share of everyone."""
        self._require("take_up")
        return self.study.design.mean(self._parts.g, self.settings.level, 0, 1)

    @property
    def offer_effect(self) -> Estimate | None:
        """The effect of the offer on everyone, whether or not their take-up is known. None in a survival design."""
        return compared.estimate_in(self._main_numbers, compared.OFFER_INTERVAL)

    @property
    def mean_without_offer(self) -> float:
        """The stratum's mean outcome had it not been offered the program. The average effect starts from here."""
        return averages.mean_without_offer(self.nuisances, self._stratum, self._parts)

    @property
    @kept
    def strata(self) -> pd.DataFrame:
        """Every stratum that has an effect to estimate: its share, and its average effect with the interval."""
        self._require("take_up")

        def describe(name: str) -> dict[str, float]:
            parts = self._parts_of(name)
            return {"share": np.clip(self.study.design.average(parts.g), 0, 1), **asdict(self._average_of(parts))}

        names = scope.strata_in_scope(self.study, self.settings)
        return pd.DataFrame(map(describe, names), names)

    @cached_property
    def clash(self) -> averages.Clash | None:
        """The compliers' effect under both assumptions. None where there are not two answers."""
        return averages.clash_of(self.nuisances, self.settings.level)

    @property
    def unadjusted(self) -> Estimate | None:
        """The average from those with an outcome alone. None if nobody was lost, or if they give no answer."""
        if self.refits.unadjusted is None and self.study.lost.any():
            complete = self.study.without_the_lost()
            if len(complete) and obstacle(complete, self.settings.stratum) is None:
                self.refits.unadjusted = averages.refitted_average(complete, self.settings)
        return self.refits.unadjusted

    @property
    def without_characteristics(self) -> Estimate | None:
        """The average with no adjustment for the characteristics. None if there are none."""
        return self._average_without(tuple(self.study.names)) if self.study.covariates else None

    @cached_property
    def per_dose(self) -> Estimate:
        """The effect of one more unit of taking part, if the offer does nothing but through the amount."""
        return effect_per_dose(self.nuisances, self.settings)

    @kept
    def sensitivity(self) -> Sensitivity:
        """The average as a hidden difference between the strata grows."""
        self._require("sensitivity")
        return sensitivity_of(self.nuisances, self._stratum, self.settings.level)

    @kept
    def loss_sensitivity(self) -> LossSensitivity:
        """The average if the lost differ from the seen who are like them, and bounds on the effect of the offer."""
        return loss_sensitivity_of(Dropout(self.nuisances, self._stratum, self._parts, self.settings.level))

    def average_if(self, untreated: float | None = None, treated: float | None = None) -> Estimate:
        """The average if compliers' mean outcome exceeds never-takers' by `untreated` and always-takers' by `treated`.

        For a yes/no outcome both are odds ratios.
        """
        self._require("sensitivity")
        return self._average_of(supposing(self.nuisances, self._stratum, untreated, treated))

    def _average_of(self, parts: InfluenceParts) -> Estimate:
        return averages.average_of(self.study, parts, self.settings.level)

    def _average_without(self, columns: tuple[str, ...]) -> Estimate:
        known = self.refits.averages_without
        if columns not in known and set(columns) == set(self.study.names):
            known[columns] = averages.bare_average(self.nuisances, self.settings)
        elif columns not in known:
            known[columns] = averages.refitted_average(self.study.without(columns), self.settings)
        return known[columns]

    # People and groups.

    @property
    def effects(self) -> Effects:
        return self._variation.effects

    @property
    def is_coarse(self) -> bool:
        """Whether real variation remains that the unit estimates do not capture."""
        return self._variation.verdict.varies and self.effects.coarse

    @property
    @kept
    def units(self) -> pd.DataFrame:
        """For each row in use, the effect for people like it if they are in the stratum, and its chance of being so."""
        return self._unit_table(self.effects).assign(membership=self._membership[self.study.reported])

    def predict(self, people: pd.DataFrame) -> pd.DataFrame:
        """The columns of `units`, for new people."""
        effects, basis = self.effects, self.nuisances.basis
        x = self.study.encode(people)[0]
        table = self._table(*effects.predict(basis, x), people.index)
        return table.assign(membership=self._membership_surface().predict(basis, x)[0].clip(0, 1))

    @kept
    def offer_units(self) -> pd.DataFrame:
        """For each row in use, the DR-learner's effect of the offer on people like it."""
        self._require("offer", "people")
        return self._unit_table(fit_offer_effects(self.nuisances, self.settings))

    @property
    def importance(self) -> pd.Series:
        """By column, the standard deviation of the effect that is due to it. Largest first."""
        found = pd.Series(self.effects.importance, self.study.names, name="importance")
        return found.reindex(self.study.roles.covariates, fill_value=0.0).sort_values(ascending=False, kind="stable")

    @property
    def stands_out(self) -> list[str]:
        """The columns whose part in the effect stands out from noise, most important first."""
        return standing_out(self.study.names, self._variation.verdict, self.effects)

    @property
    def varies_with(self) -> list[str]:
        """Every column with which the effect is confirmed to vary, those that stand out first."""
        if self.variation is None:
            return []
        table = scan_table(self.study.names, self._variation.verdict, self.effects)
        return list(dict.fromkeys([*self.stands_out, *table.index[table["flagged"]]]))

    @kept
    def dependence(self, column: str) -> Dependence:
        membership = self._membership * ~self.study.lost
        return dependence_on(self.nuisances, self.effects.surface, membership, column)

    def shap_values(self, positions: Sequence[int] | None = None) -> Shapley:
        """SHAP values for these positions in `units`; by default, for up to 300 people like those in the stratum."""
        chosen = self._typical if positions is None else np.asarray(positions)
        if chosen.ndim != 1 or chosen.dtype.kind not in "iu" or not ((chosen >= 0) & (chosen < self.rows_used)).all():
            raise InputError(f"Positions must be a list of whole numbers from 0 to {self.rows_used - 1:,}.")
        return self._typical_shap_values() if positions is None else self._explain(chosen)

    @cached_property
    def has_prognosis(self) -> bool:
        return has_prognosis(self.nuisances)

    def groups(self, column: str) -> pd.Categorical:
        """For each row in use, its group by a column or by `PROGNOSIS`."""
        return self._grouping(column)[self.study.reported]

    def subgroups(self, column: str) -> pd.DataFrame:
        """The effect by level of a column, or by range of a numeric one."""
        return self.compare_groups(column).table

    @kept
    def compare_groups(self, column: str) -> GroupEffects:
        """`subgroups`, with a test of their difference."""
        return self._group_effects(self._parts, column)

    @kept
    def splittable(self, column: str) -> pd.Series:
        """By level, whether `explain_gap` has enough compliers to go on."""
        self._require("take_up")
        return gaps.splittable(self.nuisances, self._parts_of("compliers"), column, self.settings.level)

    def profile(self, column: str) -> pd.DataFrame:
        """Who is in each stratum, by level of a column."""
        self._require("take_up")
        return gaps.profile(self.nuisances, column)

    @kept
    def group_sensitivity(self, column: str) -> pd.DataFrame:
        """`subgroups` at each hidden difference of `sensitivity`, indexed by difference and level."""
        differences = self.sensitivity().curve.index
        shifted = (shifted_parts(self.nuisances, self._stratum, d, -d) for d in hidden_differences(self.nuisances))
        return pd.concat([self._group_effects(parts, column).table for parts in shifted], keys=differences)

    @property
    def _membership(self) -> Vector:
        return self._parts.e.clip(0, 1)

    @kept
    def _membership_surface(self) -> Surface:
        return surrogate(self.nuisances.basis, self.study.x, self._membership, self.settings.seed)

    def _grouping(self, column: str) -> pd.Categorical:
        if column == PROGNOSIS:
            return prognosis_groups(self.nuisances)
        return groups_of(self.study, column)

    def _group_effects(self, parts: InfluenceParts, column: str) -> GroupEffects:
        return group_effects(self.study, self._stratum, parts, self._grouping(column), column, self.settings.level)

    @cached_property
    def _typical(self) -> Indices:
        return typical_rows(self._membership[self.study.reported], _MOST_EXPLAINED)

    @kept
    def _typical_shap_values(self) -> Shapley:
        return self._explain(self._typical)

    def _explain(self, positions: Indices) -> Shapley:
        rows, bound = self.study.reported, self.study.outcome_range
        estimates = self.effects.estimate.clip(-bound, bound)
        found = explain_units(self.nuisances, self.effects.surface, estimates, rows[positions], rows[self._typical])
        return replace(found, positions=positions)

    def _unit_table(self, effects: Effects) -> pd.DataFrame:
        rows = self.study.reported
        return self._table(effects.estimate[rows], effects.std_error[rows], self.study.index[rows])

    def _table(self, estimate: Vector, error: Vector, index: pd.Index) -> pd.DataFrame:
        bound, margin = self.study.outcome_range, self.study.design.critical_value(self.settings.level) * error
        estimate = estimate.clip(-bound, bound)
        lower, upper = (estimate - margin).clip(-bound), (estimate + margin).clip(max=bound)
        return pd.DataFrame({"estimate": estimate, "std_error": error, "lower": lower, "upper": upper}, index)

    # Checks and grades.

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
        return checks | {"stability": self.stability()} if self.refits.stability_joined else checks

    def stability(self, progress: Progress = unwatched, *, join: bool = True) -> Check:
        """Refit with other estimators and seeds, and say whether the conclusions hold. No finding changes.

        Without `join` it stays out of `checks` and `warnings`, so that the result is just as it was.
        """
        if self.refits.stability is None:
            effects, verdict = (self.effects, self.heterogeneity) if self.variation else (None, None)
            with single_threaded_algebra():
                self.refits.stability = stability(self._evidence, effects, verdict, progress)
        self.refits.stability_joined |= join
        return lend(self.refits.stability)

    @property
    def support(self) -> Support:
        return self.finding.support

    @property
    def finding(self) -> Finding:
        """The stratum's average effect, with its grade and caveats."""
        assert self.main.finding is not None
        return self.main.finding

    @property
    def number_needed(self) -> Estimate | None:
        """How many of the stratum it takes for one event more or fewer. None unless that is believed."""
        return self.main.number_needed

    @cached_property
    def main(self) -> Comparison:
        """The first of `comparisons("outcomes")`. Other outcomes are fitted only if its grade allows for them."""
        roles, row = self.study.roles, self._main_numbers
        if compared.is_corrected(roles, roles.outcome):
            try:
                return self.comparisons("outcomes")[0]
            except InputError:
                row = compared.among_unseen(row, roles)
        return compared.grade("outcomes", roles.outcome, row, self.study, self.settings, self._warned)

    @kept
    def comparisons(self, kind: Family) -> tuple[Comparison, ...]:
        """The effect by outcome, arm, cut, ending or visit. Empty where the trial has no such thing."""
        cases = {case.key: case for case in compared.CASES[kind](self.study, self.settings)}
        found = []
        for key, row in self._compared(kind).to_dict("index").items() if cases else ():
            is_main = key in cases and cases[key].is_main
            warned = self._warned if is_main else caveats.of_the_trial(self._warned)
            each = compared.grade(kind, key, row, self.study, self.settings, warned)
            if is_main and kind != "outcomes":
                each = replace(self.main, key=key, n=each.n)
            found.append(each)
        return tuple(found)

    def strata_findings(self) -> dict[str, Finding]:
        """Each stratum's effect on the outcome."""
        roles, findings = self.study.roles, {}
        for name, interval in self.strata[INTERVAL].to_dict("index").items():
            p_value = averages.p_value_of(self.study, self._parts_of(name))
            row = self._main_numbers | interval | {"p_value": p_value, "tips": 0, "loss_undoes": 0, "traded": 0}
            settings, warned = replace(self.settings, stratum=name), caveats.of_the_trial(self._warned)
            row = compared.among_unseen(row, roles)
            if finding := compared.grade("outcomes", roles.outcome, row, self.study, settings, warned).finding:
                findings[name] = finding
        return findings | {self.settings.stratum: self.finding}

    def outcomes(self) -> pd.DataFrame:
        """The effects on the main outcome and on the others."""
        table = self._graded("outcomes", compared.OUTCOME_COLUMNS).rename(columns={"n": "rows_used"})
        offers = [each.offer and str(each.offer.support) for each in self.comparisons("outcomes")]
        return table.astype({"yes_no": bool, "n_offered": int, "n_not_offered": int}).assign(offer_support=offers)

    def arms(self) -> pd.DataFrame:
        """Each offered level against the control, with p-values corrected for their number."""
        self._require("arms")
        return self._graded("arms", compared.ARM_COLUMNS).rename_axis("arm")

    def cuts(self) -> pd.DataFrame:
        """The average, by the amount from which someone counts as taking part."""
        self._require("cuts")
        return self._graded("cuts", [*INTERVAL, "n"]).drop(columns="support").rename_axis("cut")

    def visits(self) -> pd.DataFrame:
        """The effect at each follow-up visit. They describe its course, and are not corrected for their number."""
        self._require("visits")
        table = self._graded("visits", [*INTERVAL, "n", *compared.OFFER_INTERVAL])
        return table.drop(compared.OVER_VISITS).rename_axis("visit")

    @property
    def over_visits(self) -> Estimate:
        """The effect on the mean over the follow-up visits."""
        self._require("visits")
        return Estimate(*map(float, self._compared("visits").loc[compared.OVER_VISITS, INTERVAL]))

    def competing(self) -> Competing:
        """The stratum's effects on the competing event, and on either."""
        self._require("competing")
        _, competing, either = self.comparisons("endings")
        return Competing(competing, either, self.finding.has(caveats.Caveat.TRADED))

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
        return self._differences.between(self._identification, column, groups, found, planned and Support(planned))

    @kept
    def planned_groups(self) -> pd.DataFrame:
        """By planned column, the test of a difference between its groups, and its grade."""
        return planned_table(
            self.study,
            self.compare_groups,
            lambda column: self._differences.of_planned(self._identification, self._grouping(column)),
        )

    @kept
    def explain_gap(self, column: str, first: object, second: object) -> gaps.GapSplit:
        """Split two groups' gap in the effect of the offer into taking part, its effect, and the other strata."""
        self._require("take_up")
        split = gaps.split_gap(self.nuisances, self._parts_of("compliers"), column, first, second, self.settings.level)
        of_uptake = replace(self._identification, of_compliers=True).ceiling
        # That taking part works differently is an answer to "for whom?", which only the compliers' verdict gives.
        of_effect = self.difference(column).support if self.settings.stratum == "compliers" else Support.UNCLEAR
        looks = len(self.study.names), int(self.splittable(column).sum())
        return replace(split, support=gaps.part_grades(split, *looks, of_uptake, of_effect))

    @property
    def _evidence(self) -> Evidence:
        disputed = self._differences.disputed_columns
        return Evidence(
            self.nuisances,
            self._stratum,
            self._parts,
            self.settings,
            self._average_without,
            disputed,
            self.refits.legacy,
        )

    @kept
    def _usual_checks(self) -> dict[str, Check]:
        checks = {name: check(self._evidence) for name, check in CHECKS.items()}
        return {name: check for name, check in checks.items() if check is not None}

    @property
    def _identification(self) -> Identification:
        return compared.identification_of(self.study, self.settings, self._warned)

    @cached_property
    def _differences(self) -> Differences:
        verdict = self.variation.verdict if self.variation else None
        return Differences(self.nuisances, self.settings, self.clash, verdict, self.varies_with, self.refits.scans)

    @kept
    def _variation_support(self) -> Support:
        return self._differences.overall(self._identification) if self.heterogeneity.varies else Support.UNCLEAR

    @cached_property
    def _warned(self) -> tuple[Note, ...]:
        return caveats.of_checks(self._usual_checks())

    @property
    def _main_numbers(self) -> Numbers:
        if self.refits.main is None:
            with single_threaded_algebra():
                self.refits.main = compared.measure(self.nuisances, self.settings, not self.refits.legacy)
        return dict.fromkeys(compared.COLUMNS, np.nan) | self.refits.main

    def _compared(self, kind: Family) -> pd.DataFrame:
        """A table saved before findings had grades keeps its numbers, and is refitted for those that it lacks."""
        stored = self.refits.compared.get(kind)
        if stored is None or stored["outcome_range"].isna().any():
            everyone = not self.refits.legacy
            fitted = compared.compare(kind, self.nuisances, self.settings, self._main_numbers, everyone)
            self.refits.compared[kind] = fitted if stored is None else stored.fillna(fitted)
        return self.refits.compared[kind]

    def _graded(self, kind: Family, columns: list[str]) -> pd.DataFrame:
        grades = [each.finding and str(each.finding.support) for each in self.comparisons(kind)]
        return self._compared(kind)[columns].astype({"n": int}).assign(support=grades)

    # What to do next.

    @property
    def next_trial(self) -> NextTrial | None:
        """The trial that would settle the effect of the offer. None if this one has, or cannot size another."""
        offer = self.main.offer
        if offer is None or offer.support.is_clear:
            return None
        moved = self.study.has_uptake and self.settings.stratum == "compliers"
        effect, share = (self.average, self.share.estimate) if moved else (offer.estimate, 1.0)
        if moved and self.clash and self.clash.second_answer and self.support == Support.DISPUTED:
            effect = self.clash.exclusion
        return next_trial(self.study, offer.estimate, effect, share, self.settings.level)

    def targeting(self, higher_is_better: bool, progress: Progress = unwatched) -> Targeting:
        """Whom to offer the program to. It concerns everyone, so it does not depend on the stratum or estimator."""
        self._require("targeting")
        if self.refits.ranking is None:
            with single_threaded_algebra():
                self.refits.ranking = ranking_of(self.nuisances, self.settings, progress)
        return self._targeting(self.refits.ranking, higher_is_better)

    @kept
    def _targeting(self, ranking: Ranking, higher_is_better: bool) -> Targeting:
        ceiling = Support.SHOWN if self._identification.randomised else Support.SUGGESTED
        return Targeting(self.nuisances, ranking, higher_is_better, self.settings.level, ceiling)
