"""Version 1 stored its notes as sentences. They become notes once, here, so that the rules on small counts apply."""

import re

import pandas as pd

from cpce_core.intake.preparing import clean_column
from cpce_core.intake.roles import Roles
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt, Reading


def notes(sentences: tuple[str, ...], frame: pd.DataFrame, roles: Roles) -> tuple[Note, ...]:
    """The first three can list the values of the offer, taking part and the outcome."""
    found = [Reading.TEXT(text=sentence) for sentence in sentences]
    for place, name in enumerate((roles.assignment, roles.intermediate, roles.outcome)):
        if name is not None and " is yes where " in sentences[place]:
            counts = clean_column(frame, name, roles).values.value_counts()
            found[place] = Reading.TEXT(text=sentences[place], rarest=int(counts[counts > 0].min()))
    return tuple(found)


def warning(sentence: str) -> Note:
    """Only this one of its warnings counted people."""
    if found := re.fullmatch(r"([\d,]+) rows repeat an ID in column (.*)\. The method needs .*", sentence, re.DOTALL):
        return Doubt.REPEATED_ID(count=int(found[1].replace(",", "")), column=found[2])
    return Reading.TEXT(text=sentence)
