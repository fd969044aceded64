"""Which rows are analysed, and the others counted by reason and arm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.notes import Kind, Note

ARMS = ("Not offered", "Offered")


class LeftOut(Kind):
    NOT_CHOSEN = "Not chosen by {subject:column}"
    COMBINED = "Combined with the same person's first row"
    OTHER_ARM = "In another arm of {subject:column}"
    BLANK = "No value for {subject:column}"
    NO_WEIGHT = "No weight in {subject:column}"
    LONE_ARM = "In a block of {subject:column} with one arm"
    LONE_PERIOD = "In a period of {subject:column} when all or none were offered"
    NO_EXPOSURE = "No time in {subject:column}"
    CENSORED = "Not followed to {subject}"
    OTHER = "{subject}"


@dataclass(frozen=True)
class Reason:
    """Why rows are left out. `subject` is the column concerned or, for the censored, the horizon in words."""

    kind: LeftOut
    subject: str = ""

    @property
    def note(self) -> Note:
        return self.kind(subject=self.subject)

    def __str__(self) -> str:
        return str(self.note)

    def is_loss(self, outcome: str) -> bool:
        """Whether people are kept for it, with their outcome unknown."""
        return self.kind in (LeftOut.CENSORED, LeftOut.NO_EXPOSURE) or self == Reason(LeftOut.BLANK, outcome)


class Selection:
    """Starts from every row. A row is counted under the first reason that leaves it out.

    A `repeated` row is a further one of someone who is counted by another.
    """

    def __init__(self, z: Vector, repeated: Mask) -> None:
        self.used = np.ones(len(z), dtype=bool)
        # By arm, the rows left out for want of a value, as opposed to by her choice or by the design.
        self.missing = np.zeros(2, np.intp)
        self._arm, self._repeated = np.where(z >= 0, z, 2).astype(np.intp), repeated
        self._rows: dict[Reason, Vector] = {}
        self._people: dict[Reason, Vector] = {}

    def leave_out(self, reason: Reason, applies: Mask) -> None:
        self._add(self._people, reason, applies & ~self._repeated)
        self.count(reason, applies)
        self.used &= ~applies

    def leave_out_blanks(self, column: str, blank: Mask) -> None:
        self.missing += np.bincount(self._arm[self.used & blank], minlength=3)[:2]
        self.leave_out(Reason(LeftOut.BLANK, column), blank)

    def count(self, reason: Reason, applies: Mask) -> None:
        """List rows as left out while keeping them, as is done for lost outcomes."""
        self._add(self._rows, reason, applies)

    def table(self) -> pd.DataFrame:
        """Every row that has no part in the analysis, or no outcome."""
        return _table(self._rows)

    def excluded(self) -> pd.DataFrame:
        """The people who have no part in the analysis."""
        return _table(self._people)

    def reasons(self) -> dict[str, Reason]:
        """By the label of its row in those tables."""
        return {str(reason): reason for reason in self._rows}

    def _add(self, table: dict[Reason, Vector], reason: Reason, applies: Mask) -> None:
        counts = np.bincount(self._arm[self.used & applies], minlength=3)
        if counts.any():
            table[reason] = table.get(reason, 0) + counts


def _table(counts: dict[Reason, Vector]) -> pd.DataFrame:
    return pd.DataFrame(list(counts.values()), list(map(str, counts)), [*ARMS, "Neither"], dtype=int)
