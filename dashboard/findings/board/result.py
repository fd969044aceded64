"""The question, who was studied, and what happened."""

import math

from cpce_core.insight.findings import Finding, Support
from dashboard.figures.diagram import Card, Mood
from dashboard.findings import claims, clash, over_time, summary
from dashboard.findings.board import whom, words
from dashboard.findings.board.words import slide
from dashboard.telling.phrases import Statement, plain_number, sentences
from dashboard.telling.story import SMALLEST_GROUP, Story


def question(story: Story) -> str:
    verb = "change"
    if story.labels.direction_stated:
        verb = "raise" if story.labels.higher_is_better else "lower"
    return f"Did {story.cause} {verb} {story.outcome}?"


def basis(story: Story) -> str:
    """What goes on the cover, and on a figure that travels alone."""
    used, randomised = story.result.rows_used, sum(story.result.attrition().people.randomised)
    people = (
        f"Based on {story.nearly(used, randomised)} of {randomised:,} people."
        if used < randomised
        else f"Based on {used:,} people."
    )
    return sentences(summary.SIMULATED if story.labels.simulated else "", people)


def conclusion(story: Story) -> Statement:
    """Both answers in a line. The caption says when the offer's effect tells another story."""
    finding, cause, outcome = story.result.finding, story.cause, story.outcome
    among = f" for {words.those(story)}" if story.applies("take_up") else ""
    caption, differs = _beside_the_offer(story), whom.differs(story)
    if finding.fits_anything:
        return slide(f"This trial cannot tell whether {cause} changed {outcome}{among}", caption)
    if finding.support == Support.DISPUTED:
        return slide(f"Whether {cause} changed {outcome}{among} is disputed", caption)
    if not finding.support.is_clear:
        ending = f", but the effect {differs}" if differs else ""
        clear = "confirmed" if finding.is_unconfirmed else "clear"
        return slide(f"We found no {clear} effect of {cause} on {outcome}{among}{ending}", caption)
    verb = claims.moved(finding)
    if finding.is_near_the_line and finding.support == Support.SHOWN:
        verb = f"appears to have {verb}"
    worse = ", a change for the worse" if story.worth(finding.direction) == "harm" else ""
    ending = f"; the effect {differs}" if differs else ""
    if clash.is_open(story):
        ending = ", but by how much depends on an assumption"
    ending = over_time.trade(story) or ending
    return slide(claims.claim(finding.support, f"{cause} {verb} {outcome}{among}{worse}{ending}"), caption)


def _beside_the_offer(story: Story) -> str:
    finding = story.result.finding
    if finding.offer is None or finding.support == Support.SHOWN or finding.offer.direction == finding.direction:
        return ""
    return f"{everyone_offered(story).headline}. Only that needs no assumption."


def cards(story: Story) -> list[Card]:
    offer = story.result.finding.offer
    first = [] if offer is None else [_card(story, "Everyone offered", offer)]
    return [*first, effect_card(story), whom.card(story), trust_card(story)]


def effect_card(story: Story) -> Card:
    finding, both = story.result.finding, story.result.clash
    heading = words.opening(words.those(story))
    if both is not None and clash.is_open(story):
        other = "no change"
        if story.result.settings.stratum == "compliers":
            other = story.amount(both.exclusion.estimate, signed=True)
        first = story.amount(finding.estimate.estimate, signed=True)
        return Card(heading, f"{first} or {other}", "depending on the assumption")
    return _card(story, heading, finding)


def _card(story: Story, heading: str, finding: Finding) -> Card:
    found = finding.estimate
    if finding.fits_anything:
        return Card(heading, "We cannot tell", "The data fit any effect")
    reach = f"{words.reach(story, found)} {words.scope(story)}"
    if not finding.support.is_believed:
        value = claims.grade(finding) if finding.support.is_clear or finding.is_unconfirmed else "No clear effect"
        return Card(heading, value, reach)
    mood: Mood = "warning" if story.worth(finding.direction) == "harm" else "plain"
    return Card(
        heading,
        words.change(story, found.estimate),
        f"{words.scope(story)}; plausibly {words.reach(story, found)}",
        mood,
    )


