"""Can the outcomes that were seen bear the finding: are there enough, and could loss or a competing event mislead?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpce_core.arrays import Mask
from cpce_core.estimation.nuisance.censoring import SEEN_FLOOR
from cpce_core.estimation.strata import cell_names
from cpce_core.insight.averages import trade
from cpce_core.insight.checks.check import ALARM, Check, Evidence, conclude
from cpce_core.insight.loss import Dropout
from cpce_core.intake.study import Study
from cpce_core.notes import Note
from cpce_core.notes.checks import Problem, Sound
from cpce_core.notes.trial import DesignDoubt, TimeDoubt

_MANY_LOST, _NOTABLE_GAP, _MANY_FLOORED = 0.15, 0.02, 0.01
_SMALL_CELL = 50
_FEW_EVENTS = 5
_FEW_ROWS_FOR_EIF = 2_000


def _blank(study: Study) -> Mask:
    """Follow-up that simply ended is part of a time-to-event design, and no fault of the records."""
    return study.lost if study.follow_up is None else study.lost & (study.follow_up < 0)


def heavy_loss(study: Study) -> Note | None:
    """If missing values remove many people, or clearly more from one arm."""
    blank = _blank(study)
    lost = study.missing + np.bincount(study.z[blank], minlength=2)
    sizes = np.bincount(study.z, minlength=2) + study.missing
    shares, overall = lost / sizes, lost.sum() / sizes.sum()
    variance = max(overall * (1 - overall), 1e-12) * (1 / sizes).sum()
    z = np.ptp(shares) / np.sqrt(variance * study.design.design_effect(blank - blank.mean()))
    if overall > _MANY_LOST or (2 * ndtr(-z) < ALARM and np.ptp(shares) > _NOTABLE_GAP):
        kind = Problem.ROWS_LOST_AND_ADJUSTED if study.lost.any() else Problem.ROWS_LOST
        return kind(offered=shares[1], not_offered=shares[0])
    return None


def complete_records(evidence: Evidence) -> Check:
    study = evidence.nuisances.study
    problems = [warning for warning in study.warnings if not warning.is_a(*DesignDoubt)]
    problems += filter(None, [heavy_loss(study)])
    floored = (np.asarray(evidence.nuisances.seen_chance) < SEEN_FLOOR) & (study.seen | study.lost)
    # With a completed outcome the hazards take over, and the study's own warning says for whom.
    if evidence.nuisances.completed is None and ((floored & study.seen).any() or floored.mean() > _MANY_FLOORED):
        problems.append(Problem.RARELY_FOLLOWED(floor=SEEN_FLOOR))
    return conclude(
        "Complete records",
        problems,
        "Mend the table or the choice of columns if you can; if not, report this with the results.",
        [Sound.FEW_LOST() if study.missing.any() or _blank(study).any() else Sound.NONE_LOST()],
        study.left_out,
    )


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


def survives_dropout(evidence: Evidence) -> Check | None:
    if not Dropout(evidence.nuisances, evidence.stratum, evidence.parts, evidence.settings.level).fragile:
        return None
    advice = "Find out why people were lost, and report how large a difference it would take beside the result."
    return Check("People lost to follow-up", "warning", [Problem.LOSS_UNDOES()], advice)


def not_traded(evidence: Evidence) -> Check | None:
    if (effects := trade(evidence.nuisances, evidence.settings)) is None:
        return None
    outcome, competing, either = (each.estimate for each in effects)
    kind = TimeDoubt.FEWER_THROUGH_MORE if outcome < 0 else TimeDoubt.MORE_THROUGH_FEWER
    note = kind(**evidence.in_report_units(outcome=outcome, competing=competing, either=either))
    advice = "Do not call this a success or a failure by the outcome alone. Report all three effects together."
    return Check("The competing event", "warning", [note], advice)
