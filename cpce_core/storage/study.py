"""The table and the checked study."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices
from cpce_core.design import Design
from cpce_core.intake import limits
from cpce_core.intake.column_names import TIME_UNITS
from cpce_core.intake.covariates import Covariate
from cpce_core.intake.doubt import listening
from cpce_core.intake.follow_up import FollowUp
from cpce_core.intake.origin import DESCRIBED, describe
from cpce_core.intake.preparing import prepare
from cpce_core.intake.randomisation import Periods
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import ARMS, LeftOut, Reason
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_text
from cpce_core.intake.visits import Visits
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.legacy import version_1_notes, version_1_warning
from cpce_core.storage.values import note_fields, number_in, of, read_notes, read_table_of, table_fields, texts


def write_study(out: Writer, study: Study) -> dict[str, Any]:
    out.table(study.frame)
    out.arrays("study", rows=study.rows, z=study.z, s=study.s, y=study.y, x=study.x, missing=study.missing)
    out.arrays("design", weights=study.design.weights, unit=study.design.unit)
    optional = {
        "cluster": study.cluster,
        "in_class": None if study.in_class is None else study.in_class.astype(np.intp),
        "block": study.block,
        "follow_up": study.follow_up,
        "side": study.design.side,
        "place": study.design.place,
    }
    if (timeline := study.timeline) is not None:
        optional |= {"days": timeline.days, "event": timeline.event, "competing": timeline.competing.astype(np.intp)}
    optional |= {"exposure": study.exposure, "level": study.level}
    if study.visits is not None:
        optional["visits"] = study.visits.y
    out.arrays("design", **{name: values for name, values in optional.items() if values is not None})
    combined = not study.table.equals(study.frame)
    return {
        "design": [name for name, values in optional.items() if values is not None],
        "small_sample": study.design.small_sample,
        "icc": study.design.icc,
        "classes": study.design.classes,
        "combined": combined,
        # An analysis from before version 4, saved again, still has the chosen round's characteristics.
        "first_round": not combined or study.table.equals(_table(study.frame, study.roles, True)),
        "visits": study.visits and {name: getattr(study.visits, name) for name in ("names", "main", "column")},
        "periods": study.periods and {name: getattr(study.periods, name) for name in ("count", "compared", "people")},
        **{kind: _of_columns(study.frame, kind) for kind in DESCRIBED},
        "covariates": [
            {
                "name": each.name,
                "numeric": each.numeric,
                "levels": each.levels,
                "rare": each.rare,
                "low": each.low,
                "high": each.high,
            }
            for each in study.covariates
        ],
        "yes_no": bool(study.yes_no),
        "survival": bool(study.survival),
        "left_out": table_fields(study.left_out),
        "excluded": table_fields(study.excluded),
        "reasons": [[study.reasons[label].kind.name, study.reasons[label].subject] for label in study.left_out.index],
        "notes": [note_fields(note) for note in study.notes],
        "warnings": [note_fields(note) for note in study.warnings],
    }


def read_study(saved: Reader, roles: Roles) -> Study:
    fields, frame = saved.manifest["study"], saved.table()
    require(all(name in frame.columns for name, _ in roles.columns()))
    descriptions, units = (of(dict, fields.get(kind, {})) for kind in ("descriptions", "units"))
    require(set(texts(list(units.values()))) <= set(TIME_UNITS))
    codes, joined = (of(dict, fields.get(kind, {})) for kind in ("codes", "joined"))
    for each in (descriptions, joined, *codes.values()):
        texts(list(of(dict, each).values()))
    describe(frame, descriptions=descriptions, units=units, codes=codes, joined=joined)
    first_round = of(bool, fields.get("first_round", False))
    covariates = tuple(map(_covariate, fields["covariates"]))
    rows = saved.indices("study/rows", None, below=len(frame))
    left_out = _counts(fields["left_out"])
    reasons = _reasons(fields, list(left_out.index), roles)
    study = Study(
        frame=frame,
        table=_table(frame, roles, first_round) if fields.get("combined") else frame,
        roles=roles,
        rows=rows,
        z=saved.indices("study/z", len(rows), below=2),
        s=saved.indices("study/s", len(rows), below=2),
        y=saved.numbers("study/y", len(rows), gaps=True),
        x=saved.numbers("study/x", len(covariates), len(rows), gaps=True),
        covariates=covariates,
        yes_no=of(bool, fields["yes_no"]),
        survival=of(bool, fields["survival"]),
        left_out=left_out,
        excluded=_counts(fields["excluded"]) if "excluded" in fields else _excluded(left_out, reasons, roles, saved),
        reasons=reasons,
        **_over_time(saved, len(rows)),
        **(
            _since_version_2(saved, len(rows))
            if saved.version > 1
            else _in_version_1(saved, frame, roles, left_out, len(rows))
        ),
    )
    require(len(rows) and (np.diff(rows) > 0).all() and not np.isinf(study.x).any() and not np.isinf(study.y).any())
    require(study.seen.any() and 0 < study.outcome_range < math.inf and (saved.version > 1 or not study.lost.any()))
    require(len(covariates) == len(set(study.names) & set(study.table.columns)) and (study.design.weights > 0).all())
    require(study.in_class is None or (study.cluster is not None and study.in_class.any()))
    require(study.timeline is None or (study.follow_up is not None and roles.horizon is not None))
    require(study.visits is None or np.array_equal(study.y, study.visits.y[study.visits.main], equal_nan=True))
    require((study.exposure is None) == (roles.exposure is None) and (study.periods is None) == (roles.period is None))
    return study


def _table(frame: pd.DataFrame, roles: Roles, first_round: bool) -> pd.DataFrame:
    """A question that the release which saved the analysis did not ask must not keep it from opening."""
    with listening():
        return prepare(frame, roles, first_round=first_round).frame


def _over_time(saved: Reader, n: int) -> dict[str, Any]:
    """What version 5 added."""
    fields, found = saved.manifest["study"], dict[str, Any]()
    if visits := fields.get("visits"):
        names = texts(visits["names"])
        y = saved.numbers("design/visits", len(names), n, gaps=True)
        require(not np.isinf(y).any() and len(set(names)) == len(names) > 1)
        main, column = int(number_in(of(int, visits["main"]), 0, len(names) - 1)), visits["column"]
        found["visits"] = Visits(names, y, main, None if column is None else of(str, column))
    if "exposure" in fields.get("design", ()):
        found["exposure"] = saved.numbers("design/exposure", n, gaps=True)
        require(not (found["exposure"] <= 0).any())
    if periods := fields.get("periods"):
        people = None if periods["people"] is None else of(int, periods["people"])
        counts = of(int, periods["count"]), of(int, periods["compared"])
        found["periods"] = Periods(*counts, people)
        found["level"] = saved.numbers("design/level", n)
    return found


def _of_columns(frame: pd.DataFrame, kind: str) -> dict[str, Any]:
    found = {str(name): each for name, each in frame.attrs.get(kind, {}).items() if name in frame.columns}
    return found if kind == "codes" else {name: str(text) for name, text in found.items()}


def _counts(fields: dict[str, Any]) -> pd.DataFrame:
    table = read_table_of(fields).astype(int)
    require(list(table.columns) == [*ARMS, "Neither"] and all(texts(list(table.index))))
    return table


def _reasons(fields: dict[str, Any], labels: list[str], roles: Roles) -> dict[str, Reason]:
    """Before version 5 there were only the labels, so each is looked up among those that these roles can give."""
    if "reasons" in fields:
        stored = (Reason(LeftOut[kind], of(str, subject)) for kind, subject in fields["reasons"])
        return dict(zip(labels, stored, strict=True))
    horizons = [f"{unit.removesuffix('s')} {level_text(roles.horizon)}" for unit in TIME_UNITS]
    subjects = [*(name for name, _ in roles.columns()), *roles.where, *horizons, ""]
    possible = {str(Reason(kind, subject)): Reason(kind, subject) for kind in LeftOut for subject in subjects}
    return {label: possible.get(label, Reason(LeftOut.OTHER, label)) for label in labels}


def _excluded(left_out: pd.DataFrame, reasons: dict[str, Reason], roles: Roles, saved: Reader) -> pd.DataFrame:
    """Before version 4 only rows were counted. From version 2 on, those with a lost outcome were kept."""
    kept = [label for label, why in reasons.items() if why.kind == LeftOut.COMBINED or why.is_loss(roles.outcome)]
    return left_out.drop(kept) if saved.version > 1 else left_out


def _since_version_2(saved: Reader, n: int) -> dict[str, Any]:
    fields = saved.manifest["study"]
    present = texts(fields["design"])

    def codes(name: str) -> Indices:
        """Every number up to the largest is in use."""
        found = saved.indices(f"design/{name}", n, below=n)
        require(np.bincount(found).all())
        return found

    design = Design(
        saved.numbers("design/weights", n),
        codes("unit"),
        side=saved.indices("design/side", n, below=4) if "side" in present else None,
        icc=number_in(fields.get("icc", 0.0), 0, 1),
        classes=of(bool, fields.get("classes", False)),
        place=codes("place") if "place" in present else None,
        small_sample=of(bool, fields.get("small_sample", False)),
    )
    return {
        "design": design,
        "in_class": saved.indices("design/in_class", n, below=2) == 1 if "in_class" in present else None,
        "cluster": codes("cluster") if "cluster" in present else None,
        "block": codes("block") if "block" in present else None,
        "follow_up": saved.numbers("design/follow_up", n) if "follow_up" in present else None,
        "timeline": _timeline(saved, n) if "days" in present else None,
        "missing": saved.indices("study/missing", 2, below=limits.MAX_ROWS + 1),
        "notes": read_notes(fields["notes"]),
        "warnings": read_notes(fields["warnings"]),
    }


def _timeline(saved: Reader, n: int) -> FollowUp:
    days, event = (saved.numbers(f"design/{name}", n, gaps=True) for name in ("days", "event"))
    require(not np.isinf(days).any())
    return FollowUp(days, event, saved.indices("design/competing", n, below=2) == 1)


def _in_version_1(saved: Reader, frame: pd.DataFrame, roles: Roles, left_out: pd.DataFrame, n: int) -> dict[str, Any]:
    """It knew no design, and dropped rows with a lost outcome."""
    fields = saved.manifest["study"]
    return {
        "design": Design(np.ones(n), np.arange(n), small_sample=False),
        "cluster": None,
        "in_class": None,
        "block": None,
        "follow_up": None,
        "timeline": None,
        "missing": left_out[list(ARMS)].sum().to_numpy(np.intp),
        "notes": version_1_notes(texts(fields["notes"]), frame, roles),
        "warnings": tuple(map(version_1_warning, texts(fields["warnings"]))),
    }


def _covariate(fields: dict[str, Any]) -> Covariate:
    return Covariate(
        name=of(str, fields["name"]),
        numeric=of(bool, fields["numeric"]),
        levels=texts(fields["levels"]),
        rare=texts(fields["rare"]),
        low=number_in(fields["low"]),
        high=number_in(fields["high"]),
    )
