"""A script may travel further than its table, so it finds a level that few people have by its place, not its name."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from cpce_core.intake.values import level_key
from cpce_core.trial import Trial
from dashboard.telling.audience import SMALLEST_GROUP

FINDER = '''

def level(column, place):
    """A level that few people have is not named here. This finds it among the column's sorted values."""
    return sorted(frame[column].dropna().unique(), key=str)[place]


'''
# The arguments that list levels, each with the roles that may name their column.
_COLUMN_OF = {
    "offered": ("assignment",),
    "not_offered": ("assignment",),
    "took_part": ("intermediate",),
    "event": ("outcome",),
    "competing_levels": ("competing", "outcome"),
}


@dataclass(frozen=True)
class _Found:
    column: str
    place: int

    def __repr__(self) -> str:
        return f"level({self.column!r}, {self.place})"


class RareLevels:
    """`is_used` says whether any level was replaced, and so whether the script needs `FINDER`."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self.is_used = trial, False
        self._rare = cache(self._rare_levels)

    def unnamed(self, roles: dict[str, Any]) -> dict[str, Any]:
        """The same arguments of `Roles`, given as plain values."""
        replaced = roles | self._answers(roles)
        for name, own in roles.get("other_outcomes", {}).items():
            replaced["other_outcomes"] = replaced["other_outcomes"] | {
                name: own | self._answers(own | {"outcome": name})
            }
        for part in roles.keys() & {"where", "missing_codes"}:
            replaced[part] = {column: self._levels(column, given) for column, given in roles[part].items()}
        if "shapes" in roles:
            replaced["shapes"] = {column: self._shape(column, shape) for column, shape in roles["shapes"].items()}
        return replaced

    def _answers(self, roles: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self._levels(next(filter(None, map(roles.get, columns))), roles[name])
            for name, columns in _COLUMN_OF.items()
            if name in roles
        }

    def _shape(self, column: str, shape: dict[str, Any]) -> dict[str, Any]:
        replaced = dict(shape)
        if "merge" in shape:
            replaced["merge"] = {name: self._levels(column, parts) for name, parts in shape["merge"].items()}
        if "order" in shape:
            replaced["order"] = self._levels(column, shape["order"])
        return replaced

    def _levels(self, column: str, given: Any) -> Any:
        """A range stays as it is: its ends need be nobody's value."""
        if not isinstance(given, list):
            return given
        replaced = [level if level is None else self._rare(column).get(level_key(level), level) for level in given]
        self.is_used |= replaced != given
        return replaced

    def _rare_levels(self, column: str) -> dict[str, _Found]:
        frame, identifier = self._trial.given, self._trial.roles.identifier
        values = frame[column]
        people = values.value_counts()
        if identifier is not None and frame[identifier].notna().all():
            people = frame[identifier].groupby(values, observed=True).nunique()
        places = enumerate(sorted(values.dropna().unique(), key=str))
        return {level_key(level): _Found(column, place) for place, level in places if people[level] < SMALLEST_GROUP}
