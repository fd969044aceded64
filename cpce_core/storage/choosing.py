"""The ranking for targeting, and the tables of arms and of cuts."""

from typing import Any

from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.insight.scope import strata_in_scope
from cpce_core.insight.targeting import FoldEffects, Ranking
from cpce_core.settings import Settings
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.surfaces import read_surface, write_surface
from cpce_core.storage.values import number_in

_MOST_FOLDS = 1_000


def write_ranking(out: Writer, ranking: Ranking) -> dict[str, Any]:
    out.arrays("ranking", place=ranking.place)
    if (by_fold := ranking.by_fold) is not None:
        out.arrays("ranking/guides", fold=by_fold.fold, rows=by_fold.rows, effects=by_fold.effects)
    surfaces = {
        part: {name: write_surface(out, f"ranking/{part}/{name}", each) for name, each in by_stratum.items()}
        for part, by_stratum in (("chances", ranking.chances), ("effects", ranking.effects))
    }
    return {"p_value": ranking.p_value, "varies_with": ranking.varies_with, "guides": by_fold is not None, **surfaces}


def read_ranking(saved: Reader, nuisances: Nuisances, settings: Settings) -> Ranking:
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
