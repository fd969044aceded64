"""Does adjusting for the characteristics change the answer by more than a random draw allows?"""

import numpy as np
import pandas as pd

from cpce_core.design import Estimate
from cpce_core.estimation.strata import arm_weights
from cpce_core.insight.averages import average_of, offer_parts
from cpce_core.insight.checks.check import ALARM, Check, Evidence
from cpce_core.insight.scope import no_offer_effect
from cpce_core.intake.column_content import sample_of
from cpce_core.intake.noticing.timing import known_earlier, later_by_name
from cpce_core.intake.preparing.columns import plain_columns
from cpce_core.notes.checks import Problem, Sound

# In standard errors.
_FAR = 3


def with_and_without(evidence: Evidence) -> Check | None:
    study, title = evidence.nuisances.study, "With and without the characteristics"
    if not study.covariates or no_offer_effect(study):
        return None
    found = average_of(study, evidence.parts, evidence.settings.level)
    kind, columns = Problem.ADJUSTMENT_MATTERS, tuple(study.names)
    if not _arms_differ_in_prognosis(evidence):
        kind, columns = Problem.UNDATED_MATTERS, _undated_that_matter(evidence, found)
    if not columns:
        return Check(title, "passed", [Sound.ADJUSTMENT_WITHIN_CHANCE()])
    effects = evidence.in_report_units(without=evidence.average_without(columns).estimate, found=found.estimate)
    return Check(
        title,
        "warning",
        [kind(columns=list(columns), **effects)],
        "Remove any characteristic that was measured after the offer: it can hide a whole effect. If none was, find "
        "out how offers were made.",
    )


def _undated_that_matter(evidence: Evidence, found: Estimate) -> tuple[str, ...]:
    """The characteristics that may have come after the offer, if adjusting for them makes or undoes the answer.

    One that came before it may rightly move a stratum's effect any distance, since it also says who takes part.
    """
    study = evidence.nuisances.study

    def moves_far(columns: tuple[str, ...]) -> bool:
        other = evidence.average_without(columns)
        least = max(_FAR * max(found.std_error, other.std_error), max(abs(found.estimate), abs(other.estimate)) / 2)
        return abs(found.estimate - other.estimate) > least

    # Leaving out all of them is the quickest refit, so that comes first.
    if evidence.legacy or not moves_far(tuple(study.names)):
        return ()
    roles, table = study.roles, sample_of(plain_columns(study.table))
    labels = table.attrs.get("descriptions", {})
    later = later_by_name(table, roles.intermediate, roles.outcome, labels)
    earlier = known_earlier(table, later, (roles.assignment, roles.intermediate, roles.outcome), labels)
    seen = study.seen

    def bearing(name: str) -> float:
        return abs(np.nan_to_num(pd.Series(study.x[study.names.index(name), seen]).corr(pd.Series(study.y[seen]))))

    undated = tuple(sorted((name for name in study.names if name not in earlier), key=bearing, reverse=True))
    return undated if undated and moves_far(undated) else ()


def _arms_differ_in_prognosis(evidence: Evidence) -> bool:
    """Adjustment moves the offer's effect by the arms' difference in the outcome that the characteristics predict."""
    nuisances, study = evidence.nuisances, evidence.nuisances.study
    uptake, outcome = nuisances.uptake, nuisances.outcome.reshape(2, 2, -1)
    not_offered, offered = (1 - uptake) * outcome[:, 0] + uptake * outcome[:, 1]
    share = study.design.average(study.z)
    predicted = (1 - share) * offered + share * not_offered
    contrast = np.diff(arm_weights(study), axis=0)[0]
    shift, error = predicted @ contrast, study.design.contrast_error(predicted[None], contrast)[0]
    notable = abs(shift) > average_of(study, offer_parts(nuisances), evidence.settings.level).std_error
    return bool(notable and error > 0 and study.design.p_value(shift / error) < ALARM)
