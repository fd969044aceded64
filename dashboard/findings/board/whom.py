"""For whom? Each picture of variation has its verdict in its title."""

import math

import pandas as pd

from cpce_core.insight.findings import Support, weakest
from dashboard.figures.diagram import Card
from dashboard.findings import claims, clash, groups
from dashboard.findings.board import words
from dashboard.findings.board.words import slide
from dashboard.telling.phrases import Statement, listing, plain_number, sentences
from dashboard.telling.story import Story


def varies(story: Story) -> bool:
    return story.applies("people") and story.result.heterogeneity.varies


def is_confirmed(story: Story, column: str) -> bool:
    """Whether a column's groups differ beyond chance, and at least two of them can be shown."""
    found = story.result.difference(column)
    return found.support.is_clear and not found.combined and len(groups.comparable_levels(story, column)) > 1


def _leading(story: Story) -> tuple[str | None, Support]:
    """The first characteristic that stands out, if one does, and the grade of the variation with it."""
    for column in story.result.stands_out:
        return column, story.result.difference(column).support
    return None, story.result.heterogeneity.support


def differs(story: Story) -> str:
    """The end of "the effect ...". Empty unless the variation is believed."""
    column, support = _leading(story) if varies(story) else (None, Support.UNCLEAR)
    if not support.is_believed:
        return ""
    verb = "differs" if support == Support.SHOWN else "may differ"
    return f"{verb} between people" if column is None else f"{verb} by {story.noun(column)}"


def card(story: Story) -> Card:
    heading = "For whom?"
    if not story.applies("people"):
        return Card(heading, "Not examined", "No characteristics were analysed")
    if not varies(story):
        return Card(heading, "No clear difference", "between kinds of people")
    column, support = _leading(story)
    if support == Support.DISPUTED:
        by = "between people" if column is None else f"by {story.noun(column)}"
        return Card(heading, "Disputed", f"A difference {by} {claims.SELF_SELECTION}")
    caption = "The trial shows it" if support == Support.SHOWN else "Suggested, not shown"
    if column is not None and support == Support.SHOWN and is_confirmed(story, column):
        level = _contrast(story, column)[0]
        found = story.result.difference(column).groups[level]
        if found.support == Support.SHOWN and not clash.is_open(story):
            caption = f"{words.change_in_full(story, found.estimate.estimate)} {words.group(story, column, level)}"
    return Card(heading, f"It {differs(story)}", caption)


def _contrast(story: Story, column: str) -> list[str]:
    """The groups most surely above and below the average: first one with a clear effect, then the larger.

    By estimate alone, the smallest and noisiest groups would be picked.
    """
    found, average = story.result.difference(column).groups, story.result.average.estimate
    distance = {
        level: (found[level].estimate.estimate - average) / (found[level].estimate.std_error or 1)
        for level in groups.comparable_levels(story, column)
    }
    ranked = sorted(distance, key=distance.__getitem__)
    ends = [ranked[0], ranked[-1]]
    return sorted(ends, key=lambda level: (found[level].support.is_clear, abs(found[level].estimate.estimate)))[::-1]


def confirmed_groups(story: Story, column: str) -> Statement:
    difference, noun, levels = story.result.difference(column), story.noun(column), _contrast(story, column)
    first, second = (difference.groups[level] for level in levels)
    if difference.support == Support.DISPUTED:
        return slide(f"A difference by {noun} is disputed: it {claims.SELF_SELECTION}")
    caption = f"The gap is beyond chance, though {noun} need not be its cause."
    support = weakest(difference.support, first.support, *([second.support] if second.support.is_clear else []))
    if not support.is_believed or clash.is_open(story):
        sizes = "The sizes depend on an assumption that is in dispute." if clash.is_open(story) else ""
        return slide(claims.claim(difference.support, f"the effect differs by {noun}"), sentences(caption, sizes))
    here, there = (words.group(story, column, level) for level in levels)
    larger, smaller = (words.amount(story, abs(each.estimate.estimate)) for each in (first, second))
    if not second.support.is_clear:
        ending = f"with no clear change {there}"
    elif first.direction == second.direction:
        ending = f"and by {smaller} {there}"
    else:
        ending = f"but {claims.moved(second)} it by {smaller} {there}"
    statement = f"{story.cause} {claims.moved(first)} {story.outcome} by {larger} {here}, {ending}"
    return slide(claims.claim(support, statement), caption)


