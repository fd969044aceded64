"""What `Result.targeting` returns. It gathers the answers, which are judged on rows that had no part in them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.design import Design, Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import offer_score
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import STRATA
from cpce_core.insight.findings import Finding, Support, weakest
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.heterogeneity import ALPHA
from cpce_core.insight.targeting.candidates import Candidates
from cpce_core.insight.targeting.decision import Decision, Scores, cost_per_benefit, require_amount
from cpce_core.insight.targeting.ranking import FoldEffects, Ranking
from cpce_core.insight.targeting.rules import FEWEST_SELECTED, Rule, RuleLearner, among
from cpce_core.intake.preparing import require_column
from cpce_core.keeping import kept
from cpce_core.notes.analysis import BadPlan
from cpce_core.parallel import single_threaded_algebra

# A small capacity picks too few of the trial to judge a rule by. A rule for this share, and then a draw, may still do.
_WIDE_ENOUGH = 0.25


@dataclass(frozen=True)
class Plan:
    """The total change in the outcome from making `offers` offers to the top `share`, and to people at random.

    `cost_per_benefit` is for the top if the ranking shows a gain, and else for offers at random. It needs a cost.
    """

    offers: int
    share: float
    targeted: Estimate
    at_random: Estimate
    gain: Estimate
    cost_per_benefit: Estimate | None = None


@dataclass(frozen=True, eq=False)
class Targeting:
    """Gains are in the outcome's units, signed so that more is better. No claim is graded above the `ceiling`."""

    nuisances: Nuisances
    ranking: Ranking
    higher_is_better: bool
    level: float
    ceiling: Support = Support.SHOWN

    # The ranking

    @property
    @kept
    def curve(self) -> pd.DataFrame:
        """By share offered, the gain over offering at random, per person eligible; and the benefit of each way."""
        shares = np.linspace(0, 1, 21)
        targeted = [self._design.average(self._benefit * (self._place < share)) for share in shares]
        table = pd.DataFrame([self._gain_at(share) for share in shares], pd.Index(shares, name="share"))
        return table.assign(targeted=targeted, at_random=shares * self._design.average(self._benefit))

    @cached_property
    def overall(self) -> Estimate:
        """The area under the gain curve."""
        return self._gain(0.5 - self._place)

    @property
    def shows_gain(self) -> bool:
        """Folds rank each other, which can flatter the area when nothing varies, so the variation test must agree."""
        return self.overall.lower > 0 and self.ranking.p_value < ALPHA

    def gain_at(self, share: float) -> Finding:
        """What an offer to this top share does beyond one at random. The ranking may gain overall, but not here."""
        found = self._gain_at(share).times(1 / share)
        return Finding(found, self.ceiling if found.lower > 0 else Support.UNCLEAR)

    def plan(self, offers: int, eligible: int, cost_per_offer: float = 0, cost_per_participant: float = 0) -> Plan:
        """What `offers` offers among `eligible` people would do, as changes in the outcome summed over them."""
        chosen, cost = self._top(offers, eligible), self._cost(cost_per_offer, cost_per_participant)
        design, bound = self._design, offers * self.nuisances.study.outcome_range
        change = offers * self._sign * self._benefit
        gain = design.mean(among(design, chosen, change) - change, self.level, -2 * bound, 2 * bound)
        targeted = design.within(np.flatnonzero(chosen)).mean(change[chosen], self.level, -bound, bound)
        plan = Plan(offers, offers / eligible, targeted, design.mean(change, self.level, -bound, bound), gain)
        if cost is None:
            return plan
        rows = np.flatnonzero(chosen | (not self.shows_gain))
        ratio = cost_per_benefit(design.within(rows), cost[rows], self._benefit[rows], self.level)
        return replace(plan, cost_per_benefit=ratio)

    def selected(self, name: str, offers: int, eligible: int) -> pd.DataFrame:
        """By level of a column: its size, its share of everyone and of the selected, and how much of it is selected."""
        study = self.nuisances.study
        groups = groups_of(study, name)
        sizes = self._design.group_totals(groups)
        chosen = self._design.group_totals(groups, self._top(offers, eligible))
        columns = {
            "n": totals(groups[study.reported]),
            "everyone": sizes / sizes.sum(),
            "selected": chosen / chosen.sum(),
            "rate": chosen / sizes,
        }
        return pd.DataFrame(columns, pd.Index(groups.categories, name=name))

    def score(self, people: pd.DataFrame) -> pd.DataFrame:
        """New people's expected benefit from an offer, their rank (1 is first), and which values to be wary of."""
        return self.candidates(people).scores()

    # The rule, the decision and the list

    def rule(self, share: float, barred: Collection[str] = ()) -> Rule:
        """The rule for a capacity of this share of the people. It may not name the `barred` columns.

        It is shown if the ranking gains and so does the rule. Failing that, one on the columns along which the effect
        varies may be suggested.
        """
        if not (isinstance(share, Real) and 0 < share <= 1):
            raise InputError(BadPlan.BAD_SHARE(given=str(share)))
        study, barred = self.nuisances.study, [barred] if isinstance(barred, str) else barred
        for name in barred:
            require_column(study.table, name)
        allowed = frozenset(study.names).difference(barred)
        with single_threaded_algebra():
            rule = self._learner(allowed).rule(float(share), Support.SHOWN if self.shows_gain else Support.UNCLEAR)
            if not rule.conditions and (named := allowed.intersection(self.ranking.varies_with)):
                rule = self._learner(named).rule(float(share), Support.SUGGESTED)
        return replace(rule, support=weakest(rule.support, self.ceiling))

    def candidates(self, people: pd.DataFrame | None = None) -> Candidates:
        """The people to choose among: a new table, or by default the trial's own."""
        if people is None:
            return self._own_people
        people = self.nuisances.study.respelt(people)
        return Candidates(people, *self.nuisances.study.encode(people), self.nuisances, self.ranking, self._sign)

    crowd = candidates  # Its name in the scripts that users already have.

    def decide(
        self,
        offers: int | None,
        eligible: int | Candidates,
        cost_per_offer: float = 0,
        cost_per_participant: float = 0,
        barred: Collection[str] = (),
        budget: float | None = None,
    ) -> Decision:
        """What to do with room for `offers` and a `budget`, among these people or a number who are like the trial's.

        The smaller of the two sets the number of offers. With `offers=None`, there is room for everyone.
        """
        count = len(eligible) if isinstance(eligible, Candidates) else eligible
        _require_capacity(capacity := count if offers is None else offers, count)
        cost, bound = self._cost(cost_per_offer, cost_per_participant), self.nuisances.study.outcome_range
        if budget is not None:
            require_amount("budget", budget)
            if cost is None:
                raise InputError(BadPlan.BUDGET_WITHOUT_COSTS())
        scores = Scores(self._design, self.level, self.ceiling, bound, self._benefit, cost, cost_per_offer or 0)
        # The rule is chosen for as many as the budget would pay for at random.
        each = scores.cost_of_one(np.ones(len(self._benefit)))
        share = (capacity if budget is None or each * capacity <= budget else max(budget // each, 1)) / count
        rules = [self.rule(room, barred) for room in dict.fromkeys([share, max(share, _WIDE_ENOUGH)])]
        rule = min(rules, key=lambda found: list(Support).index(found.support))
        like_the_trial = round(rule.share * count), round(rule.reach * count)
        meeting, in_line = eligible.meeting(rule) if isinstance(eligible, Candidates) else like_the_trial
        return scores.decide(rule, capacity, budget, count, meeting, in_line)

    # The pieces that the answers share

    @property
    def _design(self) -> Design:
        return self.nuisances.study.design

    @property
    def _sign(self) -> int:
        return 1 if self.higher_is_better else -1

    @cached_property
    def _benefit(self) -> Vector:
        return self._sign * offer_score(self.nuisances)

    @cached_property
    def _place(self) -> Vector:
        """0 is the first to be offered."""
        return 1 - self.ranking.place if self.higher_is_better else self.ranking.place

    @cached_property
    def _by_fold(self) -> FoldEffects:
        """Older files lack the folds' own models, so the offer's scores stand in for those."""
        if (found := self.ranking.by_fold) is not None:
            return replace(found, effects=self._sign * found.effects)
        fold, rows = self.nuisances.fold, self._design.at_most(20_000, np.arange(len(self._benefit)))
        expected = self._sign * self.ranking.predict(self.nuisances, self.nuisances.study.x[:, rows])[0]
        return FoldEffects(fold, rows, np.array([*[self._benefit[rows]] * (fold.max() + 1), expected]))

    @cached_property
    def _own_people(self) -> Candidates:
        study = self.nuisances.study
        return Candidates(study.table.iloc[study.rows], study.x, None, self.nuisances, self.ranking, self._sign)

    @kept
    def _learner(self, columns: frozenset[str]) -> RuleLearner:
        return RuleLearner(self.nuisances.study, self._by_fold, self._benefit, self._sign, columns, self.level)

    def _cost(self, per_offer: float, per_participant: float) -> Vector | None:
        """Scores for the cost of an offer. Those who would take part anyway cost no more for being offered."""
        require_amount("cost per offer", per_offer := per_offer or 0)
        require_amount("cost per participant", per_participant := per_participant or 0)
        if per_participant and not self.nuisances.study.has_uptake:
            raise InputError(BadPlan.NO_PARTICIPANTS())
        extra_take_up = STRATA["compliers"].chance(self.nuisances.psi)
        return per_offer + per_participant * extra_take_up if per_offer or per_participant else None

    def _gain_at(self, share: float) -> Estimate:
        """Unless a gain is shown, none at all remains possible, so the interval reaches zero."""
        found = self._gain((self._place < share) - share)
        return found if self.shows_gain else replace(found, lower=min(found.lower, 0.0))

    def _gain(self, favour: Vector) -> Estimate:
        design = self._design
        scores = (self._benefit - design.average(self._benefit)) * favour
        gain = design.average(scores)
        return design.interval(gain, design.std_error(scores - gain) * np.sqrt(1 - 1 / len(scores)), self.level)

    def _top(self, offers: int, eligible: int) -> Mask:
        _require_capacity(offers, eligible)
        chosen = self._place < offers / eligible
        if chosen.sum() < FEWEST_SELECTED:
            raise InputError(BadPlan.TOO_FEW(share=offers / eligible, fewest=FEWEST_SELECTED))
        return chosen


def _require_capacity(offers: int, eligible: int) -> None:
    if not 0 < offers <= eligible:
        raise InputError(BadPlan.BAD_CAPACITY())
