"""Her own template, and the structure of the files."""

import io
import re
import zipfile

import numpy as np
import pytest
from pptx import Presentation

from cpce_core import InputError
from dashboard.exports.outline import Choices
from dashboard.exports.slides import check_template, make_slides
from tests.exports import decks, stories, templates
from tests.exports.contents import every_part, slides, slides_of, titles, workbook_of
from tests.exports.structure import faults
from tests.exports.templates import old_deck, rewritten


def test_slides_and_workbooks_have_a_valid_structure():
    for story in (decks.variation(), decks.clinics(), stories.hostile()):
        assert faults(slides_of(story)) == [] and faults(workbook_of(story)) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [(b'r:id="rId1"', b'r:id="rId99"'), (b"<c:chart>", b"<c:spPr/><c:chart>"), (b"slide2.xml", b"x.xml")],
)
def test_the_check_of_structure_sees_damage(old, new):
    assert faults(rewritten(slides_of(decks.variation()), lambda _, part: part.replace(old, new)))


@pytest.mark.parametrize("make", [old_deck, templates.dark_potx])
def test_a_template_gives_its_design_and_none_of_its_content(make):
    template, story = make(), decks.variation()
    check_template(template)
    data = make_slides(story, Choices(template=template))
    deck = Presentation(io.BytesIO(data))
    assert faults(data) == [] and titles(data) == titles(slides_of(story))
    assert deck.slide_width.inches == 10 and templates.OLD_WORDS not in every_part(data)
    with zipfile.ZipFile(io.BytesIO(template)) as hers:
        assert hers.read("ppt/theme/theme1.xml").decode() in every_part(data)
    assert "0B5C7A" not in every_part(data)
    for slide in slides(data):
        assert all(shape.text_frame.text for shape in slide.placeholders if shape.placeholder_format.idx < 10)
        for shape in slide.shapes:
            assert (
                0 <= shape.left <= deck.slide_width - shape.width and 0 <= shape.top <= deck.slide_height - shape.height
            )


def swapped(old, new, within=""):
    return rewritten(old_deck(), lambda name, part: part.replace(old, new) if within in name else part)


def without_titles():
    deck = Presentation()
    for layout in list(deck.slide_layouts):
        if layout.name != "Blank":
            deck.slide_layouts.remove(layout)
    return templates.saved(deck)


BAD = {
    "empty": (lambda: b"", "cannot be read"),
    "cut short": (lambda: old_deck()[:5_000], "cannot be read"),
    "a workbook": (lambda: workbook_of(decks.variation()), "cannot be read"),
    "broken XML": (lambda: swapped(b"</p:sldLayout>", b""), "cannot be read"),
    "macros": (lambda: swapped(b"presentation.main", b"macroEnabled.main", "Content_Types"), "macros"),
    "oversized": (lambda: bytes(26 * 2**20), "larger than 25 MB"),
    "swells": (lambda: swapped(b"<p:sldSz", b" " * 21 * 2**20 + b"<p:sldSz"), "once unpacked"),
    "no titles": (without_titles, "no layout with a title"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_template_is_refused_with_its_cause(kind):
    make, cause = BAD[kind]
    with pytest.raises(InputError, match=cause):
        check_template(make())


def test_a_template_damaged_at_random_is_refused_or_usable():
    rng, whole, refused = np.random.default_rng(0), old_deck(), 0
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        names = archive.namelist()
    for name in rng.choice(names, 25):
        damage = rng.choice(
            [rb"<p:ph [^>]*>", rb"<a:xfrm>.*?</a:xfrm>", rb"<Relationship [^>]*>", rb"(?s).*", rb'cx="\d+"']
        )
        try:
            check_template(
                rewritten(
                    whole, lambda at, part, name=name, damage=damage: re.sub(damage, b"", part) if at == name else part
                )
            )
        except InputError:
            refused += 1
    assert 0 < refused < 25
