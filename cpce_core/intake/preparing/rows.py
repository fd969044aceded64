"""One row for each person whom she chose to analyse."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask
from cpce_core.errors import InputError
from cpce_core.intake.column_names import says_round
from cpce_core.intake.covariates import on_codes_and_dates
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.noticing.people import complete_each_other, repeated_people
from cpce_core.intake.noticing.timing import on_timing
from cpce_core.intake.preparing.columns import check_columns, clean_column, plain_columns, unshaped_column
from cpce_core.intake.preparing.combining import (
    FULL,
    People,
    as_times,
    gather,
    known_values,
    outcome_columns,
    outcome_rows,
    taken,
)
from cpce_core.intake.preparing.shaping import check_shape, in_words, meets
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason
from cpce_core.intake.values import level_key
from cpce_core.intake.values.dates import holds_dates
from cpce_core.intake.values.gaps import missing_texts
from cpce_core.intake.visits import (
    MOST_VISITS,
    baselines_among,
    event_arms,
    is_before_the_offer,
    possible_orders,
    visit_name,
)
from cpce_core.notes import Note
from cpce_core.notes.preparing import BadChoice, Caution, Rows
from cpce_core.notes.questions import Asks, Because, Means

# Among her visits, one at which fewer than this share as many were seen as at the fullest is not part of the course.
_FEWEST_AT_A_VISIT = 0.1


@dataclass(eq=False)
class Prepared:
    """`frame` has the rows and index of her table, and is that very table unless people have several rows.

    `excluded` marks, by reason, the rows that are not analysed. No row has two reasons. The `absent` rows stand for
    people who have none for the visit that she chose. `visits` holds the outcome, with any exposure, at each follow-up
    visit, and `baseline` is the column of `frame` that has it from before the offer.
    """

    frame: pd.DataFrame
    excluded: dict[Reason, Mask] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    people: People | None = None
    absent: Mask | None = None
    visits: dict[str, pd.DataFrame] = field(default_factory=dict)
    main_visit: str | None = None
    baseline: str | None = None

    @property
    def kept(self) -> Mask:
        return ~np.any([np.zeros(len(self.frame), dtype=bool), *self.excluded.values()], axis=0)

    def exclude(self, reason: Reason, rows: Mask) -> None:
        if (rows := rows & self.kept).any():
            self.excluded[reason] = rows


def prepare(frame: pd.DataFrame, roles: Roles, *, first_round: bool = True) -> Prepared:
    """Choose the rounds, then make one row of each person's rows, then choose the people.

    Without `first_round`, characteristics are those of the chosen round, as in analyses saved before version 4.
    """
    check_columns(frame, roles)
    for name, shape in roles.shapes.items():
        check_shape(unshaped_column(frame, name, roles).values, shape)
        clean_column(frame, name, roles)
    prepared, rounds = Prepared(frame, people=_find_people(frame, roles)), []
    # In a staged roll-out a person has a record in each period, with that period's offer.
    if (people := prepared.people) is not None and roles.period is None:
        rounds = [name for name in roles.where if _tells_rows_apart(frame, name, people, roles)]
        _one_row_each(prepared, people, rounds, roles, first_round)
    if roles.visits:
        _visits_in_columns(prepared, roles)
    if roles.main_visit is not None and prepared.main_visit is None:
        raise InputError(BadChoice.NO_VISITS())
    table = plain_columns(prepared.frame[prepared.kept] if prepared.excluded else prepared.frame)
    of_people = [name for name in roles.where if name not in rounds]
    for name in of_people:
        _choose(prepared, name, meets(unshaped_column(prepared.frame, name, roles).values, roles.where[name]), roles)
    prepared.notes += on_codes_and_dates(table, roles)
    prepared.warnings += on_timing(table, roles, of_people, _answer_columns(roles))
    return prepared


def _choose(prepared: Prepared, name: str, chosen: Mask, roles: Roles) -> None:
    count = int((prepared.kept & ~chosen).sum())
    prepared.notes.append(Rows.CHOSEN(column=name, condition=in_words(roles.where[name]), count=count))
    prepared.exclude(Reason(LeftOut.NOT_CHOSEN, name), ~chosen)
    if not prepared.kept.any():
        raise InputError(BadChoice.NO_ROW_CHOSEN(columns=list(roles.where)))


def _find_people(frame: pd.DataFrame, roles: Roles) -> People | None:
    """Their visits are in no order yet."""
    groups = [name for name in (roles.cluster, roles.block) if name is not None]
    identifier, column = roles.identifier, roles.visit
    if identifier is None or column is None:
        found = repeated_people(plain_columns(frame), identifier, groups, _answer_columns(roles), column)
        if found is None and column is not None:
            raise InputError(BadChoice.VISITS_NEED_AN_ID(column=column))
        if found is None:
            return None
        identifier, column = found.identifier, column or found.round
    codes, ids = pd.factorize(frame[identifier])
    if ids.dtype.kind not in "iuf":
        codes[np.append(missing_texts(pd.Series(ids.astype("str"))), True)[codes]] = -1
    keys = [identifier, column]
    if roles.visit and frame.duplicated(keys).any() and not frame.duplicated([*keys, *groups]).any():
        # People are numbered from 1 again in each cluster or block.
        codes = np.where(codes < 0, -1, frame.groupby([identifier, *groups], dropna=False, observed=True).ngroup())
    person = pd.factorize(np.where(codes < 0, -1 - np.arange(len(frame)), codes))[0]
    return People(identifier, person, np.zeros(len(frame), np.intp), column)


def _tells_rows_apart(frame: pd.DataFrame, name: str, people: People, roles: Roles) -> bool:
    if name in _answer_columns(roles):
        return False
    repeated = people.count(people.later_rows(people.everyone))
    return people.differing(unshaped_column(frame, name, roles).values, people.everyone) > repeated / 2


def _answer_columns(roles: Roles) -> list[str]:
    return [name for name in (roles.assignment, roles.intermediate, *outcome_columns(roles)) if name is not None]


def _one_row_each(prepared: Prepared, people: People, rounds: list[str], roles: Roles, first_round: bool) -> None:
    frame = prepared.frame
    chosen, absent = _choose_rounds(prepared, people, rounds, roles)
    is_repeated = bool(people.later_rows(chosen).any())
    # The order of the visits is not worth a question where nothing depends on it.
    changing = (*roles.covariates, *(outcome_columns(roles) if is_repeated else ()))
    matters = roles.visit or any(people.varies(known_values(frame, name, roles), people.everyone) for name in changing)
    prepared.people = people = _in_order(prepared, people, roles, bool(matters))
    reading = "visits" if roles.visit else _read_repeats(prepared, people, chosen, roles) if is_repeated else "separate"
    if reading == "separate" and not rounds:
        return

    if reading == "visits" and len(people.visits) > 1:
        prepared.people = people = _with_baselines(prepared, people, roles)
    own = np.where(chosen, np.arange(len(frame)), -1)
    outcomes = dict.fromkeys(outcome_columns(roles), own)
    if reading != "separate":
        own, outcomes = (_visits_in_rows if reading == "visits" else _combined)(prepared, people, chosen, roles)
        stands = np.where(own >= 0, own == np.arange(len(frame)), ~people.later_rows(chosen))
        prepared.exclude(Reason(LeftOut.COMBINED), chosen & ~stands)
    prepared.frame, earliest = gather(frame, people, own, outcomes, roles, first_round)
    prepared.absent = absent
    if used := [name for name in roles.covariates if name in earliest]:
        prepared.notes.append(Rows.FROM_FIRST_ROUND(columns=used))
    if reading == "visits":
        _add_baseline(prepared, frame, chosen, roles)


def _choose_rounds(prepared: Prepared, people: People, rounds: list[str], roles: Roles) -> tuple[Mask, Mask]:
    """The rows that she chose, and one row of each person who has none of them: they were lost, and still count."""
    frame, in_trial, meeting = prepared.frame, people.everyone, {}
    for name in rounds:
        column = unshaped_column(frame, name, roles).values
        meeting[name] = meets(column, roles.where[name])
        if (arms := event_arms(column)).any():
            named = np.isin(arms, arms[meeting[name]])
            if known_values(frame, roles.assignment, roles)[named].nunique() > 1:
                in_trial = in_trial & named
            else:
                visits = column.astype(object).map(visit_name, na_action="ignore")
                meeting[name] = visits.isin(visits[meeting[name]]).to_numpy()
    chosen = np.all([people.everyone, *meeting.values()], axis=0)
    absent = in_trial & (people.pick(chosen) < 0) & ~people.later_rows(in_trial)
    # Where few return, each round is a sample of its own, and nobody is expected in the next.
    returning = people.count(chosen & (people.pick(~chosen) >= 0)) >= people.count(chosen) / 2
    absent &= returning and bool(chosen.any())
    for name in rounds:
        _choose(prepared, name, meeting[name] | absent, roles)
    return chosen, absent


def _in_order(prepared: Prepared, people: People, roles: Roles, matters: bool) -> People:
    """By the visit's name, or else by its date. The order of the rows decides only where there is neither."""
    frame, name = prepared.frame, people.column
    if name is None:
        dates = _visit_dates(frame, people)
        if dates is None:
            return people
        return replace(people, visit=(dates.groupby(people.person).rank("dense").fillna(0) - 1).to_numpy(np.intp))
    column = clean_column(frame, name, roles).values
    codes, distinct = pd.factorize(column)
    if len({visit_name(level) for level in distinct}) > MOST_VISITS:
        raise InputError(BadChoice.TOO_MANY_VISITS(column=name, most=MOST_VISITS))
    orders = possible_orders(column)
    if "order" in roles.shapes.get(name, {}):
        orders = [tuple(dict.fromkeys(map(visit_name, column.cat.categories)))]
    of_row = np.array([*map(visit_name, distinct), None], dtype=object)[codes]
    if len(orders) > 1 and (dates := _visit_dates(frame, people)) is not None:
        since = dates - dates.groupby(people.person).transform("min")
        orders = [tuple(sorted(orders[0], key=since.groupby(of_row).median().fillna(np.inf).__getitem__))]
    visits, answers = orders[0], roles.read_as.get(name, ())
    if len(orders) > 1 and matters:
        keyed = {"<".join(order): order for order in orders}
        meanings = [Meaning(key, Means.VISITS_IN_ORDER(visits=", ".join(order))) for key, order in keyed.items()]
        question = Question(Asks.ORDER_OF_VISITS(column=name), meanings).settle(answers)
        prepared.notes.append(question.note)
        visits = keyed[str(question.chosen)]
    baselines = next((place for place, visit in enumerate(visits) if not is_before_the_offer(visit)), 0)
    place = pd.Index(visits).get_indexer(pd.Index(of_row))
    return replace(people, visit=place, visits=visits, baselines=0 if holds_dates(column) else baselines)


