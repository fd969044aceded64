"""Which questions an analysis can answer, and why not the others. Nothing here needs a fit."""

from typing import Literal

import numpy as np

from cpce_core.errors import InputError
from cpce_core.estimation.strata import FEWEST_IN_CELL, available_strata, cell_names, obstacle
from cpce_core.insight.groups import groups_of
from cpce_core.insight.incidence import no_curves
from cpce_core.intake.study import Study
from cpce_core.notes import Note
from cpce_core.notes.analysis import NoAmounts, NoArms, Unreported
from cpce_core.notes.trial import BadDesign, NotApplicable, Obstacle
from cpce_core.settings import Settings

Topic = Literal[
    "curves",
    "competing",
    "people",
    "take_up",
    "offer",
    "estimators",
    "sensitivity",
    "targeting",
    "arms",
    "cuts",
    "visits",
]


def why_not(study: Study, settings: Settings, topic: Topic) -> Note | None:
    excluded = settings.assumption == "exclusion"
    people = None if study.covariates else NotApplicable.NO_CHARACTERISTICS()
    take_up = None if study.has_uptake else NotApplicable.NO_TAKE_UP()
    reasons = {
        "people": people,
        "take_up": take_up,
        "offer": no_offer_effect(study),
        "estimators": people or (NotApplicable.ONE_ESTIMATOR() if excluded else None),
        "sensitivity": take_up or (NotApplicable.NO_HIDDEN_DIFFERENCE() if excluded else None),
        "targeting": NotApplicable.NOTHING_TO_TARGET() if study.survival else no_offer_effect(study) or people,
        "arms": _no_arms(study),
        "cuts": NoAmounts.NOT_A_COUNT() if study.amount is None else None,
        "visits": NotApplicable.NO_VISITS() if study.visits is None else None,
        "competing": NotApplicable.NO_COMPETING() if study.competing is None else None,
    }
    return no_curves(study) if topic == "curves" else reasons[topic]


def _no_arms(study: Study) -> Note | None:
    """Several controls are how a factorial trial looks, and nothing in the table says which goes with which arm."""
    column = study.roles.assignment
    if len(study.roles.offered or ()) < 2 or len(study.arm_levels[1]) < 2:
        return NoArms.ONE_ARM(column=column)
    return NoArms.SEVERAL_CONTROLS(column=column) if len(study.arm_levels[0]) > 1 else None


def no_offer_effect(study: Study) -> Note | None:
    """The offer's effect needs outcomes in every cell of any size."""
    if study.survival:
        return NotApplicable.ONLY_SURVIVORS()
    for cell in np.flatnonzero((study.cell_sizes >= FEWEST_IN_CELL) & (study.seen_sizes < 2)):
        return NotApplicable.NO_OUTCOMES_IN_CELL(cell=cell_names(study)[cell])
    return None


def refusal(study: Study, settings: Settings) -> Note | None:
    """Why these settings cannot be used on this study; None if they can."""
    for column in study.roles.planned_groups:
        try:
            groups_of(study, column)
        except InputError as error:
            return Unreported.UNUSABLE_PLAN(reason=error.note)
    if settings.offer_chance is not None and study.block is not None:
        return BadDesign.CHANCE_WITH_BLOCKS()
    if settings.assumption == "exclusion":
        if reason := no_offer_effect(study) or why_not(study, settings, "take_up"):
            return NotApplicable.NO_EXCLUSION(reason=reason)
        if settings.stratum != "compliers":
            return NotApplicable.OTHER_STRATA_UNMOVED()
        if (settings.estimator, settings.first_estimate) != ("one_step", "t_learner"):
            return NotApplicable.ONE_ESTIMATOR()
        return obstacle(study, "compliers")
    reason = obstacle(study, settings.stratum)
    if reason and (others := available_strata(study)):
        return Obstacle.OTHER_STRATA(reason=reason, strata=", ".join(others))
    return reason


def strata_in_scope(study: Study, settings: Settings) -> list[str]:
    return ["compliers"] if settings.assumption == "exclusion" else available_strata(study)
