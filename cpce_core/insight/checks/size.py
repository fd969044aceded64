"""Is there enough to go on?"""

import numpy as np
import pandas as pd

from cpce_core.estimation.strata import cell_names
from cpce_core.insight.checks.check import Check, Evidence, conclude
from cpce_core.notes.checks import Problem, Sound

_SMALL_CELL = 50
_FEW_EVENTS = 5
_FEW_ROWS_FOR_EIF = 2_000


def enough_people(evidence: Evidence) -> Check:
    study, stratum, settings = evidence.nuisances.study, evidence.stratum, evidence.settings
    problems = []
    for cell in (stratum.treated, stratum.control):
        name, outcomes = cell_names(study)[cell], study.y[study.seen & (study.cell == cell)]
        if len(outcomes) < _SMALL_CELL:
            problems.append(Problem.FEW_IN_CELL(count=len(outcomes), cell=name))
        elif np.count_nonzero(outcomes != np.median(outcomes)) < _FEW_EVENTS:
            problems.append(Problem.SAME_OUTCOME(cell=name))
    squares = (study.y - np.nanmean(study.y)) ** 2
    if not study.yes_no and np.nanmax(squares) > 0.5 * np.nansum(squares):
        problems.append(Problem.OUTLIER())
    share = study.design.mean(evidence.parts.g, settings.level, 0, 1)
    if evidence.parts.instrumental and share.lower <= 0:
        problems.append(Problem.WEAK_OFFER())
    elif share.estimate < 0.05 or share.lower < 0.02:
        problems.append(Problem.TINY_STRATUM(share=share.estimate, lower=share.lower))
    uses_eif = settings.estimator == "eif" or (settings.estimator, settings.first_estimate) == ("one_step", "eif")
    if uses_eif and study.covariates and len(study) < _FEW_ROWS_FOR_EIF:
        problems.append(Problem.FRAGILE_EIF(count=len(study)))
    return conclude(
        "Enough people",
        problems,
        "Treat the estimates as rough, and the intervals as perhaps too narrow.",
        [Sound.ENOUGH()],
        pd.DataFrame({"people": study.cell_sizes}, cell_names(study)),
    )
