"""What do we approve? Whom to offer the program to and how many, what that costs, and what it buys."""

import math
from collections.abc import Iterator
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core import InputError
from cpce_core.design import Estimate
from cpce_core.insight.findings import Support, weakest
from cpce_core.insight.targeting import Candidates, Condition, Criteria, Decision, Targeting
from cpce_core.intake.values import level_text
from dashboard.telling import claims, effects, plots
from dashboard.telling.audience import Count, beside, count
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Line, RowPanel
from dashboard.telling.exhibit import Card, Cards, Exhibit, Sheet, Statement, topic
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, percent, plain_number, sentences, shortened
from dashboard.telling.story import Story
from dashboard.topics.result import offer_of

# Where no offers are made, or their number may not be shown, cases are counted for this many.
_NOMINAL = 100
_READING = (
    "People are ranked by the benefit that an offer is expected to bring them, by models that did not learn from them. "
    "Where the band reaches zero, the ranking may do no better than a draw, and is no ground to refuse anyone."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """Her choices, put to the ranking. `terms` are the arguments that gave the `decision`, but for the `people`."""

    story: Story
    targeting: Targeting
    people: Candidates
    terms: dict[str, Any]
    decision: Decision

    @cached_property
    def queue(self) -> pd.DataFrame:
        return self.people.offers(self.decision, self.story.plan.draw)

    @property
    def grade(self) -> Support:
        """Offers by a draw alone are the finding on the offer, whose grade also allows for the other outcomes."""
        offer, own = offer_of(self.story), self.decision.support
        return own if offer is None or self.decision.rule.conditions else weakest(own, offer.support)

    def whose(self, criteria: Criteria) -> str:
        """To follow "those"."""
        return f" {criteria.joined_by} ".join(f"whose {self._condition(each)}" for each in criteria.conditions)

    @property
    def favoured(self) -> str:
        """Whom the trial finds to gain most. A condition that only fits the capacity is no part of that finding."""
        return f"those {self.whose(self.decision.rule.needed)}"

    def _condition(self, test: Condition) -> str:
        noun, names = self.story.noun(test.column), self.story.labels.levels.get(test.column, {})
        if test.threshold is None:
            return f"{noun} {test.test} {' or '.join(names.get(level, shortened(level)) for level in test.levels)}"
        number = level_text(test.threshold).replace("-", "−")
        return f"{noun} is {number} or more" if test.test == "at least" else f"{noun} is under {number}"

    @cached_property
    def eligible(self) -> Count:
        census, people = self.story.census, self.decision.eligible
        is_the_trial = self.story.plan.new_people is None and "eligible" not in self.terms
        return beside(people, census.everyone, census.analysed) if is_the_trial else count(people)

    @property
    def offers(self) -> Count:
        """A number that her capacity or budget sets says nothing about anyone."""
        offers = self.decision.offers
        is_hers = offers == self.decision.places and self.eligible.is_exact
        return Count(offers, offers, offers) if is_hers else beside(offers, self.eligible)

    @property
    def has_totals(self) -> bool:
        return self.decision.offers > 0 and self.story.audience.may_see(self.offers)

    @property
    def measure(self) -> Measure:
        """A yes/no outcome is counted in cases, and any other is a mean among those offered."""
        found, usual = self.change(self.decision.benefit), self.story.measure
        return Measure(False, "", max(found.std_error, abs(found.estimate) / 4), usual.level) if usual.yes_no else usual

    @property
    def each(self) -> str:
        return f" for every {_NOMINAL} offers" if self.story.measure.yes_no and not self.has_totals else ""

    def change(self, benefit: Estimate) -> Estimate:
        """What the offers do to the outcome, from the benefit of one."""
        offers = 1 if not self.story.measure.yes_no else self.decision.offers if self.has_totals else _NOMINAL
        return benefit.times(offers if self.story.labels.higher_is_better else -offers)


def make_plan(story: Story) -> Plan:
    """Her choices outlast a change of columns, so any that do not apply now lie idle."""
    if story.is_traded:
        raise InputError(
            f"There is no plan, since {story.outcome} may only have changed places with the competing event. "
            "Choosing by it alone could pick the people who are harmed most."
        )
    choices, targeting = story.plan, story.result.targeting(story.labels.higher_is_better)
    people = choices.new_people.candidates(targeting) if choices.new_people else targeting.candidates()
    stated = None if choices.new_people else choices.new_rows or choices.eligible
    given = {
        "eligible": stated,
        "cost_per_offer": choices.cost_per_offer,
        "cost_per_participant": choices.cost_per_participant if story.applies("take_up") else None,
        "barred": [name for name in choices.barred if name in story.result.trial.characteristics],
    }
    terms: dict[str, Any] = {name: value for name, value in given.items() if value}
    if choices.budget is not None and terms.keys() & {"cost_per_offer", "cost_per_participant"}:
        terms["budget"] = choices.budget
    terms["offers"] = choices.capacity(stated or len(people), "budget" in terms)
    arguments: dict[str, Any] = {"eligible": people} | terms
    return Plan(story, targeting, people, terms, targeting.decide(**arguments))


def plan_of(story: Story) -> Plan | None:
    """None until she has made one, or if it no longer fits the analysis: the Target page then says why."""
    if not (story.plan.is_made and story.applies("targeting") and story.labels.direction_stated):
        return None
    try:
        return make_plan(story)
    except InputError:
        return None


@topic(page="Target", section="Conclusions")
def what_to_expect(story: Story) -> Iterator[Exhibit]:
    if (plan := plan_of(story)) is None:
        return
    decision = plan.decision
    rows = {"Under this plan" if decision.offers else "If offers were made": plan.change(decision.benefit)}
    if decision.gain and decision.offers:
        rows["Of which, beyond a fair draw"] = plan.change(decision.gain)
    axis = f"Change in {_cases(plan)}" if story.measure.yes_no else story.effect_axis
    panel = RowPanel(list(rows), Axis(axis), [plots.intervals(plan.measure, list(rows.values()))], [plots.ZERO])
    said = Statement(_title(plan), sentences(_expected(plan), cost(plan)), plan.grade, _caveats(plan))
    yield Exhibit(
        "What to expect",
        said,
        Chart("What to expect from the offers", [panel]),
        detail=[sentences(_gain(plan), _value_for_money(plan)), sentences(*_reasons(plan))],
        reading=plots.DOT_AND_LINE,
        brief=sentences(said.title, said.text),
    )


@topic(slide="Conclusions")
def what_to_approve(story: Story) -> Iterator[Exhibit]:
    if (plan := plan_of(story)) is None:
        return
    decision, say, found = plan.decision, story.audience.say, plan.change(plan.decision.benefit)
    cards = [
        Card(
            "Offer it to", say(plan.offers) if decision.offers else "Nobody", f"of {say(plan.eligible)} eligible people"
        )
    ]
    if decision.total_cost and plan.has_totals:
        cards.append(Card("At a total cost of about", _money(story, decision.total_cost), _budget(plan)))
    what = _cases(plan) if story.measure.yes_no else f"in {story.outcome}, on average"
    cards.append(
        Card(
            "Expect" if decision.offers else "Offering it would mean",
            _size(plan, found) if plan.grade.is_clear else "No clear change",
            f"{what if plan.grade.is_clear else f'in {story.outcome}'} (plausibly {_reach(plan, found)})",
            "warning" if decision.outlook == "harm" else "plain",
        )
    )
    caption = sentences(_gain(plan), _value_for_money(plan), _caveats(plan) or "This assumes people like the trial's.")
    notes = [sentences(_expected(plan), cost(plan)), sentences(*_reasons(plan))]
    yield Exhibit("The plan", Statement(_title(plan), caption, plan.grade), Cards(cards), detail=notes)


def _title(plan: Plan) -> str:
    decision, program, say = plan.decision, plan.story.labels.program, plan.story.audience.say
    if decision.outlook == "harm":
        return f"Make no offers: {claims.claim(plan.grade, f'offering {program} would do harm')}"
    if not decision.offers:
        return f"Make no offers: the trial supports them only for {plan.favoured}, and there are none"
    whom = f"{say(plan.offers)} of {say(plan.eligible)} people, "
    if decision.offers == decision.eligible:
        whom = f"all {say(plan.eligible)} people"
    elif decision.gain is None:
        whom += "chosen by a fair draw"
    else:
        how = "first" if decision.by_draw else "namely" if decision.offers < decision.places else "chosen among"
        whom += f"{how} {plan.favoured}"
    if not plan.grade.is_clear:
        return f"Offering {program} may not help; if you go ahead, offer it to {whom}"
    return f"{'Offer' if plan.grade == Support.SHOWN else 'The data suggest offering'} {program} to {whom}"


def _cases(plan: Plan) -> str:
    """A name that does not read as a noun is quoted."""
    name = effects.main(plan.story).words.name
    return f"cases of {name if name == plan.story.outcome else f'“{name}”'}{plan.each}"


def _size(plan: Plan, found: Estimate) -> str:
    if not plan.story.measure.yes_no:
        return plan.measure.amount(found.estimate, signed=True)
    return f"{plan.measure.number(abs(found.estimate))} {'fewer' if found.estimate < 0 else 'more'}"


def _reach(plan: Plan, found: Estimate) -> str:
    if not plan.story.measure.yes_no:
        return plan.measure.reach(found)
    near, far = sorted((found.lower, found.upper), key=abs)
    if near * far < 0:
        return f"{plan.measure.number(-found.lower)} fewer to {plan.measure.number(found.upper)} more"
    return f"{plan.measure.bounds(abs(near), abs(far))} {'fewer' if far < 0 else 'more'}"


def _expected(plan: Plan) -> str:
    story, found = plan.story, plan.change(plan.decision.benefit)
    what = f"a change in {story.outcome} of {_size(plan, found)} among those offered"
    if story.measure.yes_no:
        what = f"about {_size(plan, found)} {_cases(plan)}"
    lead = (
        "Offers would bring" if not plan.decision.offers else "Expect" if plan.grade.is_clear else "The best guess is"
    )
    return f"{lead} {what} ({story.measure.interval_name} {_reach(plan, found)})."


def _gain(plan: Plan) -> str:
    decision = plan.decision
    if decision.offers in (0, decision.eligible):
        return ""
    if not decision.rule.conditions:
        return "No simple rule clearly beats a draw."
    if decision.gain is None:
        here = "all" if decision.by_rule else "none"
        return f"The trial favours {plan.favoured}, but {here} of these people meet that rule."
    found, gives = plan.change(decision.gain), "gives" if decision.rule.support == Support.SHOWN else "may give"
    cases = f" cases{plan.each}" if plan.story.measure.yes_no else ""
    said = f"Beyond a fair draw, the rule {gives} {_size(plan, found)}{cases} ({_reach(plan, found)})."
    if spare := decision.rule.only_narrows:
        said += f" Only to fit the capacity, the list starts with those {plan.whose(Criteria((spare,)))}."
    return said


def _money(story: Story, value: float, exact: bool = False) -> str:
    """To three figures, unless it is hers. A sign goes before the number, and a word after it."""
    budget = story.plan.budget or 0
    rounded = value if exact else float(f"{value:.3g}")
    # Rounding must not take a total over the budget.
    rounded = min(rounded, budget) if value <= budget * (1 + 1e-9) else rounded
    small = max(2, 1 - math.floor(math.log10(rounded))) if rounded > 0 else 0
    number, currency = plain_number(rounded, small if rounded % 1 else 0), story.plan.currency.strip()
    return f"{number} {currency}" if currency[-1:].isalpha() else currency + number


def _budget(plan: Plan) -> str:
    decision = plan.decision
    if decision.budget is None:
        return f"at {_money(plan.story, decision.cost or 0)} an offer"
    limit = ", which pays for no more" if decision.places < decision.capacity else ""
    return f"from a budget of {_money(plan.story, decision.budget, exact=True)}{limit}"


def cost(plan: Plan) -> str:
    story, decision = plan.story, plan.decision
    if decision.cost is None:
        return "" if story.plan.budget is None else "The budget sets no limit, since no cost was given."
    if decision.total_cost and plan.has_totals:
        return f"The total cost is about {_money(story, decision.total_cost)}, {_budget(plan)}."
    return f"An offer costs about {_money(story, decision.cost)}."


def _bought(story: Story) -> str:
    higher = story.labels.higher_is_better
    if story.measure.yes_no:
        return "extra case" if higher else "case prevented"
    unit = f" ({story.measure.unit})" if story.measure.unit else ""
    return f"unit{unit} {'rise' if higher else 'fall'} for one person"


def _value_for_money(plan: Plan) -> str:
    story, found = plan.story, plan.decision.cost_per_benefit
    if found is None or not plan.decision.offers:
        return ""
    found = Estimate(*(each / story.measure.factor for each in astuple(found)))
    lead, least = f"The cost per {_bought(story)} is", _money(story, found.lower)
    if not (plan.grade.is_clear and math.isfinite(found.upper)):
        return f"{lead} {least} or more, with no upper limit."
    return f"{lead} about {_money(story, found.estimate)} ({least} to {_money(story, found.upper)})."


def _caveats(plan: Plan) -> str:
    story, said = plan.story, []
    if plan.decision.offers and (harmed := [each.noun for each in effects.harms(story) if each.worth == "harm"]):
        said.append(f"Weigh this against the change for the worse in {listing(harmed, 3)}.")
    if story.plan.awaits_file:
        said.append("The file of new people is never saved, so these figures suppose people like the trial's.")
    if shifted := [story.noun(name) for name in plan.people.shifted]:
        said.append(f"The new people differ from the trial's in {listing(shifted)}, so the figures may not hold.")
    return sentences(*said, claims.caveats(story, offer_of(story)))


def _reasons(plan: Plan) -> Iterator[str]:
    story, decision, rule = plan.story, plan.decision, plan.decision.rule
    if decision.gain is not None:
        if decision.by_draw:
            yield "The places that the rule leaves go to anyone else, by a draw."
        elif decision.offers < decision.places:
            yield "The rule leaves places free, since the offer did not clearly help the others."
        if rule.support == Support.SUGGESTED:
            yield "The rule is only suggested, so use it to order the queue, and not to refuse anyone."
        yield (
            "Its gain was judged on people who did not shape it, less an allowance for luck. It keeps about "
            f"{percent(rule.kept)} of what ranking on every characteristic would gain."
        )
        if story.applies("take_up") and not story.result.heterogeneity.support.is_believed:
            yield "The gain may come from who takes the offer up, and not from whom the program suits."
    if barred := [story.noun(name) for name in plan.terms.get("barred", ())]:
        yield f"The rule may not use {listing(barred, None)}, though other columns can stand in for a barred one."
    if story.applies("competing"):
        yield f"The plan counts {story.outcome} alone, and not the competing event."
    mix = ", with its arms pooled in the same mix" if story.applies("arms") else ""
    yield f"The figures assume people like the trial's, offered the program in the same way{mix}."


@topic(page="Target", slide="Appendix", folded=True)
def ranking(story: Story) -> Iterator[Exhibit]:
    """The claim is about the same share as the interval beside it."""
    if (plan := plan_of(story)) is None:
        return
    measure, curve = story.measure, plan.targeting.curve
    share = min(max(round(plan.decision.places / plan.decision.eligible, 2), 0.05), 0.95)
    found, top = plan.targeting.gain_at(share), f"the top {percent(share)} of a full ranking"
    title = f"Offering to {top} shows no clear gain over a draw"
    if found.support.is_clear:
        does = "does less harm" if plan.decision.outlook == "harm" else "does better"
        title = claims.claim(found.support, f"offering to {top} {does} than a draw")
    x = 100 * curve.index.to_numpy()
    estimate, lower, upper = curve[["estimate", "lower", "upper"]].to_numpy().T * measure.scale
    marks = (Band(x, lower, upper, name=measure.interval_name), Line(x, estimate, name="Top of the ranking first"))
    y = Axis("Gain per 100 eligible people (cases)" if measure.yes_no else measure.titled("Gain per eligible person"))
    guides = [Guide(0, "A fair draw"), Guide(100 * share, f"The top {percent(share)}", "accent", on_x=True)]
    yield Exhibit(
        "What a full ranking would gain",
        Statement(title, f"The gain for each offer is {measure.signed(found.estimate)}.", found.support),
        Chart(
            "The gain over a fair draw",
            [CurvePanel(Axis("Share offered the program", (0, 100), "%"), y, marks, guides)],
        ),
        reading=_READING,
    )


def sheets(story: Story) -> Iterator[Sheet]:
    if (plan := plan_of(story)) is None:
        return
    decision = plan.decision
    lines = [
        ("Decision", sentences(_title(plan), _expected(plan), _gain(plan))),
        ("Grade", claims.GRADES[plan.grade]),
        ("Costs", sentences(cost(plan), _value_for_money(plan))),
        ("Caveats", _caveats(plan)),
        ("Notes", sentences(*_reasons(plan))),
    ]
    for name, value in story.plan.decided().items():
        lines.append((name.replace("_", " ").capitalize(), ", ".join(value) if isinstance(value, list) else str(value)))
    yield Sheet("Plan", pd.DataFrame([line for line in lines if line[1]], columns=["topic", "about the plan"]))
    figures = {
        "Benefit of an offer under the plan": decision.benefit,
        "Benefit of an offer at random in the trial": decision.at_random,
        "Gain per offer over a draw among the same people": decision.gain,
        "The rule's gain in the trial, before the allowance for luck": decision.gain and decision.rule.seen,
        f"Cost per {_bought(story)}": decision.cost_per_benefit,
    }
    table = pd.DataFrame([{"figure": name, **asdict(found)} for name, found in figures.items() if found])
    meanings = {
        "estimate": "Benefits and gains are signed so that more is better.",
        "upper": "For a cost, a blank means that there is no upper limit.",
    }
    yield Sheet("Plan in figures", table.replace(math.inf, math.nan), meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    if (plan := plan_of(story)) is None:
        yield "plan", None
        return
    decision = plan.decision
    of_rule = ("conditions", "joined_by", "support", "share", "kept", "gain", "benefit", "seen")
    counts = ("capacity", "eligible", "offers", "by_rule", "by_draw")
    others = ("outlook", "benefit", "at_random", "gain", "budget", "total_cost", "cost_per_benefit")
    found = {name: getattr(decision, name) for name in (*counts, *others)}
    found |= {"support": plan.grade, "cost_of_an_offer": decision.cost, "draw": story.plan.draw}
    yield "plan", found | {"rule": {name: getattr(decision.rule, name) for name in of_rule}}


def script(story: Story) -> Iterator[str]:
    """Her words enter only as Python literals."""
    if (plan := plan_of(story)) is None:
        return
    table, terms = "", {"eligible": "people"} | {name: repr(value) for name, value in plan.terms.items()}
    if new := story.plan.new_people:
        options = (f", {name}={value!r}" for name, value in asdict(new.reading.options).items() if value is not None)
        table = f"read_table({new.file_name!r}{''.join(options)})"
    yield f"targeting = result.targeting(higher_is_better={bool(story.labels.higher_is_better)})"
    if story.plan.awaits_file:
        yield "# This plan was made for new people. Put the name of their file here."
        table, terms["eligible"] = "read_table('new_people.csv')", "people"
    yield f"people = targeting.candidates({table})"
    yield f"decision = targeting.decide({', '.join(f'{name}={value}' for name, value in terms.items())})"
    yield 'print("Rule:", decision.rule, f"({decision.rule.support})")'
    yield 'print("Benefit per offer:", decision.benefit)'
    yield 'print("Gain per offer over a draw:", decision.gain)'
    if plan.decision.cost is not None:
        yield 'print("Total cost:", decision.total_cost)'
        yield 'print("Cost per unit of benefit:", decision.cost_per_benefit)'
    yield f"offers = people.offers(decision, draw={story.plan.draw!r})"
    yield 'print("Offered:", offers["offered"].sum(), "of", len(people))'
