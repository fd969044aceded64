"""The fitted effects, and the basis and surfaces that they are made of."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpce_core.arrays import Indices
from cpce_core.estimation.basis import CURVE, LINE, RISE, Basis, Lookup
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.registry import AbsentLearner, about_stage
from cpce_core.estimation.second_stage.surface import (
    FourierFeatures,
    ProcessFit,
    Proportional,
    Scale,
    Surface,
    surrogate,
)
from cpce_core.estimation.second_stage.trees import Forest
from cpce_core.intake.study import Study
from cpce_core.settings import Settings
from cpce_core.storage.container import Reader, Writer, require
from cpce_core.storage.legacy import version_2_process
from cpce_core.storage.values import number_in, of

_TREES_IN_BAG = 4
_MOST_LOG_SCALE = 100


def write_basis(out: Writer, basis: Basis) -> dict[str, Any]:
    out.arrays("basis", kind=basis.kind, owner=basis.owner, position=basis.position, low=basis.low, high=basis.high)
    for number, lookup in enumerate(basis.lookups):
        out.arrays(f"basis/{number}", knots=lookup.knots, table=lookup.table)
    return {"lines": [int(lookup.lines) for lookup in basis.lookups]}


def read_basis(saved: Reader, study: Study) -> Basis:
    lookups = []
    for number, lines in enumerate(saved.manifest["basis"]["lines"]):
        knots = saved.numbers(f"basis/{number}/knots", None)
        table = saved.numbers(f"basis/{number}/table", None, len(knots) + 1)
        require(len(knots) and 0 < of(int, lines) <= len(table))
        lookups.append(Lookup(knots=knots, table=table, lines=lines))
    require(len(lookups) == len(study.x))
    kind, sizes = saved.indices("basis/kind", None, below=RISE + 1), np.array([len(each.table) for each in lookups])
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
    rise = basis.high[kind == RISE] - basis.low[kind == RISE]
    require((np.isfinite(rise) & (rise > 0)).all())
    require(len(np.unique(basis.owner[basis.lines])) == len(lookups))
    return basis


def write_effects(out: Writer, effects: Effects, nuisances: Nuisances, seed: int) -> dict[str, Any]:
    """A learner is code, which is never stored. A surrogate for its estimates keeps the curves and SHAP values."""
    surface = effects.surface
    if not isinstance(surface, Surface):
        surface = surrogate(nuisances.basis, nuisances.study.x, effects.estimate, seed)
    out.arrays(
        "effects",
        estimate=effects.estimate,
        std_error=effects.std_error,
        importance=effects.importance,
        inclusion=effects.inclusion,
    )
    return {
        "surface": write_surface(out, "effects/surface", surface),
        "log_error": effects.log_error and write_surface(out, "effects/log_error", effects.log_error),
        "coarse": effects.coarse,
        "surrogate": surface is not effects.surface or effects.absent is not None,
    }


def read_effects(saved: Reader, nuisances: Nuisances, settings: Settings) -> Effects:
    fields, (covariates, n) = saved.manifest["effects"], nuisances.study.x.shape
    has_log_error = fields["log_error"] is not None
    return Effects(
        estimate=saved.numbers("effects/estimate", n),
        std_error=saved.numbers("effects/std_error", n),
        surface=read_surface(saved, nuisances, "effects/surface", fields["surface"]),
        importance=saved.numbers("effects/importance", covariates),
        inclusion=saved.numbers("effects/inclusion", covariates),
        log_error=read_surface(saved, nuisances, "effects/log_error", fields["log_error"]) if has_log_error else None,
        coarse=of(bool, fields.get("coarse", False)),
        absent=AbsentLearner(about_stage(settings.second_stage).title) if fields.get("surrogate") else None,
    )


def write_surface(out: Writer, folder: str, surface: Surface) -> dict[str, Any]:
    out.arrays(folder, pairs=surface.products, coefficients=surface.coefficients, covariance=surface.covariance)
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
    if (process := surface.process) is not None:
        out.arrays(
            f"{folder}/smooth",
            pairs=process.products,
            inputs=process.fourier.inputs,
            projection=process.fourier.projection,
            frequencies=process.fourier.frequencies,
            phases=process.fourier.phases,
            coefficients=process.coefficients,
            root=process.root,
        )
    return {
        "extra_variance": float(surface.extra_variance),
        "forest": forest is not None,
        "smooth": process is not None,
        "proportional": surface.proportional
        and _write_proportional(out, f"{folder}/proportional", surface.proportional),
    }


def _write_proportional(out: Writer, folder: str, rival: Proportional) -> dict[str, Any]:
    scale = rival.scale
    out.arrays(f"{folder}/scale", inputs=scale.inputs, slopes=scale.slopes, limits=np.array([scale.low, scale.high]))
    surface = write_surface(out, folder, rival.surface)
    shares = {"weight": rival.weight, "chance": rival.chance, "power_error": rival.power_error}
    return {"unit": scale.unit, **shares, "surface": surface}


def _proportional(saved: Reader, nuisances: Nuisances, folder: str, fields: dict[str, Any]) -> Proportional:
    inputs = saved.indices(f"{folder}/scale/inputs", None, least=1, below=len(nuisances.basis.kind))
    low, high = saved.numbers(f"{folder}/scale/limits", 2).tolist()
    require(-_MOST_LOG_SCALE < low <= high < _MOST_LOG_SCALE and not fields["surface"].get("proportional"))
    slopes, unit = saved.numbers(f"{folder}/scale/slopes", len(inputs)), number_in(fields["unit"], np.exp(low) / 2)
    surface = read_surface(saved, nuisances, folder, fields["surface"])
    shares = (number_in(fields.get(name, 0.0), 0, 1) for name in ("weight", "chance", "power_error"))
    return Proportional(Scale(inputs, slopes, low, high, unit), surface, *shares)


def read_surface(saved: Reader, nuisances: Nuisances, folder: str, fields: dict[str, Any]) -> Surface:
    products = _products(saved, nuisances, folder)
    surface = Surface(
        products=products,
        coefficients=saved.numbers(f"{folder}/coefficients", len(products)),
        covariance=saved.numbers(f"{folder}/covariance", len(products), len(products)),
        extra_variance=number_in(fields["extra_variance"], 0),
        forest=_forest(saved, nuisances, f"{folder}/forest") if of(bool, fields["forest"]) else None,
    )
    if rival := fields.get("proportional"):
        surface = replace(surface, proportional=_proportional(saved, nuisances, f"{folder}/proportional", rival))
    # Version 1 has no Gaussian process. The format calls it smooth.
    if not fields.get("smooth"):
        return surface
    folder += "/smooth"
    fourier = _fourier(saved, nuisances, folder)
    if saved.version == 2:
        return replace(surface, process=version_2_process(saved, folder, fields["smooth"], fourier, surface))
    products = _products(saved, nuisances, folder)
    columns = len(products) + len(fourier.phases)
    coefficients, root = (
        saved.numbers(f"{folder}/coefficients", columns),
        saved.numbers(f"{folder}/root", None, columns),
    )
    return replace(surface, process=ProcessFit(products, fourier, coefficients, root))


def _products(saved: Reader, nuisances: Nuisances, folder: str) -> Indices:
    products = saved.indices(f"{folder}/pairs", None, None, below=len(nuisances.basis.kind))
    require(len(products) and products.shape[1] in (2, 3))
    return products


def _fourier(saved: Reader, nuisances: Nuisances, folder: str) -> FourierFeatures:
    inputs = saved.indices(f"{folder}/inputs", None, least=1, below=len(nuisances.basis.kind))
    projection = saved.numbers(f"{folder}/projection", None, len(inputs))
    frequencies = saved.numbers(f"{folder}/frequencies", None, len(projection))
    return FourierFeatures(inputs, projection, frequencies, saved.numbers(f"{folder}/phases", len(frequencies)))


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