def _visit_dates(frame: pd.DataFrame, people: People) -> pd.Series | None:
    for name, column in plain_columns(frame).items():
        if says_round(name) and holds_dates(column) and people.differing(column, people.everyone):
            return pd.Series(as_times(column))
    return None


def _read_repeats(prepared: Prepared, people: People, chosen: Mask, roles: Roles) -> str:
    """Whether a person's rows are "visits", are to be "combined", or are "separate" people after all."""
    frame = prepared.frame
    if roles.combine_rows or _are_complementary(frame, people, chosen, roles):
        return "combined"
    facts = {"column": people.identifier, "rows": int(chosen.sum()), "count": people.count(chosen)}
    one_offer = not people.differing(known_values(frame, roles.assignment, roles), chosen & people.followed_up)
    are_spells = roles.time is not None and people.differing(known_values(frame, roles.time, roles), chosen) > 0
    meanings = [
        Meaning("combined", Means.ROWS_COMBINED(**facts), Because.SPELLS() if one_offer and are_spells else None),
        Meaning("separate", Means.ROWS_SEPARATE(**facts)),
    ]
    if people.column is not None and roles.time is None and not roles.visits:
        is_plain = one_offer and not _doubled(frame, people, chosen, roles)
        evidence = Because.A_ROW_A_VISIT(column=people.column) if is_plain else None
        meanings.insert(0, Meaning("visits", Means.ROWS_ARE_VISITS(**facts, visit=people.column), evidence))
    asks = Asks.SEVERAL_ROWS(column=people.identifier, count=int(people.later_rows(chosen).sum()))
    question = Question(asks, meanings).settle(roles.read_as.get(people.identifier, ()), default="separate")
    (prepared.warnings if question.by_default else prepared.notes).append(question.note)
    return str(question.chosen)


