"""Which column is which."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from cpce_core.errors import InputError


@dataclass(frozen=True)
class Roles:
    """The columns that hold the offer (Z), taking part (S), the outcome (Y) and the characteristics (X).

    `offered`, `not_offered`, `took_part` and `event` each take a level or a list of levels. They are needed only
    where convention does not say which level means yes. `took_part_from` cuts a count: that many or more is yes.
    `categorical` names number columns that hold codes; `missing_codes` maps a column to values that mean missing.
    """

    assignment: str
    intermediate: str
    outcome: str
    covariates: Sequence[str]
    _: KW_ONLY
    identifier: str | None = None
    offered: Any = None
    not_offered: Any = None
    took_part: Any = None
    took_part_from: float | None = None
    event: Any = None
    categorical: Sequence[str] = ()
    missing_codes: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("covariates", "categorical"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        for name in ("offered", "not_offered", "took_part", "event"):
            object.__setattr__(self, name, _listed(getattr(self, name)) or None)
        object.__setattr__(self, "missing_codes", {name: _listed(codes) for name, codes in self.missing_codes.items()})
        if self.took_part is not None and self.took_part_from is not None:
            raise InputError("Give the levels that mean took part, or the count from which it starts, but not both.")
        if not self.covariates:
            raise InputError(
                "Choose at least one characteristic (X): the method compares people who are alike in them."
            )
        taken: dict[str, str] = {}
        for name, role in self.columns():
            if taken.setdefault(name, role) != role:
                raise InputError(f"Column {name} has two roles: {taken[name]} and {role}. Give each its own column.")

    def columns(self) -> list[tuple[str, str]]:
        """Each column in use, with its role in words."""
        return [
            (self.assignment, '"Offered the program"'),
            (self.intermediate, '"Took part"'),
            (self.outcome, '"Outcome"'),
            *((name, '"Characteristics"') for name in self.covariates),
            *([] if self.identifier is None else [(self.identifier, '"ID"')]),
        ]


def _listed(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(dict.fromkeys(value)) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
