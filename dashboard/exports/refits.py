"""The answers that need further fitting. Exports include them where that is quick, as the screen does."""

from cpce_core.insight.checks.check import Check
from cpce_core.insight.targeting import Targeting
from dashboard.telling.story import Story


def all_checks(story: Story) -> dict[str, Check]:
    """Call this before any sentence about the checks: it can add one to the result."""
    if story.is_quick:
        story.result.stability()
    return story.result.checks()


def targeting(story: Story) -> Targeting | None:
    """None also until she has said which way is better, since a ranking by benefit needs that."""
    if not (story.applies("targeting") and story.is_quick and story.labels.direction_stated):
        return None
    return story.result.targeting(story.labels.higher_is_better)
