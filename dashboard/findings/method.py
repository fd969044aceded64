"""The method as a paragraph for a paper, with the settings and versions behind it."""

import platform
from dataclasses import fields
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cpce_core.answers import BOOTSTRAP_DRAWS, FLIPS
from dashboard.findings import summary
from dashboard.findings.phrases import listing, sentences
from dashboard.findings.story import Story
from dashboard.findings.terms import ESTIMATOR_NAMES

CITATION = (
    "Rui Zhang, Charles R. Doss and Jared D. Huling, "
    "Estimation of heterogeneous principal effects under principal ignorability."
)
_LEARNERS = {
    "auto": "penalised regression on splines and screened interactions",
    "linear": "linear or logistic regression",
    "spline": "penalised additive splines",
    "boosting": "gradient boosting",
    "forest": "a random forest",
    "stack": "a stacked ensemble",
}
_SECOND_STAGES = {
    "auto": "Bayesian averaging over lines, curves, steps and interactions, blended with an honest forest where "
    "that did better out of bag",
    "forest": "an honest forest, read out of bag",
    "smooth": "additive splines with sandwich errors",
    "linear": "weighted least squares with sandwich errors",
}


def paragraph(story: Story) -> str:
    result, settings = story.result, story.result.settings
    offer = f"The chance of the offer was modelled by {_learner(settings.offer_model)}"
    if settings.offer_chance is not None:
        offer = f"The chance of the offer was known ({settings.offer_chance:g})"
    estimator = f"the {ESTIMATOR_NAMES[settings.estimator].replace('One', 'one').replace('Sub', 'sub')} estimator"
    if settings.estimator == "t_learner":
        second = f"Pointwise intervals are from {BOOTSTRAP_DRAWS} bootstrap refits."
    else:
        second = f"Its pseudo-outcome was regressed on the characteristics by {_SECOND_STAGES[settings.second_stage]}."
    covariates = [story.noun(column) for column in result.trial.characteristics]
    return sentences(
        f"We estimated conditional principal causal effects (Zhang, Doss and Huling) of {story.cause} on "
        f"{story.labels.outcome} among {story.who} ({settings.stratum.replace('_', '-')}), with {estimator}.",
        summary.footer(story).replace("Based on", "The analysis used"),
        f"We adjusted for {listing(covariates, 30)}; missing values in these were imputed, with an indicator.",
        f"{offer}, the intermediate variable by {_learner(settings.uptake_model)}, and the outcome by "
        f"{_learner(settings.outcome_model)}, cross-fitted in {settings.folds} folds"
        f"{(', with Hájek-normalised weights' if settings.hajek else '')}.",
        second,
        f"Stratum and subgroup averages are triply robust, with {story.interval_name}s from the influence function.",
        f"Effect variation was tested by pooled score statistics, calibrated by {FLIPS} sign flips; "
        "the scan of subgroups was corrected by Holm's method.",
        "The analysis assumes treatment ignorability, monotonicity, overlap and principal ignorability; "
        "it does not assume an exclusion restriction.",
        f"It used CPCE {versions()['cpce']} with seed {settings.seed}.",
    )


def settings_used(story: Story) -> dict[str, str]:
    settings = story.result.settings
    return {field.name: str(getattr(settings, field.name)) for field in fields(settings)}


def versions() -> dict[str, str]:
    found = {}
    for package in ("cpce", "econml", "scikit-learn", "shap", "pandas", "numpy"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "(not installed)"
    return found | {"Python": platform.python_version()}


def _learner(learner: Any) -> str:
    return _LEARNERS[learner] if isinstance(learner, str) else type(learner).__name__
