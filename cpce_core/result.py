"""What `analyze` returns. It gathers the answers; the statistics behind them are in `insight`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.estimators import fit_offer_effects
from cpce_core.estimation.influence import InfluenceParts, influence_parts, offer_score
from cpce_core.estimation.mimic import mimic
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.parallel import Progress, single_threaded_algebra, unwatched
from cpce_core.estimation.strata import STRATA, Stratum, available_strata
from cpce_core.estimation.surface import Surface
from cpce_core.insight.checks import CHECKS
from cpce_core.insight.checks.check import Check, Evidence
from cpce_core.insight.checks.stability import stability
from cpce_core.insight.dependence import Dependence, dependence_on, typical_rows
from cpce_core.insight.gaps import GapSplit, profile, split_gap, splittable
from cpce_core.insight.heterogeneity import Heterogeneity
from cpce_core.insight.sensitivity import Sensitivity, hidden_differences, sensitivity_of, shifted_parts
from cpce_core.insight.shapley import Shapley, explain_units
from cpce_core.insight.subgroups import GroupEffects, group_effects, scan
from cpce_core.insight.targeting import Ranking, Targeting, rank_by_offer_effect
from cpce_core.intake.study import Study
from cpce_core.keeping import kept, lend
from cpce_core.settings import Settings
from cpce_core.trial import Trial


@dataclass(eq=False)
class Refits:
    """The answers that take further fitting, each None until it is asked for. A saved analysis stores them."""

    stability: Check | None = None
    ranking: Ranking | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One analysis of one stratum. Each answer is worked out when first asked for."""

    settings: Settings
    nuisances: Nuisances
    effects: Effects
    heterogeneity: Heterogeneity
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
        return len(self.study)

    @property
    def left_out(self) -> pd.DataFrame:
        """The rows that were not used, counted by reason and arm."""
        return self.study.left_out.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the columns were read: which level means yes, what was pooled or set aside."""
        return tuple(map(str, self.study.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the checks found wrong, including `stability` once it has been run."""
        return tuple(check.finding for check in self.checks().values() if check.status == "warning")

    @cached_property
    def average(self) -> Estimate:
        """The stratum's triply robust average effect. It does not depend on the estimator."""
        return self._average_of(self._parts)

    @cached_property
    def share(self) -> Estimate:
        """The stratum's share of everyone."""
        return self.study.design.mean(self._parts.g, self.settings.level, 0, 1)

    @cached_property
    def offer_effect(self) -> Estimate | None:
        """The effect of the offer on everyone. None in a survival design."""
        bound = self.study.outcome_range
        return (
            None
            if self.study.survival
            else self.study.design.mean(offer_score(self.nuisances), self.settings.level, -bound, bound)
        )

    @property
    def mean_without_offer(self) -> float:
        """The stratum's mean outcome had it not been offered the program. The average effect starts from here."""
        control, parts = self._stratum.control, self._parts
        total = parts.e @ self.nuisances.residual[control] + parts.g @ self.nuisances.outcome[control]
        return float(np.clip(total / max(parts.g.sum(), 1), np.nanmin(self.study.y), np.nanmax(self.study.y)))

    @property
    @kept
    def strata(self) -> pd.DataFrame:
        """Every stratum that the design has: its share, and its average effect with the interval."""

        def describe(name: str) -> dict[str, float]:
            parts = influence_parts(self.nuisances, STRATA[name])
            return {"share": parts.g.mean().clip(0, 1), **asdict(self._average_of(parts))}

        names = available_strata(self.study)
        return pd.DataFrame(map(describe, names), names)

    @property
    @kept
    def units(self) -> pd.DataFrame:
        """For each row in use, the effect for people like it if they are in the stratum, and its chance of being so."""
        fit, index = self.effects, self.study.index
        return self._table(fit.estimate, fit.std_error, index).assign(membership=self._membership)

    @property
    def importance(self) -> pd.Series:
        """By column, the standard deviation of the effect that is due to it. Largest first."""
        found = pd.Series(self.effects.importance, self.study.names, name="importance")
        return found.reindex(self.study.roles.covariates, fill_value=0.0).sort_values(ascending=False, kind="stable")

    @property
    def stands_out(self) -> list[str]:
        """The columns whose part in the effect stands out from noise, most important first."""
        test, inclusion = self.heterogeneity, self.effects.inclusion
        # A bystander shares a true driver's small p-value through their products, so it must be as surely included.
        clear = test.varies & (test.covariate_p_values < 0.05) & (inclusion > max(0.3, 0.9 * inclusion.max()))
        names = self.study.names
        return [names[at] for at in np.argsort(-self.effects.importance, kind="stable") if clear[at]]

    def predict(self, people: pd.DataFrame) -> pd.DataFrame:
        """The columns of `units`, for new people."""
        x, basis = self.study.encode(people)[0], self.nuisances.basis
        table = self._table(*self.effects.predict(basis, x), people.index)
        return table.assign(membership=self._membership_surface().predict(basis, x)[0].clip(0, 1))

    @kept
    def offer_units(self) -> pd.DataFrame:
        """For each row in use, the DR-learner's effect of the offer on people like it."""
        if self.study.survival:
            raise InputError("The outcome exists only for survivors, so the offer has no overall effect on it.")
        effects = fit_offer_effects(self.nuisances, self.settings)
        return self._table(effects.estimate, effects.std_error, self.study.index)

    def subgroups(self, column: str) -> pd.DataFrame:
        """The effect by level of a column, or by range of a numeric one."""
        return self.compare_groups(column).table

    @kept
    def compare_groups(self, column: str) -> GroupEffects:
        """`subgroups`, with a test of their difference."""
        return self._groups_of(self._parts, column)

    def scan(self) -> pd.DataFrame:
        """Every column's test of a difference between its groups, corrected for the number of looks."""
        return scan(pd.Series({name: self.compare_groups(name).p_value for name in self.study.names}))

    @kept
    def dependence(self, column: str) -> Dependence:
        return dependence_on(self.nuisances, self.effects.surface, self._membership, column)

    def shap_values(self, positions: Sequence[int] | None = None) -> Shapley:
        """SHAP values for these positions in `units`; by default, for up to 300 people like those in the stratum."""
        rows = self._typical if positions is None else np.asarray(positions)
        if rows.ndim != 1 or rows.dtype.kind not in "iu" or not ((rows >= 0) & (rows < self.rows_used)).all():
            raise InputError(f"Positions must be a list of whole numbers from 0 to {self.rows_used - 1:,}.")
        return self._typical_shap_values() if positions is None else self._explain(rows)

    @kept
    def explain_gap(self, column: str, first: object, second: object) -> GapSplit:
        """Split two groups' gap in the effect of the offer into taking part, its effect, and the other strata."""
        return split_gap(self.nuisances, column, first, second, self.settings.level)

    @kept
    def splittable(self, column: str) -> pd.Series:
        """By level, whether `explain_gap` has enough compliers to go on."""
        return splittable(self.nuisances, column, self.settings.level)

    def profile(self, column: str) -> pd.DataFrame:
        """Who is in each stratum, by level of a column."""
        return profile(self.nuisances, column)

    def cell_chances(self) -> pd.DataFrame:
        """People's chances of being in each of the two compared cells, which name the columns."""
        cells = [self._stratum.treated, self._stratum.control]
        names = [self.trial.cell_names[cell] for cell in cells]
        return pd.DataFrame(self.nuisances.unclipped_chance[cells].T, columns=names)

    def checks(self) -> dict[str, Check]:
        """Every check by name, including `stability` once it has been run."""
        checks = self._usual_checks()
        return checks if self.refits.stability is None else checks | {"stability": self.stability()}

    def stability(self, progress: Progress = unwatched) -> Check:
        """Refit with other estimators and seeds, and say whether the conclusions hold."""
        if self.refits.stability is None:
            with single_threaded_algebra():
                self.refits.stability = stability(self._evidence, self.effects, self.heterogeneity, progress)
        return lend(self.refits.stability)

    @kept
    def sensitivity(self) -> Sensitivity:
        """The average as a hidden difference between the strata grows."""
        return sensitivity_of(self.nuisances, self._stratum, self.settings.level)

    @kept
    def group_sensitivity(self, column: str) -> pd.DataFrame:
        """`subgroups` at each hidden difference of `sensitivity`, indexed by difference and level."""
        shifted = (shifted_parts(self.nuisances, self._stratum, d, -d) for d in hidden_differences(self.nuisances))
        tables = [self._groups_of(parts, column).table for parts in shifted]
        return pd.concat(tables, keys=self.sensitivity().curve.index)

    def average_if(self, untreated: float | None = None, treated: float | None = None) -> Estimate:
        """The average if compliers' mean outcome exceeds never-takers' by `untreated` and always-takers' by `treated`.

        For a yes/no outcome both are odds ratios.
        """
        given = [amount for amount in (untreated, treated) if amount is not None]
        if not np.isfinite(given).all() or (self.study.yes_no and min(given, default=1) <= 0):
            raise InputError("A hidden difference must be a finite number, and an odds ratio must be above 0.")
        amounts = (
            0.0 if each is None else np.log(each) if self.study.yes_no else each for each in (untreated, treated)
        )
        return self._average_of(shifted_parts(self.nuisances, self._stratum, *amounts))

    def targeting(self, higher_is_better: bool, progress: Progress = unwatched) -> Targeting:
        """Whom to offer the program to. It concerns everyone, so it does not depend on the stratum or estimator."""
        if self.refits.ranking is None:
            with single_threaded_algebra():
                self.refits.ranking = rank_by_offer_effect(self.nuisances, self.settings.seed, progress)
        return self._targeting(self.refits.ranking, higher_is_better)

    @kept
    def _targeting(self, ranking: Ranking, higher_is_better: bool) -> Targeting:
        return Targeting(self.nuisances, ranking, higher_is_better, self.settings.level)

    @kept
    def _usual_checks(self) -> dict[str, Check]:
        return {name: check(self._evidence) for name, check in CHECKS.items()}

    @kept
    def _membership_surface(self) -> Surface:
        return mimic(self.nuisances.basis, self.study.x, self._membership, self.settings.seed)

    @cached_property
    def _typical(self) -> Indices:
        return typical_rows(self._membership, 300)

    @kept
    def _typical_shap_values(self) -> Shapley:
        return self._explain(self._typical)

    def _explain(self, rows: Indices) -> Shapley:
        estimates = self.units["estimate"].to_numpy()
        return explain_units(self.nuisances, self.effects.surface, estimates, rows, self._typical)

    @property
    def _stratum(self) -> Stratum:
        return STRATA[self.settings.stratum]

    @cached_property
    def _parts(self) -> InfluenceParts:
        return influence_parts(self.nuisances, self._stratum)

    @property
    def _membership(self) -> Vector:
        return self._parts.e.clip(0, 1)

    @property
    def _evidence(self) -> Evidence:
        return Evidence(self.nuisances, self._stratum, self._parts, self.settings)

    def _average_of(self, parts: InfluenceParts) -> Estimate:
        return self.study.design.ratio(parts.score, parts.g, self.settings.level, self.study.outcome_range)

    def _groups_of(self, parts: InfluenceParts, column: str) -> GroupEffects:
        return group_effects(self.study, self._stratum, parts, column, self.settings.level)

    def _table(self, estimate: Vector, error: Vector, index: pd.Index) -> pd.DataFrame:
        bound, margin = self.study.outcome_range, self.study.design.critical_value(self.settings.level) * error
        estimate = estimate.clip(-bound, bound)
        lower, upper = (estimate - margin).clip(-bound), (estimate + margin).clip(max=bound)
        return pd.DataFrame({"estimate": estimate, "std_error": error, "lower": lower, "upper": upper}, index)
