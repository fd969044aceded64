"""Plain names for the method's choices."""

from typing import Any

from cpce_core.choices import CHOICES
from cpce_core.estimation.second_stage.registry import about_stage

STRATUM_NAMES = {
    "compliers": "People who take part when offered",
    "never_takers": "People who would not take part",
    "always_takers": "People who take part either way",
}
SURVIVAL_STRATUM_NAMES = {
    "compliers": "People who survive only if offered",
    "never_takers": "People who would not survive",
    "always_takers": "People who survive either way",
}
ESTIMATOR_NAMES = {"one_step": "One-step", "subset": "Subset", "eif": "EIF", "t_learner": "T-learner"}
LEARNER_NAMES = {
    "auto": "Automatic",
    "linear": "Linear or logistic",
    "spline": "Splines",
    "boosting": "Boosting",
    "forest": "Random forest",
    "stack": "Stacked ensemble",
}


def stratum_names(survival: bool) -> dict[str, str]:
    return SURVIVAL_STRATUM_NAMES if survival else STRATUM_NAMES


def second_stage_names(in_use: Any = "auto") -> dict[Any, str]:
    """The built-in stages, and the analyst's own if a saved analysis used one."""
    return {choice: about_stage(choice).title for choice in (*CHOICES["second_stage"], in_use)}
