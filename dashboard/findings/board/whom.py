"""For whom? Each picture of variation has its verdict in its title."""

import math

import pandas as pd

from dashboard.figures.diagram import Card
from dashboard.findings import clash, groups
from dashboard.findings.board import words
from dashboard.findings.board.words import slide
from dashboard.findings.phrases import Finding, listing, plain_number, sentences
from dashboard.findings.story import Story


def varies(story: Story) -> bool:
    return story.applies("people") and story.result.heterogeneity.varies


def is_confirmed(story: Story, column: str) -> bool:
    """Whether a column's groups differ beyond chance, and at least two of them can be shown."""
    flagged = varies(story) and story.result.scan()["flagged"].get(column, False)
    return bool(flagged) and len(groups.comparable_levels(story, column)) > 1


def differs(story: Story) -> str:
    """The end of "the effect ...". Empty unless the variation is real."""
    if not varies(story):
        return ""
    leading = story.result.stands_out
    return f"differs by {story.noun(leading[0])}" if leading else "differs between people"


def card(story: Story) -> Card:
    heading = "For whom?"
    if not story.applies("people"):
        return Card(heading, "Not examined", "No characteristics were analysed")
    if not varies(story):
        return Card(heading, "No clear difference", "between kinds of people")
    if clash.is_open(story):
        return Card(heading, "It may differ", "between people, on the first answer")
    if not story.result.stands_out:
        return Card(heading, "It differs", "between people, for no single reason")
    column = story.result.stands_out[0]
    caption = "by more than chance"
    if is_confirmed(story, column) and _is_clear(strongest := _contrast(story, column)[0]):
        caption = f"{words.change_in_full(story, strongest.estimate)} {words.group(story, column, str(strongest.name))}"
    return Card(heading, f"It differs by {story.noun(column)}", caption)


def _is_clear(effect: pd.Series) -> bool:
    return bool(effect.lower > 0 or effect.upper < 0)


def _contrast(story: Story, column: str) -> list[pd.Series]:
    """The groups most surely above and below the average: first one with a clear effect, then the larger.

    By estimate alone, the smallest and noisiest groups would be picked.
    """
    table = story.result.subgroups(column).loc[groups.comparable_levels(story, column)]
    distance = (table["estimate"] - story.result.average.estimate) / table["std_error"]
    ranked = table.iloc[distance.to_numpy().argsort()]
    ends = [ranked.iloc[0], ranked.iloc[-1]]
    return sorted(ends, key=lambda effect: (_is_clear(effect), abs(effect.estimate)), reverse=True)


def confirmed_groups(story: Story, column: str) -> Finding:
    first, second = _contrast(story, column)
    noun = story.noun(column)
    caption = f"The gap is beyond chance, though {noun} need not be its cause."
    if not _is_clear(first):
        return slide(words.premise(story, f"the effect differs by {noun}"), caption)
    here, there = (words.group(story, column, str(each.name)) for each in (first, second))
    larger, smaller = (words.amount(story, abs(each.estimate)) for each in (first, second))
    if not _is_clear(second):
        ending = f"with no clear change {there}"
    elif first.estimate * second.estimate > 0:
        ending = f"and by {smaller} {there}"
    else:
        ending = f"but {words.moved(second.estimate)} by {smaller} {there}"
    statement = f"{story.outcome} {words.moved(first.estimate)} by {larger} {here}, {ending}"
    return slide(words.premise(story, statement), caption)


def no_variation(story: Story) -> Finding:
    gap, average = story.result.heterogeneity.detectable_gap, story.result.average
    caption = "Gaps like these can arise by chance."
    if clash.is_open(story):
        caption += " They use the first answer."
    if words.cannot_tell(story) or not 0 < gap <= story.result.trial.outcome_range:
        return slide("This trial cannot show whether the effect differs between groups", caption)
    gained = average.excludes_zero and story.worth(average.estimate) == "benefit" and not clash.is_open(story)
    found = "no group that gained more" if gained else "no group with a different effect"
    return slide(f"We found {found}, though a gap under {words.amount(story, gap)} could be missed", caption)


def spread(story: Story) -> Finding:
    if not varies(story):
        return slide("The spread of people's estimates may be chance alone", "Estimates put in order always slope.")
    low, high = (words.amount(story, end, True) for end in story.result.units["estimate"].quantile([0.05, 0.95]))
    coarse = "The true effects probably spread wider." if story.result.is_coarse else ""
    reach = f"from {low.removesuffix(story.unit)} to {high}"
    return slide(
        words.premise(story, f"for most kinds of people, the estimated effect on {story.outcome} runs {reach}"),
        sentences("Each is an average for similar people, not one person's own effect.", coarse),
    )


def drivers(story: Story) -> Finding:
    clear = [story.noun(column) for column in story.result.stands_out]
    if not clear:
        return slide("No single characteristic stands out from chance", "Something always ranks first.")
    return slide(words.premise(story, f"the effect changes most clearly with {listing(clear, 3)}"))


def dependence(story: Story, column: str) -> Finding:
    noun = story.noun(column)
    if column not in story.result.stands_out:
        return slide(f"Any pattern with {noun} is unconfirmed")
    found = story.result.dependence(column)
    if not found.numeric or found.average.nunique() == 1:
        return slide(words.premise(story, f"other things being equal, the effect still differs by {noun}"))
    curve = found.average
    first, last = (
        f"{words.amount(story, curve[at], True)} near {_place_on(curve.index, at)}"
        for at in sorted((curve.idxmin(), curve.idxmax()))
    )
    return slide(words.premise(story, f"with {noun}, the estimated effect goes from {first} to {last}"))


def _place_on(axis: pd.Index, value: float) -> str:
    """Rounded to between a hundredth and a tenth of the axis."""
    decimals = 1 - math.floor(math.log10(axis.max() - axis.min()))
    return plain_number(round(value, decimals), max(decimals, 0))


def boxplots(story: Story, column: str) -> Finding:
    noun = story.noun(column)
    if is_confirmed(story, column):
        estimates = pd.Series(story.result.units["estimate"].to_numpy())
        medians = estimates.groupby(story.result.groups(column)).median()[story.shown_levels(column)]
        low, high = (
            f"{words.amount(story, medians[level], True)} {words.group(story, column, str(level))}"
            for level in (medians.idxmin(), medians.idxmax())
        )
        caption = f"Each box holds the middle half of the estimates in one group by {noun}."
        return slide(words.premise(story, f"the typical estimate is {low} and {high}"), caption)
    if len(groups.comparable_levels(story, column)) < 2:
        return slide(f"There are too few people to compare the effect by {noun}")
    return slide(f"We found no confirmed difference by {noun}")
