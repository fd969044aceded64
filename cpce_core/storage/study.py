"""The table and the checked study."""

import math
from typing import Any

import numpy as np

from cpce_core.intake.covariates import Covariate
from cpce_core.intake.roles import Roles
from cpce_core.intake.study import ARMS, Study
from cpce_core.storage import version_1
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.values import number_in, of, read_table_of, table_fields, texts


def write_study(out: Writer, study: Study) -> dict[str, Any]:
    out.arrays("study", rows=study.rows, z=study.z, s=study.s, y=study.y, x=study.x)
    return {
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
        "notes": [str(note) for note in study.notes],
        "warnings": [str(note) for note in study.warnings],
    }


def read_study(saved: Reader, roles: Roles) -> Study:
    fields, frame = saved.manifest["study"], saved.table()
    covariates = tuple(map(_covariate, fields["covariates"]))
    rows = saved.indices("study/rows", None, below=len(frame))
    study = Study(
        frame=frame,
        roles=roles,
        rows=rows,
        z=saved.indices("study/z", len(rows), below=2),
        s=saved.indices("study/s", len(rows), below=2),
        y=saved.numbers("study/y", len(rows), gaps=True),
        x=saved.numbers("study/x", len(covariates), len(rows), gaps=True),
        covariates=covariates,
        yes_no=of(bool, fields["yes_no"]),
        survival=of(bool, fields["survival"]),
        left_out=read_table_of(fields["left_out"]).astype(int),
        notes=version_1.notes(texts(fields["notes"]), frame, roles),
        warnings=tuple(map(version_1.warning, texts(fields["warnings"]))),
    )
    require(len(rows) and (np.diff(rows) > 0).all() and not np.isinf(study.x).any())
    require(np.isfinite(study.y[(study.s == 1) | (not study.survival)]).all() and 0 < study.outcome_range < math.inf)
    require(0 < len(covariates) == len(set(study.names) & set(roles.covariates)))
    require(all(name in frame.columns for name, _ in roles.columns()))
    require(list(study.left_out.columns) == [*ARMS, "Neither"] and all(texts(list(study.left_out.index))))
    return study


def _covariate(fields: dict[str, Any]) -> Covariate:
    return Covariate(
        name=of(str, fields["name"]),
        numeric=of(bool, fields["numeric"]),
        levels=texts(fields["levels"]),
        rare=texts(fields["rare"]),
        low=number_in(fields["low"]),
        high=number_in(fields["high"]),
    )
