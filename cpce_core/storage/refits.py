"""The answers that took further fitting."""

from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.insight import comparisons
from cpce_core.insight.checks.check import Check
from cpce_core.insight.comparisons import CASES, COLUMNS, OFFER_COLUMNS, Family
from cpce_core.insight.differences import SCANS
from cpce_core.insight.findings import INTERVAL
from cpce_core.insight.heterogeneity import Heterogeneity
from cpce_core.insight.scope import strata_in_scope
from cpce_core.insight.targeting import FoldEffects, Ranking
from cpce_core.notes.columns import Reading
from cpce_core.result import Refits
from cpce_core.settings import Settings
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.surfaces import read_surface, write_surface
from cpce_core.storage.values import estimate_fields, number_in, of, read_estimate, read_table_of, table_fields, texts

_COUNTS = ["n", "n_offered", "n_not_offered"]
_MOST_FOLDS = 1_000


def write_refits(out: Writer, refits: Refits) -> dict[str, Any]:
    return {
        "stability": refits.stability and _write_check(refits.stability),
        "ranking": refits.ranking and _write_ranking(out, refits.ranking),
        "unadjusted": refits.unadjusted and estimate_fields(refits.unadjusted),
        "stability_joined": refits.stability_joined,
        "legacy": refits.legacy,
        "main": refits.main and _write_table(comparisons.as_table({"": refits.main})),
        **{family: _write_table(table) for family, table in refits.compared.items()},
        "averages_without": [[list(names), estimate_fields(found)] for names, found in refits.averages_without.items()],
        "scans": {name: write_scan(out, f"scans/{name}", scan) for name, scan in refits.scans.items()},
    }


def read_refits(saved: Reader, nuisances: Nuisances, settings: Settings) -> Refits:
    manifest = saved.manifest
    stability, ranking, unadjusted, main = map(manifest.get, ("stability", "ranking", "unadjusted", "main"))
    return Refits(
        stability=None if stability is None else _read_check(stability),
        ranking=None if ranking is None else _read_ranking(saved, nuisances, settings),
        unadjusted=None if unadjusted is None else read_estimate(unadjusted),
        stability_joined=stability is not None and of(bool, manifest.get("stability_joined", True)),
        legacy=saved.version < 5 or of(bool, manifest.get("legacy", False)),
        main=None if main is None else _read_numbers(main, [*INTERVAL, *_COUNTS]).iloc[0].to_dict(),
        compared={each: _read_compared(saved, each, nuisances, settings) for each in CASES if manifest.get(each)},
        averages_without={texts(names): read_estimate(found) for names, found in manifest.get("averages_without", [])},
        scans={
            name: read_scan(saved, f"scans/{name}", manifest["scans"][name], len(nuisances.study.x))
            for name in SCANS
            if name in manifest.get("scans", {})
        },
    )


def write_scan(out: Writer, folder: str, scan: Heterogeneity) -> dict[str, Any]:
    out.arrays(
        folder,
        covariate_p_values=scan.covariate_p_values,
        group_p_values=scan.group_p_values,
        adjusted_p_values=scan.adjusted_p_values,
    )
    return {"p_value": scan.p_value, "detectable_gap": scan.detectable_gap}


def read_scan(saved: Reader, folder: str, fields: dict[str, Any], covariates: int) -> Heterogeneity:
    def p_values(name: str, since: int) -> Vector:
        return saved.numbers(f"{folder}/{name}", covariates) if saved.version >= since else np.ones(covariates)

    return Heterogeneity(
        p_value=number_in(fields["p_value"], 0, 1),
        detectable_gap=number_in(fields["detectable_gap"], 0),
        covariate_p_values=p_values("covariate_p_values", since=1),
        group_p_values=p_values("group_p_values", since=2),
        adjusted_p_values=p_values("adjusted_p_values", since=2),
    )


def _write_check(check: Check) -> dict[str, Any]:
    words = {"title": check.title, "status": check.status, "finding": check.finding, "advice": check.advice}
    return {**words, "table": table_fields(check.table)}


def _read_check(fields: dict[str, Any]) -> Check:
    """The stability check counts no people, so its finding can stay a sentence."""
    require(fields["status"] in ("passed", "warning"))
    title, finding, advice = (of(str, fields[name]) for name in ("title", "finding", "advice"))
    return Check(title, fields["status"], [Reading.TEXT(text=finding)], advice, read_table_of(fields["table"]))


