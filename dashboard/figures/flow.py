"""Who was offered the program, who took part, and who was lost."""

from collections.abc import Sequence
from dataclasses import replace

from dashboard.figures.diagram import Flow
from dashboard.telling.story import SMALLEST_GROUP, Story

_ARMS = ("offered", "not offered")


def flow(story: Story) -> Flow:
    """It starts from everyone randomised."""
    sizes, lost = story.result.trial.cell_sizes[::-1].tolist(), story.result.trial.lost[::-1]
    randomised = story.result.attrition().people.randomised[::-1]
    is_about_takers, arms = story.result.settings.stratum == "compliers", []
    for label, count, total, (no, yes), missing in zip(
        _ARMS, _counts(randomised), randomised, sizes, lost, strict=False
    ):
        # Its parts would add up to an arm whose own count is hidden.
        shown = count == f"{total:,}"
        marked = label == "offered" and is_about_takers
        parts = _uptake(story, yes, no, marked) if shown and story.applies("take_up") else []
        left_out = f"{story.people(total - no - yes)} left out" if shown and total > no + yes else ""
        if left_out and parts and story.hides(total - no - yes) and all(each.count[0].isdigit() for each in parts):
            parts[-1] = replace(parts[-1], count="The rest")
        arms.append(Flow(count, label, parts, "; ".join(filter(None, [left_out, _follow_up(story, missing)]))))
    return Flow(f"{sum(randomised):,}", "people", arms)


def _counts(pair: Sequence[int]) -> list[str]:
    """Two counts whose total is shown. A hidden one would follow from the other, and be narrowed by a small total."""
    small = [0 < count < SMALLEST_GROUP for count in pair]
    if not any(small):
        return [f"{count:,}" for count in pair]
    if sum(pair) < 2 * SMALLEST_GROUP - 1:
        return []
    return [f"Fewer than {SMALLEST_GROUP}" if is_small else "The rest" for is_small in small]


def _uptake(story: Story, yes: int, no: int, marked: bool) -> list[Flow]:
    labels = ("survived", "did not survive") if story.result.trial.survival else ("took part", "did not take part")
    parts = zip(_counts([yes, no]), labels, (yes, no), (marked, False), strict=False)
    return [Flow(count, label, marked=own) for count, label, size, own in parts if size]


def _follow_up(story: Story, missing: int) -> str:
    if not any(story.result.trial.lost):
        return ""
    return f"{story.people(missing)} lost to follow-up" if missing else "none lost to follow-up"
