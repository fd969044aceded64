"""What follows? A decision is about offering the program, so it rests on the effect of the offer on everyone."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

from cpce_core.answers import Estimate
from dashboard.figures.diagram import Card
from dashboard.findings import clash, outcomes
from dashboard.findings.board import whom, words
from dashboard.findings.board.result import has_small_cell
from dashboard.findings.board.words import slide
from dashboard.findings.phrases import Finding, listing, sentences
from dashboard.findings.story import Story

_POWER = 0.8
# Offers are counted in a round number, the least for which the change is a count of ten or more.
_OFFERS = (500, 5_000, 50_000)


@dataclass(frozen=True)
class LargerTrial:
    """`people` would detect `effect` four times in five."""

    people: int
    effect: float


def larger_trial(story: Story) -> LargerTrial | None:
    """None where this trial says too little even to size another."""
    found, result = story.result.average, story.result
    normal = NormalDist()
    detectable = (normal.inv_cdf((1 + result.settings.level) / 2) + normal.inv_cdf(_POWER)) * found.std_error
    if not 0 < detectable < result.trial.outcome_range:
        return None
    # An estimate within a standard error of zero would ask for a trial of almost any size.
    effect = abs(found.estimate) if abs(found.estimate) >= found.std_error else detectable / 2
    if effect >= detectable:
        return None
    people = int(result.trial.cell_sizes.sum()) * (detectable / effect) ** 2
    return LargerTrial(words.two_figures(people), effect)


def trial_needed(story: Story, larger: LargerTrial) -> Finding:
    effect = words.amount(story, larger.effect)
    caption = "Such a trial would detect it four times in five."
    if story.result.trial.design.clusters is not None:
        caption += " It needs more groups, not larger ones."
    return slide(f"It would take about {larger.people:,} people to confirm or rule out an effect of {effect}", caption)


def offer_effect(story: Story) -> Estimate | None:
    return story.result.offer_effect if story.applies("take_up") else story.result.average


def wider_offer(story: Story, found: Estimate) -> tuple[Finding, list[Card]]:
    """`found` is a clear effect of the offer."""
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
        statement = f"offering {program} to more people should {verb} their {outcome} by "
        statement += f"{least.removesuffix(story.unit)} to {most}"
        result = Card("Expect about", words.change(story, found.estimate), "on average")
    if harms:
        result = replace(result, mood="warning")
        statement = f"the evidence is against extending {story.labels.program}: {statement}"
    if story.result.warnings and not _only_the_clash_warns(story):
        statement = f"if the result holds, {statement}"
    caption = sentences(
        "This assumes similar people, and ignores costs.",
        "It holds on either answer." if clash.is_open(story) else "",
        "Some groups would fare differently." if whom.varies(story) and not clash.is_open(story) else "",
    )
    return slide(statement, caption), [
        Card("Offer it to", f"{offers:,}", "more people"),
        *_uptake(story, offers),
        result,
    ]


def _only_the_clash_warns(story: Story) -> bool:
    return clash.is_open(story) and len(story.result.warnings) == 1


def _uptake(story: Story, offers: int) -> list[Card]:
    if not story.applies("take_up") or story.result.settings.stratum != "compliers" or has_small_cell(story):
        return []
    count = math.floor(offers * story.result.share.estimate / 10 + 0.5) * 10
    return [Card("Roughly", f"{count:,}", "more would take part")] if count else []


def unclear_offer(story: Story) -> Finding:
    caption = f"Across everyone offered, taking part or not, the change in {story.outcome} may be chance."
    return slide(f"The trial cannot promise what offering {story.labels.program} more widely would do", caption)


def outcome_missing(story: Story) -> tuple[Finding, list[Card]]:
    """Where the offer has no overall effect, since some people have no outcome."""
    size = "Part" if has_small_cell(story) else f"About {story.result.share.estimate:.0%}"
    share = Card("This result covers", size, f"of the trial: {words.those(story)}")
    if not story.result.trial.survival:
        return slide("This result does not cover everyone who would be offered the program"), [share]
    rest = Card("It leaves out", "Survival", "which the offer may also change")
    return slide("This result is about survivors only, so weigh it together with survival"), [share, rest]


def other_outcomes(story: Story) -> Finding:
    others = [each for each in outcomes.each(story) if each.column != story.result.trial.roles.outcome]
    # A harm comes first, so that a long list cannot push it out of the title.
    clear = sorted((each for each in others if each.clear), key=lambda each: each.worth != "harm")
    unclear = [each.name for each in others if not each.clear]
    said = [listing([_outcome_change(each) for each in clear], 3)] if clear else []
    if unclear:
        named = unclear[0] if len(unclear) == 1 else f"{len(unclear)} other outcomes"
        said.append(f"there is no clear change in {named}")
    caption = f"The verdicts allow for looking at {len(others) + 1} outcomes."
    return slide(words.premise(story, "; ".join(said)), caption)


def _outcome_change(outcome: outcomes.Outcome) -> str:
    worse = " (for the worse)" if outcome.worth == "harm" else ""
    return f"{outcome.name} {'rose' if outcome.rises else 'fell'}{worse}"
