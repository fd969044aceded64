"""Taking part in amounts: how the answer moves with the cut, and the effect of one more unit."""

from dataclasses import replace

from cpce_core import InputError
from cpce_core.design import Estimate
from cpce_core.intake.values import level_text
from dashboard.telling.phrases import Statement, listing, sentences
from dashboard.telling.story import Story

READING = (
    "Each row is the whole analysis again, with another amount counting as taking part. So each is about different "
    "people, and the rows do not show what more of the program would do for the same ones."
)


def applies(story: Story) -> bool:
    """A count with only two values has no other cut, and its unit is the cut."""
    return story.applies("cuts") and len(story.result.cuts()) > 1


def cut_names(story: Story) -> list[str]:
    chosen = story.result.trial.roles.took_part_from
    return [
        f"{level_text(cut)} or more{' (as analysed)' if cut == chosen else ''}" for cut in story.result.cuts().index
    ]


def by_cut(story: Story) -> Statement | None:
    """None unless taking part is an amount that could be cut elsewhere."""
    if not applies(story):
        return None
    cuts, column = story.result.cuts(), _column(story)
    ends = [story.number(end, signed=True) for end in (cuts["estimate"].min(), cuts["estimate"].max())]
    estimates = listing([story.number(each, signed=True) for each in cuts["estimate"]], len(cuts))
    moves = f"runs from {ends[0]} to {ends[1]}{story.unit}, depending on" if ends[0] != ends[1] else "hardly depends on"
    return Statement(
        f"The estimate {moves} how much counts as taking part",
        sentences(
            f"With the cut in {column} at {listing([level_text(cut) for cut in cuts.index], len(cuts))}, the estimates "
            f"of the effect on {story.outcome} are {estimates}{story.unit}.",
            per_unit(story),
        ),
    )


def per_dose(story: Story) -> Estimate | None:
    try:
        return story.result.per_dose
    except InputError:
        return None


def per_unit(story: Story) -> str:
    try:
        found = story.result.per_dose
    except InputError as refusal:
        return story.voice.say(refusal.note)
    # A unit's effect can be far smaller than the average, and needs digits of its own.
    measure = replace(story.measure, error=found.std_error / 2)
    return (
        f"If the offer works only through the amount, the estimate for each further unit of {_column(story)} is "
        f"{measure.signed(found)}."
    )


def _column(story: Story) -> str:
    return story.noun(str(story.result.trial.roles.intermediate))
