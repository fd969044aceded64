"""Rebuild a story from a saved analysis, trusting nothing in it and fitting nothing."""

import math
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cpce_core import InputError, Result, Roles, Settings
from cpce_core.analysis import reuse
from cpce_core.estimation.basis import CURVE, LEVEL, LINE, Basis, Lookup
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.forest import Forest
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import available_strata
from cpce_core.estimation.surface import Surface
from cpce_core.insight.checks.check import Check
from cpce_core.insight.heterogeneity import Heterogeneity
from cpce_core.insight.targeting import Ranking
from cpce_core.intake.covariates import Covariate
from cpce_core.intake.study import ARMS, Study
from dashboard.exports.choices import ROLE_NAMES, SETTING_NAMES
from dashboard.exports.saved.container import DAMAGED, Reader, require
from dashboard.findings.labels import Labels
from dashboard.findings.story import Story

Value = TypeVar("Value")
_TREES_IN_BAG = 4


def open_analysis(data: bytes) -> Story:
    try:
        saved = Reader(data)
        story = Story(_result(saved), _labels(saved.manifest["labels"]))
    except InputError:
        raise
    except MemoryError:
        raise InputError("There is not enough memory to open this analysis. It is too large, or damaged.") from None
    except Exception:
        # Each library has errors of its own, and their text may quote the data.
        raise InputError(DAMAGED) from None
    reuse(story.result)
    return story


def _of(kind: type[Value], value: object) -> Value:
    if not isinstance(value, kind):
        raise InputError(DAMAGED)
    return value


def _texts(values: object) -> tuple[str, ...]:
    return tuple(_of(str, value) for value in _of(list, values))


