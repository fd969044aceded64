"""What a checked table says before anything is fitted: all that a page or an export may know of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.estimation.strata import available_strata, cell_names, obstacle
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.layout import DesignFacts, design_facts
from cpce_core.insight.scope import refusal
from cpce_core.intake.building import build_study
from cpce_core.intake.rates import Rate
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import ARMS, LeftOut, Reason
from cpce_core.intake.study import Study
from cpce_core.intake.visits import Visits
from cpce_core.notes import Note
from cpce_core.settings import Settings


@dataclass(frozen=True)
class Trial:
    """Whatever is given by person follows the rows of `Result.units`."""

    _study: Study

    def __len__(self) -> int:
        return len(self._study.reported)

    @property
    def frame(self) -> pd.DataFrame:
        """Every row of the table, with each person's rows combined where they had several."""
        return self._study.table

    @property
    def given(self) -> pd.DataFrame:
        """The table as it was given, before any rows were combined."""
        return self._study.frame

    @property
    def roles(self) -> Roles:
        return self._study.roles

    @property
    def rows(self) -> Indices:
        """Each person's position in `frame`."""
        return self._study.rows[self._study.reported]

    @property
    def characteristics(self) -> list[str]:
        """Those of the chosen characteristics that could be used."""
        return self._study.names

    @property
    def size(self) -> int:
        """People times characteristics, which sets the time that a fit takes."""
        return self._study.x.size

    @property
    def yes_no(self) -> bool:
        return self._study.yes_no

    @property
    def survival(self) -> bool:
        return self._study.survival

    @property
    def time_unit(self) -> str:
        """The unit of the horizon and of follow-up, such as "days" or "months"."""
        return self.time_unit_of(self.roles.outcome)

    def time_unit_of(self, outcome: str) -> str:
        return self._study.time_units[outcome]

    @property
    def visits(self) -> Visits | None:
        """None unless there are several follow-up visits."""
        return self._study.visits

    def rate_of(self, outcome: str) -> Rate | None:
        return self._study.rate_of(outcome)

    @property
    def outcome_range(self) -> float:
        return self._study.outcome_range

    @property
    def cell_sizes(self) -> Indices:
        """People by arm (not offered first), then by taking part (no first). The lost are among them."""
        return self._study.cell_sizes.reshape(2, 2)

    @property
    def seen_sizes(self) -> Indices:
        """`cell_sizes`, of those with an outcome."""
        return self._study.seen_sizes.reshape(2, 2)

    @property
    def lost(self) -> tuple[int, int]:
        """People whose outcome is unknown and adjusted for: not offered, and offered."""
        not_offered, offered = np.bincount(self._study.z[self._study.lost], minlength=2)
        return int(not_offered), int(offered)

    @property
    def design(self) -> DesignFacts:
        return design_facts(self._study)

    @property
    def arm_levels(self) -> tuple[list[str], list[str]]:
        """The levels of the offer's column that were not offered, and those that were. Several on a side are pooled."""
        return self._study.arm_levels

    @property
    def cell_names(self) -> tuple[str, ...]:
        return cell_names(self._study)

    @property
    def left_out(self) -> pd.DataFrame:
        return self._study.left_out

    @property
    def reasons(self) -> dict[str, Reason]:
        """What each label of `left_out`, `excluded` and `losses` stands for."""
        return self._study.reasons

    def labels_of(self, kind: LeftOut) -> list[str]:
        return self._study.labels_of(kind)

    @property
    def combined(self) -> int:
        """The rows in `left_out` that were merged into the same person's first, and so are not really left out."""
        return int(self.left_out.loc[self.labels_of(LeftOut.COMBINED)].to_numpy().sum())

    @property
    def randomised(self) -> tuple[int, int]:
        """Everyone in the table who was not offered the program, and who was: `cell_sizes` and the `excluded`."""
        not_offered, offered = self.cell_sizes.sum(axis=1) + self.excluded[list(ARMS)].sum().to_numpy(int)
        return int(not_offered), int(offered)

    @property
    def excluded(self) -> pd.DataFrame:
        """People with no part in the analysis, by reason and arm. Those of no arm, or of another, are "Neither"."""
        return self._study.excluded.copy()

    @property
    def losses(self) -> pd.DataFrame:
        """`lost`, by reason and arm."""
        labels = [label for label, reason in self.reasons.items() if reason.is_loss(self.roles.outcome)]
        return self.left_out.loc[labels if any(self.lost) else [], list(ARMS)]

    @property
    def notes(self) -> tuple[Note, ...]:
        """The first three say how the offer, taking part and the outcome were read."""
        return self._study.notes

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self._study.warnings

    @property
    def strata(self) -> list[str]:
        return available_strata(self._study)

    def obstacle(self, stratum: str) -> Note | None:
        """Why this stratum's effect cannot be estimated; None if it can."""
        return obstacle(self._study, stratum)

    def refusal(self, settings: Settings) -> Note | None:
        """Why these settings cannot be used on this trial; None if they can."""
        return refusal(self._study, settings)

    def numbers(self, characteristic: str) -> Vector | None:
        """Each person's value of a characteristic; None if it holds levels."""
        place = self._study.names.index(characteristic)
        return self._study.x[place, self._study.reported] if self._study.covariates[place].numeric else None

    def groups(self, column: str) -> pd.Categorical:
        """Each person's group by any column."""
        return groups_of(self._study, column)[self._study.reported]

    def group_sizes(self, column: str) -> pd.Series:
        groups = self.groups(column)
        return pd.Series(totals(groups), groups.categories)


def open_trial(frame: pd.DataFrame, roles: Roles) -> Trial:
    """Check a table against its roles, or raise `InputError`."""
    return Trial(build_study(frame, roles))
