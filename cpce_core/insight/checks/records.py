"""Could missing rows, or something seen while reading the table, mislead?"""

import numpy as np
from scipy.special import ndtr

from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude
from cpce_core.intake.study import ARMS
from cpce_core.notes.checks import Problem, Sound


def complete_records(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    lost = study.left_out[list(ARMS)].sum().to_numpy(float)
    sizes = lost + np.bincount(study.z, minlength=2)
    shares, overall = lost / sizes, lost.sum() / sizes.sum()
    z = np.ptp(shares) / np.sqrt(max(overall * (1 - overall), 1e-12) * (1 / sizes).sum())
    problems = list(study.warnings)
    if overall > 0.15 or (2 * ndtr(-z) < ALARM and np.ptp(shares) > 0.02):
        problems.append(Problem.ROWS_LOST(offered=shares[1], not_offered=shares[0]))
    return conclude(
        "Complete records",
        problems,
        "Mend the table or the choice of columns if you can; if not, report this with the results.",
        [Sound.FEW_LOST() if overall else Sound.NONE_LOST()],
        study.left_out,
    )
