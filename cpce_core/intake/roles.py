"""Which column is which."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from cpce_core.errors import InputError
from cpce_core.intake.column_names import TIME_UNITS, units_named
from cpce_core.intake.conditions import plain_shapes, plain_where
from cpce_core.notes.columns import Choice
from cpce_core.notes.preparing import BadChoice
from cpce_core.notes.values import BadTimes

# The roles that name one column, with their titles on screen.
COLUMN_ROLES = {
    "assignment": "Offered the program",
    "intermediate": "Took part",
    "outcome": "Outcome",
    "identifier": "ID",
    "cluster": "Offered together",
    "block": "Drawn within",
    "weight": "Sampling weight",
    "time": "Follow-up time",
    "time_from": "Start of follow-up",
    "competing": "Competing event",
    "visit": "Visit",
    "exposure": "Time observed",
    "period": "Period",
}
_CHARACTERISTICS = "Characteristics"
_OTHER_OUTCOME = "Other outcome"
# Where or when someone is can describe them too, and what rules one event out can be an outcome in its own right.
_MAY_SHARE = {
    *((_CHARACTERISTICS, COLUMN_ROLES[role]) for role in ("cluster", "block", "period", "time_from")),
    (COLUMN_ROLES["competing"], _OTHER_OUTCOME),
}
_OF_AN_OUTCOME = (
    "event",
    "time",
    "time_from",
    "horizon",
    "competing",
    "competing_levels",
    "time_unit",
    "followed_until",
    "harm",
    "visits",
    "exposure",
)
_NOT_TOGETHER = {
    ("visit", "visits"): "Visits are in rows or in columns",
    ("visit", "combine_rows"): "Combining a person's rows keeps only their last visit",
    ("visit", "period"): "In a staged roll-out, each period's records are compared among themselves",
    ("combine_rows", "period"): "In a staged roll-out, each period's records are compared among themselves",
    ("visit", "time"): "A time to an event is followed throughout, and not at visits",
    ("visits", "time"): "A time to an event is followed throughout, and not at visits",
    ("exposure", "time"): "An outcome is a count over some time, or a time to one event",
}
# The keys of the meanings that a question can offer.
_READINGS = (
    r".+_is_(yes|no|missing|a_number|a_code|the_event|event_free|competing)|(day|month|year)_first|(not_)?swapped|not_followed|people|weights"
    r"|original|first_copy|no_copies|restarting|spanning|followed_to_the_end"
    r"|visits|combined|separate|starts_(before|after)|.+<.+"
)


@dataclass(frozen=True)
class Roles:
    """The columns that hold the offer (Z), taking part (S), the outcome (Y) and the characteristics (X).

    `offered`, `not_offered`, `took_part` and `event` each take a level or a list of levels. They are needed only
    where convention does not say which level means yes. `took_part_from` cuts a count: that many or more is yes.
    `categorical` names number columns that hold codes; `missing_codes` maps a column to values that mean missing.

    `cluster` names people who were assigned together, `block` groups within which the offer was drawn, and `weight`
    sampling weights. `time` holds the days to the event or to the end of follow-up, or else their date, counted from
    `time_from`; the outcome is then the event by day `horizon`. `competing` is a yes/no column: follow-up ended with
    something that rules the event out. `competing_levels` are the levels that say so: of that column or, without it, of
    the outcome. `planned_groups` names the columns whose groups the trial set out to compare.

    `time_unit` is the unit of `horizon`, and of plain numbers in `time`. `followed_until` says when follow-up closed
    for those with no event and no time: a number, a date or a column. `read_as` holds, by column, her answers to
    the questions that a table raises, such as "blank_is_no".

    With a row for each follow-up visit, `visit` names it, and `main_visit` is the one that the results are about: the
    last, by default. With a column for each, `visits` lists them in order, and `outcome` is the main one. `exposure`
    holds the time over which a count was taken, and makes the outcome a rate. `period` names the stages in which the
    offer reached the clusters.

    `where` chooses rows: by column, a list of values or a range such as {"from": 18, "to": 64}. `shapes` gives a
    column any of `merge`, `order`, `cut`, `bands`, `year`, `age_on` and `unit`. `combine_rows` makes one row of each
    person's rows. `other_outcomes` maps further outcomes to their own `event`, `higher_is_better`, `harm` and choices
    about time; a list of names will do. Where `with_main` has opened one of them in full, `harm` is that one's, and
    the outcome that was chosen beforehand is marked `primary` among the others.
    """

    assignment: str
    intermediate: str | None
    outcome: str
    covariates: Sequence[str] = ()
    _: KW_ONLY
    identifier: str | None = None
    offered: Any = None
    not_offered: Any = None
    took_part: Any = None
    took_part_from: float | None = None
    event: Any = None
    categorical: Sequence[str] = ()
    missing_codes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    cluster: str | None = None
    block: str | None = None
    weight: str | None = None
    time: str | None = None
    time_from: str | None = None
    horizon: float | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    shapes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    combine_rows: bool = False
    other_outcomes: Any = field(default_factory=dict)
    competing: str | None = None
    competing_levels: Any = None
    planned_groups: Sequence[str] = ()
    time_unit: str | None = None
    followed_until: Any = None
    read_as: Mapping[str, Any] = field(default_factory=dict)
    visit: str | None = None
    visits: Sequence[str] = ()
    main_visit: Any = None
    exposure: str | None = None
    period: str | None = None
    harm: bool | None = None

    def __post_init__(self) -> None:
        for name in ("covariates", "categorical", "planned_groups", "visits"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        for name in ("offered", "not_offered", "took_part", "event", "competing_levels"):
            object.__setattr__(self, name, _listed(getattr(self, name)) or None)
        if self.competing == self.outcome and self.competing_levels:
            object.__setattr__(self, "competing", None)
        object.__setattr__(self, "missing_codes", {name: _listed(codes) for name, codes in self.missing_codes.items()})
        object.__setattr__(self, "other_outcomes", _other_outcomes(self.other_outcomes, self.outcome))
        object.__setattr__(self, "where", plain_where(self.where))
        object.__setattr__(self, "shapes", plain_shapes(self.shapes))
        object.__setattr__(self, "read_as", _read_as(self.read_as))
        for name, meaning in (("event", "the_event"), ("competing_levels", "competing")):
            if self.time is not None and self.competing is None and (levels := self.answered(self.outcome, meaning)):
                object.__setattr__(self, name, _listed([*(getattr(self, name) or ()), *levels]))
        object.__setattr__(self, "time_unit", _time_unit(self.time_unit))
        object.__setattr__(self, "followed_until", _closing(self.followed_until))
        self._check_cuts()
        self._check_uptake()
        self._check_time()
        self._check_visits()
        self._check_planned_groups()
        self._check_one_role_each()

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The main one first."""
        return self.outcome, *self.other_outcomes

    @property
    def earlier_visits(self) -> Sequence[str]:
        """The columns of visits before the main one. Any that is also a characteristic was a baseline."""
        return self.visits[: self.visits.index(self.outcome)] if self.outcome in self.visits else ()

    def columns(self) -> list[tuple[str, str]]:
        """Each column in use, with its role in words."""
        single = [(getattr(self, role), title) for role, title in COLUMN_ROLES.items()]
        characteristics = [(name, _CHARACTERISTICS) for name in self.covariates]
        others = [(name, _OTHER_OUTCOME) for name in self.other_outcomes]
        shared = set(self.covariates) & set(self.earlier_visits)
        visits = [(name, COLUMN_ROLES["visit"]) for name in self.visits if name not in (self.outcome, *shared)]
        named = [*single[:3], *characteristics, *single[3:], *others, *visits]
        return [(name, f'"{title}"') for name, title in named if name is not None]

    @property
    def primary(self) -> str:
        """The outcome that was chosen beforehand."""
        return next((name for name, own in self.other_outcomes.items() if own.get("primary")), self.outcome)

    def answered(self, column: Any, meaning: str) -> list[str]:
        return answered(self.read_as.get(column, ()), meaning)

    def with_main(self, outcome: str) -> "Roles":
        """The same roles with one of the other outcomes opened in full. Every outcome keeps its rank."""
        if outcome == self.outcome:
            return self
        others = dict(self.other_outcomes)
        if outcome not in others:
            raise InputError(Choice.NOT_AN_OUTCOME(column=outcome))
        chosen = others.pop(outcome)
        former = {name: getattr(self, name) for name in _OF_AN_OUTCOME}
        if self.primary == self.outcome:
            former["primary"] = True
        own = {name: chosen.get(name) for name in _OF_AN_OUTCOME}
        return replace(self, outcome=outcome, other_outcomes={self.outcome: former, **others}, **own)

    def _check_cuts(self) -> None:
        """The few levels of a few new people may not show their order, so a characteristic's must be given."""
        for name in self.covariates:
            shape = self.shapes.get(name, {})
            words = [end for end in shape.get("cut", {}).values() if isinstance(end, str) and end[:1].isalpha()]
            if words and "order" not in shape:
                raise InputError(Choice.CUT_NEEDS_ORDER(column=name, level=words[0]))

    def _check_uptake(self) -> None:
        if self.took_part is not None and self.took_part_from is not None:
            raise InputError("Give the levels that mean took part, or the count from which it starts, but not both.")
        if self.intermediate is None and (self.took_part is not None or self.took_part_from is not None):
            raise InputError(Choice.NO_UPTAKE_COLUMN())

    def _check_time(self) -> None:
        if (self.time is None) != (self.horizon is None):
            raise InputError(Choice.TIME_AND_HORIZON())
        if self.time_from is not None and self.time is None:
            raise InputError(Choice.START_WITHOUT_END())
        if self.horizon is not None and not (isinstance(self.horizon, numbers.Real) and 0 <= self.horizon < math.inf):
            raise InputError(Choice.BAD_HORIZON(given=repr(self.horizon)))
        if self.time is None and (self.competing is not None or self.competing_levels):
            raise InputError(Choice.COMPETING_NEEDS_TIME())
        if self.time is None and (self.time_unit is not None or self.followed_until is not None):
            raise InputError(Choice.NO_TIME_TO_DESCRIBE())

    def _check_visits(self) -> None:
        for first, second in _NOT_TOGETHER:
            if getattr(self, first) and getattr(self, second):
                raise InputError(Choice.NOT_TOGETHER(first=first, second=second, why=_NOT_TOGETHER[first, second]))
        if self.visits and self.outcome not in self.visits:
            raise InputError(Choice.OUTCOME_IS_NO_VISIT(column=self.outcome))
        if self.visits and self.main_visit is not None:
            raise InputError(
                Choice.NOT_TOGETHER(first="visits", second="main_visit", why="The outcome is the main visit")
            )
        if self.period is not None and self.cluster is None:
            raise InputError(Choice.PERIOD_NEEDS_CLUSTERS())

    def _check_planned_groups(self) -> None:
        later = (self.assignment, self.intermediate, self.time, self.competing, self.exposure, *self.outcomes)
        for name in self.planned_groups:
            if name in later:
                raise InputError(Choice.PLANNED_TOO_LATE(column=name))

    def _check_one_role_each(self) -> None:
        taken: dict[str, str] = {}
        for name, role in self.columns():
            first = taken.get(name, role)
            if first != role and (first.strip('"'), role.strip('"')) not in _MAY_SHARE:
                raise InputError(Choice.TWO_ROLES(column=name, first=first, second=role))
            taken[name] = role


