"""The question, who was studied, and what happened."""

import math

from dashboard.figures.diagram import Card, Mood
from dashboard.findings import checks, clash, summary
from dashboard.findings.board import whom, words
from dashboard.findings.board.words import slide
from dashboard.findings.phrases import Finding, counted, plain_number, sentences
from dashboard.findings.story import SMALLEST_GROUP, Story

# An interval that ends within this share of the estimate from zero is modest evidence.
_NARROW_ESCAPE = 0.15


def question(story: Story) -> str:
    verb = "change"
    if story.labels.direction_stated:
        verb = "raise" if story.labels.higher_is_better else "lower"
    return f"Did {story.cause} {verb} {story.outcome}?"


def cautions(story: Story) -> str:
    """What goes on every slide, since any one may be shown alone."""
    warnings = len(checks.warnings(story, but=clash.CHECK))
    return sentences(
        "Two answers clash." if clash.is_open(story) else "",
        f"{counted(warnings, 'check warns', 'checks warn')}." if warnings else "",
    )


def basis(story: Story) -> str:
    """What goes on the cover, and on a figure that travels alone."""
    used, lost = story.result.rows_used, sum(story.result.trial.lost)
    people = f"Based on {used:,} of {used + lost:,} people." if lost else f"Based on {used:,} people."
    return sentences(summary.SIMULATED if story.labels.simulated else "", people)


def conclusion(story: Story) -> Finding:
    """Both answers in a line."""
    found, cause, outcome = story.result.average, story.cause, story.outcome
    among = f" for {words.those(story)}" if story.applies("take_up") else ""
    verb = "raised" if found.estimate > 0 else "lowered"
    if clash.is_open(story):
        if _readings_agree_in_sign(story):
            return slide(f"{cause} {verb} {outcome}{among}, but by how much depends on an assumption")
        return slide(f"Whether {cause} changed {outcome}{among} depends on an assumption")
    if words.cannot_tell(story):
        return slide(f"This trial cannot tell whether {cause} changed {outcome}{among}")
    differs = whom.differs(story)
    if not found.excludes_zero:
        ending = f", but the effect {differs}" if differs else ""
        return slide(f"We found no clear effect of {cause} on {outcome}{among}{ending}")
    if min(abs(found.lower), abs(found.upper)) < _NARROW_ESCAPE * abs(found.estimate):
        verb = f"appears to have {verb}"
    worse = ", a change for the worse" if story.worth(found.estimate) == "harm" else ""
    ending = f"; the effect {differs}" if differs else ""
    return slide(f"{cause} {verb} {outcome}{among}{worse}{ending}")


def _readings_agree_in_sign(story: Story) -> bool:
    both = story.result.clash
    if both is None or story.result.settings.stratum != "compliers":
        return False
    readings = (both.ignorability, both.exclusion)
    return all(each.lower > 0 for each in readings) or all(each.upper < 0 for each in readings)


def effect_card(story: Story) -> Card:
    found, both = story.result.average, story.result.clash
    of_the_program = story.cause == story.labels.program or not story.applies("take_up")
    heading = "Did it work?" if story.labels.direction_stated and of_the_program else "What changed?"
    if both is not None and clash.is_open(story):
        other = "no change"
        if story.result.settings.stratum == "compliers":
            other = story.amount(both.exclusion.estimate, signed=True)
        return Card(heading, f"{story.amount(found.estimate, signed=True)} or {other}", "depending on the assumption")
    if words.cannot_tell(story):
        return Card(heading, "We cannot tell", "The data fit any effect")
    if not found.excludes_zero:
        return Card(heading, "No clear effect", f"Best estimate: {words.change_in_full(story, found.estimate)}")
    mood: Mood = "warning" if story.worth(found.estimate) == "harm" else "plain"
    return Card(heading, words.change(story, found.estimate), words.scope(story), mood)


def certainty_card(story: Story) -> Card:
    heading, reach = "How sure?", words.reach(story, story.result.average)
    if clash.is_open(story):
        return Card(heading, "Not settled", "The data cannot choose", "warning")
    if words.cannot_tell(story):
        return Card(heading, "Not at all", "The trial has too few of these people", "warning")
    if story.result.warnings:
        return Card(heading, "Read with care", f"Plausibly {reach}, but see the checks", "warning")
    return Card(heading, reach, "is the plausible range")


def studied(story: Story) -> Finding:
    trial, program = story.result.trial, story.labels.program
    sizes = trial.cell_sizes
    opening = f"{int(sizes.sum()):,} people were studied"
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


def happened(story: Story) -> Finding:
    found, among = story.result.average, f"Among {words.those(story)}"
    if words.cannot_tell(story):
        return slide(f"Any effect on {story.outcome} remains possible, in either direction")
    if not found.excludes_zero:
        down, up = words.amount(story, -found.lower), words.amount(story, found.upper)
        return slide(
            f"The effect on {story.outcome} could be anything from a fall of {down} to a rise of {up}",
            "That does not prove there is no effect.",
        )
    if (both := levels(story)) is None:
        return slide(f"{among}, {story.outcome} {words.moved(found.estimate)} by {story.amount(abs(found.estimate))}")
    without, with_it = (level(story, value) for value in both)
    shift = f"{words.moved(found.estimate)} from {without.removesuffix(story.unit)} to {with_it}"
    return slide(f"{among}, {story.outcome} {shift}", _rounding(story, *both))


def everyone_offered(story: Story) -> Finding:
    found = story.result.offer_effect
    assert found is not None
    change = "did not clearly change"
    if found.excludes_zero:
        change = f"{words.moved(found.estimate)} by {words.amount(story, abs(found.estimate))}"
    caption = "Only the last row holds either way." if clash.is_open(story) else ""
    return slide(f"Counting everyone offered, {story.outcome} {change}", caption)


def change_card(story: Story) -> Card:
    found = story.result.average
    caption = f"{words.scope(story)}; plausibly {words.reach(story, found)}"
    return Card("The difference", words.change(story, found.estimate), caption, effect_card(story).mood)
