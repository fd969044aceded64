"""The list of who is offered the program and why, which holds patient-level data, and how the offers fall."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpce_core import InputError
from cpce_core.arrays import Indices
from dashboard.telling.chart import Axis, Bars, Chart, RowPanel, Tone
from dashboard.telling.exhibit import Exhibit, Sheet, Statement, topic
from dashboard.telling.phrases import counted, percent, sentences, shortened
from dashboard.telling.story import Story
from dashboard.topics.people import as_typed
from dashboard.topics.plan import Plan, plan_of

# These say what the list is, to whoever is handed it alone.
SAME_FOR_ALL = ["Outcome", "Whose effect", "Draw", "Data"]
_MOST_USUAL_COLUMNS = 8
_MEANINGS = {
    "Place, Offered, Why": "The order of the queue, who is offered within your capacity and budget, and the reason.",
    "Row in your file": "As your spreadsheet numbers it.",
    "Draw": "The number of the draw that settled ties. It gives the same list for any order of the rows.",
}


def _unused_columns(plan: Plan) -> list[str]:
    """In a new file, the columns that the analysis does not use, such as names."""
    used = dict(plan.story.result.trial.roles.columns())
    return [name for name in plan.people.frame if name not in used] if plan.story.plan.new_people else []


def listed_columns(plan: Plan) -> list[str]:
    """A list must say who is who. So a choice that has none of a new file's own columns gains them."""
    hers, own = [name for name in plan.story.plan.columns or () if name in plan.people.frame], _unused_columns(plan)
    return own[:_MOST_USUAL_COLUMNS] + hers if set(own).isdisjoint(hers) else hers


def offer_list(plan: Plan, most: int | None = None) -> pd.DataFrame:
    """A row for each person in the order of the queue, or for the first `most`."""
    story, choices, order = plan.story, plan.story.plan, np.argsort(plan.queue["place"].to_numpy())[:most]
    queue, frame = (table.iloc[order].reset_index(drop=True) for table in (plan.queue, plan.people.frame))
    # Where her file's numbers are not known, its names are taken to fill the first row.
    numbers = choices.new_people.reading.row_numbers if choices.new_people else choices.trial_rows
    rows = plan.people.rows + 2 if numbers is None else np.asarray(numbers)[plan.people.rows]
    before = {"Place": queue["place"], "Offered": np.where(queue["offered"], "Yes", "No")}
    after: dict[str, object] = {"Why": _reasons(plan, queue), "Row in your file": rows[order]}
    after |= {name: np.asarray(values) for name, values in _scores(plan, order).items()}
    after |= {"Outcome": story.outcome, "Whose effect": "Everyone offered, whether or not they take part"}
    after |= {"Draw": choices.draw} | ({"Data": "Chosen from a simulated trial"} if story.labels.simulated else {})
    named = [story.result.trial.roles.identifier, *listed_columns(plan)]
    named += [each.column for each in plan.decision.rule.conditions]
    hers = {f"{name} (yours)" if name in before | after else name: frame[name] for name in named if name in frame}
    return pd.DataFrame(before | {name: as_typed(column) for name, column in hers.items()} | after)


def _scores(plan: Plan, order: Indices) -> dict[str, pd.Series]:
    """People's benefits are told apart only where the trial shows that they differ."""
    story, people, measure, shown = plan.story, plan.people, plan.story.measure, plan.targeting.shows_gain
    scores = people.scores(story.plan.draw).iloc[order] if len(order) == len(people.frame) else people.expected(order)
    benefit = scores["benefit"] if shown else pd.Series(plan.decision.at_random.estimate, scores.index)
    columns = {"Flags": scores["flags"]} if story.plan.new_people else {}
    title = measure.titled(f"{'Expected' if shown else 'Average'} benefit of an offer")
    columns[title] = (benefit * measure.scale).round(measure.decimals + 1)
    if shown and "rank" in scores:
        columns["Rank by benefit"] = scores["rank"]
    if story.applies("take_up"):
        columns["Chance of taking part if offered (%)"] = (100 * scores["takes_part_if_offered"]).round().astype(int)
    return columns


def _reasons(plan: Plan, queue: pd.DataFrame) -> np.ndarray:
    decision, meets, offered = plan.decision, queue["meets_rule"], queue["offered"]
    rule = plan.whose(decision.rule)
    all_fit = not (plan.queue["meets_rule"] & ~plan.queue["offered"] & ~plan.queue["repeated"]).any()
    reasons = [
        (queue["repeated"], "Another row has the same ID"),
        (decision.outlook == "harm", "The offer is expected to do harm"),
        (offered & (decision.offers == decision.eligible), "There is room for everyone"),
        (meets & offered, f"Meets the rule: those {rule}" + ("" if all_fit else "; drawn")),
        (meets, "Meets the rule, but was not drawn"),
        (offered & queue["next_in_line"], f"Drawn for a place left free, among {plan.favoured}"),
        (offered, "Drawn for a place that the rule left free" if rule else "Drawn at random"),
        (not rule, "Not drawn"),
        (queue["blank"], "A value that the rule needs is blank"),
    ]
    cases = [np.broadcast_to(applies, len(queue)) for applies, _ in reasons]
    words = np.array([*(said for _, said in reasons), "Does not meet the rule"], dtype=object)
    return words[np.select(cases, range(len(cases)), len(cases))]


def doubts(plan: Plan) -> str:
    checks, queue = plan.people.checks, plan.queue
    found = [
        (checks["filled_in"], "a blank or unreadable value, which was filled in for the score"),
        (queue["blank"], "no value in a column of the rule, and a blank meets no condition"),
        (checks["unlike"], "values unlike anyone's in the trial, so its findings may not hold for them"),
        (queue["repeated"], "an ID that another row has too, and only one row can be offered"),
    ]
    said = [f"{counted(int(rows.sum()), 'row has', 'rows have')} {what}" for rows, what in found if rows.any()]
    return sentences(*said, "The Flags column says which." if (checks["flags"] != "").any() else "")


def _listed(story: Story) -> Plan | None:
    """The trial's own people never stand in for new ones."""
    return None if story.plan.awaits_file else plan_of(story)


@topic(page="Target")
def spread(story: Story) -> Iterator[Exhibit]:
    if (plan := _listed(story)) is None or not plan.queue["offered"].any():
        return
    others = _unused_columns(plan) if story.plan.new_people else story.controls.other_groupings()
    columns = list(dict.fromkeys([*story.groupings, *others]))
    column = story.controls.pick("See how the offers fall by", "selected grouping", columns, story.name)
    try:
        table = plan.people.spread(plan.queue["offered"].to_numpy(), column)
    except InputError as refusal:
        yield Exhibit("How the offers fall", Statement("", story.say(refusal.note)))
        return
    series: list[tuple[str, Tone, str]] = [
        ("selected", "main", "Of those offered"),
        ("everyone", "muted", "Of everyone"),
    ]
    bars = [
        Bars(100 * table[part].to_numpy(), list(map(percent, table[part])), tone=tone, name=name)
        for part, tone, name in series
    ]
    rows = [story.labels.levels.get(column, {}).get(level, shortened(level)) for level in table.index]
    chart = Chart(f"How the offers fall, by {story.noun(column)}", [RowPanel(rows, Axis("Share", suffix="%"), bars)])
    yield Exhibit("How the offers fall", Statement(chart.title), chart)


def sheets(story: Story) -> Iterator[Sheet]:
    if plan := _listed(story):
        yield Sheet("List", offer_list(plan), _MEANINGS)
