"""Plain names for the method's choices."""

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


def stratum_names(survival: bool) -> dict[str, str]:
    return SURVIVAL_STRATUM_NAMES if survival else STRATUM_NAMES
