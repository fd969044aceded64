"""The trial's people, counted once, so that every output hides the same counts."""

from dataclasses import dataclass

from cpce_core import Result
from cpce_core.intake.selection import ARMS
from dashboard.telling.audience import Count, count, total


@dataclass(frozen=True, eq=False)
class Arm:
    """The `lost` have no outcome in the analysis, for these `reasons`. The `excluded` among them have no part in it."""

    randomised: Count
    analysed: Count
    lost: Count
    reasons: dict[str, Count]
    excluded: Count
    did_not: Count
    took_part: Count


@dataclass(frozen=True, eq=False)
class Census:
    everyone: Count
    not_offered: Arm
    offered: Arm

    @property
    def arms(self) -> tuple[Arm, Arm]:
        """In the core's order."""
        return self.not_offered, self.offered

    @property
    def analysed(self) -> Count:
        return self.everyone - total(arm.lost for arm in self.arms)

    @property
    def cells(self) -> list[Count]:
        return [cell for arm in self.arms for cell in (arm.did_not, arm.took_part)]

    @property
    def is_exact(self) -> bool:
        return all(each.is_exact for each in (self.analysed, *self.cells))


def census_of(result: Result) -> Census:
    attrition, trial = result.attrition(), result.trial
    everyone, arms = count(sum(attrition.people.randomised)), []
    for place, randomised in enumerate(everyone.split(attrition.people.randomised)):
        sizes = attrition.reasons[ARMS[place]]
        analysed, *lost = randomised.split([attrition.people.analysed[place], *sizes])
        reasons = dict(zip(sizes.index, lost, strict=True))
        excluded = total(some for reason, some in reasons.items() if reason not in trial.losses.index)
        cells = (randomised - excluded).split(trial.cell_sizes[place])
        arms.append(Arm(randomised, analysed, total(lost), reasons, excluded, *cells))
    return Census(everyone, *arms)
