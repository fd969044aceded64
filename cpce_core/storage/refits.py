"""The answers that took further fitting."""

from typing import Any

from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import available_strata
from cpce_core.insight.checks.check import Check
from cpce_core.insight.targeting import Ranking
from cpce_core.notes.columns import Reading
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.surfaces import read_surface, write_surface
from cpce_core.storage.values import number_in, of, read_table_of, table_fields


def write_ranking(out: Writer, ranking: Ranking) -> dict[str, Any]:
    out.arrays("ranking", place=ranking.place)
    return {
        "p_value": ranking.p_value,
        "chances": {
            name: write_surface(out, f"ranking/chances/{name}", each) for name, each in ranking.chances.items()
        },
        "effects": {
            name: write_surface(out, f"ranking/effects/{name}", each) for name, each in ranking.effects.items()
        },
    }


def read_ranking(saved: Reader, nuisances: Nuisances) -> Ranking:
    fields, strata = saved.manifest["ranking"], available_strata(nuisances.study)
    chances, effects = (
        {name: read_surface(saved, nuisances, f"ranking/{part}/{name}", fields[part][name]) for name in names}
        for part, names in (("chances", [*strata, "never_takers"]), ("effects", strata))
    )
    place = saved.numbers("ranking/place", len(nuisances.study))
    return Ranking(place=place, chances=chances, effects=effects, p_value=number_in(fields["p_value"], 0, 1))


def write_check(check: Check) -> dict[str, Any]:
    words = {"title": check.title, "status": check.status, "finding": check.finding, "advice": check.advice}
    return {**words, "table": table_fields(check.table)}


def read_check(fields: dict[str, Any]) -> Check:
    require(fields["status"] in ("passed", "warning"))
    title, finding, advice = (of(str, fields[name]) for name in ("title", "finding", "advice"))
    return Check(
        title=title,
        status=fields["status"],
        notes=[Reading.TEXT(text=finding)],
        advice=advice,
        table=read_table_of(fields["table"]),
    )
