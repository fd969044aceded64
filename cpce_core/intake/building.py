"""From a table and its roles to a study, one step at a time."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.intake.answers import Answers, far_codes, read_offer, read_uptake
from cpce_core.intake.censoring import extrapolated, read_endings, unnamed_deaths
from cpce_core.intake.clusters import shared_class
from cpce_core.intake.covariates import Characteristics, encode_characteristics
from cpce_core.intake.doubt import Question, listening
from cpce_core.intake.durations import Times, read_times
from cpce_core.intake.follow_up import FollowUp, check_follow_up
from cpce_core.intake.noticing.together import assigned_together, offered_in_stages
from cpce_core.intake.preparing import Meant, Prepared, as_meant, clean_column, prepare
from cpce_core.intake.preparing.columns import plain_columns, unshaped_column
from cpce_core.intake.randomisation import Randomisation, leave_out_undrawn, read_periods, read_randomisation
from cpce_core.intake.rates import likely_exposures, read_exposure, unequal_exposure
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason, Selection
from cpce_core.intake.shuffling import shuffled_places
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_text
from cpce_core.intake.values.numerals import read_amounts
from cpce_core.intake.visits import Visits
from cpce_core.leverage import intracluster_correlation
from cpce_core.notes import Note
from cpce_core.notes.columns import Refusal
from cpce_core.notes.trial import BadDesign, DesignDoubt, Obstacle, Remark

# At a correlation of one, a comparison within clusters would have no variance left to count.
_MOST_CORRELATION = 0.99


@dataclass(frozen=True, eq=False)
class _Read:
    """The columns and the three answers on every row of the table, and the rows that can be used.

    `course` has a row of outcomes for each follow-up visit, and `y` is the main one's.
    """

    meant: Meant
    prepared: Prepared
    columns: dict[str, pd.Series]
    z: Vector
    s: Vector
    y: Vector
    competing: Mask
    yes_no: bool
    survival: bool
    selection: Selection
    notes: list[Note]
    course: Matrix
    exposure: Vector | None


def build_study(frame: pd.DataFrame, roles: Roles) -> Study:
    read = _read(frame, roles)
    selection, y, people = read.selection, read.y, read.prepared.people
    periods = period = level = None
    if roles.period is not None:
        periods, period, level = read_periods(
            read.columns, roles, read.z, y, people.person if people else None, selection
        )
    rows = np.flatnonzero(selection.used)
    dead = (read.s == 0) if read.survival else np.zeros(len(y), dtype=bool)
    notes, follow_up, timeline = [*read.notes, *read.meant.notes, *read.prepared.notes], None, None
    warnings = list(read.meant.warnings)
    unwatched = np.zeros(len(y), dtype=bool) if read.exposure is None else np.isnan(read.exposure) & ~dead
    selection.count(Reason(LeftOut.BLANK, roles.outcome), np.isnan(y) & ~dead & ~unwatched)
    if roles.exposure is not None:
        selection.count(Reason(LeftOut.NO_EXPOSURE, roles.exposure), unwatched)
        notes.append(Remark.RATE(outcome=roles.outcome, exposure=roles.exposure))
    if roles.time is not None and roles.horizon is not None and len(rows):
        times = _times(read, roles, selection.used & ~dead)
        timeline, unit = FollowUp(times.values, read.y, read.competing).within(rows), times.unit.removesuffix("s")
        check_follow_up(timeline.within(~dead[rows]), read.z[selection.used & ~dead], roles, unit)
        y, follow_up = _spread(timeline.by(roles.horizon), selection.used), timeline.until(roles.horizon)
        censored = Reason(LeftOut.CENSORED, f"{unit} {level_text(roles.horizon)}")
        selection.count(censored, np.isnan(y) & ~np.isnan(read.y))
        horizon = Remark.BY_THE_HORIZON(outcome=roles.outcome, time=roles.time, unit=unit, horizon=float(roles.horizon))
        notes += [*times.notes, horizon]
        warnings += times.warnings
    _check_outcome(y[rows], roles)

    columns = {name: column.iloc[rows] for name, column in read.columns.items()}
    z, s, y = read.z[rows].astype(np.intp), read.s[rows].astype(np.intp), y[rows]
    randomisation = read_randomisation(columns, roles, z, s, None if period is None else period[rows])
    with_baseline = replace(roles, covariates=(*roles.covariates, *filter(None, [read.prepared.baseline])))
    found = _characteristics(columns, z, s, y, randomisation, with_baseline)
    names, visits = tuple(read.prepared.visits), None
    if len(names) > 1:
        course = np.where(dead, np.nan, read.course)[:, rows]
        visits = Visits(
            names,
            course,
            names.index(str(read.prepared.main_visit)),
            people.column if people and not roles.visits else None,
        )
    if periods is not None:
        notes.append(Remark.STAGED(column=roles.period, periods=periods.count, compared=periods.compared))
    if (np.isnan(y) & ~dead[rows]).any():
        kind = Remark.ADJUSTED_FOR_DROPOUT if visits and visits.main else Remark.ADJUSTED_FOR_LOSS
        notes.append(kind(count=int((np.isnan(y) & ~dead[rows]).sum())))
    warnings += [*found.warnings, *read.prepared.warnings, *randomisation.warnings]
    warnings += _unsettled_codes(read, roles, rows, found)
    warnings += _unnamed_design(read, roles, rows)
    study = Study(
        frame=read.meant.frame.copy(deep=False),
        table=read.prepared.frame.copy(deep=False),
        roles=roles,
        rows=rows,
        z=z,
        s=s,
        y=y,
        x=found.x,
        covariates=found.covariates,
        yes_no=read.yes_no,
        survival=read.survival,
        design=randomisation.design,
        cluster=randomisation.cluster,
        in_class=randomisation.in_class,
        block=randomisation.block,
        follow_up=follow_up,
        timeline=timeline,
        left_out=selection.table(),
        excluded=selection.excluded(),
        reasons=selection.reasons(),
        missing=selection.missing,
        notes=(*notes, *randomisation.notes, *found.notes),
        warnings=(),
        visits=visits,
        exposure=None if read.exposure is None else np.where(np.isnan(y), np.nan, read.exposure[rows]),
        periods=periods,
        level=None if level is None else level[rows],
    )
    warnings += _unequal_exposure(study)
    if timeline is not None and roles.horizon is not None and study.lost.any():
        warnings += [*unnamed_deaths(study), *extrapolated(study, timeline, roles.horizon)]
    return replace(study, design=_finished_design(study), warnings=tuple(warnings))


def latest_horizon(frame: pd.DataFrame, roles: Roles) -> float:
    """The latest time by which events can be counted, whatever `roles.horizon` is."""
    read = _read(frame, roles)
    among = read.selection.used & ~(read.survival & (read.s == 0))
    followed = FollowUp(_times(read, replace(roles, horizon=0), among).values, read.y, read.competing).within(among)
    return float(min(followed.latest_horizon(read.z[among]), np.nanmax(followed.days, initial=0)))


def _read(frame: pd.DataFrame, roles: Roles) -> _Read:
    meant = as_meant(frame, roles)
    prepared = prepare(meant.frame, roles)
    chosen = prepared.kept
    unread = {roles.identifier, roles.visit, *roles.other_outcomes} - {roles.competing}
    names = dict.fromkeys(name for name, _ in roles.columns() if name not in unread)
    names |= dict.fromkeys(filter(None, [prepared.baseline]))
    cleaned = {name: clean_column(prepared.frame, name, roles) for name in names}
    columns = {name: column.values for name, column in cleaned.items()}

    offer = read_offer(columns[roles.assignment][chosen], roles)
    if roles.intermediate is None:
        uptake = Answers(offer.values, Remark.NO_TAKE_UP())
    else:
        uptake = read_uptake(columns[roles.intermediate][chosen], roles, offer.values)
    # The visits are read as one column, so that they are all coded alike.
    stacked = _all_visits(prepared, roles) or {name: column[chosen] for name, column in columns.items()}
    endings = read_endings(stacked, roles)
    outcome, main = endings.outcome, [*prepared.visits, None].index(prepared.main_visit)

    def by_visit(values: Vector) -> Matrix:
        return np.array([_spread(each, chosen) for each in values.reshape(-1, chosen.sum())])

    course, competing, exposure = by_visit(outcome.values), by_visit(endings.competing)[main] == 1, None
    if roles.exposure is not None:
        exposures = by_visit(read_exposure(stacked[roles.exposure], outcome.values, roles))
        # Someone with no count was not watched either, and is lost for want of the count.
        exposure = np.where(np.isnan(course[main]) & np.isnan(exposures[main]), 1, exposures[main])
        course, outcome = course / exposures, replace(outcome, yes_no=False)
    notes = [offer.note, uptake.note, outcome.note, *endings.notes]
    meant.warnings += endings.warnings
    notes += [note for column in cleaned.values() for note in column.notes]
    z = _arms(columns[roles.assignment], offer.values, chosen)
    s, y = _spread(uptake.values, chosen), course[main]

    selection = Selection(z, _repeated(prepared, roles))
    for reason, applies in prepared.excluded.items():
        selection.leave_out(reason, applies)
    selection.leave_out(Reason(LeftOut.OTHER_ARM, roles.assignment), z == -1)
    selection.leave_out_blanks(roles.assignment, np.isnan(z))
    if roles.intermediate is not None:
        selection.leave_out_blanks(roles.intermediate, np.isnan(s))
    leave_out_undrawn(columns, roles, z, s, selection)

    read = _Read(
        meant, prepared, columns, z, s, y, competing, outcome.yes_no, False, selection, notes, course, exposure
    )
    if roles.intermediate is None:
        return read
    if _is_survival(1 - s[selection.used], y[selection.used]):
        raise InputError(Obstacle.DIED_AS_TOOK_PART(outcome=roles.outcome, intermediate=roles.intermediate))
    if not _is_survival(s[selection.used], y[selection.used]):
        return read
    notes.append(Remark.SURVIVAL(outcome=roles.outcome, intermediate=roles.intermediate))
    return replace(read, y=np.where(s == 0, np.nan, y), competing=competing & (s == 1), survival=True)


def _all_visits(prepared: Prepared, roles: Roles) -> dict[str, pd.Series]:
    """The outcome and its exposure on the chosen rows, for one visit after another."""
    if not prepared.visits:
        return {}
    stacked = pd.concat([visit[prepared.kept] for visit in prepared.visits.values()], ignore_index=True)
    stacked.attrs = prepared.frame.attrs
    return {name: clean_column(stacked, name, roles).values for name in stacked}


def _characteristics(
    columns: dict[str, pd.Series], z: Indices, s: Indices, y: Vector, randomisation: Randomisation, roles: Roles
) -> Characteristics:
    """A class is known only after the offer, so it is never one."""
    if randomisation.in_class is None:
        return encode_characteristics(columns, z, s, y, randomisation.cluster, roles)
    earlier = [name for name in roles.covariates if name != roles.cluster]
    return encode_characteristics(columns, z, s, y, None, replace(roles, covariates=earlier))


def _finished_design(study: Study) -> Design:
    """With the parts that follow from the characteristics and the outcome."""
    design, seen = study.design, study.seen
    # Those who are in no class are numbered by their rows.
    cluster = study.cluster
    if cluster is not None and study.in_class is not None:
        cluster = np.where(study.in_class, cluster, -1)
    others = [
        each for each in (design.weights, cluster, study.block, study.follow_up, study.exposure) if each is not None
    ]
    others += [] if study.visits is None else list(study.visits.y)
    rows = np.flatnonzero(seen if study.in_class is None else seen & study.in_class)
    icc = intracluster_correlation(study.y[rows], study.z[rows], design.unit[rows]) if design.clustered else 0.0
    place = shuffled_places(study.covariates, study.x, study.cell, study.y, others)
    return replace(design, icc=min(icc, _MOST_CORRELATION), place=place)


def _repeated(prepared: Prepared, roles: Roles) -> Mask:
    """The rows that were not chosen, of people who have a chosen row or an earlier one."""
    kept, people = prepared.kept, prepared.people
    if people is None or roles.period is not None:
        return np.zeros(len(kept), dtype=bool)
    return ~kept & ((people.pick(kept) >= 0) | people.later_rows(~kept))


def _spread(values: Vector, rows: Mask) -> Vector:
    """Values of some rows, on every row."""
    spread = np.full(len(rows), np.nan)
    spread[rows] = values
    return spread


def _arms(column: pd.Series, offer: Vector, chosen: Mask) -> Vector:
    """The offer on every row, so that those which she did not choose are counted under their arm too."""
    codes, distinct = pd.factorize(column)
    arm = np.full(len(distinct) + 1, np.nan)
    arm[codes[chosen]] = offer
    return arm[codes]


def _is_survival(s: Vector, y: Vector) -> bool:
    """A few slips on either side should not hide the design."""
    dead, alive = np.isnan(y[s == 0]), np.isnan(y[s == 1])
    return bool(len(dead) and len(alive) and dead.mean() >= 0.95 and alive.mean() < 0.5)


def _times(read: _Read, roles: Roles, among: Mask) -> Times:
    if not read.yes_no:
        raise InputError(BadDesign.TIME_NEEDS_AN_EVENT(column=roles.outcome))
    return read_times(read.prepared.frame, roles, np.where(among, np.maximum(read.y, read.competing), np.nan))


def _unsettled_codes(read: _Read, roles: Roles, rows: Indices, found: Characteristics) -> list[Note]:
    """Far codes in the columns that are used as amounts, before any cut hides them."""
    amounts = [each.name for each in found.covariates if each.numeric or each.name in (*roles.shapes, *roles.read_as)]
    if roles.outcome in roles.shapes or not (roles.event or roles.time):
        amounts.append(roles.outcome)
    warnings = []
    for name in filter(None, (*amounts, roles.time, roles.weight)):
        column = (
            unshaped_column(read.prepared.frame, name, roles).values if name in roles.shapes else read.columns[name]
        )
        warnings += [code.note for code in far_codes(column.iloc[rows], roles) if code.by_default]
    return warnings


def _check_outcome(y: Vector, roles: Roles) -> None:
    observed = y[~np.isnan(y)]
    if len(observed) == 0:
        *first, last = (name for name in (roles.assignment, roles.intermediate, roles.outcome) if name is not None)
        raise InputError(f"No row has all of {', '.join(map(str, first))} and {last}. Choose other columns.")
    if np.abs(observed).max() > 1e100:
        raise InputError(Refusal.TOO_LARGE(column=roles.outcome))
    if observed.min() == observed.max():
        refusal = Refusal.SAME_OUTCOME if roles.horizon is None else Refusal.SAME_BY_THE_HORIZON
        raise InputError(refusal(column=roles.outcome, who="Everyone" if observed[0] else "Nobody"))


def _unequal_exposure(study: Study) -> list[Note]:
    roles, times = study.roles, {}
    if roles.exposure is not None and study.exposure is not None:
        times = {roles.exposure: study.exposure}
    elif study.is_count:
        table = plain_columns(study.table).iloc[study.rows].assign(**{str(roles.outcome): study.y})
        columns = likely_exposures(table, str(roles.outcome), [*roles.outcomes, roles.intermediate, roles.period])
        times = {name: read_amounts(study.column(name)) for name in columns}
    return [note for name, each in times.items() for note in unequal_exposure(each, study.z, study.design, name, roles)]


def _unnamed_design(read: _Read, roles: Roles, rows: Indices) -> list[Note]:
    frame, offer = read.prepared.frame, np.full(len(read.z), np.nan)
    offer[rows], people = read.z[rows], read.prepared.people
    skip = [
        *(name for name, _ in roles.columns() if name not in roles.covariates),
        people.identifier if people else None,
    ]
    if roles.period is None and (stages := offered_in_stages(plain_columns(frame), offer, roles.cluster, skip)):
        return [DesignDoubt.STAGES_LEFT_OUT(cluster=stages[0], column=stages[1])]
    if roles.cluster is not None:
        return []
    if column := assigned_together(frame, offer, skip):
        return [DesignDoubt.CLUSTER_LEFT_OUT(column=column)]
    column = shared_class(frame, offer, read.s, read.y, skip)
    return [DesignDoubt.CLASSES_LEFT_OUT(column=column)] if column else []


def questions(frame: pd.DataFrame, roles: Roles) -> list[Question]:
    """The open ones and the settled ones, for each outcome, as far as the table can be read under these roles."""
    with listening() as heard:
        for outcome in (roles.outcome, *roles.other_outcomes):
            with suppress(InputError):
                own = roles.with_main(outcome)
                build_study(frame, own if outcome == roles.outcome else replace(own, covariates=(), other_outcomes={}))
    return list({(question.column, question.topic): question for question in heard}.values())
