"""Where everything goes on a slide, for the file and its preview alike. Lengths are points on a slide 540 high."""

from dataclasses import dataclass, replace

import joblib

from dashboard.rendering import theme
from dashboard.rendering.elements import Box, Element, Text, Words, fitted, height_of
from dashboard.rendering.layout import arrange, pages
from dashboard.rendering.sketch import sketch
from dashboard.telling.exhibit import Exhibit
from dashboard.telling.story import Story

PAGE = Box(0, 0, 960, 540)
TITLE, TITLE_SIZE = Box(56, 50, 848, 72), 27
COVER_TITLE, COVER_TITLE_SIZE = Box(80, 90, 800, 190), 44
SUBTITLE, SUBTITLE_SIZE = Box(80, 322, 800, 90), 22
NUMBER = Box(864, 502, 40, 24)
ON_COVER = "#CFE5EE"
FOOTER_SIZE, FOOTER_HEIGHT = 12, 32
COVER_BAR, COVER_BAR_COLOUR = Box(80, 298, 72, 4), theme.LOW_TO_HIGH[0]
COVER_SOURCE, COVER_FOOTER = Box(80, 420, 800, 70), Box(80, 496, 800, FOOTER_HEIGHT)

_PREVIEW_DPI = 110
_TALLEST_CAPTION = 66
_SHORTEST_LAST_LINE = 0.45


@dataclass(frozen=True)
class Room:
    """The places that a design leaves free. Her own template has none for the topic."""

    body: Box
    footer: Box
    topic: Box | None = None


STANDARD = Room(Box(56, 130, 848, 364), Box(56, 499, 790, FOOTER_HEIGHT), Box(56, 28, 848, 18))


def title(words: str) -> Words:
    """A title in the standard design, in a box narrowed until no word is left alone on the last line."""
    placed = fitted(TITLE, [Text(words, TITLE_SIZE, bold=True)])
    font = placed.texts[0].font
    count = len(font.lines(words, TITLE.width))
    for width in range(int(TITLE.width), int(TITLE.width / 2), -20):
        lines = font.lines(words, width)
        if len(lines) == count and (count == 1 or font.width(lines[-1]) > _SHORTEST_LAST_LINE * width):
            return replace(placed, box=replace(TITLE, width=width))
    return placed


def parts(slide: Exhibit) -> list[Exhibit]:
    """As many slides as its picture needs."""
    pictures, said = pages(slide.picture), slide.statement
    if len(pictures) == 1:
        return [slide]
    return [
        replace(slide, statement=replace(said, title=f"{said.title} ({number} of {len(pictures)})"), picture=picture)
        for number, picture in enumerate(pictures, 1)
    ]


def content(story: Story, slide: Exhibit, room: Room) -> list[Element]:
    """Everything on a slide but its title and number."""
    body, words = room.body, slide.statement.text
    elements: list[Element] = []
    if words and slide.picture is None:
        elements.append(fitted(body, [Text(words, 22)], "middle"))
    elif words:
        caption = [Text(words, 17, theme.SOFT_TEXT)]
        height = min(height_of(caption, body.width), _TALLEST_CAPTION)
        elements.append(fitted(replace(body, top=body.bottom - height, height=height), caption, "bottom"))
        body = replace(body, height=body.height - height - 14)
    if room.topic:
        topic = "Appendix" if slide.minor else slide.name
        elements.append(fitted(room.topic, [Text(topic.upper(), 12, theme.PRIMARY, bold=True)]))
    if story.labels.simulated:
        elements.append(footer("Simulated data.", room.footer, theme.SOFT_TEXT))
    return [*(arrange(slide.picture, body) if slide.picture else ()), *elements]


def preview(story: Story, slide: Exhibit) -> bytes:
    """A slide as a picture, in the standard design."""
    words = slide.statement.title
    return sketch([title(words), *content(story, slide, STANDARD)], PAGE, "png", words, _PREVIEW_DPI)


def fingerprint(story: Story, slide: Exhibit) -> str:
    """Of all that a preview is made from."""
    return joblib.hash((slide, story.labels.simulated))


def footer(words: str, box: Box, colour: str) -> Element:
    return fitted(box, [Text(words, FOOTER_SIZE, colour)], "middle")
