"""The list of who is offered the program, and why. It holds patient-level data."""

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices
from dashboard.exports.tables import as_typed
from dashboard.findings import target
from dashboard.findings.plan import Planned
from dashboard.telling.story import Story

SAME_FOR_ALL = ["Outcome", "Whose effect", "Draw", "Data"]
_MOST_USUAL_COLUMNS = 8
_WHOSE_EFFECT = "Everyone offered, whether or not they take part"


def unused_columns(story: Story, plan: Planned) -> list[str]:
    """In a new file, the columns that the analysis does not use, such as IDs and names."""
    used = dict(story.result.trial.roles.columns())
    return [] if plan.choices.new_people is None else [name for name in plan.crowd.frame if name not in used]


def kept_columns(story: Story, plan: Planned) -> list[str]:
    if plan.choices.columns is None:
        return unused_columns(story, plan)[:_MOST_USUAL_COLUMNS]
    return [name for name in plan.choices.columns if name in plan.crowd.frame]


def offer_list(story: Story, plan: Planned, most: int | None = None) -> pd.DataFrame:
    """A row for each person in the order of the queue, or for the first `most`."""
    order = np.argsort(plan.offers["place"].to_numpy())[:most]
    offers, frame = plan.offers.iloc[order].reset_index(drop=True), plan.crowd.frame.iloc[order].reset_index(drop=True)
    named = [story.result.trial.roles.identifier, *kept_columns(story, plan)]
    named += [each.column for each in plan.decision.rule.conditions]
    hers = {name: as_typed(frame[name]) for name in dict.fromkeys(named) if name in frame}
    before = {"Place": offers["place"], "Offered": np.where(offers["offered"], "Yes", "No")}
    after: dict[str, object] = {"Why": _reasons(story, plan, offers), "Row in your file": _rows(story, plan)[order]}
    after |= {name: np.asarray(values) for name, values in _scores(story, plan, order).items()}
    after |= {"Outcome": story.outcome, "Whose effect": _WHOSE_EFFECT, "Draw": plan.choices.draw}
    if story.labels.simulated:
        after["Data"] = "Chosen from a simulated trial"
    taken = {*before, *after}
    return pd.DataFrame(
        before | {f"{name} (yours)" if name in taken else name: own for name, own in hers.items()} | after
    )


def _rows(story: Story, plan: Planned) -> np.ndarray:
    """As her spreadsheet numbers them. Where that is not known, the names are taken to fill the first row."""
    new = plan.choices.new_people
    numbers = plan.choices.trial_rows if new is None else new.reading.row_numbers
    return plan.crowd.rows + 2 if numbers is None else np.asarray(numbers)[plan.crowd.rows]


def _scores(story: Story, plan: Planned, order: Indices) -> dict[str, pd.Series]:
    """People's benefits are told apart only where the trial shows that they differ."""
    crowd, shown = plan.crowd, plan.targeting.shows_gain
    scores = crowd.scores(plan.choices.draw).iloc[order] if len(order) == len(crowd.frame) else crowd.expected(order)
    benefit = scores["benefit"] if shown else pd.Series(plan.decision.at_random.estimate, scores.index)
    title = story.measure.titled(f"{'Expected' if shown else 'Average'} benefit of an offer")
    columns = {title: (benefit * story.scale).round(story.decimals + 1)}
    if shown and "rank" in scores:
        columns["Rank by benefit"] = scores["rank"]
    if story.applies("take_up"):
        columns["Chance of taking part if offered (%)"] = (100 * scores["takes_part_if_offered"]).round().astype(int)
    return ({} if plan.choices.new_people is None else {"Flags": scores["flags"]}) | columns


def _reasons(story: Story, plan: Planned, offers: pd.DataFrame) -> np.ndarray:
    made, meets, offered = plan.decision, offers["meets_rule"], offers["offered"]
    rule = f" {made.rule.joined_by} ".join(target.condition(story, each) for each in made.rule.conditions)
    wider = " and ".join(target.condition(story, each) for each in made.rule.needed.conditions)
    all_fit = not (plan.offers["meets_rule"] & ~plan.offers["offered"] & ~plan.offers["repeated"]).any()
    reasons = [
        (offers["repeated"], "Another row has the same ID"),
        (made.outlook == "harm", "The offer is expected to do harm"),
        (offered & (made.places == made.eligible), "There is room for everyone"),
        (meets & offered, f"Meets the rule: {rule}" + ("" if all_fit else "; drawn")),
        (meets, "Meets the rule, but was not drawn"),
        (offered & offers["next_in_line"], f"Drawn for a place that the rule left free, among those whose {wider}"),
        (offered, "Drawn for a place that the rule left free" if rule else "Drawn at random"),
        (not rule, "Not drawn"),
        (offers["blank"], "A value that the rule needs is blank"),
    ]
    cases = [np.broadcast_to(applies, len(offers)) for applies, _ in reasons]
    words = np.array([*(said for _, said in reasons), "Does not meet the rule"], dtype=object)
    return words[np.select(cases, range(len(cases)), len(cases))]
