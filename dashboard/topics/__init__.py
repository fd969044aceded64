"""Everything that is said of a result. To add a topic, write its file and list it in `TOPICS`.

A topic's file has functions marked with `@topic`, which yield exhibits. It may also have `sheets` for the workbook,
`fields` for the JSON and `script` for lines of the exported script, each a generator that is given the story.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, Literal

from dashboard.telling.exhibit import Exhibit, Topic
from dashboard.telling.story import Story

# Within a page or a section, exhibits come in this order.
TOPICS = [
    "result",
    "trust",
    "outcomes",
    "visits",
    "over_time",
    "arms",
    "people",
    "drivers",
    "groups",
    "gaps",
    "compare",
    "sensitivity",
    "participants",
    "baseline",
    "plan",
    "offer_list",
    "next_steps",
    "method",
]


def topics() -> Iterator[Topic]:
    for name in TOPICS:
        yield from (each for each in _contents(name).values() if isinstance(each, Topic))


def exhibits(story: Story, of: Topic) -> Iterator[Exhibit]:
    if of.needs is None or story.applies(of.needs):
        yield from of.make(story)


def gathered(story: Story, part: Literal["sheets", "fields", "script"]) -> Iterator[Any]:
    for name in TOPICS:
        if make := _contents(name).get(part):
            yield from make(story)


def _contents(name: str) -> dict[str, Any]:
    return vars(import_module(f"dashboard.topics.{name}"))
