"""What follows? A decision is about offering the program, so it rests on the effect of the offer on everyone."""

import math
from dataclasses import replace

from cpce_core.insight.caveats import Caveat
from cpce_core.insight.findings import Finding, Support
from cpce_core.insight.planning import NextTrial
from dashboard.figures.diagram import Card
from dashboard.findings import claims, clash, outcomes, over_time
from dashboard.findings.board import whom, words
from dashboard.findings.board.result import has_small_cell
from dashboard.findings.board.words import slide
from dashboard.telling.phrases import Statement, listing, sentences
from dashboard.telling.story import Story

# Offers are counted in a round number, the least for which the change is a count of ten or more.
_OFFERS = (500, 5_000, 50_000)
_SPARE_THE_OFFER = (Caveat.CLASH, Caveat.CLASH_ON_SIZE, Caveat.CLASH_VARIES, Caveat.TIPS, Caveat.TIPS_ON_SIZE)


def trial_needed(story: Story, needed: NextTrial) -> Statement:
    people, effect = words.two_figures(needed.people), words.amount(story, needed.offer_effect)
    caption = ["Such a trial would detect it four times in five."]
    if needed.effect != needed.offer_effect:
        caption.append(
            f"With take-up as it was, that is {words.amount(story, needed.effect)} for {words.those(story)}."
        )
    if needed.clusters is not None:
        caption.append(f"It needs about {words.two_figures(needed.clusters):,} groups, not larger ones.")
    title = f"It would take about {people:,} people to settle whether the offer changes {story.outcome} by {effect}"
    return slide(title, sentences(*caption))


def offer_finding(story: Story) -> Finding | None:
    return story.result.finding.offer if story.applies("take_up") else story.result.finding


def wider_offer(story: Story, offer: Finding) -> tuple[Statement, list[Card]]:
    """`offer` is clear."""
    found = offer.estimate
    harms, outcome = story.worth(found.estimate) == "harm", story.outcome
    program = "it" if harms else story.labels.program
    if story.result.trial.yes_no:
        offers = next((count for count in _OFFERS if count * abs(found.estimate) >= 10), _OFFERS[-1])
        near, far = sorted(abs(offers * bound) for bound in (found.lower, found.upper))
        side = "more" if found.estimate > 0 else "fewer"
        expected = f"{words.round_count(near)} to {words.round_count(far)} {side}"
        statement = f"offering {program} to {offers:,} more people should mean {expected} cases of {outcome}"
        result = Card(
            "Expect about", f"{words.round_count(offers * abs(found.estimate))} {side}", f"cases of {outcome}"
        )
    else:
        offers = _OFFERS[0]
        least, most = (words.amount(story, size) for size in sorted((abs(found.lower), abs(found.upper))))
        verb = "raise" if found.estimate > 0 else "lower"
        statement = f"offering {program} to more people should {verb} {outcome} by "
        statement += f"{least.removesuffix(story.unit)} to {most}"
        result = Card("Expect about", words.change(story, found.estimate), "on average")
    if harms:
        result = replace(result, mood="warning")
        statement = f"the evidence is against extending {story.labels.program}: {statement}"
    if offer.support != Support.SHOWN or not all(each.is_a(*_SPARE_THE_OFFER) for each in story.result.finding.caveats):
        statement = f"if the result holds, {statement}"
    if over_time.trade(story):
        statement, result = over_time.weigh_both(story), replace(result, mood="warning")
    caption = sentences(
        "This assumes similar people, and ignores costs.",
        "It holds on either answer." if clash.is_open(story) else "",
        "Some groups may fare differently." if whom.differs(story) else "",
    )
    return slide(statement, caption), [
        Card("Offer it to", f"{offers:,}", "more people"),
        *_uptake(story, offers),
        result,
    ]


def _uptake(story: Story, offers: int) -> list[Card]:
    if not story.applies("take_up") or story.result.settings.stratum != "compliers" or has_small_cell(story):
        return []
    count = math.floor(offers * story.result.share.estimate / 10 + 0.5) * 10
    return [Card("Roughly", f"{count:,}", "more would take part")] if count else []


def unclear_offer(story: Story) -> Statement:
    caption = f"Across everyone offered, taking part or not, the change in {story.outcome} may be chance."
    return slide(f"The trial cannot promise what offering {story.labels.program} more widely would do", caption)


def outcome_missing(story: Story) -> tuple[Statement, list[Card]]:
    """Where the offer has no overall effect, since some people have no outcome."""
    size = "Part" if has_small_cell(story) else f"About {story.result.share.estimate:.0%}"
    share = Card("This result covers", size, f"of the trial: {words.those(story)}")
    if not story.result.trial.survival:
        return slide("This result does not cover everyone who would be offered the program"), [share]
    rest = Card("It leaves out", "Survival", "which the offer may also change")
    return slide("This result is about survivors only, so weigh it together with survival"), [share, rest]


def other_outcomes(story: Story) -> Statement:
    others = outcomes.each(story)[1:]
    shown, suggested, disputed, unclear = (outcomes.graded(others, support) for support in Support)
    said = [
        claims.claim(support, f"{story.cause} {listing([_outcome_change(each) for each in some], 3)}")
        for support, some in ((Support.SHOWN, shown), (Support.SUGGESTED, suggested))
        if some
    ]
    if disputed:
        said.append(f"the effect on {_named(disputed)} is disputed")
    if unclear:
        said.append(f"there is no clear change in {_named(unclear)}")
    return slide("; ".join(said), f"The grades allow for looking at {len(others) + 1} outcomes.")


def _named(found: list[outcomes.Outcome]) -> str:
    return found[0].name if len(found) == 1 else f"{len(found)} other outcomes"


def _outcome_change(outcome: outcomes.Outcome) -> str:
    worse = " (for the worse)" if outcome.worth == "harm" else ""
    return f"{claims.moved(outcome.finding)} {outcome.name}{worse}"
