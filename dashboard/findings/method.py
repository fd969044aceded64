"""The method as a paragraph for a paper, with the settings and versions behind it."""

import platform
from dataclasses import fields
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cpce_core.estimation.second_stage.learner import BOOTSTRAP_DRAWS
from cpce_core.estimation.second_stage.registry import about_stage, is_absent
from cpce_core.insight.heterogeneity import FLIPS
from dashboard.findings import summary
from dashboard.findings.design import clusters_in_words, loss_assumption
from dashboard.telling.phrases import counted, listing, p_value, plain_number, sentences
from dashboard.telling.story import Story

CITATION = (
    "Rui Zhang, Charles R. Doss and Jared D. Huling, "
    "Estimation of heterogeneous principal effects under principal ignorability."
)
_ESTIMATORS = {"one_step": "one-step", "subset": "subset", "eif": "EIF", "t_learner": "T-learner"}
_LEARNERS = {
    "auto": "penalised regression on splines and screened interactions",
    "linear": "linear or logistic regression",
    "spline": "penalised additive splines",
    "boosting": "gradient boosting",
    "forest": "a random forest",
    "stack": "a stacked ensemble",
}
_GRADES = (
    "We call a finding shown if its interval and that of the intention-to-treat effect exclude zero on the same side; "
    "suggested if it rests on the stratum's assumption alone; disputed if the data also put that assumption in doubt; "
    "and not settled if its interval includes zero."
)


def paragraph(story: Story) -> str:
    return sentences(*paragraphs(story))


def paragraphs(story: Story) -> list[str]:
    simulated = summary.SIMULATED if story.labels.simulated else ""
    made_with = f"It used CPCE {versions()['cpce']} with seed {story.result.settings.seed}."
    found = [
        sentences(_estimand(story), simulated, f"The analysis used {summary.row_counts(story)}.", _design(story)),
        _losses(story),
        sentences(_nuisances(story), _unit_effects(story)),
        sentences(_inference(story), _GRADES if story.applies("take_up") else ""),
        sentences(_assumptions(story), made_with),
    ]
    return [each for each in found if each]


def _estimand(story: Story) -> str:
    settings = story.result.settings
    effect = f"of {story.cause} on {story.outcome}"
    if not story.applies("take_up"):
        return f"We estimated the intention-to-treat effect {effect}; take-up was not recorded."
    among = f"among {story.who} ({settings.stratum.replace('_', '-')})"
    if settings.assumption == "exclusion":
        return f"We estimated the effect {effect} {among}, with the offer as an instrument for taking part."
    if not story.applies("people"):
        return f"We estimated the principal causal effect {effect} {among}."
    estimator = f"with the {_ESTIMATORS[settings.estimator]} estimator"
    return f"We estimated conditional principal causal effects (Zhang, Doss and Huling) {effect} {among}, {estimator}."


def _design(story: Story) -> str:
    """As the CONSORT statement and its extension to cluster trials ask."""
    design, roles, said = story.result.trial.design, story.result.trial.roles, []
    if (clusters := design.clusters) is not None and roles.cluster is not None:
        noun = story.noun(roles.cluster)
        by_arm = (
            f"People were assigned in clusters ({noun}): {clusters.by_arm[1]:,} clusters were offered the program and "
            f"{clusters.by_arm[0]:,} were not."
        )
        said += [
            clusters_in_words(clusters, noun) if clusters.classes or clusters.mixed else by_arm,
            f"These clusters held {clusters.smallest:,} to {clusters.largest:,} people (median {clusters.median:,g}), "
            f"and the outcome's intracluster correlation was {plain_number(clusters.icc, 3)}. Folds, standard errors "
            "and tests treat each as one unit.",
        ]
        if clusters.leverage_corrected:
            said.append(
                "Variances are corrected for the clusters' leverage (CR2), with Satterthwaite's degrees of freedom "
                f"({plain_number(clusters.freedom, 1)}); their effective number was {clusters.effective:,.0f}."
            )
    if design.blocks is not None and roles.block is not None:
        said.append(f"The offer was drawn within {counted(design.blocks, 'block')} ({story.noun(roles.block)}).")
    if design.effective_people is not None and roles.weight is not None:
        said.append(
            f"Averages, models and tests use sampling weights ({story.noun(roles.weight)}), with an effective sample "
            f"size of {design.effective_people:,.0f}."
        )
    return sentences(*said)


def _losses(story: Story) -> str:
    trial, unadjusted, said = story.result.trial, story.result.unadjusted, []
    if trial.roles.horizon is not None:
        unit = trial.time_unit.removesuffix("s")
        said.append(f"Effects are differences in the risk of the event by {unit} {trial.roles.horizon:,g}.")
    if story.applies("competing"):
        said.append("A competing event counted as no event, so risks are cumulative incidences.")
    if any(trial.lost):
        (not_offered, offered), (all_not_offered, all_offered) = trial.lost, trial.cell_sizes.sum(axis=1).tolist()
        what = "The outcome was missing" if trial.roles.horizon is None else "Follow-up was censored before then"
        how = "weighted by the inverse chance of being observed"
        if trial.design.completed:
            how = "used augmented inverse probability of censoring weights, with proportional hazards models"
        said.append(
            f"{what} for {story.people(offered)} of {story.people(all_offered)} people offered and "
            f"{story.people(not_offered)} of {story.people(all_not_offered)} not offered. We {how}, assuming that "
            f"{loss_assumption(story)}."
        )
    if unadjusted is not None:
        said.append(f"The complete-case estimate was {story.signed(unadjusted)}.")
    return sentences(*said)


