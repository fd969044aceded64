"""From a table and its roles to a study, one step at a time."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.intake.answers import Answers, far_codes, read_offer, read_uptake
from cpce_core.intake.censoring import extrapolated, read_endings, unnamed_deaths
from cpce_core.intake.clusters import shared_class
from cpce_core.intake.covariates import Characteristics, encode_characteristics
from cpce_core.intake.doubt import Question, listening
from cpce_core.intake.durations import Times, read_times
from cpce_core.intake.follow_up import FollowUp, check_follow_up
from cpce_core.intake.noticing.together import assigned_together
from cpce_core.intake.preparing import Meant, Prepared, as_meant, clean_column, prepare
from cpce_core.intake.randomisation import Randomisation, leave_out_undrawn, read_randomisation
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason, Selection
from cpce_core.intake.shuffling import shuffled_places
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_text
from cpce_core.leverage import intracluster_correlation
from cpce_core.notes import Note
from cpce_core.notes.columns import Refusal
from cpce_core.notes.trial import BadDesign, DesignDoubt, Obstacle, Remark

# At a correlation of one, a comparison within clusters would have no variance left to count.
_MOST_CORRELATION = 0.99


@dataclass(frozen=True, eq=False)
class _Read:
    """The columns and the three answers on every row of the table, and the rows that can be used."""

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


def build_study(frame: pd.DataFrame, roles: Roles) -> Study:
    read = _read(frame, roles)
    selection, rows, y = read.selection, np.flatnonzero(read.selection.used), read.y
    dead = (read.s == 0) if read.survival else np.zeros(len(y), dtype=bool)
    notes, follow_up, timeline = [*read.notes, *read.meant.notes, *read.prepared.notes], None, None
    warnings = list(read.meant.warnings)
    selection.count(Reason(LeftOut.BLANK, roles.outcome), np.isnan(y) & ~dead)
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
    randomisation = read_randomisation(columns, roles, z, s)
    found = _characteristics(columns, z, s, y, randomisation, roles)
    if (np.isnan(y) & ~dead[rows]).any():
        notes.append(Remark.ADJUSTED_FOR_LOSS(count=int((np.isnan(y) & ~dead[rows]).sum())))
    warnings += [*found.warnings, *read.prepared.warnings, *randomisation.warnings]
    numeric = [covariate.name for covariate in found.covariates if covariate.numeric]
    for name in (roles.outcome, *numeric, *filter(None, [roles.time])):
        if name != roles.outcome or not read.yes_no:
            warnings += [code.note for code in far_codes(columns[name], roles) if code.by_default]
    if roles.cluster is None:
        warnings += _unnamed_clusters(read, roles, rows)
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
    )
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
    unread = {roles.identifier, *roles.other_outcomes} - {roles.competing}
    names = dict.fromkeys(name for name, _ in roles.columns() if name not in unread)
    cleaned = {name: clean_column(prepared.frame, name, roles) for name in names}
    columns = {name: column.values for name, column in cleaned.items()}

    offer = read_offer(columns[roles.assignment][chosen], roles)
    if roles.intermediate is None:
        uptake = Answers(offer.values, Remark.NO_TAKE_UP())
    else:
        uptake = read_uptake(columns[roles.intermediate][chosen], roles, offer.values)
    endings = read_endings(
        {name: columns[name][chosen] for name in (roles.outcome, roles.competing) if name is not None}, roles
    )
    outcome, competing = endings.outcome, _spread(endings.competing, chosen) == 1
    notes = [offer.note, uptake.note, outcome.note, *endings.notes]
    meant.warnings += endings.warnings
    notes += [note for column in cleaned.values() for note in column.notes]
    z = _arms(columns[roles.assignment], offer.values, chosen)
    s, y = _spread(uptake.values, chosen), _spread(outcome.values, chosen)

    selection = Selection(z, _repeated(prepared))
    for reason, applies in prepared.excluded.items():
        selection.leave_out(reason, applies)
    selection.leave_out(Reason(LeftOut.OTHER_ARM, roles.assignment), z == -1)
    selection.leave_out_blanks(roles.assignment, np.isnan(z))
    if roles.intermediate is not None:
        selection.leave_out_blanks(roles.intermediate, np.isnan(s))
    leave_out_undrawn(columns, roles, z, s, selection)

    read = _Read(meant, prepared, columns, z, s, y, competing, outcome.yes_no, False, selection, notes)
    if roles.intermediate is None:
        return read
    if _is_survival(1 - s[selection.used], y[selection.used]):
        raise InputError(Obstacle.DIED_AS_TOOK_PART(outcome=roles.outcome, intermediate=roles.intermediate))
    if not _is_survival(s[selection.used], y[selection.used]):
        return read
    notes.append(Remark.SURVIVAL(outcome=roles.outcome, intermediate=roles.intermediate))
    return replace(read, y=np.where(s == 0, np.nan, y), competing=competing & (s == 1), survival=True)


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
    others = [each for each in (design.weights, cluster, study.block, study.follow_up) if each is not None]
    rows = np.flatnonzero(seen if study.in_class is None else seen & study.in_class)
    icc = intracluster_correlation(study.y[rows], study.z[rows], design.unit[rows]) if design.clustered else 0.0
    place = shuffled_places(study.covariates, study.x, study.cell, study.y, others)
    return replace(design, icc=min(icc, _MOST_CORRELATION), place=place)


def _repeated(prepared: Prepared) -> Mask:
    """The rows that were not chosen, of people who have a chosen row or an earlier one."""
    kept, repeated = prepared.kept, np.zeros(len(prepared.frame), dtype=bool)
    if prepared.people is not None:
        order = np.argsort(~kept, kind="stable")
        person = prepared.frame[prepared.people].iloc[order]
        repeated[order] = (person.duplicated() & person.notna()).to_numpy()
    return repeated & ~kept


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


def _unnamed_clusters(read: _Read, roles: Roles, rows: Indices) -> list[Note]:
    frame, offer = read.prepared.frame, np.full(len(read.z), np.nan)
    offer[rows] = read.z[rows]
    skip = [*(name for name, _ in roles.columns() if name not in roles.covariates), read.prepared.people]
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
