"""PowerPoint templates such as an organisation has."""

import io
import zipfile

from pptx import Presentation
from pptx.util import Inches

OLD_WORDS = "Last year's confidential plan"


def saved(deck):
    buffer = io.BytesIO()
    deck.save(buffer)
    return buffer.getvalue()


def rewritten(data, change):
    """`change` takes each part's name and bytes, and gives its new bytes."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return copy.getvalue()


def old_deck():
    """A 4:3 presentation that still has a slide, with notes."""
    deck = Presentation()
    slide = deck.slides.add_slide(deck.slide_layouts[1])
    slide.shapes.title.text = slide.notes_slide.notes_text_frame.text = deck.core_properties.subject = OLD_WORDS
    return saved(deck)


def dark_potx():
    """A small 16:9 template with a dark ground, an orange accent, a serif typeface and no "Title Only" layout."""
    deck = Presentation()
    deck.slide_height = Inches(5.625)
    deck.slide_layouts.remove(deck.slide_layouts.get_by_name("Title Only"))
    for page in (deck.slide_master, *deck.slide_layouts):
        for shape in page.placeholders:
            if shape._element.xpath("p:spPr/a:xfrm"):
                shape.top, shape.height = int(0.75 * shape.top), int(0.75 * shape.height)
    swaps = {
        b"presentation.main": b"template.main",
        b'bg1="lt1" tx1="dk1"': b'bg1="dk2" tx1="lt1"',
        b"4F81BD": b"F29B38",
        b'"Calibri"': b'"Times New Roman"',
    }

    def change(_, part):
        for old, new in swaps.items():
            part = part.replace(old, new)
        return part

    return rewritten(saved(deck), change)
