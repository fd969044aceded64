"""What follows, until she has a plan. A decision is about offering, so it rests on the effect of the offer."""

from collections.abc import Iterator

from cpce_core.insight.findings import Finding, Support
from cpce_core.insight.layout import NextTrial
from dashboard.telling import effects
from dashboard.telling.exhibit import Card, Cards, Exhibit, Statement, topic
from dashboard.telling.phrases import listing, plain_number, sentences, two_figures
from dashboard.telling.story import Story
from dashboard.topics import plan, result

# Offers are counted in a round number, the least for which the change is a count of ten or more.
_OFFERS = (500, 5_000, 50_000)


@topic(section="Conclusions", slide="Conclusions")
def what_follows(story: Story) -> Iterator[Exhibit]:
    offer = result.offer_of(story)
    cards: list[Card] = []
    if offer is not None and offer.support.is_clear:
        said, cards = _wider_offer(story, offer)
    elif needed := story.result.next_trial:
        said, cards = _larger_trial(story, needed)
    elif story.result.trial.survival:
        said = Statement("This result is about survivors only, so weigh it together with survival")
    else:
        said = Statement(f"The trial cannot promise what offering {story.labels.program} more widely would do")
    picture = Cards(cards) if cards else None
    yield Exhibit("What follows", said, picture, brief=sentences(said.title), minor=plan.plan_of(story) is not None)


def _wider_offer(story: Story, offer: Finding) -> tuple[Statement, list[Card]]:
    found, measure, offers = offer.estimate, story.measure, _OFFERS[0]
    near, far = sorted((abs(found.lower), abs(found.upper)))
    if measure.yes_no:
        offers = next((each for each in _OFFERS if each * abs(found.estimate) >= 10), _OFFERS[-1])
        least, best, most = (
            plain_number(offers * size, int(offers * size < 1)) for size in (near, abs(found.estimate), far)
        )
        side, name = "more" if found.estimate > 0 else "fewer", effects.main(story).words.name
        cases = f"cases of {name if name == story.outcome else f'“{name}”'}"
        change = f"to {offers:,} more people should mean {least} to {most} {side} {cases}"
        expected = Card("Expect about", f"{best} {side}", cases)
    else:
        verb, size = "raise" if found.estimate > 0 else "lower", measure.bounds(near, far) + measure.suffix
        change = f"more widely should {verb} {story.outcome} by {size}"
        expected = Card("Expect about", measure.amount(found.estimate, signed=True), "on average")
    title = f"offering {story.labels.program} {change}"
    if story.worth(found.estimate) == "harm":
        title = f"the evidence is against extending it: {title}"
    if offer.support != Support.SHOWN or offer.caveats:
        title = f"if the result holds, {title}"
    harms = [each for each in effects.harms(story) if each.worth == "harm"]
    if harms:
        title += f", but weigh that against {listing([each.noun for each in harms], 3)}"
    if story.is_traded:
        title = f"weigh the outcome and the competing event together before offering {story.labels.program} widely"
    cards = [Card("Offer it to", f"{offers:,}", "more people"), expected]
    for harm in harms[:2]:
        if harm.found.yes_no and harm.first is not None and harm.first.direction > 0:
            cards.append(Card("And about", f"{offers * harm.first.estimate.estimate:,.0f} more", harm.label, "warning"))
    return Statement(title, "This assumes similar people, and ignores costs.", offer.support), cards


def _larger_trial(story: Story, needed: NextTrial) -> tuple[Statement, list[Card]]:
    people, effect = f"{two_figures(needed.people):,}", story.measure.amount(needed.offer_effect)
    title = (
        f"It would take about {people} {story.counted} to settle whether the offer changes {story.outcome} by {effect}"
    )
    text = sentences(
        "such a trial would detect that four times in five",
        "" if needed.clusters is None else f"it needs about {two_figures(needed.clusters):,} groups, not larger ones",
    )
    now = Card("This trial had", story.audience.say(story.census.everyone), story.counted)
    return Statement(title, text), [now, Card("It would take about", people, story.counted)]
