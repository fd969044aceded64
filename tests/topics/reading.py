"""Read what the topics say."""

from dashboard.exports import outline
from dashboard.telling.exhibit import Cards, Table
from dashboard.topics import exhibits, topics


def one(topic, story):
    """A topic's first exhibit, or None."""
    return next(exhibits(story, topic), None)


def said(topic, story):
    """All that a topic's exhibits say, outside their pictures."""
    return " ".join(text for each in exhibits(story, topic) for text in prose(each))


def prose(exhibit):
    statement = exhibit.statement
    return [text for text in (f"{statement.title}.", statement.text, statement.caveats, *exhibit.detail) if text]


def handed_over(story):
    """Every exhibit that a report or a slide can hold."""
    return [each for topic in topics() if topic.section or topic.slide for each in exhibits(story, topic)]


def every_text(story):
    texts = []
    for each in handed_over(story):
        cards = [*each.cards, *(each.picture.cards if isinstance(each.picture, Cards) else ())]
        texts += [*prose(each), each.brief, *(f"{card.value} {card.caption}" for card in cards)]
    return [text for text in texts if text.strip(".")]


def tables(story):
    return [found for each in handed_over(story) for found in (each.picture, each.table) if isinstance(found, Table)]


def talk(story):
    """The slides that need no tick, by name."""
    return {each.name: each for each in outline.slides(story.for_outsiders(), with_appendix=False) if not each.minor}
