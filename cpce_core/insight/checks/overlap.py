"""Does every kind of person turn up in both of the compared cells?"""

import pandas as pd

from cpce_core.estimation.strata import cell_names
from cpce_core.insight.checks.check import Check, Evidence, conclude
from cpce_core.notes.checks import Problem, Sound


def overlap(evidence: Evidence) -> Check:
    nuisances, stratum = evidence.nuisances, evidence.stratum
    rows, problems = {}, []
    for cell in (stratum.treated, stratum.control):
        name, size = cell_names(nuisances.study)[cell], int(nuisances.study.seen_sizes[cell])
        weights, chance = nuisances.cell_weight[cell], nuisances.unclipped_chance[cell]
        effective = weights.sum() ** 2 / (weights @ weights)
        clipped = (chance < nuisances.cell_chance[cell]).mean()
        unlikely = (chance < 0.1 * nuisances.study.cell_sizes[cell] / len(chance)).mean()
        rows[name] = {
            "people": size,
            "effective": effective,
            "heaviest": weights.max() / weights.sum(),
            "clipped": clipped,
        }
        if effective < 0.4 * size:
            problems.append(Problem.EXTREME_WEIGHTS(count=size, cell=name, effective=effective))
        if max(clipped, unlikely) > 0.05:
            problems.append(Problem.NO_CHANCE(share=max(clipped, unlikely), cell=name))
    return conclude(
        "Overlap",
        problems,
        "Estimates for such people lean on the models, not on a comparison. Consider limiting the table to people "
        "who could have been in either group.",
        [Sound.OVERLAP()],
        pd.DataFrame.from_dict(rows, orient="index"),
    )
