"""A whole result, written and rebuilt. Every name is spelled out, so that renaming a field cannot change the format."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from cpce_core.analysis import reuse
from cpce_core.choices import role_values, setting_values
from cpce_core.errors import InputError
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import available_strata
from cpce_core.insight.heterogeneity import Heterogeneity
from cpce_core.intake.roles import Roles
from cpce_core.result import Refits, Result
from cpce_core.settings import Settings
from cpce_core.storage.container import DAMAGED, Reader, Writer, require
from cpce_core.storage.refits import read_check, read_ranking, write_check, write_ranking
from cpce_core.storage.study import read_study, write_study
from cpce_core.storage.surfaces import read_basis, read_effects, write_basis, write_effects
from cpce_core.storage.values import number_in, of

Extra = TypeVar("Extra")


def save_result(result: Result, extras: Mapping[str, Any]) -> bytes:
    """`extras` are further keys of the manifest, which are the caller's to read."""
    out, nuisances, test, refits = Writer(), result.nuisances, result.heterogeneity, result.refits
    settings = setting_values(result.settings)
    out.table(result.study.frame)
    out.arrays(
        "nuisances", fold=nuisances.fold, offer=nuisances.offer, uptake=nuisances.uptake, outcome=nuisances.outcome
    )
    out.arrays("heterogeneity", covariate_p_values=test.covariate_p_values)
    return out.finish(
        {
            **extras,
            "roles": role_values(result.study.roles),
            "settings": settings,
            "study": write_study(out, result.study),
            "basis": write_basis(out, nuisances.basis),
            "effects": write_effects(out, result.effects),
            "heterogeneity": {"p_value": test.p_value, "detectable_gap": test.detectable_gap},
            "stability": refits.stability and write_check(refits.stability),
            "ranking": refits.ranking and write_ranking(out, refits.ranking),
        }
    )


def open_result(data: bytes, read_extras: Callable[[dict[str, Any]], Extra]) -> tuple[Result, Extra]:
    """Trusts nothing and fits nothing. Any error in `read_extras`, which is given the manifest, counts as damage."""
    try:
        saved = Reader(data)
        result, extras = _result(saved), read_extras(saved.manifest)
    except InputError:
        raise
    except MemoryError:
        raise InputError("There is not enough memory to open this analysis. It is too large, or damaged.") from None
    except Exception:
        # Each library has errors of its own, and their text may quote the data.
        raise InputError(DAMAGED) from None
    reuse(result)
    return result, extras


def _choices(manifest: dict[str, Any]) -> tuple[Roles, Settings]:
    """A choice that an older version lacked keeps its default."""

    def known(kind: type, given: dict[str, Any]) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(kind) if field.name in given}

    try:
        return Roles(**known(Roles, manifest["roles"])), Settings(**known(Settings, manifest["settings"]))
    except InputError:
        raise InputError(DAMAGED) from None


def _result(saved: Reader) -> Result:
    manifest = saved.manifest
    roles, settings = _choices(manifest)
    study = read_study(saved, roles)
    require(settings.stratum in available_strata(study))
    n, basis = len(study), read_basis(saved, study)
    nuisances = Nuisances(
        study=study,
        basis=basis,
        fold=saved.indices("nuisances/fold", n, below=settings.folds),
        offer=saved.numbers("nuisances/offer", n),
        uptake=saved.numbers("nuisances/uptake", 2, n),
        outcome=saved.numbers("nuisances/outcome", 4, n),
        hajek=of(bool, settings.hajek),
    )
    require(all(((chance >= 0) & (chance <= 1)).all() for chance in (nuisances.offer, nuisances.uptake)))
    test = Heterogeneity(
        p_value=number_in(manifest["heterogeneity"]["p_value"], 0, 1),
        detectable_gap=number_in(manifest["heterogeneity"]["detectable_gap"], 0),
        covariate_p_values=saved.numbers("heterogeneity/covariate_p_values", len(study.x)),
    )
    refits = Refits(
        stability=None if manifest["stability"] is None else read_check(manifest["stability"]),
        ranking=None if manifest["ranking"] is None else read_ranking(saved, nuisances),
    )
    return Result(settings, nuisances, read_effects(saved, nuisances), test, refits)