def _nuisances(story: Story) -> str:
    trial, settings = story.result.trial, story.result.settings
    together = trial.design.clusters is not None and not trial.design.clusters.classes
    offer = f"The chance of the offer was modelled by {_learner(settings.offer_model)}."
    if settings.offer_chance is not None:
        offer = f"The chance of the offer was known ({settings.offer_chance:g})."
    elif trial.design.blocks is not None:
        offer = "The chance of the offer was the share offered in each block."
    elif not trial.characteristics or (together and settings.offer_model == "auto"):
        offer = "The chance of the offer was the share offered."
    if not trial.characteristics:
        return f"We adjusted for no characteristics. {offer}"
    models = {"the outcome": settings.outcome_model}
    if story.applies("take_up"):
        models["survival" if trial.survival else "take-up"] = settings.uptake_model
    by_learner: dict[str, list[str]] = {}
    for target, model in models.items():
        by_learner.setdefault(_learner(model), []).append(target)
    modelled = ", and ".join(f"{listing(targets)} by {learner}" for learner, targets in by_learner.items())
    covariates = listing([story.noun(column) for column in trial.characteristics], 30)
    return sentences(
        f"We adjusted for {covariates}; any missing values in these were imputed, with an indicator.",
        offer,
        f"We modelled {modelled}.",
        _held_out(story, list(models.values())),
        "Weights were Hájek-normalised." if settings.hajek else "",
    )


def _held_out(story: Story, models: list[Any]) -> str:
    folded = f"cross-fitted in {story.result.settings.folds} folds"
    if "auto" not in models:
        return f"Predictions were {folded}."
    own = "row" if story.result.trial.design.clusters is None else "cluster"
    left_out = f"Penalised regressions chose their terms on all rows, and left each {own} out of its own prediction"
    return f"{left_out}." if all(model == "auto" for model in models) else f"{left_out}; other models were {folded}."


def _unit_effects(story: Story) -> str:
    settings = story.result.settings
    if not story.applies("people"):
        return ""
    if settings.estimator == "t_learner":
        return f"Pointwise intervals are from {BOOTSTRAP_DRAWS} bootstrap refits."
    target = "The estimator's pseudo-outcome"
    if settings.assumption == "exclusion":
        target = "A doubly robust instrumental-variable (DRIV) pseudo-outcome"
    elif not story.applies("take_up"):
        target = "A doubly robust pseudo-outcome"
    stage = about_stage(settings.second_stage)
    surrogate = "Curves and SHAP values are from a surrogate fitted to its estimates."
    return sentences(
        f"{target} was regressed on the characteristics by {stage.method}.",
        stage.caveat,
        surrogate if is_absent(settings.second_stage) else "",
    )


def _inference(story: Story) -> str:
    intervals = f"with {story.interval_name}s from the influence function"
    said = [f"Stratum and subgroup averages are triply robust, {intervals}."]
    if story.result.settings.assumption == "exclusion":
        said = [f"Averages are ratios of the offer's doubly robust effects on the outcome and on take-up, {intervals}."]
    elif not story.applies("take_up"):
        said = [f"Averages are doubly robust, {intervals}."]
    if story.applies("people"):
        said.append(
            "Effect variation, overall and by characteristic, was tested by noise-weighted score statistics, "
            f"calibrated by {FLIPS:,} sign flips, with Westfall and Young's correction for the number of looks."
        )
    if others := story.result.trial.roles.other_outcomes:
        said.append(f"P-values of the {len(others) + 1} outcomes were corrected by Holm's method.")
    if story.result.trial.roles.planned_groups:
        said.append(
            "Planned comparisons of groups used chi-squared tests of equal effects, corrected by Holm's method for "
            "their own number; all other comparisons are exploratory."
        )
    return sentences(*said)


def _assumptions(story: Story) -> str:
    if not story.applies("take_up"):
        return "The analysis assumes treatment ignorability and overlap."
    clash, shared = story.result.clash, "The analysis assumes treatment ignorability, monotonicity, overlap and"
    excluded = story.result.settings.assumption == "exclusion"
    assumed, other = "principal ignorability", "an exclusion restriction"
    if excluded:
        assumed, other = other, assumed
    stated = f"{shared} {assumed}; it does not assume {other}."
    if clash is None:
        return stated
    answer = story.signed(clash.ignorability if excluded else clash.exclusion)
    differ = "differ by more than chance" if clash.found else "do not clearly differ"
    test = p_value(clash.p_value)
    return f"{stated} Under {other} instead, the compliers' effect is {answer}; the two {differ} ({test})."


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
