"""Who was randomised, who was analysed, and the loss between them against the What Works Clearinghouse's limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask
from cpce_core.errors import InputError
from cpce_core.intake.answers import read_offer
from cpce_core.intake.preparing import clean_column, prepare
from cpce_core.intake.selection import ARMS, LeftOut
from cpce_core.intake.study import Study

# The Standards Handbook, version 4.1, Table II.1: for each whole percent of overall loss from 0, the largest gap
# between the arms, in tenths of a point, that still counts as low attrition. Past a list's end, no gap does.
# fmt: off
_CAUTIOUS = (
    57, 58, 59, 59, 60, 61, 62, 63, 63, 63, 63, 62, 62, 61, 60, 59, 59, 58, 57, 55,
    54, 53, 52, 51, 49, 48, 47, 45, 44, 43, 41, 40, 38, 36, 35, 33, 32, 31, 29, 28,
    26, 25, 23, 21, 20, 18, 16, 15, 13, 12, 10, 9, 7, 6, 4, 3, 2, 0,
)
_OPTIMISTIC = (
    100, 101, 102, 103, 104, 105, 107, 108, 109, 109, 109, 109, 109, 108, 108, 107, 106, 105, 103, 102,
    100, 99, 97, 95, 94, 92, 90, 88, 86, 84, 82, 80, 78, 76, 74, 72, 70, 67, 65, 63,
    60, 58, 56, 53, 51, 49, 46, 44, 42, 39, 37, 35, 32, 30, 28, 26, 23, 21, 19, 16,
    14, 11, 9, 7, 5, 3,
)
# fmt: on
_NO_LOSS = (LeftOut.NOT_CHOSEN, LeftOut.COMBINED, LeftOut.LONE_PERIOD)


@dataclass(frozen=True)
class Boundary:
    """`limit` is the largest gap between the arms that is `low` attrition; None if no gap is, at this overall loss."""

    limit: float | None
    low: bool


@dataclass(frozen=True)
class Losses:
    """Counts of people or of clusters, not offered first."""

    randomised: tuple[int, int]
    analysed: tuple[int, int]

    @property
    def lost(self) -> tuple[int, int]:
        return self.randomised[0] - self.analysed[0], self.randomised[1] - self.analysed[1]

    @property
    def overall(self) -> float:
        return sum(self.lost) / sum(self.randomised)

    @property
    def differential(self) -> float:
        return abs(self.lost[1] / self.randomised[1] - self.lost[0] / self.randomised[0])

    @property
    def cautious(self) -> Boundary:
        return self._against(_CAUTIOUS)

    @property
    def optimistic(self) -> Boundary:
        return self._against(_OPTIMISTIC)

    def _against(self, limits: tuple[int, ...]) -> Boundary:
        percent = int(100 * self.overall + 0.5)
        if percent >= len(limits):
            return Boundary(None, False)
        return Boundary(limits[percent] / 1000, round(1000 * self.differential) <= limits[percent])


@dataclass(frozen=True, eq=False)
class Attrition:
    """To be analysed is to have an outcome, or in a survival design to be known not to have survived.

    `reasons` counts the lost by arm. The `unchosen` are those whom her choice of rows leaves out, or in a period that
    compares nobody; they count as neither randomised nor lost.
    `clusters` is None unless whole clusters were randomised; one is lost when none of its people
    is analysed.
    """

    people: Losses
    reasons: pd.DataFrame
    clusters: Losses | None
    unchosen: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Randomised:
    """Everyone in the two arms whom she chose, in use or not: their `rows` in the table, and their arm."""

    rows: Indices
    z: Indices


def randomised(study: Study) -> Randomised:
    in_use, roles = Randomised(study.rows, study.z), study.roles
    if len(study) == len(study.table) or study.periods is not None:
        return in_use
    try:
        prepared = prepare(study.frame, roles)
        # Before version 5, someone with no row for the chosen round counted as not chosen, rather than as lost.
        unchosen = study.excluded.index.isin(study.labels_of(LeftOut.NOT_CHOSEN))
        kept, counted = prepared.kept, len(study) + study.excluded[~unchosen].to_numpy().sum()
        chosen = np.flatnonzero(
            kept & ~prepared.absent if prepared.absent is not None and kept.sum() > counted else kept
        )
        z = read_offer(clean_column(prepared.frame, roles.assignment, roles).values.iloc[chosen], roles).values
    except InputError:
        # An analysis saved by an earlier release may hold a table that is now refused.
        return in_use
    rows = chosen[z >= 0]
    return Randomised(rows, z[z >= 0].astype(np.intp)) if np.isin(study.rows, rows).all() else in_use


def attrition_of(study: Study, everyone: Randomised) -> Attrition:
    unchosen = [label for kind in _NO_LOSS for label in study.labels_of(kind)]
    reasons = study.left_out[list(ARMS)].drop(index=unchosen)
    reasons = reasons[reasons.any(axis=1)]
    analysed = _by_arm(study.z[study.reported])
    lost = reasons.sum()
    people = Losses((analysed[0] + int(lost.iloc[0]), analysed[1] + int(lost.iloc[1])), analysed)
    clusters = _clusters(study, everyone, np.isin(everyone.rows, study.rows[study.reported]))
    not_offered, offered = study.excluded.loc[study.excluded.index.isin(unchosen), list(ARMS)].sum()
    return Attrition(people, reasons, clusters, (int(not_offered), int(offered)))


def _clusters(study: Study, everyone: Randomised, analysed: Mask) -> Losses | None:
    roles = study.roles
    if study.cluster is None or roles.cluster is None:
        return None
    people = pd.DataFrame({"z": everyone.z, "analysed": analysed})
    # The same codes may start again in each block.
    for names in ([roles.cluster], *([[roles.cluster, roles.block]] if roles.block else [])):
        keys = [clean_column(study.table, name, roles).values.iloc[everyone.rows].to_numpy() for name in names]
        if pd.isna(keys[0][analysed]).any():
            return None  # They are classes, which were formed after the offer.
        clusters = people.groupby(keys, sort=False).agg(z=("z", "mean"), analysed=("analysed", "any"))
        if clusters["z"].isin([0, 1]).all():
            z = clusters["z"].to_numpy(np.intp)
            return Losses(_by_arm(z), _by_arm(z[clusters["analysed"]]))
    return None


def _by_arm(z: Indices) -> tuple[int, int]:
    not_offered, offered = np.bincount(z, minlength=2)
    return int(not_offered), int(offered)
