"""The topics' exhibits in the order of a report or a talk. Every export follows this, and names no topic."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from dashboard.telling.exhibit import Cards, Exhibit, Section
from dashboard.telling.story import Story
from dashboard.topics import exhibits, topics

SECTIONS: tuple[Section, ...] = get_args(Section)
# What a reader who gets no figures is told.
_FINDINGS: tuple[Section, ...] = ("Summary", "Participants", "Effects", "Harms", "For whom", "Trust", "Conclusions")
_MOST_CARDS = 4


@dataclass(frozen=True)
class Choices:
    """Hers, from the Share page. `groups` of None are the featured ones, and `template` is a PowerPoint file."""

    unticked: Collection[str] = ()
    groups: Sequence[str] | None = None
    template: bytes | None = None
    ticked: Collection[str] = ()
    word_template: bytes | None = None

    def wants(self, slide: Exhibit) -> bool:
        return slide.key in self.ticked if slide.minor else slide.key not in self.unticked

    def applied_to(self, story: Story) -> Story:
        """The story as outsiders are told it."""
        return replace(story.for_outsiders(), groups=self.groups)


def section(story: Story, name: Section) -> list[Exhibit]:
    return [each for topic in topics() if topic.section == name for each in exhibits(story, topic) if not each.minor]


def findings(story: Story) -> list[Exhibit]:
    return [each for name in _FINDINGS for each in section(story, name) if each.statement.title]


def slides(story: Story, with_appendix: bool = True) -> list[Exhibit]:
    """The talk, and then the `minor` slides of its appendix. A slide's text is its caption, and the rest is its notes.

    The first slide shows the cards of all the others.
    """
    found = [
        _as_slide(each, each.minor or name == "Appendix")
        for name in SECTIONS
        for topic in topics()
        if topic.slide == name and (with_appendix or name != "Appendix")
        for each in exhibits(story, topic)
    ]
    first, *others = sorted(found, key=lambda each: each.minor)
    cards = [card for each in (first, *others) if not each.minor for card in each.cards]
    kept = sorted(cards, key=lambda card: card.mood != "warning")[:_MOST_CARDS]
    return [replace(first, picture=Cards([card for card in cards if card in kept]), reading=""), *others]


def _as_slide(exhibit: Exhibit, minor: bool) -> Exhibit:
    said, picture = exhibit.statement, exhibit.picture or exhibit.table
    if picture is None or isinstance(picture, Cards):
        return replace(exhibit, minor=minor)
    caption = replace(said, text=said.caveats)
    return replace(exhibit, statement=caption, picture=picture, detail=[said.text, *exhibit.detail], minor=minor)
