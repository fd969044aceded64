"""A short Python script that repeats the analysis through the public interface."""

import math
import sys
from dataclasses import asdict, dataclass
from functools import cache
from inspect import signature
from typing import Any

from cpce_core import Roles
from cpce_core.choices import role_values, setting_values
from cpce_core.intake.joining import Join
from cpce_core.intake.reading import ReadOptions
from cpce_core.intake.values import level_key
from cpce_core.trial import Trial
from dashboard.telling.audience import SMALLEST_GROUP
from dashboard.telling.story import Story
from dashboard.topics import gathered, method

# Her words enter only as Python literals, never in a comment or docstring, where they could end it and run.
_SCRIPT = '''"""Repeat an analysis made with CPCE: python THIS_FILE [DATA_FILE]{second_file}

Made with {versions}.
There, the average effect was {average.estimate:.6g} ({average.lower:.6g} to {average.upper:.6g}).
"""

import sys

{imports}from cpce_core import Roles, Settings, analyze, {join_tables}read_table

path = sys.argv[1] if len(sys.argv) > 1 else {file_name!r}
frame = read_table(path{options})
{join}{finder}roles = Roles(
{roles})
settings = Settings(
{settings})
result = analyze(frame, roles, settings)

# Plainer names for columns. They change no number.
names = {names!r}

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
{answers}
'''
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


def make_script(story: Story, file_name: str, options: ReadOptions | None = None, join: Join | None = None) -> bytes:
    """`file_name` is the table's. A saved analysis is no table, so a script that is given one looks for trial.csv."""
    result = story.result
    # A learner that cannot be written as code stays a description, which the script's reader must replace.
    stage = learner_code(result.settings.second_stage)
    rare = RareLevels(result.trial)
    roles = rare.unnamed(_chosen(result.trial.roles))
    return _SCRIPT.format(
        versions=", ".join(f"{package} {number}" for package, number in method.versions().items()),
        average=result.average,
        file_name="trial.csv" if file_name.lower().endswith(".cpce") else file_name,
        options=_options(options or ReadOptions()),
        second_file=" [SECOND_FILE]" if join else "",
        join_tables="join_tables, " if join else "",
        join=_joining(join, file_name) if join else "",
        finder=FINDER if rare.is_used else "",
        roles=_arguments(roles),
        imports="".join(f"{line}\n" for line in stage.imports) if stage else "",
        settings=_arguments(setting_values(result.settings) | ({"second_stage": stage} if stage else {})),
        names=story.column_names,
        answers="\n".join(gathered(story, "script")),
    ).encode()


def _options(options: ReadOptions) -> str:
    return "".join(f", {name}={value!r}" for name, value in asdict(options).items() if value is not None)


def _joining(join: Join, first_file: str) -> str:
    """A second sheet is looked for in whichever workbook the script is given."""
    usual = "path" if join.file == first_file else repr(join.file)
    repeats = "" if join.repeats is None else f", repeats={join.repeats!r}"
    return (
        f"second = read_table(sys.argv[2] if len(sys.argv) > 2 else {usual}{_options(join.options)})\n"
        f"frame = join_tables(frame, second, on={join.on!r}{repeats})\n"
    )


def _chosen(roles: Roles) -> dict[str, Any]:
    """The roles that differ from their defaults, and the intermediate, which has none."""
    unset = role_values(Roles(roles.assignment, None, roles.outcome))
    needed = ("assignment", "intermediate", "outcome")
    return {name: value for name, value in role_values(roles).items() if name in needed or value != unset[name]}


def _arguments(values: dict[str, Any]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())


@dataclass(frozen=True)
class Code:
    """An expression, which prints as itself, and the imports that it needs."""

    expression: str
    imports: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.expression


def learner_code(value: Any) -> Code | None:
    """None if the learner, or anything in it, is more than an importable class with plain settings."""
    if value is None or type(value) in (bool, int, str) or (type(value) is float and math.isfinite(value)):
        return Code(repr(value))
    if type(value) is list:
        return _joined("[", dict(enumerate(value)), "]")
    if type(value) is tuple:
        return _joined("(", dict(enumerate(value)), ",)" if len(value) == 1 else ")")
    kind = type(value)
    if not hasattr(value, "get_params") or (home := _public_home(kind)) is None:
        return None
    defaults = {name: each.default for name, each in signature(kind).parameters.items()}
    changed = {name: held for name, held in value.get_params(deep=False).items() if held is not defaults.get(name)}
    given = {name: held for name, held in changed.items() if repr(held) != repr(defaults.get(name))}
    call = _joined(f"{kind.__name__}(", given, ")")
    return call and Code(call.expression, tuple(sorted({f"from {home} import {kind.__name__}", *call.imports})))


def _joined(opening: str, items: dict[Any, Any], closing: str) -> Code | None:
    """Items under a name become keyword arguments."""
    parts, imports = [], set[str]()
    for name, item in items.items():
        if (code := learner_code(item)) is None:
            return None
        parts.append(f"{name}={code!r}" if isinstance(name, str) else repr(code))
        imports.update(code.imports)
    return Code(opening + ", ".join(parts) + closing, tuple(sorted(imports)))


def _public_home(kind: type) -> str | None:
    """The shortest module path that offers the class. A script cannot import from another's `__main__`."""
    path = kind.__module__.split(".")
    homes = (".".join(path[:depth]) for depth in range(1, len(path) + 1))
    offered = (home for home in homes if getattr(sys.modules.get(home), kind.__name__, None) is kind)
    return next((home for home in offered if home != "__main__"), None)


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
