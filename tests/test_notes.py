"""Notes are data, and every audience's wording comes from the same facts."""

import pkgutil
from importlib import import_module
from string import Formatter

import pytest

from cpce_core import notes
from cpce_core.notes import Kind, Note, Voice

for module in pkgutil.iter_modules(notes.__path__):
    import_module(f"cpce_core.notes.{module.name}")
KINDS = [kind for catalogue in Kind.__subclasses__() for kind in catalogue]


class Discreet(Voice):
    smallest_count = 11

    def option(self, name):
        return ""


@pytest.mark.parametrize(
    ("wording", "count", "plain", "discreet"),
    [
        ("{n:only} lost{option:a,b}.", 1, "Only 1 person was lost (a, b).", "Fewer than 11 people were lost."),
        ("{n:rows} repeat.", 10, "10 rows repeat.", "Fewer than 11 rows repeat."),
        ("Of {n:people}.", 1200, "Of 1,200 people.", "Of 1,200 people."),
    ],
)
def test_each_audience_gets_its_own_words(wording, count, plain, discreet):
    note = Note("ANY", wording, {"n": count})
    assert (str(note), Discreet().say(note)) == (plain, discreet)


def test_a_fact_is_text_and_never_a_format():
    assert str(Note("ANY", "{c:column} is odd.", {"c": "{n.__class__} (event) 3 people"})).startswith("{n.__class__} (")
    with pytest.raises(KeyError):
        str(Note("ANY", "{c.__class__}", {"c": "age"}))


def test_every_count_of_people_is_marked_as_one():
    specs = {spec for kind in KINDS for _, name, spec, _ in Formatter().parse(kind.value) if name == "count"}
    assert specs and specs <= {"count", "people", "rows", "only"}
