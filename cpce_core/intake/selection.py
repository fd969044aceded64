"""Which rows are analysed, and the others counted by reason and arm."""

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector

ARMS = ("Not offered", "Offered")


class Selection:
    """Starts from every row. A row is counted under the first reason that leaves it out."""

    def __init__(self, z: Vector) -> None:
        self.used = np.ones(len(z), dtype=bool)
        # By arm, the rows left out for want of a value, as opposed to by her choice or by the design.
        self.missing = np.zeros(2, np.intp)
        self._arm = np.where(z >= 0, z, 2).astype(np.intp)
        self._counts: dict[str, Vector] = {}

    def leave_out(self, reason: str, applies: Mask) -> None:
        self.count(reason, applies)
        self.used &= ~applies

    def leave_out_blanks(self, column: str, blank: Mask) -> None:
        self.missing += np.bincount(self._arm[self.used & blank], minlength=3)[:2]
        self.leave_out(f"No value for {column}", blank)

    def count(self, reason: str, applies: Mask) -> None:
        """List rows as left out while keeping them, as is done for lost outcomes."""
        counts = np.bincount(self._arm[self.used & applies], minlength=3)
        if counts.any():
            self._counts[reason] = self._counts.get(reason, 0) + counts

    def table(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self._counts, orient="index", columns=[*ARMS, "Neither"], dtype=int)
