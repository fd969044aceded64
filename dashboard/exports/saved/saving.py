"""Write a story as a saved analysis. Every name is spelled out, so that renaming a field cannot change the format."""

from typing import Any

import pandas as pd

from cpce_core.estimation.basis import Basis
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.surface import Surface
from cpce_core.insight.checks.check import Check
from cpce_core.insight.targeting import Ranking
from cpce_core.intake.study import Study
from dashboard.exports import refits
from dashboard.exports.choices import role_values, setting_values
from dashboard.exports.saved.container import Writer
from dashboard.findings import handover, method
from dashboard.findings.story import Story


def save_analysis(story: Story) -> bytes:
    result, labels, out = story.result, story.labels, Writer()
    settings, nuisances, test = setting_values(result.settings), result.nuisances, result.heterogeneity
    stability = refits.all_checks(story).get("stability")
    refits.targeting(story)
    # A slow ranking is kept only if she has already waited for it, and no public name says whether she has.
    ranking = result.kept.get("ranking")
    out.table(result.study.frame)
    out.arrays(
        "nuisances", fold=nuisances.fold, offer=nuisances.offer, uptake=nuisances.uptake, outcome=nuisances.outcome
    )
    out.arrays("heterogeneity", covariate_p_values=test.covariate_p_values)
    return out.finish(
        {
            "notice": handover.PATIENT_LEVEL,
            "made_with": method.versions(),
            "labels": {
                "title": labels.title,
                "program": labels.program,
                "outcome": labels.outcome,
                "higher_is_better": bool(labels.higher_is_better),
                "names": dict(labels.names),
                "levels": {column: dict(names) for column, names in labels.levels.items()},
                "source": labels.source,
                "simulated": bool(labels.simulated),
            },
            "roles": role_values(result.study.roles),
            "settings": settings,
            "study": _study(out, result.study),
            "basis": _basis(out, nuisances.basis),
            "effects": _effects(out, result.effects),
            "heterogeneity": {"p_value": test.p_value, "detectable_gap": test.detectable_gap},
            "stability": stability and _check(stability),
            "ranking": ranking and _ranking(out, ranking),
        }
    )


def _study(out: Writer, study: Study) -> dict[str, Any]:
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
        "left_out": _table(study.left_out),
        "notes": study.notes,
        "warnings": study.warnings,
    }


def _basis(out: Writer, basis: Basis) -> dict[str, Any]:
    out.arrays("basis", kind=basis.kind, owner=basis.owner, position=basis.position, low=basis.low, high=basis.high)
    for number, lookup in enumerate(basis.lookups):
        out.arrays(f"basis/{number}", knots=lookup.knots, table=lookup.table)
    return {"lines": [int(lookup.lines) for lookup in basis.lookups]}


def _effects(out: Writer, effects: Effects) -> dict[str, Any]:
    out.arrays(
        "effects",
        estimate=effects.estimate,
        std_error=effects.std_error,
        importance=effects.importance,
        inclusion=effects.inclusion,
    )
    return {
        "surface": _surface(out, "effects/surface", effects.surface),
        "log_error": effects.log_error and _surface(out, "effects/log_error", effects.log_error),
    }


def _surface(out: Writer, folder: str, surface: Surface) -> dict[str, Any]:
    out.arrays(folder, pairs=surface.pairs, coefficients=surface.coefficients, covariance=surface.covariance)
    if (forest := surface.forest) is not None:
        out.arrays(
            f"{folder}/forest",
            inputs=forest.inputs,
            roots=forest.roots,
            children=forest.children,
            split=forest.split,
            threshold=forest.threshold,
            value=forest.value,
            rows=forest.rows,
            seen=forest.seen,
        )
    return {"extra_variance": float(surface.extra_variance), "forest": forest is not None}


def _ranking(out: Writer, ranking: Ranking) -> dict[str, Any]:
    out.arrays("ranking", place=ranking.place)
    return {
        "p_value": ranking.p_value,
        "chances": {name: _surface(out, f"ranking/chances/{name}", each) for name, each in ranking.chances.items()},
        "effects": {name: _surface(out, f"ranking/effects/{name}", each) for name, each in ranking.effects.items()},
    }


def _check(check: Check) -> dict[str, Any]:
    words = {"title": check.title, "status": check.status, "finding": check.finding, "advice": check.advice}
    return {**words, "table": _table(check.table)}


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    return frame.to_dict("split")