def no_variation(story: Story) -> Statement:
    gap, finding = story.result.heterogeneity.detectable_gap, story.result.finding
    caption = "Gaps like these can arise by chance."
    if clash.is_open(story):
        caption += " They use the first answer."
    if finding.fits_anything or not 0 < gap <= story.result.trial.outcome_range:
        return slide("This trial cannot show whether the effect differs between groups", caption)
    gained = finding.support == Support.SHOWN and story.worth(finding.direction) == "benefit"
    found = "no group that gained more" if gained else "no group with a different effect"
    return slide(f"We found {found}, though a gap under {words.amount(story, gap)} could be missed", caption)


def _of_sizes(story: Story) -> Support:
    """The grade of a claim about the sizes of people's effects."""
    return Support.DISPUTED if clash.is_open(story) else story.result.heterogeneity.support


def spread(story: Story) -> Statement:
    if not varies(story):
        return slide("The spread of people's estimates may be chance alone", "Estimates put in order always slope.")
    low, high = (words.amount(story, end, True) for end in story.result.units["estimate"].quantile([0.05, 0.95]))
    coarse = "The true effects probably spread wider." if story.result.is_coarse else ""
    reach = f"from {low.removesuffix(story.unit)} to {high}"
    return slide(
        claims.claim(
            _of_sizes(story), f"for most kinds of people, the estimated effect on {story.outcome} runs {reach}"
        ),
        sentences("Each is an average for similar people, not one person's own effect.", coarse),
    )


def drivers(story: Story) -> Statement:
    clear = [story.noun(column) for column in story.result.stands_out]
    if not clear:
        return slide("No single characteristic stands out from chance", "Something always ranks first.")
    support = weakest(*(story.result.difference(column).support for column in story.result.stands_out[:3]))
    return slide(claims.claim(support, f"the effect changes most clearly with {listing(clear, 3)}"))


def dependence(story: Story, column: str) -> Statement:
    noun = story.noun(column)
    if column not in story.result.stands_out:
        return slide(f"Any pattern with {noun} is unconfirmed")
    found, support = story.result.dependence(column), story.result.difference(column).support
    if not found.numeric or found.average.nunique() == 1:
        return slide(claims.claim(support, f"other things being equal, the effect still differs by {noun}"))
    curve = found.average
    first, last = (
        f"{words.amount(story, curve[at], True)} near {_place_on(curve.index, at)}"
        for at in sorted((curve.idxmin(), curve.idxmax()))
    )
    return slide(
        claims.claim(
            weakest(support, _of_sizes(story)), f"with {noun}, the estimated effect goes from {first} to {last}"
        )
    )


def _place_on(axis: pd.Index, value: float) -> str:
    """Rounded to between a hundredth and a tenth of the axis."""
    decimals = 1 - math.floor(math.log10(axis.max() - axis.min()))
    return plain_number(round(value, decimals), max(decimals, 0))


def boxplots(story: Story, column: str) -> Statement:
    """The title has no numbers: a box's middle is drawn toward the average, so it is not the group's effect."""
    noun = story.noun(column)
    if is_confirmed(story, column):
        caption = "Each box holds the middle half of one group's estimates, which are drawn toward the average."
        statement = claims.claim(story.result.difference(column).support, f"people's effects follow {noun}")
        return slide(statement, sentences(caption, groups.boxes(story, column)))
    if len(groups.comparable_levels(story, column)) < 2:
        return slide(f"There are too few people to compare the effect by {noun}")
    return slide(f"We found no confirmed difference by {noun}")
