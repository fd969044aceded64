"""How each outcome was followed: until an event, at visits that each have a column, or for the time of a count."""

from dataclasses import dataclass
from typing import Any

from cpce_core import InputError, Roles
from cpce_core.intake.answers import evident_yes
from cpce_core.intake.column_names import units_named
from cpce_core.intake.values import level_text
from dashboard.decisions import Store
from dashboard.visit.choices.columns import TABLE_ROLES, Columns
from dashboard.visit.table import Table

_OF_THE_OUTCOME = ("time", "time_from", "horizon", "visits", "exposure")
_OF_THE_TIMES = ("time_unit", "followed_until")


@dataclass(frozen=True, eq=False)
class FollowUp:
    table: Table
    decided: Store
    columns: Columns

    def of(self, outcome: str) -> dict[str, Any]:
        """As arguments of `Roles`; empty unless the outcome has a time. The horizon is None until she picks one."""
        time, start = self._time_and_start(outcome)
        if time is None:
            return {}
        competing, unit = self.competing(outcome), self.unit(outcome)
        return {
            "time": time,
            "time_from": start,
            "horizon": self.decided.get(("horizon", outcome)),
            "time_unit": self.decided.get(("time_unit", time), None if unit == "days" else unit),
            "followed_until": self.decided.get(("followed_until", time)),
            "competing": competing,
            "competing_levels": self.competing_levels(outcome) or None,
        }

    def visits(self, outcome: str) -> list[str]:
        """The columns of this outcome's visits, in order; empty unless there are several."""
        hers = self.decided.get(("visits", outcome))
        taken = {*map(self.columns.of, TABLE_ROLES), *self.columns.outcomes()} - {outcome}
        if hers is None:
            taken |= {name for name in self.table.names if self.decided.get(("characteristic", name))}
        visits = self.table.likely_visits(outcome) if hers is None else hers
        visits = [name for name in visits if name in self.table and name not in taken]
        return visits if len(visits) > 1 and not (self.of(outcome) or self.columns.of("visit")) else []

    def make_main_visit(self, outcome: str, visit: str) -> None:
        self.decided.update({"outcome": visit, ("visits", visit): self.visits(outcome)})
        self.decided["exposure", visit] = self.exposure(outcome)

    def exposure(self, outcome: str) -> str | None:
        taken = [*map(self.columns.of, TABLE_ROLES), *self.columns.outcomes()]
        suggested = next((name for name in self.table.likely_exposures(outcome) if name not in taken), None)
        column = self.decided.get(("exposure", outcome), suggested if self.table.count_values(outcome) > 2 else None)
        return column if column in self.table and not self.of(outcome) else None

    def unit(self, outcome: str) -> str:
        """The horizon's."""
        time, _ = self._time_and_start(outcome)
        return self.decided.get(("time_unit", time)) or self.own_unit(outcome) or "days"

    def own_unit(self, outcome: str) -> str | None:
        """The unit of the column of times; None if the file records it, as with dates."""
        time, start = self._time_and_start(outcome)
        hinted = time and self.table.time_unit(time, start)
        hers = self.decided.get(("unit", time))
        return next(iter(units_named(hers)), hinted) if hinted and hers else hinted

    def with_units(self, shapes: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """Times that are counted in another unit than their own must state it, to be converted."""
        for outcome in self.columns.outcomes():
            if (unit := self.own_unit(outcome)) not in (None, self.unit(outcome)):
                shapes.setdefault(self.of(outcome)["time"], {})["unit"] = unit
        return shapes

    def competing(self, outcome: str) -> str | None:
        """Another column that says whether something else ended follow-up. A status is asked about code by code."""
        design = self.columns.suggested_design()
        column = self.decided.get(("competing", outcome), design.competing if design.event == outcome else None)
        return column if column in self.table and column != outcome else None

    def competing_levels(self, outcome: str) -> list[str]:
        """Empty where convention is to say."""
        column = self.competing(outcome)
        chosen = self.decided.get(("competing_levels", outcome, column), ())
        return [level for level in self.table.levels(column) if level in chosen] if column else []

    def require_answers(self) -> None:
        for outcome in self.columns.outcomes():
            if (chosen := self.of(outcome)) and chosen["horizon"] is None:
                step = self.unit(outcome).removesuffix("s")
                raise InputError(f'Under "Follow-up time", choose the {step} by which {outcome} is counted.')

    def adopt(self, roles: Roles) -> None:
        for outcome in (roles.outcome, *roles.other_outcomes):
            own = roles.with_main(outcome)
            self.decided.update({(name, outcome): getattr(own, name) for name in _OF_THE_OUTCOME})
            self.decided.update({(name, own.time): value for name in _OF_THE_TIMES if (value := getattr(own, name))})
            self.decided["competing", outcome] = own.competing
            levels = list(map(level_text, own.competing_levels or ()))
            self.decided["competing_levels", outcome, own.competing] = levels
            if own.time_unit and "unit" not in own.shapes.get(own.time or "", {}) and self.own_unit(outcome):
                self.decided["unit", own.time] = own.time_unit
            if levels and own.competing is None:
                events = list(map(level_text, own.event or ()))
                rest = [level for level in self.table.levels(outcome) if level not in (*levels, *events)]
                events = events or evident_yes(rest) or rest
                means = (
                    dict.fromkeys(rest, "event_free")
                    | dict.fromkeys(events, "the_event")
                    | dict.fromkeys(levels, "competing")
                )
                self.decided["read_as", outcome] = [f"{level}_is_{meaning}" for level, meaning in means.items()]

    def _time_and_start(self, outcome: str) -> tuple[str | None, str | None]:
        design = self.columns.suggested_design()
        suggested = design.time or design.end
        if design.event != outcome or suggested in self.columns.outcomes():
            suggested = None
        time = self.decided.get(("time", outcome), suggested)
        if time not in self.table:
            return None, None
        start = self.decided.get(("time_from", outcome), design.start if time == suggested else None)
        return time, start if start in self.table else None