def _are_complementary(frame: pd.DataFrame, people: People, chosen: Mask, roles: Roles) -> bool:
    rows = chosen & (np.bincount(people.person, chosen)[people.person] > 1)
    answers = {name: known_values(frame, name, roles).array[rows] for name in _answer_columns(roles)}
    return complete_each_other(pd.DataFrame(answers), pd.Series(people.person[rows]))


def _doubled(frame: pd.DataFrame, people: People, chosen: Mask, roles: Roles) -> int:
    """How often someone has two outcomes for one visit."""
    pairs = replace(people, person=pd.factorize(people.person * (len(people.visits) + 1) + people.visit)[0])
    return pairs.differing(known_values(frame, roles.outcome, roles), chosen & (people.visit >= 0))


def _require_one_offer(frame: pd.DataFrame, people: People, chosen: Mask, roles: Roles) -> None:
    if count := people.differing(known_values(frame, roles.assignment, roles), chosen):
        raise InputError(BadChoice.OFFER_DIFFERS(identifier=people.identifier, column=roles.assignment, count=count))


def _combined(prepared: Prepared, people: People, chosen: Mask, roles: Roles) -> tuple[Indices, dict[str, Indices]]:
    """An outcome that was measured again comes from its last full round: a baseline must not stand in for the lost."""
    frame, sources, said = prepared.frame, dict[str, Indices](), Rows.LAST_OUTCOME()
    _require_one_offer(frame, people, chosen, roles)
    for own in map(roles.with_main, reversed(roles.outcomes)):
        values, among, said = known_values(frame, own.outcome, roles), chosen, Rows.LAST_OUTCOME()
        if own.time is not None:
            said = Rows.FIRST_EVENT()
        elif people.column is not None and people.differing(values, chosen):
            last = max(people.visits_with(chosen & values.notna().to_numpy(), FULL), default=0)
            among = chosen & (people.visit == last)
            said = Rows.OUTCOME_OF_ROUND(column=people.column, level=people.visits[last])
        elif not people.visit.any() and people.differing(values, chosen):
            prepared.warnings.append(Caution.BY_ROW_ORDER(column=own.outcome))
        sources |= outcome_rows(frame, people, among, own)
    facts = {"column": people.identifier, "rows": int(chosen.sum()), "people": people.count(chosen)}
    prepared.notes.append(Rows.COMBINED(**facts, outcome=said))
    return np.full(len(frame), -1), sources


