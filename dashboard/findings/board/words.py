"""A board's names for the people, and for the size of a change."""

from typing import Literal

import pandas as pd

from cpce_core.design import Estimate
from dashboard.telling.phrases import Statement, plain_number, titled
from dashboard.telling.story import Story

Sides = tuple[Literal["fewer", "lower"], Literal["more", "higher"]]
COUNTS: Sides = ("fewer", "more")
AMOUNTS: Sides = ("lower", "higher")
_LONGEST_REPEATED = 25
_CROWDS = (100, 1_000, 10_000)


def slide(title: str, caption: str = "") -> Statement:
    return titled(Statement(title, caption))


def those(story: Story) -> str:
    """The people whom the result is about."""
    trial, stratum = story.result.trial, story.result.settings.stratum
    if not story.applies("take_up"):
        return "everyone offered"
    if stratum == "always_takers":
        return "those who would survive either way" if trial.survival else "those who take part either way"
    if stratum == "never_takers":
        return "those who would not take part"
    some_took_part_unasked = trial.cell_sizes[0, 1] > 0
    return "those who took part because of the offer" if some_took_part_unasked else "those who took part"


def group(story: Story, column: str, level: str) -> str:
    """A group after a verb: "in the Female group", "where age is 45 to 60"."""
    name = story.level(column, level)
    if story.group(column, level) == name or len(story.noun(column)) > _LONGEST_REPEATED:
        return f"in the {name} group"
    return f"where {story.noun(column)} is {name}"


def crowd(story: Story) -> int:
    """How many people it takes for the change in a yes/no outcome to be a count of a few."""
    found = story.result.average
    size = abs(found.estimate) if story.result.support.is_clear else max(-found.lower, found.upper)
    return next((people for people in _CROWDS if people * size >= 2), _CROWDS[-1])


def scope(story: Story) -> str:
    """What `change` and `reach` are counted over."""
    return f"in every {crowd(story):,}" if story.result.trial.yes_no else "on average"


def round_count(count: float) -> str:
    """A whole number, unless that would make a small count look like none."""
    if count < 0.05:
        return "almost 0"
    return plain_number(count, 1 if count < 0.95 else 0)


def two_figures(count: float) -> int:
    return int(float(f"{count:.2g}"))


def amount(story: Story, effect: float, signed: bool = False) -> str:
    """`Story.amount`, but in whole points where the counts are whole, and never a small effect as none."""
    points = 100 * effect
    if story.result.trial.yes_no and crowd(story) == _CROWDS[0] and abs(points) >= 0.95:
        return f"{plain_number(points, 0, signed)} {'point' if abs(points) < 1.5 else 'points'}"
    if not signed and round(effect * story.scale, story.decimals) == 0:
        return "almost 0"
    return story.amount(effect, signed)


def opening(label: str) -> str:
    """A label that starts a line, with a capital unless it is a name such as bmi_2."""
    return slide(label).headline if label.strip() else label


def change(story: Story, effect: float) -> str:
    """ "11 fewer", or "3 days lower"."""
    lower, higher = COUNTS if story.result.trial.yes_no else AMOUNTS
    return f"{_size(story, effect)} {higher if effect >= 0 else lower}"


def reach(story: Story, found: Estimate | pd.Series) -> str:
    """An interval: "6 to 16 fewer", or "3 fewer to 5 more"."""
    if found.lower <= 0 <= found.upper:
        return f"{change(story, found.lower)} to {change(story, found.upper)}"
    near, far = sorted((found.lower, found.upper), key=abs)
    return f"{_size(story, near).removesuffix(story.unit)} to {change(story, far)}"


def change_in_full(story: Story, effect: float) -> str:
    return f"{change(story, effect)} {scope(story)}"


def _size(story: Story, effect: float) -> str:
    if story.result.trial.yes_no:
        return round_count(abs(effect) * crowd(story))
    return amount(story, abs(effect))
