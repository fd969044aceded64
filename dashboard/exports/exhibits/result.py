"""Did it work, and what follows?"""

from collections.abc import Iterator, Sequence

from cpce_core.insight.findings import Support
from dashboard.exports.exhibit import Exhibit, Place
from dashboard.figures import board as figures
from dashboard.figures import summary as summary_figures
from dashboard.figures.diagram import Cards, Mood, Table
from dashboard.figures.flow import flow
from dashboard.findings import captions, claims, clash, design, outcomes, summary
from dashboard.findings.board import decision, method, result, words
from dashboard.telling.story import Story

IN_BRIEF, HAPPENED = "In brief", "What happened"
_FOLLOWS = "What follows"
_DOT_AND_LINE = "The dot is the best estimate and the line its plausible range. A line that crosses zero may be chance."


def in_brief(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    detail = [summary.offer(story).text, summary.average(story).text, clash.other_answer(story)]
    yield Exhibit(IN_BRIEF, result.conclusion(story), Cards(result.cards(story)), detail)


def studied(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    yield Exhibit(
        "Who was studied",
        result.studied(story),
        flow(story),
        [summary.rows(story), summary.direction(story), design.time_to_event(story), *method.coding(story)],
    )


def happened(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if clash.is_open(story):
        return
    found, finding = story.result.average, result.happened(story)
    detail = [summary.without_characteristics(story)]
    levels = result.levels(story) if story.result.support.is_believed else None
    if levels is None:
        chart = figures.estimates(story, finding.headline, {words.opening(words.those(story)): found})
        yield Exhibit(HAPPENED, finding, chart, detail, reading=_DOT_AND_LINE)
        return
    reading = (
        "The first bar is an estimate of what would have happened to the same people otherwise, not a measurement "
        f"taken beforehand. The line is the {story.interval_name} of the difference."
    )
    chart = figures.with_and_without(story, finding.headline, *levels)
    yield Exhibit(HAPPENED, finding, chart, detail, reading=reading, aside=result.change_card(story))


def other_outcomes(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (overview := outcomes.overview(story)) is None:
        return
    others = outcomes.each(story)[1:]
    moods: list[Mood] = [
        "warning" if each.finding.support.is_believed and each.worth == "harm" else claims.MOODS[each.finding.support]
        for each in others
    ]
    rows = [[words.opening(each.name), each.effect, each.interval, each.conclusion] for each in others]
    table = Table(["Outcome", "Estimate", "Range, taken alone", "Grade"], rows, (3, 1.8, 2.2, 2.4), moods=moods)
    yield Exhibit("Other outcomes", decision.other_outcomes(story), table, [overview.text, claims.GRADES_EXPLAINED])


def what_follows(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    found = decision.offer_finding(story)
    detail = [summary.share(story)] if story.applies("take_up") and not result.has_small_cell(story) else []
    if found is not None and found.support.is_clear:
        finding, cards = decision.wider_offer(story, found)
        yield Exhibit(_FOLLOWS, finding, Cards(cards), detail)
    elif larger := story.result.next_trial:
        finding = decision.trial_needed(story, larger)
        chart = figures.trial_sizes(
            finding.headline, int(story.result.trial.cell_sizes.sum()), words.two_figures(larger.people)
        )
        yield Exhibit(_FOLLOWS, finding, chart, ["The size assumes a trial run as this one was.", *detail])
    elif found is not None:
        finding = decision.unclear_offer(story)
        chart = figures.estimates(story, finding.headline, {"Everyone offered": found.estimate})
        yield Exhibit(_FOLLOWS, finding, chart, detail, reading=_DOT_AND_LINE)
    else:
        finding, cards = decision.outcome_missing(story)
        yield Exhibit(_FOLLOWS, finding, Cards(cards), detail)


def every_stratum(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if story.applies("take_up") and story.applies("offer") and not result.has_small_cell(story):
        finding, chart = result.everyone_offered(story), summary_figures.strata(story)
        # Where the offer does not bear the headline out, the board must see the two together.
        place: Place = "story" if story.result.support in (Support.SUGGESTED, Support.DISPUTED) else "appendix"
        yield Exhibit(
            "Everyone offered", finding, chart, [summary.unmoved(story)], reading=captions.STRATA, place=place
        )