def _with_baselines(prepared: Prepared, people: People, roles: Roles) -> People:
    """Only she knows whether a first visit with a name such as 1 came before the offer."""
    name = str(people.column)
    said = {"column": name, "visit": people.visits[0]}
    before, after = (Because.BY_WORDS(), None) if people.baselines else (None, Because.NOT_A_BASELINE())
    meanings = [
        Meaning("starts_before", Means.FIRST_VISIT_BEFORE(**said), before),
        Meaning("starts_after", Means.FIRST_VISIT_AFTER(**said), after),
    ]
    question = Question(Asks.FIRST_VISIT(**said), meanings).settle(roles.read_as.get(name, ()))
    prepared.notes.append(question.note)
    baselines = max(people.baselines, 1) if question.chosen == "starts_before" else 0
    return replace(people, baselines=baselines)


def _visits_in_rows(
    prepared: Prepared, people: People, chosen: Mask, roles: Roles
) -> tuple[Indices, dict[str, Indices]]:
    """Each person's row for the main visit, and the rows that supply the outcomes."""
    frame, name, sources = prepared.frame, str(people.column), dict[str, Indices]()
    later = chosen & (people.visit >= people.baselines)
    _require_one_offer(frame, people, later, roles)
    if count := _doubled(frame, people, chosen, roles):
        raise InputError(BadChoice.VISIT_TWICE(identifier=people.identifier, column=name, count=count))

    for own in map(roles.with_main, reversed(roles.outcomes)):
        recorded = known_values(frame, own.outcome, roles).notna().to_numpy()
        course = list(people.visits_with(later & recorded, _FEWEST_AT_A_VISIT))
        main = _main_visit(people, course, own)
        if main is None and own.outcome == roles.outcome:
            raise InputError(BadChoice.NO_FOLLOW_UP(outcome=own.outcome, column=name))
        sources |= outcome_rows(frame, people, later & (people.visit == main), own)
    # The main outcome came last.
    for visit in course:
        rows = outcome_rows(frame, people, later & (people.visit == visit), roles)
        columns = {column: taken(frame[column], source) for column, source in rows.items()}
        prepared.visits[people.visits[visit]] = pd.DataFrame(columns)
    prepared.main_visit = people.visits[main or 0]
    prepared.notes.append(Rows.AT_THE_VISIT(outcome=roles.outcome, column=name, visit=prepared.main_visit))
    if strays := int((later & recorded & ~np.isin(people.visit, course)).sum() + (recorded & (people.visit < 0)).sum()):
        prepared.notes.append(Rows.STRAY_VISITS(column=name, count=strays))
    at_main = later & (people.visit == main)
    return np.where(sources[roles.outcome] >= 0, sources[roles.outcome], people.pick(at_main)), sources


