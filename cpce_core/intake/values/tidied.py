"""A clean column, with what was changed in it."""

from dataclasses import dataclass

import pandas as pd

from cpce_core.notes import Note


@dataclass(frozen=True)
class Tidied:
    """A column as it is analysed, and notes on what was done to it."""

    values: pd.Series
    notes: tuple[Note, ...] = ()