def _number(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    require(type(value) in (int, float) and math.isfinite(value) and low <= value <= high)
    return float(value)


def _table(fields: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(fields["data"], fields["index"], _texts(fields["columns"]))


def _labels(fields: dict[str, Any]) -> Labels:
    return Labels(
        title=_of(str, fields["title"]),
        program=_of(str, fields["program"]),
        outcome=_of(str, fields["outcome"]),
        higher_is_better=_of(bool, fields["higher_is_better"]),
        names={column: _of(str, name) for column, name in fields["names"].items()},
        levels={
            column: {level: _of(str, name) for level, name in names.items()}
            for column, names in fields.get("levels", {}).items()
        },
        source=_of(str, fields["source"]),
        simulated=_of(bool, fields["simulated"]),
    )


def _choices(manifest: dict[str, Any]) -> tuple[Roles, Settings]:
    try:
        roles = Roles(**{name: manifest["roles"][name] for name in ROLE_NAMES})
        return roles, Settings(**{name: manifest["settings"][name] for name in SETTING_NAMES})
    except InputError:
        raise InputError(DAMAGED) from None


def _result(saved: Reader) -> Result:
    manifest = saved.manifest
    roles, settings = _choices(manifest)
    study = _study(saved, roles)
    require(settings.stratum in available_strata(study))
    n, basis = len(study), _basis(saved, study)
    nuisances = Nuisances(
        study=study,
        basis=basis,
        fold=saved.indices("nuisances/fold", n, below=settings.folds),
        offer=saved.numbers("nuisances/offer", n),
        uptake=saved.numbers("nuisances/uptake", 2, n),
        outcome=saved.numbers("nuisances/outcome", 4, n),
        hajek=_of(bool, settings.hajek),
    )
    require(all(((chance >= 0) & (chance <= 1)).all() for chance in (nuisances.offer, nuisances.uptake)))
    test = Heterogeneity(
        p_value=_number(manifest["heterogeneity"]["p_value"], 0, 1),
        detectable_gap=_number(manifest["heterogeneity"]["detectable_gap"], 0),
        covariate_p_values=saved.numbers("heterogeneity/covariate_p_values", len(study.x)),
    )
    result = Result(settings, nuisances, _effects(saved, nuisances), test)
    # A result keeps these two once it has fitted them, and finding them there stops it from fitting again.
    if manifest["stability"] is not None:
        result.kept["stability"] = _check(manifest["stability"])
    if manifest["ranking"] is not None:
        result.kept["ranking"] = _ranking(saved, nuisances)
    return result


def _study(saved: Reader, roles: Roles) -> Study:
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
        yes_no=_of(bool, fields["yes_no"]),
        survival=_of(bool, fields["survival"]),
        left_out=_table(fields["left_out"]).astype(int),
        notes=_texts(fields["notes"]),
        warnings=_texts(fields["warnings"]),
    )
    require(len(rows) and (np.diff(rows) > 0).all() and not np.isinf(study.x).any())
    require(np.isfinite(study.y[(study.s == 1) | (not study.survival)]).all() and 0 < study.outcome_range < math.inf)
    require(0 < len(covariates) == len(set(study.names) & set(roles.covariates)))
    require(all(name in frame.columns for name, _ in roles.columns()))
    require(list(study.left_out.columns) == [*ARMS, "Neither"] and all(_texts(list(study.left_out.index))))
    return study


def _covariate(fields: dict[str, Any]) -> Covariate:
    return Covariate(
        name=_of(str, fields["name"]),
        numeric=_of(bool, fields["numeric"]),
        levels=_texts(fields["levels"]),
        rare=_texts(fields["rare"]),
        low=_number(fields["low"]),
        high=_number(fields["high"]),
    )


def _basis(saved: Reader, study: Study) -> Basis:
    lookups = []
    for number, lines in enumerate(saved.manifest["basis"]["lines"]):
        knots = saved.numbers(f"basis/{number}/knots", None)
        table = saved.numbers(f"basis/{number}/table", None, len(knots) + 1)
        require(len(knots) and 0 < _of(int, lines) <= len(table))
        lookups.append(Lookup(knots=knots, table=table, lines=lines))
    require(len(lookups) == len(study.x))
    kind, sizes = saved.indices("basis/kind", None, below=LEVEL + 1), np.array([len(each.table) for each in lookups])
    basis = Basis(
        lookups=tuple(lookups),
        kind=kind,
        owner=saved.indices("basis/owner", len(kind), least=-1, below=len(lookups)),
        position=saved.indices("basis/position", len(kind), below=sizes.max()),
        low=saved.numbers("basis/low", len(kind), gaps=True),
        high=saved.numbers("basis/high", len(kind), gaps=True),
    )
    tabulated = basis.of_kind(LINE, CURVE)
    require(kind[0] == 0 and (kind[1:] > 0).all() and (basis.owner[1:] >= 0).all())
    require((basis.position[tabulated] < sizes[basis.owner[tabulated]]).all())
    require(len(np.unique(basis.owner[basis.lines])) == len(lookups))
    return basis


def _effects(saved: Reader, nuisances: Nuisances) -> Effects:
    fields, (covariates, n) = saved.manifest["effects"], nuisances.study.x.shape
    has_log_error = fields["log_error"] is not None
    return Effects(
        estimate=saved.numbers("effects/estimate", n),
        std_error=saved.numbers("effects/std_error", n),
        surface=_surface(saved, nuisances, "effects/surface", fields["surface"]),
        importance=saved.numbers("effects/importance", covariates),
        inclusion=saved.numbers("effects/inclusion", covariates),
        log_error=_surface(saved, nuisances, "effects/log_error", fields["log_error"]) if has_log_error else None,
    )


def _surface(saved: Reader, nuisances: Nuisances, folder: str, fields: dict[str, Any]) -> Surface:
    pairs = saved.indices(f"{folder}/pairs", None, 2, below=len(nuisances.basis.kind))
    require(len(pairs))
    return Surface(
        pairs=pairs,
        coefficients=saved.numbers(f"{folder}/coefficients", len(pairs)),
        covariance=saved.numbers(f"{folder}/covariance", len(pairs), len(pairs)),
        extra_variance=_number(fields["extra_variance"], 0),
        forest=_forest(saved, nuisances, f"{folder}/forest") if _of(bool, fields["forest"]) else None,
    )


def _forest(saved: Reader, nuisances: Nuisances, folder: str) -> Forest:
    inputs = saved.indices(f"{folder}/inputs", None, below=len(nuisances.basis.kind))
    rows = saved.indices(f"{folder}/rows", None, below=len(nuisances.study))
    value, seen = saved.numbers(f"{folder}/value", None), saved.mask(f"{folder}/seen", None, len(rows))
    nodes = len(value)
    children, own = saved.indices(f"{folder}/children", nodes, 2, below=nodes), np.arange(nodes)[:, None]
    # Every step leads further down the list, so no walk through a tree can loop.
    require(seen.size and ((children > own).all(axis=1) | (children == own).all(axis=1)).all())
    return Forest(
        inputs=inputs,
        roots=saved.indices(f"{folder}/roots", _TREES_IN_BAG * len(seen), below=nodes),
        children=children,
        split=saved.indices(f"{folder}/split", nodes, below=len(inputs)),
        threshold=saved.numbers(f"{folder}/threshold", nodes),
        value=value,
        rows=rows,
        seen=seen,
    )


def _check(fields: dict[str, Any]) -> Check:
    require(fields["status"] in ("passed", "warning"))
    title, finding, advice = (_of(str, fields[name]) for name in ("title", "finding", "advice"))
    return Check(title=title, status=fields["status"], finding=finding, advice=advice, table=_table(fields["table"]))


def _ranking(saved: Reader, nuisances: Nuisances) -> Ranking:
    fields, strata = saved.manifest["ranking"], available_strata(nuisances.study)
    chances, effects = (
        {name: _surface(saved, nuisances, f"ranking/{part}/{name}", fields[part][name]) for name in names}
        for part, names in (("chances", [*strata, "never_takers"]), ("effects", strata))
    )
    place = saved.numbers("ranking/place", len(nuisances.study))
    return Ranking(place=place, chances=chances, effects=effects, p_value=_number(fields["p_value"], 0, 1))
