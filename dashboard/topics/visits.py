"""The effect at each follow-up visit, and over all of them."""

from collections.abc import Iterator
from typing import Any

from dashboard.telling.story import Story


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    has_visits = story.applies("visits")
    yield "visits", story.result.visits().to_dict("index") if has_visits else None
    yield "over_visits", story.result.over_visits if has_visits else None
