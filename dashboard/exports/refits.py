"""The answers that need further fitting. Exports include them where that is quick."""

from cpce_core import Result
from cpce_core.insight.checks.check import Check
from cpce_core.insight.targeting import Targeting
from dashboard.story import Story

MOST_ROWS = 5_000


def is_quick(result: Result) -> bool:
    settings = result.settings
    learners = (settings.offer_model, settings.uptake_model, settings.outcome_model)
    return result.rows_used <= MOST_ROWS and all(learner == "auto" for learner in learners)


def all_checks(story: Story) -> dict[str, Check]:
    """Call this before any sentence about the checks: it can add one to the result."""
    if is_quick(story.result):
        story.result.stability()
    return story.result.checks()


def targeting(story: Story) -> Targeting | None:
    if story.result.study.survival or not is_quick(story.result):
        return None
    return story.result.targeting(story.labels.higher_is_better)
