"""What the nuisance models of a time to an event add. Files before version 4 have no timeline, and none of this."""

from typing import Any

import numpy as np

from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.intake.study import Study
from cpce_core.storage.container import Reader, Writer, require


def write_completion(out: Writer, nuisances: Nuisances) -> None:
    arrays = {
        "completed": nuisances.completed,
        "competing_outcome": nuisances.competing_outcome,
        "competing_completed": nuisances.competing_completed,
    }
    out.arrays("nuisances", **{name: values for name, values in arrays.items() if values is not None})


def read_completion(saved: Reader, study: Study) -> dict[str, Any]:
    """Further arguments of `Nuisances`."""
    found = {}
    if study.is_completed:
        for name in ["completed"] if study.competing is None else ["completed", "competing_completed"]:
            found[name] = saved.numbers(f"nuisances/{name}", len(study), gaps=True)
            require(np.array_equal(np.isfinite(found[name]), study.seen | study.lost))
    if study.competing is not None:
        found["competing_outcome"] = saved.numbers("nuisances/competing_outcome", 4, len(study))
    return found
