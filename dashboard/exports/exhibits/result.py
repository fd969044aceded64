"""Did it work, and what follows?"""

from collections.abc import Iterator, Sequence

from dashboard.exports import refits
from dashboard.exports.exhibit import Exhibit
from dashboard.figures import board as figures
from dashboard.figures import summary as summary_figures
from dashboard.figures import target as target_figures
from dashboard.figures.diagram import Cards, Mood, Table
from dashboard.figures.flow import flow
from dashboard.findings import captions, clash, design, outcomes, summary, target
from dashboard.findings.board import decision, method, result, whom, words
from dashboard.findings.story import Story

IN_BRIEF, HAPPENED = "In brief", "What happened"
_FOLLOWS = "What follows"
_DOT_AND_LINE = "The dot is the best estimate and the line its plausible range. A line that crosses zero may be chance."


def in_brief(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    cards = Cards([result.effect_card(story), whom.card(story), result.certainty_card(story)])
    yield Exhibit(IN_BRIEF, result.conclusion(story), cards, [summary.average(story).text, clash.other_answer(story)])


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
    levels = result.levels(story) if found.excludes_zero else None
    if levels is None:
        chart = figures.estimates(story, finding.headline, {words.opening(words.those(story)): found})
        yield Exhibit(HAPPENED, finding, chart, reading=_DOT_AND_LINE)
        return
    reading = (
        "The first bar is an estimate of what would have happened to the same people otherwise, not a measurement "
        f"taken beforehand. The line is the {story.interval_name} of the difference."
    )
    chart = figures.with_and_without(story, finding.headline, *levels)
    yield Exhibit(HAPPENED, finding, chart, reading=reading, aside=result.change_card(story))


def other_outcomes(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (overview := outcomes.overview(story)) is None:
        return
    others = [each for each in outcomes.each(story) if each.column != story.result.trial.roles.outcome]
    verdicts = {"benefit": "Better", "harm": "Worse", "unstated": "Clear change"}
    moods: dict[str, Mood] = {"benefit": "passed", "harm": "warning", "unstated": "plain"}
    table = Table(
        ["Outcome", "Effect", "Plausible range", "Verdict"],
        [
            [words.opening(each.name), each.effect, each.interval, verdicts[each.worth] if each.clear else "Not clear"]
            for each in others
        ],
        (3, 2, 2.2, 1.8),
        moods=[moods[each.worth] if each.clear else "plain" for each in others],
    )
    yield Exhibit("Other outcomes", decision.other_outcomes(story), table, [overview.text])


def what_follows(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    found = decision.offer_effect(story)
    detail = [summary.offer(story).text] if story.applies("take_up") and not result.has_small_cell(story) else []
    inconclusive = not (story.result.average.excludes_zero or clash.is_open(story))
    if found is not None and found.excludes_zero:
        finding, cards = decision.wider_offer(story, found)
        yield Exhibit(_FOLLOWS, finding, Cards(cards), detail)
    elif inconclusive and (larger := decision.larger_trial(story)):
        finding = decision.trial_needed(story, larger)
        chart = figures.trial_sizes(finding.headline, int(story.result.trial.cell_sizes.sum()), larger.people)
        yield Exhibit(_FOLLOWS, finding, chart, ["The size assumes a trial run as this one was.", *detail])
    elif found is not None:
        finding = decision.unclear_offer(story)
        chart = figures.estimates(story, finding.headline, {"Everyone offered": found})
        yield Exhibit(_FOLLOWS, finding, chart, detail, reading=_DOT_AND_LINE)
    else:
        finding, cards = decision.outcome_missing(story)
        yield Exhibit(_FOLLOWS, finding, Cards(cards), detail)


def every_stratum(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if story.applies("take_up") and story.applies("offer") and not result.has_small_cell(story):
        finding, chart = result.everyone_offered(story), summary_figures.strata(story)
        yield Exhibit(
            "Everyone offered", finding, chart, [summary.unmoved(story)], reading=captions.STRATA, place="appendix"
        )


def targeting(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (found := refits.targeting(story)) is not None:
        gain, chart = target.gain(story, found), target_figures.gain(story, found)
        finding = words.slide(gain.headline)
        yield Exhibit("Whom to offer it to", finding, chart, [gain.text], reading=captions.GAIN, place="report")
