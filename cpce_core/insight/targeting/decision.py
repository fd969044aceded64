"""What to do with a capacity and a budget: how many to offer, what to expect, and what it costs."""

import math
from bisect import bisect
from dataclasses import astuple, dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np

from cpce_core.arrays import Vector
from cpce_core.design import Design, Estimate
from cpce_core.errors import InputError
from cpce_core.insight.findings import Support, weakest
from cpce_core.insight.targeting.rules import Rule, among
from cpce_core.notes.analysis import BadPlan


@dataclass(frozen=True, eq=False)
class Decision:
    """There are as many `places` as both the `capacity` and any `budget` allow.

    `by_rule` of them go to the `meeting` people who meet the rule, then to those next in line, and `by_draw` to others
    at random. `benefit`, `at_random` and `gain` are for one offer, signed so that more is better: under this plan, at
    random in the trial, and by this plan beyond a draw among the same people. `gain` is None where the rule picks no
    differently from a draw. `cost` is that of one offer, and None without costs.
    """

    rule: Rule
    capacity: int
    places: int
    eligible: int
    meeting: int
    by_rule: int
    by_draw: int
    benefit: Estimate
    at_random: Estimate
    gain: Estimate | None
    support: Support
    budget: float | None = None
    cost: float | None = None
    cost_per_benefit: Estimate | None = None

    @property
    def outlook(self) -> Literal["benefit", "harm", "unclear"]:
        return "benefit" if self.benefit.lower > 0 else "harm" if self.benefit.upper < 0 else "unclear"

    @property
    def offers(self) -> int:
        """None are made where they would clearly do harm."""
        return 0 if self.outlook == "harm" else self.by_rule + self.by_draw

    @property
    def total_cost(self) -> float | None:
        return None if self.cost is None else self.cost * self.offers


@dataclass(frozen=True, eq=False)
class Scores:
    """Doubly robust scores for an offer's `benefit`, which is within ±`bound`, and for its `cost` if that is given.

    No claim is graded above the `ceiling`.
    """

    design: Design
    level: float
    ceiling: Support
    bound: float
    benefit: Vector
    cost: Vector | None
    least_cost: float

    def cost_of_one(self, chance: Vector) -> float:
        """`chance` is each row's of being offered. Who is offered sets the take-up, and so the cost."""
        return (
            0.0
            if self.cost is None
            else max(self.design.average(among(self.design, chance, self.cost)), self.least_cost)
        )

    def decide(
        self, rule: Rule, capacity: int, budget: float | None, eligible: int, meeting: int, in_line: int
    ) -> Decision:
        """`in_line` people meet the rule or are next in line."""
        picked = rule.held_out
        rest = 1 - picked if rule.conditions else picked
        # A rule that is only suggested is no ground to leave a place empty, unless the offer clearly harms the others.
        others = self._mean(among(self.design, rest, self.benefit))
        fills = not rule.conditions or (others.lower if rule.support == Support.SHOWN else others.upper) > 0
        most = capacity if fills else min(capacity, in_line)

        each_by_rule, each_by_draw = self.cost_of_one(picked), self.cost_of_one(rest)

        def total(offers: int) -> float:
            return each_by_rule * min(offers, in_line) + each_by_draw * max(offers - in_line, 0)

        offers = most if budget is None else bisect(range(1, most + 1), budget * (1 + 1e-12), key=total)
        if most and not offers:
            raise InputError(BadPlan.SMALL_BUDGET(each=total(1)))
        by_rule = min(offers, in_line)

        # With no offers, these are of the offers that are withheld.
        ruled, share = by_rule / max(offers, 1), self.design.average(picked)
        chance = ruled * picked / share + (1 - ruled) * rest / self.design.average(rest)
        # What luck added to the picked, it took from the rest.
        exposure = (ruled - share) / (1 - share) if rule.conditions else 0.0
        luck = exposure * np.subtract(astuple(rule.seen), astuple(rule.benefit))
        scores = among(self.design, chance, self.benefit)
        hoped, planned, feared = scores - luck.min(), scores - luck[0], scores - luck.max()
        benefit = replace(self._mean(planned), lower=self._mean(feared).lower, upper=self._mean(hoped).upper)

        # The rule gains over a draw only so far as it picks other people than the draw would.
        beyond = (ruled - in_line / eligible) / (1 - rule.reach)
        gain = rule.benefit.times(beyond) if beyond > 1e-9 else None
        support = weakest(self.ceiling, rule.support if gain else Support.SHOWN)
        decision = Decision(
            rule=rule,
            capacity=capacity,
            places=capacity if offers == most else offers,
            eligible=eligible,
            meeting=meeting,
            by_rule=by_rule,
            by_draw=offers - by_rule,
            benefit=benefit,
            at_random=self._mean(self.benefit),
            gain=gain,
            support=support if benefit.excludes_zero else Support.UNCLEAR,
            budget=budget,
        )
        if self.cost is None:
            return decision
        cost = among(self.design, chance, self.cost)
        least, likely, dearest = (cost_per_benefit(self.design, cost, s, self.level) for s in (hoped, planned, feared))
        ratio = replace(likely, lower=least.lower, upper=dearest.upper)
        return replace(decision, cost=total(offers) / offers if offers else each_by_draw, cost_per_benefit=ratio)

    def _mean(self, scores: Vector) -> Estimate:
        return self.design.mean(scores, self.level, -self.bound, self.bound)


def require_amount(what: str, amount: object) -> None:
    if not (isinstance(amount, Real) and 0 <= float(amount) < math.inf):
        raise InputError(BadPlan.BAD_AMOUNT(what=what, given=str(amount)))


def cost_per_benefit(design: Design, cost: Vector, benefit: Vector, level: float) -> Estimate:
    """The ratio of two scores' means, with Fieller's interval. Where the benefit may be zero, it has no upper limit."""
    means = np.array([max(design.average(cost), 0.0), design.average(benefit)])
    covariance = design.covariance(np.array([cost - design.average(cost), benefit - means[1]]))
    found = design.mean(benefit, level)
    critical = (found.upper - found.estimate) / found.std_error if found.std_error else 0.0
    (top, cross), (_, bottom) = np.outer(means, means) - critical**2 * covariance
    # A ratio r is allowed where bottom·r² − 2·cross·r + top ≤ 0. This form of the lower root holds as bottom passes 0.
    reach = math.sqrt(max(cross**2 - top * bottom, 0))
    lower = 0.0 if top <= 0 else top / (cross + reach) if found.upper > 0 and cross + reach > 0 else math.inf
    if means[1] <= 0:
        return Estimate(math.inf, math.inf, float(lower), math.inf)
    ratio = means[0] / means[1]
    error = math.sqrt(max(np.array([1, -ratio]) @ covariance @ np.array([1, -ratio]), 0)) / means[1]
    return Estimate(
        float(ratio), float(error), float(lower), float((cross + reach) / bottom) if bottom > 0 else math.inf
    )
