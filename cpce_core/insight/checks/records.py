"""Could missing rows, or something seen while reading the table, mislead?"""

import numpy as np
from scipy.special import ndtr

from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude
from cpce_core.intake.study import ARMS


def complete_records(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    lost = study.left_out[list(ARMS)].sum().to_numpy(float)
    sizes = lost + np.bincount(study.z, minlength=2)
    shares, overall = lost / sizes, lost.sum() / sizes.sum()
    z = np.ptp(shares) / np.sqrt(max(overall * (1 - overall), 1e-12) * (1 / sizes).sum())
    problems = list(study.warnings)
    if overall > 0.15 or (2 * ndtr(-z) < ALARM and np.ptp(shares) > 0.02):
        problems.append(
            f"Missing values remove {shares[1]:.0%} of those offered the program and {shares[0]:.0%} of those not. "
            "If the people lost differ from the rest, the results may be biased."
        )
    return conclude(
        "Complete records",
        problems,
        "Mend the table or the choice of columns if you can; if not, report this with the results.",
        "Few rows were lost to missing values, and about equally in both arms."
        if overall
        else "No row was lost to missing values.",
        study.left_out,
    )
