"""The evaluator's own words, and the plain names of the method's choices."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
SECOND_STAGE_NAMES = {
    "auto": "Automatic",
    "forest": "Honest forest",
    "smooth": "Smooth curves",
    "linear": "Straight lines",
}
LEARNER_NAMES = {
    "auto": "Automatic",
    "linear": "Linear or logistic",
    "spline": "Splines",
    "boosting": "Boosting",
    "forest": "Random forest",
    "stack": "Stacked ensemble",
}


@dataclass(frozen=True)
class Labels:
    """`program` and `outcome` read within a sentence. `source` is a credit.

    `names` are plainer names for columns, and `levels` for the levels of each column. They change no number.
    """

    title: str = "Program evaluation"
    program: str = "the program"
    outcome: str = "the outcome"
    higher_is_better: bool = True
    names: Mapping[str, str] = field(default_factory=dict)
    source: str = ""
    simulated: bool = False
    levels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def stratum_names(survival: bool) -> dict[str, str]:
    return SURVIVAL_STRATUM_NAMES if survival else STRATUM_NAMES
