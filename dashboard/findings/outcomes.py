"""Several outcomes side by side. An effect is claimed only after allowing for their number."""

from dataclasses import dataclass

from dashboard.findings.labels import Worth
from dashboard.findings.measure import Measure
from dashboard.findings.phrases import Finding, listing, sentences
from dashboard.findings.story import Story


@dataclass(frozen=True)
class Outcome:
    """`effect` and `interval` are ready to print. `alone` says that the interval, taken alone, excludes zero."""

    column: str
    name: str
    effect: str
    interval: str
    p_value: float
    adjusted_p_value: float
    rises: bool
    alone: bool
    worth: Worth

    @property
    def clear(self) -> bool:
        return self.adjusted_p_value < 0.05 and self.alone

    @property
    def conclusion(self) -> str:
        if not self.clear:
            return "Unconfirmed" if self.alone else "No clear effect"
        side = "Higher" if self.rises else "Lower"
        return side if self.worth == "unstated" else f"{side}: a {self.worth}"


def each(story: Story) -> list[Outcome]:
    """The main outcome first."""
    found = []
    for row in story.result.outcomes().itertuples():
        words = story.outcome_words(row.Index)
        measure = Measure(row.yes_no, words.unit, row.std_error, story.result.settings.level)
        found.append(
            Outcome(
                column=row.Index,
                name=words.name,
                effect=measure.amount(row.estimate, signed=True),
                interval=measure.bounds(row.lower, row.upper, signed=True),
                p_value=row.p_value,
                adjusted_p_value=row.adjusted_p_value,
                rises=row.estimate > 0,
                alone=row.lower > 0 or row.upper < 0,
                worth=words.worth(row.estimate),
            )
        )
    return found


def overview(story: Story) -> Finding | None:
    """None if there is only one outcome."""
    if not story.result.trial.roles.other_outcomes:
        return None
    found = each(story)
    clear = [outcome for outcome in found if outcome.clear]
    unconfirmed = [outcome.name for outcome in found if outcome.alone and not outcome.clear]
    unclear = [outcome.name for outcome in found if not outcome.alone]
    opening = f"Among {story.who}, and allowing for {len(found)} outcomes,"
    if not clear:
        headline = f"None of the {len(found)} outcomes shows a clear effect"
        said = [f"{opening} no effect is beyond chance."]
    else:
        count = "All" if len(clear) == len(found) else f"{len(clear)} of the"
        headline = f"{count} {len(found)} outcomes {'shows' if len(clear) == 1 else 'show'} a clear effect"
        said = [f"{opening} {story.cause} {listing([_change(outcome) for outcome in clear], len(clear))}."]
        if unclear:
            said.append(f"There is no clear effect on {listing(unclear, len(unclear))}.")
    if unconfirmed:
        said.append(f"Only when taken alone is there a sign of an effect on {listing(unconfirmed, len(unconfirmed))}.")
    return Finding(headline, sentences(*said))


def _change(outcome: Outcome) -> str:
    harm = ", a change for the worse" if outcome.worth == "harm" else ""
    return f"{'raised' if outcome.rises else 'lowered'} {outcome.name} ({outcome.effect}{harm})"
