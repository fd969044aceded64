"""Which columns say what people were like before the offer. Only she knows for sure, so she vouches for them."""

from collections.abc import Collection
from dataclasses import dataclass

from cpce_core import Roles
from cpce_core.intake.visits import baselines_among
from dashboard.decisions import Store
from dashboard.guessing import Screening
from dashboard.visit.choices.columns import ANSWER_ROLES, Columns
from dashboard.visit.choices.follow_up import FollowUp
from dashboard.visit.choices.rows import Rows
from dashboard.visit.table import Table


@dataclass(frozen=True, eq=False)
class Characteristics:
    """She decides column by column. Those that she has neither added nor removed follow the suggestion."""

    table: Table
    decided: Store
    columns: Columns
    follow_up: FollowUp
    rows: Rows

    def possible(self) -> list[str]:
        """A cluster, a block or a start date can describe people too. No other role can."""
        taken = {self.columns.of(role) for role in (*ANSWER_ROLES, "identifier", "weight", "visit")}
        for outcome in self.columns.outcomes():
            own = self.follow_up.of(outcome)
            taken |= {outcome, own.get("time"), own.get("competing"), self.follow_up.exposure(outcome)}
            visits = self.follow_up.visits(outcome)
            taken |= set(visits) - set(baselines_among(visits))
        return [name for name in self.table.names if name not in taken]

    def chosen(self) -> list[str]:
        """In the table's order, so that the order of her clicks cannot change a number."""
        hers = {name: self.decided.get(("characteristic", name)) for name in self.possible()}
        suggested = set(self.suggested()) if None in hers.values() else set()
        return [name for name, added in hers.items() if added or (added is None and name in suggested)]

    def choose(self, names: Collection[str]) -> None:
        """Record only what she added or removed to arrive at this list."""
        self.decided.update({("characteristic", name): name in names for name in {*names} ^ {*self.chosen()}})

    def suggested(self) -> list[str]:
        """Those with evidence of having come before the offer."""
        usable = set.intersection(*(set(screening.usable) for screening in self._screenings()))
        return [name for name in self.fit() if name in usable]

    def doubtful(self) -> list[str]:
        suggested = set(self.suggested())
        return [name for name in self.fit() if name not in suggested]

    def fit(self) -> list[str]:
        """Those against which nothing speaks."""
        unfit = {*self.doubts(), *self._of_the_design()}
        first = self._screenings()[0]
        screened = {*first.usable, *first.doubtful}
        return [name for name in self.possible() if name in screened and name not in unfit]

    def doubts(self) -> dict[str, str]:
        """Why some columns are not suggested. Each reason reads on from the column's name."""
        design, guessed = self.columns.suggested_design(), self.table.suggested_roles
        reasons = {guessed.outcome: "looks like an outcome", guessed.intermediate: "seems to say who took part"}
        reasons |= dict.fromkeys([design.time, design.end], "seems to say how long people were followed")
        for screening in reversed(self._screenings()):
            reasons.update(screening.kept_out.items())
        if repeats := self.rows.repeats():
            reasons[repeats.round] = "says which visit a row belongs to"
        in_design = self._of_the_design()
        return {name: reasons[name] for name in self.possible() if name in reasons and name not in in_design}

    def are_confirmed(self) -> bool:
        return not self._unconfirmed()

    def confirm(self) -> None:
        """Her word that these came before the offer. It neither adds a column nor keeps one out."""
        self.decided.update({("known before", name): True for name in self._unconfirmed()})

    def categorical(self) -> list[str]:
        """Until she says otherwise, the numbers of sites."""
        if (hers := self.decided.get("categorical")) is None:
            hers = [name for name in self.table.names if self.table.numbers_places(name)]
        return [name for name in self.chosen() if name in hers]

    def planned_groups(self) -> list[str]:
        return [name for name in self.possible() if name in self.decided.get("planned_groups", ())]

    def adopt(self, roles: Roles) -> None:
        self.decided["planned_groups"] = list(roles.planned_groups)
        self.decided.update({("characteristic", name): name in roles.covariates for name in self.table.names})
        self.decided["categorical"] = list(roles.categorical)

    def _unconfirmed(self) -> list[str]:
        said = self.decided.keys()
        return [name for name in self.chosen() if not {("characteristic", name), ("known before", name)} & said]

    def _of_the_design(self) -> set[str | None]:
        starts = {self.follow_up.of(outcome).get("time_from") for outcome in self.columns.outcomes()}
        return {self.columns.of("cluster"), self.columns.of("block"), self.columns.of("period"), *starts}

    def _screenings(self) -> list[Screening]:
        """One for each outcome, so that it makes no difference which is the main one."""
        columns = {role: self.columns.of(role) for role in (*ANSWER_ROLES, "identifier")}
        one_row_each = self.rows.one_row_each()
        outcomes: list[str | None] = [*self.columns.outcomes()] or [None]
        return [self.table.screening(columns | {"outcome": outcome}, one_row_each) for outcome in outcomes]
