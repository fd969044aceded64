"""Her table, and what can be seen in it. Every page is redrawn on every click, so each look is taken only once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from cpce_core import InputError, Roles
from cpce_core.intake.answers import level_counts
from cpce_core.intake.building import latest_horizon, questions
from cpce_core.intake.column_names import says_place
from cpce_core.intake.doubt import Question, listening
from cpce_core.intake.durations import has_plain_times, time_unit
from cpce_core.intake.noticing.people import Repeats, repeated_people
from cpce_core.intake.ordering import natural_order, scale_scores
from cpce_core.intake.preparing import Prepared, clean_column, prepare
from cpce_core.intake.rates import is_count, likely_exposures
from cpce_core.intake.values.dates import holds_dates
from cpce_core.intake.values.numerals import read_amounts
from cpce_core.intake.visits import likely_visits
from cpce_core.notes import Note
from cpce_core.trial import open_trial
from dashboard import guessing

_MOST_LEVELS = 200
# For looking at one column, which needs none of the columns' roles.
_NO_ROLES = Roles("(offer)", None, "(outcome)")
_Seen = TypeVar("_Seen")


@dataclass(eq=False)
class Table:
    frame: pd.DataFrame
    descriptions: dict[str, str]
    row_numbers: Sequence[int] | None = None
    _seen: dict[str, Any] = field(default_factory=dict)

    def __contains__(self, column: object) -> bool:
        return column in self.frame.columns

    @cached_property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def holds_numbers(self, column: str) -> bool:
        return self.once(("numbers", column), lambda: self.frame[column].dtype.kind in "iuf")

    def numbers_places(self, column: str) -> bool:
        return self.once(
            ("places", column),
            lambda: says_place(column) and self.holds_numbers(column) and self.count_values(column) > 2,
        )

    def holds_dates(self, column: str) -> bool:
        return self.once(("dates", column), lambda: holds_dates(self.frame[column]))

    def levels(self, column: str, codes: Sequence[Any] = (), shape: Mapping[str, Any] | None = None) -> dict[str, int]:
        """The rows at each value, once the column has lost its `codes` for missing and been given its `shape`."""

        def count() -> dict[str, int]:
            values = self._cleaned(column, codes, shape)
            counts = level_counts(values)
            if len(counts) > _MOST_LEVELS:
                return dict(list(counts.items())[:_MOST_LEVELS])
            return {level: counts[level] for level in natural_order(values) if level in counts}

        return self.once(("levels", column, codes, shape), count)

    def extent(self, column: str, codes: Sequence[Any] = ()) -> tuple[float, float]:
        """The lowest and highest of a column of numbers."""

        def measure() -> tuple[float, float]:
            values = self._cleaned(column, codes, None)
            return float(values.min()), float(values.max())

        return self.once(("extent", column, codes), measure)

    def scale(self, column: str, codes: Sequence[Any], shape: Mapping[str, Any]) -> dict[str, float]:
        """The score of each step, if she has ordered the levels or they are a familiar scale in words."""
        key = ("scale", column, codes, shape)
        return self.once(key, lambda: scale_scores(self._cleaned(column, codes, shape), shape.get("order")))

    @cached_property
    def suggested_roles(self) -> guessing.Suggestions:
        return guessing.suggest_roles(self.frame, self.descriptions)

    def suggested_design(
        self, assignment: str | None, identifier: str | None, outcome: str | None, intermediate: str | None = None
    ) -> guessing.DesignSuggestions:
        key = ("design", assignment, identifier, outcome, intermediate)
        return self.once(
            key,
            lambda: guessing.suggest_design(
                self.frame, assignment, self.descriptions, identifier, outcome, intermediate
            ),
        )

    def repeats(self, identifier: str | None, groups: list[str], answers: list[str]) -> Repeats | None:
        key = ("repeats", identifier, groups, answers)
        return self.once(key, lambda: repeated_people(self.frame, identifier, groups, answers))

    def prepared(self, arguments: dict[str, Any]) -> Prepared | None:
        """One row for each person under these arguments of `Roles`; None if they are refused."""

        def look() -> Prepared | None:
            with suppress(InputError), listening():
                return prepare(self.frame, Roles(**arguments))
            return None

        return self.once(("prepared", arguments), look)

    def likely_visits(self, outcome: str) -> list[str]:
        alike = (name for name in self.names if self.holds_numbers(name) == self.holds_numbers(outcome))
        return self.once(("visits", outcome), lambda: likely_visits(alike, outcome))

    def likely_exposures(self, outcome: str) -> list[str]:
        return self.once(("exposures", outcome), lambda: likely_exposures(self.frame, outcome, ()))

    def is_count(self, column: str) -> bool:
        return self.once(("count", column), lambda: is_count(read_amounts(self.frame[column])))

    def share_mixed(self, groups: str, column: str) -> float:
        """The share of the groups within which a column varies."""
        return self.once(("mixed", groups, column), lambda: self.frame.groupby(groups)[column].nunique().gt(1).mean())

    def screening(self, columns: dict[str, Any], one_row_each: Mapping[str, Any] | None) -> guessing.Screening:
        """`columns` and `one_row_each` are arguments of `Roles`. The latter is for a table in which people repeat."""

        def screen() -> guessing.Screening:
            prepared = None if one_row_each is None else self.prepared({**columns, **one_row_each})
            rows = self.frame if prepared is None else prepared.frame.loc[prepared.kept, self.names]
            people, at_baseline = prepared and prepared.people, []
            if people and people.baselines:
                # What changes from visit to visit is taken from the first. What does not may be repeated from later.
                first = self.frame[~people.followed_up].notna().mean() > 0.5
                at_baseline = [name for name in first.index[first] if people.varies(self.frame[name], people.everyone)]
            return guessing.screen_covariates(rows, **columns, labels=self.descriptions, at_baseline=at_baseline)

        return self.once(("screening", columns, one_row_each), screen)

    def count_values(self, column: str) -> int:
        return self.once(("values", column), lambda: int(self.frame[column].nunique()))

    def first_session(self, column: str) -> float | None:
        """The count from which someone took part, if the column is evidently a count."""
        label = self.descriptions.get(column, "")
        return self.once(("first session", column), lambda: guessing.first_session(self.frame[column], label))

    def time_unit(self, time: str, start: str | None) -> str | None:
        """The unit that plain numbers seem to be in; None if the file records it."""

        def find() -> str | None:
            with suppress(InputError):
                roles = replace(_NO_ROLES, time=time, time_from=start, horizon=0)
                return time_unit(self.frame, roles) if has_plain_times(self.frame, roles) else None
            return None

        return self.once(("time unit", time, start), find)

    def questions(self, roles: Roles) -> list[Question]:
        return self.once(("questions", roles), lambda: questions(self.frame, roles))

    def latest_day(self, roles: Roles) -> float:
        return self.once(("latest day", roles), lambda: latest_horizon(self.frame, roles))

    def refusal(self, roles: Roles) -> Note | None:
        """Why the table cannot be analysed under these roles; None if it can."""

        def check() -> Note | None:
            try:
                open_trial(self.frame, roles)
            except InputError as refusal:
                return refusal.note
            return None

        return self.once(("refusal", roles), check)

    def _cleaned(self, column: str, codes: Sequence[Any], shape: Mapping[str, Any] | None) -> pd.Series:
        """A shape that does not fit is passed over here, so that the controls that can mend it are still drawn."""
        try:
            roles = replace(_NO_ROLES, missing_codes={column: codes}, shapes={column: shape or {}})
            return clean_column(self.frame, column, roles).values
        except InputError:
            return self._cleaned(column, codes, None) if shape else self.frame[column]

    def once(self, key: object, look: Callable[[], _Seen]) -> _Seen:
        if repr(key) not in self._seen:
            self._seen[repr(key)] = look()
        return self._seen[repr(key)]