def trust_card(story: Story) -> Card:
    finding, caveats = story.result.finding, claims.caveats(story)
    captions = {
        Support.SHOWN: f"but {caveats[0]}" if caveats else "by the random draw itself",
        Support.SUGGESTED: f"It holds only if {claims.condition(story)}",
        Support.DISPUTED: f"It {claims.SELF_SELECTION}",
        Support.UNCLEAR: "It may be chance",
    }
    mood: Mood = "warning" if finding.support == Support.DISPUTED else "plain"
    return Card("Can we trust it?", claims.grade(finding), captions[finding.support], mood)


def studied(story: Story) -> Statement:
    trial, program = story.result.trial, story.labels.program
    sizes = trial.cell_sizes
    studied, randomised = int(sizes.sum()), sum(story.result.attrition().people.randomised)
    opening = (
        f"{studied:,} people were studied"
        if studied == randomised
        else f"{story.nearly(studied, randomised)} of {randomised:,} people were studied"
    )
    if sizes.sum(axis=1).min() < SMALLEST_GROUP:
        return slide(opening)
    if not story.applies("take_up") or has_small_cell(story):
        return slide(f"{opening}; {int(sizes[1].sum()):,} were offered {program}")
    unasked, offered = (_percent(yes / (no + yes)) for no, yes in sizes)
    if trial.survival:
        return slide(f"{opening}; {offered} of those offered {program} survived, and {unasked} of the rest")
    others = f", as did {unasked} of the rest" if sizes[0, 1] else ""
    return slide(f"{opening}; {offered} of those offered {program} took part{others}")


def has_small_cell(story: Story) -> bool:
    """Whether a count must be hidden, and with it any share from which it would follow."""
    return any(0 < size < SMALLEST_GROUP for size in story.result.trial.cell_sizes.ravel())


def _percent(share: float) -> str:
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def levels(story: Story) -> tuple[float, float] | None:
    """The outcome without the program and with it. None where the estimates put a share outside 0 to 100%."""
    without = story.result.mean_without_offer
    with_it = without + story.result.average.estimate
    if story.result.trial.yes_no and not (0 <= without <= 1 and 0 <= with_it <= 1):
        return None
    return without, with_it


def level(story: Story, value: float) -> str:
    if not story.result.trial.yes_no:
        return story.amount(value)
    return f"{plain_number(100 * value, _decimals(story))}%"


def _decimals(story: Story) -> int:
    """Of a level, in the units of the report."""
    return round(math.log10(words.crowd(story) / 100)) if story.result.trial.yes_no else story.decimals


def _rounding(story: Story, without: float, with_it: float) -> str:
    """Someone on the board will subtract."""
    first, second, gap = (
        round(value * story.scale * 10 ** _decimals(story)) for value in (without, with_it, with_it - without)
    )
    return "" if second - first == gap else "Numbers are rounded separately."


def happened(story: Story) -> Statement:
    finding, among = story.result.finding, f"among {words.those(story)}"
    found = finding.estimate
    if finding.fits_anything:
        return slide(f"Any effect on {story.outcome} remains possible, in either direction")
    if not (finding.support.is_clear or finding.is_unconfirmed):
        down, up = words.amount(story, -found.lower), words.amount(story, found.upper)
        return slide(
            f"The effect on {story.outcome} could be anything from a fall of {down} to a rise of {up}",
            "That does not prove there is no effect.",
        )
    if not finding.support.is_believed:
        why = "is clear alone, but not among all the outcomes" if finding.is_unconfirmed else claims.SELF_SELECTION
        return slide(f"The estimate {among} is {story.amount(found.estimate, signed=True)}, but that {why}")
    if (both := levels(story)) is None:
        statement = f"{story.outcome} {among} was {words.change_in_full(story, found.estimate)} with {story.cause}"
        return slide(claims.claim(finding.support, statement))
    without, with_it = (level(story, value) for value in both)
    statement = f"{among}, {story.outcome} was {with_it} with {story.cause} and {without} without it"
    return slide(claims.claim(finding.support, statement), _rounding(story, *both))


def everyone_offered(story: Story) -> Statement:
    found = story.result.finding.offer
    assert found is not None
    statement = f"there is no clear change in {story.outcome}"
    if found.support.is_clear:
        size = words.amount(story, abs(found.estimate.estimate))
        statement = claims.claim(found.support, f"the offer {claims.moved(found)} {story.outcome} by {size}")
    return slide(f"Counting everyone offered, {statement}", "Only the first row needs no assumption.")


def change_card(story: Story) -> Card:
    return _card(story, "The difference", story.result.finding)