def _write_table(table: pd.DataFrame) -> dict[str, Any]:
    """JSON has no NaN."""
    return table_fields(table.astype(object).where(table.notna(), None))


def _read_numbers(fields: dict[str, Any], needed: list[str]) -> pd.DataFrame:
    table = read_table_of(fields).rename(columns={"rows_used": "n"}).reindex(columns=COLUMNS).astype(float)
    require(len(table) and not np.isinf(table.to_numpy()).any() and table[needed].notna().all(axis=None))
    return table


def _read_compared(saved: Reader, family: Family, nuisances: Nuisances, settings: Settings) -> pd.DataFrame:
    study = nuisances.study
    needed = [*([] if family in ("arms", "visits") else INTERVAL), *(_COUNTS if saved.version > 4 else ["n"])]
    table = _read_numbers(saved.manifest[family], needed)
    if family == "cuts":
        table.index = pd.Index([number_in(cut) for cut in table.index])
        require(study.roles.took_part_from in table.index and table.index.is_unique)
    else:
        keys = study.arm_levels[1] if family == "arms" else [case.key for case in CASES[family](study, settings)]
        require(list(table.index) == keys)
    return table if saved.version > 4 else _completed(table, family, nuisances, settings)


def _completed(table: pd.DataFrame, family: Family, nuisances: Nuisances, settings: Settings) -> pd.DataFrame:
    """A table from before version 5, with what can be added to it without a fit."""
    study, table = nuisances.study, table.assign(offer_loss_undoes=table["loss_undoes"])
    added: dict[str | float, comparisons.Numbers] = {}
    if family == "arms":
        added = {level: comparisons.describe_arms(nuisances, level) for level in table.index}
    if family == "cuts":
        main = comparisons.measure(nuisances, settings, everyone=False)
        shared = comparisons.describe_arms(nuisances) | {name: main.get(name, np.nan) for name in OFFER_COLUMNS}
        for cut, statistic in (table["estimate"] / table["std_error"]).items():
            added[cut] = shared | dict.fromkeys(["p_value", "adjusted_p_value"], study.design.p_value(statistic))
    return table.fillna(comparisons.as_table(added))


def _write_ranking(out: Writer, ranking: Ranking) -> dict[str, Any]:
    out.arrays("ranking", place=ranking.place)
    if (by_fold := ranking.by_fold) is not None:
        out.arrays("ranking/guides", fold=by_fold.fold, rows=by_fold.rows, effects=by_fold.effects)
    surfaces = {
        part: {name: write_surface(out, f"ranking/{part}/{name}", each) for name, each in by_stratum.items()}
        for part, by_stratum in (("chances", ranking.chances), ("effects", ranking.effects))
    }
    return {"p_value": ranking.p_value, "varies_with": ranking.varies_with, "guides": by_fold is not None, **surfaces}


def _read_ranking(saved: Reader, nuisances: Nuisances, settings: Settings) -> Ranking:
    fields, strata = saved.manifest["ranking"], strata_in_scope(nuisances.study, settings)
    chances, effects = (
        {name: read_surface(saved, nuisances, f"ranking/{part}/{name}", fields[part][name]) for name in names}
        for part, names in (("chances", [*strata, "never_takers"]), ("effects", strata))
    )
    place = saved.numbers("ranking/place", len(nuisances.study))
    by_fold = _read_by_fold(saved, len(nuisances.study)) if fields.get("guides") else None
    varies_with = tuple(name for name in nuisances.study.names if name in fields.get("varies_with", ()))
    return Ranking(place, chances, effects, number_in(fields["p_value"], 0, 1), by_fold, varies_with)


def _read_by_fold(saved: Reader, count: int) -> FoldEffects:
    fold = saved.indices("ranking/guides/fold", count, below=_MOST_FOLDS)
    rows = saved.indices("ranking/guides/rows", None, below=count)
    require(0 < len(rows) <= count and fold.max() > 0)
    return FoldEffects(fold, rows, saved.numbers("ranking/guides/effects", int(fold.max()) + 2, len(rows)))
