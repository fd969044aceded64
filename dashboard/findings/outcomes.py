"""Several outcomes side by side, each graded after allowing for their number."""

from dataclasses import dataclass

from cpce_core.insight.caveats import Caveat
from cpce_core.insight.findings import Finding, Support
from dashboard.findings import claims
from dashboard.telling.labels import Worth
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import Statement, capital, listing, sentences
from dashboard.telling.story import Story


@dataclass(frozen=True)
class Outcome:
    column: str
    name: str
    finding: Finding
    measure: Measure
    p_value: float
    adjusted_p_value: float
    worth: Worth

    @property
    def effect(self) -> str:
        return self.measure.amount(self.finding.estimate.estimate, signed=True)

    @property
    def interval(self) -> str:
        return self.measure.bounds(self.finding.estimate.lower, self.finding.estimate.upper, signed=True)

    @property
    def conclusion(self) -> str:
        """Only an effect that is believed is called a benefit or a harm."""
        if not self.finding.support.is_believed:
            return claims.grade(self.finding)
        side = "higher" if self.finding.direction > 0 else "lower"
        return f"{claims.grade(self.finding)}: {side if self.worth == 'unstated' else f'a {self.worth}'}"


def each(story: Story) -> list[Outcome]:
    """The main outcome first."""
    findings, found = story.result.findings(), []
    for row in story.result.outcomes().itertuples():
        column, words = row.Index, story.outcome_words(row.Index)
        measure = Measure(row.yes_no, words.unit, row.std_error, story.result.settings.level)
        is_traded = any(caveat.is_a(Caveat.TRADED) for caveat in findings[column].caveats)
        worth = "unstated" if is_traded else words.worth(row.estimate)
        found.append(Outcome(column, words.name, findings[column], measure, row.p_value, row.adjusted_p_value, worth))
    return found


def graded(found: list[Outcome], support: Support) -> list[Outcome]:
    """A harm comes first, so that a long list cannot push it out of a title."""
    return sorted((each for each in found if each.finding.support == support), key=lambda each: each.worth != "harm")


def overview(story: Story) -> Statement | None:
    """None if there is only one outcome."""
    if not story.result.trial.roles.other_outcomes:
        return None
    found = each(story)
    shown, suggested, disputed, unclear = (graded(found, support) for support in Support)
    said = [f"These findings are for {story.who}, and allow for {len(found)} outcomes."]
    for support, some in ((Support.SHOWN, shown), (Support.SUGGESTED, suggested)):
        if some:
            changes = listing([_change(outcome) for outcome in some], len(some))
            said.append(capital(claims.claim(support, f"{story.cause} {changes}.")))
    if disputed:
        said.append(f"The effect on {_names(disputed)} is disputed: it {claims.SELF_SELECTION}.")
    if unconfirmed := [outcome for outcome in unclear if outcome.finding.is_unconfirmed]:
        said.append(f"Only when taken alone is there a sign of an effect on {_names(unconfirmed)}.")
    if rest := [outcome for outcome in unclear if not outcome.finding.is_unconfirmed]:
        said.append(f"There is no clear effect on {_names(rest)}.")
    for outcome in found[1:]:
        if outcome.finding.support.is_believed and (caveats := claims.caveats(story, outcome.finding)):
            said.append(f"For {outcome.name}, {'; '.join(caveats)}.")
    count = "all" if len(shown) == len(found) else f"{len(shown) or 'none'} of the"
    weaker = {"suggested": len(suggested), "disputed": len(disputed)}
    others = [f"{number} {'is' if number == 1 else 'are'} {word}" for word, number in weaker.items() if number]
    headline = f"The trial shows an effect on {count} {len(found)} outcomes"
    return Statement(f"{headline}; {listing(others)}" if others else headline, sentences(*said))


def _names(found: list[Outcome]) -> str:
    return listing([outcome.name for outcome in found], len(found))


def _change(outcome: Outcome) -> str:
    harm = ", a change for the worse" if outcome.worth == "harm" else ""
    return f"{claims.moved(outcome.finding)} {outcome.name} ({outcome.effect}{harm})"
