"""Which column has which role. What she has not chosen is suggested."""

from dataclasses import dataclass

from cpce_core import InputError, Roles
from cpce_core.intake.roles import COLUMN_ROLES
from dashboard.decisions import Store
from dashboard.guessing import DesignSuggestions
from dashboard.telling.phrases import listing
from dashboard.visit.table import Table

ANSWER_ROLES = ("assignment", "intermediate", "outcome")
DESIGN_ROLES = ("cluster", "block", "weight")
TABLE_ROLES = (*ANSWER_ROLES, "identifier", *DESIGN_ROLES, "period", "visit")
NOT_RECORDED = "(Not recorded)"


@dataclass(frozen=True, eq=False)
class Columns:
    table: Table
    decided: Store

    def of(self, role: str) -> str | None:
        """A chosen column that a corrected file lacks gives way to the suggestion, unless it is a main one."""
        if role == "period" and self.of("cluster") is None:
            return None
        if role in self.decided and self.decided[role] in self.table:
            return self.decided[role]
        if role in self.decided and (role in ANSWER_ROLES or self.decided[role] is None):
            return None
        hers = {name: self.decided[name] for name in (*TABLE_ROLES, "other_outcomes") if name in self.decided}
        return self.table.once(("suggested", role, hers), lambda: self._suggested(role))

    @property
    def uptake_is_unrecorded(self) -> bool:
        return self.decided.get("intermediate") == NOT_RECORDED and NOT_RECORDED not in self.table

    def other_outcomes(self) -> list[str]:
        chosen = set(self.decided.get("other_outcomes", ())) - {self.of("outcome")}
        return [name for name in self.table.names if name in chosen]

    def outcomes(self) -> list[str]:
        """The main one first."""
        return [name for name in (self.of("outcome"), *self.other_outcomes()) if name is not None]

    def suggested_design(self) -> DesignSuggestions:
        return self.table.suggested_design(self.of("assignment"), self.of("identifier"), None, self.of("intermediate"))

    def require_answers(self) -> None:
        absent = [role for role in ANSWER_ROLES if self.of(role) is None]
        if self.uptake_is_unrecorded:
            absent.remove("intermediate")
        if absent:
            titles = listing([f'"{COLUMN_ROLES[role]}"' for role in absent])
            way_out = f" If nobody noted who took part, choose {NOT_RECORDED}." if "intermediate" in absent else ""
            raise InputError(f"Choose a column for {titles}.{way_out}")

    def make_main(self, outcome: str) -> None:
        others = [name for name in self.outcomes() if name != outcome]
        self.decided.update({"outcome": outcome, "other_outcomes": others, "opened": (outcome, self.primary())})

    def primary(self) -> str | None:
        """The outcome that she chose as the main one. It stays so while another is open in full."""
        opened, primary = self.decided.get("opened", (None, None))
        return primary if opened == self.of("outcome") and primary in self.outcomes() else self.of("outcome")

    def is_harm(self, outcome: str) -> bool:
        return outcome != self.primary() and bool(self.decided.get(("harm", outcome)))

    def rank(self, outcome: str) -> dict[str, bool]:
        """As `Roles` takes it."""
        if outcome == self.primary() != self.of("outcome"):
            return {"primary": True}
        return {"harm": True} if self.is_harm(outcome) else {}

    def adopt(self, roles: Roles) -> None:
        self.decided.update({role: getattr(roles, role) for role in TABLE_ROLES})
        if roles.intermediate is None:
            self.decided["intermediate"] = NOT_RECORDED
        self.decided["other_outcomes"] = list(roles.other_outcomes)
        if roles.primary != roles.outcome:
            self.decided["opened"] = (roles.outcome, roles.primary)
        outcomes = (roles.outcome, *roles.other_outcomes)
        self.decided.update({("harm", name): True for name in outcomes if roles.with_main(name).harm})

    def _suggested(self, role: str) -> str | None:
        if role == "outcome":
            return self._suggested_outcome()
        if role == "visit":
            return None  # The analysis finds it, and says so among its questions.
        if role in ANSWER_ROLES:
            return getattr(self.table.suggested_roles, role)
        name = getattr(self.table.suggested_roles if role == "identifier" else self.suggested_design(), role)
        if role == "weight" and name is None:
            name = self._weight_of_an_outcome()
        taken = [*map(self.of, ANSWER_ROLES), *self.other_outcomes(), *map(self.decided.get, TABLE_ROLES)]
        return None if name in taken else name

    def _weight_of_an_outcome(self) -> str | None:
        """Among several weights, the one named for an outcome. It makes no difference which is the main one."""
        outcomes = sorted(self.outcomes(), key=self.table.names.index)
        weights = (self.table.suggested_design(None, None, outcome).weight for outcome in outcomes)
        return next(filter(None, weights), None)

    def _suggested_outcome(self) -> str | None:
        """Of a follow-up time and its event, the event is the outcome. Of several visits, the last is."""
        roles = self.table.suggested_roles
        design = self.table.suggested_design(roles.assignment, roles.identifier, None, roles.intermediate)
        if design.event not in (None, roles.intermediate) and roles.outcome in (None, design.time):
            return design.event
        visits = self.table.likely_visits(roles.outcome) if roles.outcome else []
        return visits[-1] if visits else roles.outcome