def _main_visit(people: People, course: list[int], roles: Roles) -> int | None:
    """Hers, or else the last. An outcome that was recorded at one visit only is taken from there."""
    if roles.main_visit is None or not course:
        return max(course, default=None)
    keys = [level_key(visit) for visit in people.visits]
    wanted = level_key(visit_name(roles.main_visit))
    main = keys.index(wanted) if wanted in keys else -1
    if main in course or (main >= people.baselines and len(course) == 1):
        return main if main in course else course[0]
    visits = ", ".join(people.visits[visit] for visit in course)
    raise InputError(BadChoice.NO_SUCH_VISIT(visit=str(roles.main_visit), outcome=roles.outcome, visits=visits))


def _add_baseline(prepared: Prepared, frame: pd.DataFrame, chosen: Mask, roles: Roles) -> None:
    """The outcome from before the offer is a characteristic."""
    people, name = prepared.people, f"{roles.outcome} at baseline"
    assert people is not None
    values = known_values(frame, roles.outcome, roles)
    source = people.pick(chosen & ~people.followed_up & values.notna().to_numpy(), last=True)
    if name not in frame.columns and values.iloc[source[source >= 0]].nunique() > 1:
        prepared.frame[name], prepared.baseline = taken(values, source), name


def _visits_in_columns(prepared: Prepared, roles: Roles) -> None:
    frame = prepared.frame
    before = [name for name in roles.earlier_visits if name in (*baselines_among(roles.visits), *roles.covariates)]
    prepared.main_visit, prepared.baseline = roles.outcome, before[-1] if before else None
    for name in roles.visits[roles.visits.index(before[-1]) + 1 if before else 0 :]:
        columns = {roles.outcome: frame[name] if name == roles.outcome else unshaped_column(frame, name, roles).values}
        prepared.visits[name] = pd.DataFrame(
            columns | ({roles.exposure: frame[roles.exposure]} if roles.exposure else {})
        )
