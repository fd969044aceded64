"""A whole result, written and rebuilt. Every name is spelled out, so that renaming a field cannot change the format."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from cpce_core.analysis import reuse
from cpce_core.choices import role_values, setting_values
from cpce_core.errors import InputError
from cpce_core.estimation.basis import build_basis
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.registry import stage_from_text
from cpce_core.estimation.strata import STRATA
from cpce_core.insight.scope import refusal
from cpce_core.intake.roles import Roles
from cpce_core.intake.study import Study
from cpce_core.result import Result, Variation
from cpce_core.settings import Settings
from cpce_core.storage.container import DAMAGED, Reader, Writer, refusing_damage, require
from cpce_core.storage.legacy import version_1_scan
from cpce_core.storage.refits import read_refits, read_scan, write_refits, write_scan
from cpce_core.storage.study import read_study, write_study
from cpce_core.storage.surfaces import read_basis, read_effects, write_basis, write_effects
from cpce_core.storage.values import of

Extra = TypeVar("Extra")


def save_result(result: Result, extras: Mapping[str, Any]) -> bytes:
    """`extras` are further keys of the manifest, which are the caller's to read."""
    out, settings = Writer(), setting_values(result.settings)
    # These refit too, and opening must not. The two slower refits are stored only if they have been asked for.
    _ = (
        result.checks(),
        result.unadjusted,
        result.without_characteristics,
        result.outcomes(),
        result.comparisons("endings"),
        result.comparisons("visits"),
    )
    _write_nuisances(out, result.nuisances)
    return out.finish(
        {
            **extras,
            "roles": role_values(result.study.roles),
            "settings": settings,
            "study": write_study(out, result.study),
            **(_write_variation(out, result) if result.variation else {}),
            **write_refits(out, result.refits),
        }
    )


def open_result(data: bytes, read_extras: Callable[[dict[str, Any]], Extra]) -> tuple[Result, Extra]:
    """Trusts nothing and fits nothing. Any error in `read_extras`, which is given the manifest, counts as damage."""
    with refusing_damage():
        saved = Reader(data)
        result, extras = _result(saved), read_extras(saved.manifest)
    reuse(result)
    return result, extras


def _choices(manifest: dict[str, Any]) -> tuple[Roles, Settings]:
    """A choice that an older version lacked keeps its default."""

    def known(kind: type, given: dict[str, Any]) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(kind) if field.name in given}

    settings = known(Settings, manifest["settings"])
    settings["second_stage"] = stage_from_text(of(str, settings.get("second_stage", "auto")))
    try:
        return Roles(**known(Roles, manifest["roles"])), Settings(**settings)
    except InputError:
        raise InputError(DAMAGED) from None


def _result(saved: Reader) -> Result:
    roles, settings = _choices(saved.manifest)
    study = read_study(saved, roles)
    require(refusal(study, settings) is None)
    nuisances = _read_nuisances(saved, study, settings)
    variation = _read_variation(saved, nuisances, settings) if study.covariates else None
    return Result(settings, nuisances, variation, read_refits(saved, nuisances, settings))


def _write_nuisances(out: Writer, nuisances: Nuisances) -> None:
    out.arrays(
        "nuisances",
        fold=nuisances.fold,
        offer=nuisances.offer,
        uptake=nuisances.uptake,
        outcome=nuisances.outcome,
        seen_chance=np.broadcast_to(nuisances.seen_chance, len(nuisances.study)),
        noise=np.broadcast_to(nuisances.noise, len(nuisances.study)),
    )
    _write_completion(out, nuisances)


def _read_nuisances(saved: Reader, study: Study, settings: Settings) -> Nuisances:
    n = len(study)
    nuisances = Nuisances(
        study=study,
        basis=read_basis(saved, study) if study.covariates else build_basis(study),
        fold=saved.indices("nuisances/fold", n, below=settings.folds),
        offer=saved.numbers("nuisances/offer", n),
        uptake=saved.numbers("nuisances/uptake", 2, n),
        outcome=saved.numbers("nuisances/outcome", 4, n),
        hajek=of(bool, settings.hajek),
        seen_chance=saved.numbers("nuisances/seen_chance", n) if saved.version > 1 else 1.0,
        noise=saved.numbers("nuisances/noise", n) if saved.version > 1 else 1.0,
        **_read_completion(saved, study),
    )
    chances = (nuisances.offer, nuisances.uptake, nuisances.seen_chance)
    require(all(np.all((chance >= 0) & (chance <= 1)) for chance in chances) and np.all(nuisances.noise > 0))
    return nuisances


def _write_variation(out: Writer, result: Result) -> dict[str, Any]:
    # Between them, these run every scan that a grade can need.
    _ = result.scan(), result.heterogeneity.support
    return {
        "basis": write_basis(out, result.nuisances.basis),
        "effects": write_effects(out, result.effects, result.nuisances, result.settings.seed),
        "heterogeneity": write_scan(out, "heterogeneity", result.heterogeneity),
    }


def _read_variation(saved: Reader, nuisances: Nuisances, settings: Settings) -> Variation:
    test = read_scan(saved, "heterogeneity", saved.manifest["heterogeneity"], len(nuisances.study.x))
    if saved.version == 1:
        test = version_1_scan(test, nuisances, STRATA[settings.stratum])
    return Variation(read_effects(saved, nuisances, settings), test)


def _write_completion(out: Writer, nuisances: Nuisances) -> None:
    arrays = {
        "completed": nuisances.completed,
        "competing_outcome": nuisances.competing_outcome,
        "competing_completed": nuisances.competing_completed,
    }
    out.arrays("nuisances", **{name: values for name, values in arrays.items() if values is not None})


def _read_completion(saved: Reader, study: Study) -> dict[str, Any]:
    """Further arguments of `Nuisances`. Files before version 4 have none."""
    found = {}
    if study.is_completed:
        for name in ["completed"] if study.competing is None else ["completed", "competing_completed"]:
            found[name] = saved.numbers(f"nuisances/{name}", len(study), gaps=True)
            require(np.array_equal(np.isfinite(found[name]), study.seen | study.lost))
    if study.competing is not None:
        found["competing_outcome"] = saved.numbers("nuisances/competing_outcome", 4, len(study))
    return found
