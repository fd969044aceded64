"""Her plan, the arms and the cuts, as sheets of the workbook and as lines of the script."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from dashboard.exports.offer_list import offer_list
from dashboard.findings import amounts, arms, money, target
from dashboard.findings.plan import Planned, plan_of
from dashboard.telling.story import Story

_INTERVAL = ["estimate", "std_error", "lower", "upper"]
# Her words enter only as Python literals.
_PLAN = """targeting = result.targeting(higher_is_better={higher!r})
people = targeting.candidates({people})
decision = targeting.decide({offers!r}, {eligible}{options})
print("Rule:", decision.rule)
print("Gain per offer over offering at random:", decision.rule.benefit)
print("Benefit per offer:", decision.benefit)
{costs}offers = people.offers(decision, draw={draw!r})
print("Offered:", offers["offered"].sum(), "of", len(people))
"""


def fit_all(story: Story) -> None:
    """Fit what these need, so that a saved analysis holds it."""
    arms.overview(story)
    amounts.applies(story)
    plan_of(story)


def script_lines(story: Story) -> str:
    lines = []
    if story.applies("arms"):
        lines.append('print("Arms:", result.arms().to_string(), sep="\\n")\n')
    if amounts.applies(story):
        lines.append('print("By the cut in taking part:", result.cuts().to_string(), sep="\\n")\n')
        lines.append('print("Effect per unit:", result.per_dose)\n' if amounts.per_dose(story) else "")
    if plan := plan_of(story):
        lines.append(_plan_lines(story, plan))
    return "".join(lines)


def sheets(story: Story) -> dict[str, pd.DataFrame]:
    tables = {}
    if story.applies("arms"):
        tables["Arms"] = story.result.arms().reset_index().fillna({"support": ""})
    if amounts.applies(story):
        tables["Amounts"] = _amounts(story)
    if plan := plan_of(story):
        tables |= plan_sheets(story, plan)
    return tables


def plan_sheets(story: Story, plan: Planned) -> dict[str, pd.DataFrame]:
    made = plan.decision
    lines = [
        ("Decision", target.decision(story, plan).text),
        ("Costs", money.costs(story, made)),
        *(("Note", said) for said in target.about_the_rule(story, plan)),
        ("The list", target.on_the_list(plan)),
        ("Warning", target.doubts_on_the_list(plan)),
        *((name.replace("_", " ").capitalize(), str(value)) for name, value in plan.choices.decided().items()),
    ]
    figures = {
        "Benefit of an offer under the plan": made.benefit,
        "Benefit of an offer at random": made.at_random,
        "Gain per offer by the rule, to plan with": made.rule.benefit if made.rule.conditions else None,
        "Gain per offer by the rule, as seen": made.rule.seen if made.rule.conditions else None,
        f"Cost per {money.benefit_unit(story)}": made.cost_per_benefit,
    }
    numbers = pd.DataFrame([{"figure": name, **asdict(found)} for name, found in figures.items() if found])
    return {
        "Plan": pd.DataFrame([line for line in lines if line[1]], columns=["topic", "about the plan"]),
        "Plan in figures": numbers.replace(float("inf"), float("nan")),
        "List": offer_list(story, plan),
    }


def meanings(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, str, str]]:
    """Sheet, column and meaning, for those of `sheets` that are among the tables."""
    known = [
        (
            "Arms",
            "arm, n, estimate",
            "An offered level, its people with an outcome, and its effect against the control.",
        ),
        ("Arms", "p_value, adjusted_p_value", "Tests of no effect: alone, and allowing for all the arms."),
        ("Arms", "offer_…", "The same for the effect of the offer, across everyone in the arm."),
        (
            "Arms",
            "clash_p_value, support",
            "Tests that the two assumptions agree in this arm, and the finding's grade.",
        ),
        ("Arms", "gap_p_value", "Tests that the arm's effect is the mean of the others', allowing for their number."),
        ("Amounts", "what, n", "The effect with each cut in taking part, and the people who reach it; then per unit."),
        ("Plan in figures", "estimate", "Benefits and gains are signed so that more is better."),
        ("Plan in figures", "upper", "For a cost, a blank means that there is no upper limit."),
        ("List", "Place, Offered, Why", "The order of the queue, who is offered within your capacity, and the reason."),
        ("List", "Row in your file", "As your spreadsheet numbers it."),
        ("List", "Draw", "The number of the draw that settled ties. It gives the same list for any order of the rows."),
    ]
    return (row for row in known if row[0] in tables)


def _amounts(story: Story) -> pd.DataFrame:
    cuts = story.result.cuts().to_dict("records")
    rows = [{"what": name, **row} for name, row in zip(amounts.cut_names(story), cuts, strict=True)]
    if found := amounts.per_dose(story):
        rows.append({"what": "Each further unit, if the offer works only through the amount", **asdict(found)})
    return pd.DataFrame(rows, columns=["what", "n", *_INTERVAL]).astype({"n": "Int64"})


def _plan_lines(story: Story, plan: Planned) -> str:
    made, new, people = plan.decision, plan.choices.new_people, ""
    if new is not None:
        options = {name: value for name, value in asdict(new.reading.options).items() if value is not None}
        people = f"read_table({new.file_name!r}{_keywords(options)})"
    return _PLAN.format(
        higher=bool(story.labels.higher_is_better),
        people=people,
        offers=made.capacity,
        eligible=repr(made.eligible) if plan.stated else "people",
        options=_keywords(plan.terms),
        costs='print("Cost per unit of benefit:", decision.cost_per_benefit)\n' if made.cost_per_benefit else "",
        draw=plan.choices.draw,
    )


def _keywords(values: dict[str, object]) -> str:
    return "".join(f", {name}={value!r}" for name, value in values.items())
