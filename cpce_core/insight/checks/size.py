"""Is there enough to go on?"""

import numpy as np
import pandas as pd

from cpce_core.estimation.strata import cell_names
from cpce_core.insight.averages import mean_of
from cpce_core.insight.checks.check import Check, Evidence, conclude

_SMALL_CELL = 50
_FEW_EVENTS = 5
_FEW_ROWS_FOR_EIF = 2_000


def enough_people(evidence: Evidence) -> Check:
    study, stratum, settings = evidence.nuisances.study, evidence.stratum, evidence.settings
    problems = []
    for cell in (stratum.treated, stratum.control):
        name, outcomes = cell_names(study)[cell], study.y[study.cell == cell]
        if len(outcomes) < _SMALL_CELL:
            problems.append(f"Only {len(outcomes)} people were {name}: that cell is small.")
        elif np.count_nonzero(outcomes != np.median(outcomes)) < _FEW_EVENTS:
            problems.append(f"Nearly everyone who was {name} had the same outcome.")
    squares = (study.y - np.nanmean(study.y)) ** 2
    if not study.yes_no and np.nanmax(squares) > 0.5 * np.nansum(squares):
        problems.append("One person's outcome is so extreme that it outweighs all the others together.")
    share = mean_of(evidence.parts.g, settings.level, 0, 1)
    if share.estimate < 0.05 or share.lower < 0.02:
        problems.append(
            f"This stratum's share is near zero: {share.estimate:.0%} of people, and perhaps only {share.lower:.0%}."
        )
    uses_eif = settings.estimator == "eif" or (settings.estimator, settings.first_estimate) == ("one_step", "eif")
    if uses_eif and len(study) < _FEW_ROWS_FOR_EIF:
        problems.append(f"The EIF estimator is fragile on as few as {len(study):,} rows; the one-step default is not.")
    return conclude(
        "Enough people",
        problems,
        "Treat the estimates as rough, and the intervals as perhaps too narrow.",
        "Both groups that are compared, and the stratum itself, are large enough.",
        pd.DataFrame({"people": study.cell_sizes}, cell_names(study)),
    )