def answered(answers: Iterable[str], meaning: str) -> list[str]:
    """The values of a column to which her answers about it give a meaning, such as "missing"."""
    parts = (key.rpartition("_is_") for key in answers)
    return [value for value, _, said in parts if said == meaning and value not in ("blank", "unread", "unmatched")]


def _other_outcomes(given: Any, main: str) -> dict[str, dict[str, Any]]:
    outcomes = {}
    for name, choices in (given if isinstance(given, Mapping) else dict.fromkeys(_listed(given))).items():
        known = (*_OF_AN_OUTCOME, "higher_is_better", "primary")
        if not isinstance(choices or {}, Mapping) or set(choices or {}) - set(known):
            raise InputError(Choice.BAD_OTHER_OUTCOME(column=name, known=", ".join(known)))
        own = dict(choices or {})
        own |= {levels: _listed(own.get(levels)) or None for levels in ("event", "competing_levels", "visits")}
        if name != main:
            outcomes[name] = {key: value for key, value in own.items() if value is not None}
    return outcomes


def _read_as(given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(BadChoice.NOT_BY_COLUMN(argument="read_as"))
    answers = {name: tuple(sorted(map(str, _listed(keys)))) for name, keys in given.items() if _listed(keys)}
    for name, keys in answers.items():
        if unknown := next((key for key in keys if not re.fullmatch(_READINGS, key)), None):
            raise InputError(Choice.BAD_ANSWER(column=name, given=unknown))
    return answers


def _time_unit(given: Any) -> str | None:
    if given is not None and len(units_named(given)) != 1:
        raise InputError(Choice.BAD_TIME_UNIT(known=", ".join(TIME_UNITS), given=repr(given)))
    return None if given is None else units_named(given)[0]


def _closing(given: Any) -> float | str | None:
    if given is None:
        return None
    try:
        number = float(given)
    except (TypeError, ValueError):
        return str(given).removesuffix(" 00:00:00").strip()
    if not 0 < number < math.inf:
        raise InputError(BadTimes.BAD_CLOSING(given=str(given)))
    return number


def _listed(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(dict.fromkeys(value)) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
