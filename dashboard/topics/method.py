"""How the trial was run and analysed: briefly for a funder, and in full for a statistician."""

import platform
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import pandas as pd

from cpce_core.choices import SETTING_NAMES, role_values, setting_values
from cpce_core.estimation.second_stage.learner import BOOTSTRAP_DRAWS
from cpce_core.estimation.second_stage.registry import about_stage, is_absent
from cpce_core.insight.heterogeneity import FLIPS
from cpce_core.insight.layout import Clusters
from cpce_core.intake.randomisation import Periods
from cpce_core.intake.roles import COLUMN_ROLES
from dashboard.telling import claims, effects
from dashboard.telling.audience import count
from dashboard.telling.exhibit import Exhibit, Sheet, Statement, topic
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import counted, listing, p_value, plain_number, sentences
from dashboard.telling.story import Story, span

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
_ABOUT_EQUAL = 0.75


@topic(page="Checks", section="Methods", slide="Appendix", folded=True)
def design(story: Story) -> Iterator[Exhibit]:
    trial, said = story.result.trial, []
    facts, roles = trial.design, trial.roles
    if facts.periods is not None and facts.clusters is not None:
        said.append(_stages(story, facts.periods, facts.clusters))
    elif facts.clusters is not None and roles.cluster is not None:
        said.append(clusters_in_words(facts.clusters, story.noun(roles.cluster)))
    if facts.blocks is not None and roles.block is not None:
        said.append(f"the offer was drawn within {counted(facts.blocks, 'block')}, by {story.noun(roles.block)}")
    if facts.effective_people is not None and roles.weight is not None:
        worth = f"make the trial as precise as one of about {facts.effective_people:,.0f} people"
        said.append(f"the sampling weights in {story.noun(roles.weight)} {worth}")
    for side, levels in zip(("not offered", "offered"), trial.arm_levels, strict=True):
        if len(levels) > 1:
            said.append(f"those {side} pool {len(levels)} values of {story.noun(roles.assignment)}")
    text = sentences(*said) or "The analysis takes each person to have been drawn at random, on their own."
    yield Exhibit("How it was run", Statement("The design", text))


def _stages(story: Story, periods: Periods, clusters: Clusters) -> str:
    cluster, period = (
        story.noun(str(name)) for name in (story.result.trial.roles.cluster, story.result.trial.roles.period)
    )
    return sentences(
        f"the offer reached {counted(clusters.count, 'group')} ({cluster}) in stages, over {periods.count} periods "
        f"({period})",
        f"groups are compared within the {counted(periods.compared, 'period')} in which only some had it, so that no "
        "trend over time passes for an effect",
        "the intervals allow for the groups",
    )


def clusters_in_words(clusters: Clusters, noun: str) -> str:
    groups, offered = counted(clusters.count, "group"), clusters.by_arm[1]
    said = f"people were assigned together, by {noun}: {offered:,} of the {groups} had the offer"
    if clusters.classes:
        said = f"people were drawn one by one, and those who took part shared {groups}, by {noun}"
    elif clusters.mixed:
        said = f"people came in {groups}, by {noun}; in {clusters.mixed:,} of them only some had the offer"
    uneven = f"their sizes differ, so they count as about {clusters.effective:,.0f} of equal size"
    return sentences(said, uneven * (clusters.effective <= _ABOUT_EQUAL * clusters.count), "the intervals allow for it")


@topic(section="Methods")
def outcomes(story: Story) -> Iterator[Exhibit]:
    trial, (main, *others) = story.result.trial, effects.outcomes(story)
    better = {True: "; higher is better", False: "; lower is better", None: ""}[main.words.higher_is_better]
    said = [f"the {'outcome reported here' if story.result.main.corrected else 'main outcome'} is {main.noun}{better}"]
    if trial.roles.horizon is not None:
        start = "the start of follow-up" if trial.roles.time_from is None else story.noun(trial.roles.time_from)
        said.append(f"events count within {span(trial.roles.horizon, trial.time_unit)} of {start}")
    if trial.visits is not None:
        said.append(f"it was measured at {listing([story.visit(name) for name in trial.visits.names], 8)}")
    if trial.roles.exposure is not None:
        said.append(f"it is a rate: each person's count over their {story.noun(trial.roles.exposure)}")
    for heading, is_harm in (("also measured", False), ("watched as harms", True)):
        if nouns := [each.noun for each in others if each.found.harm == is_harm]:
            said.append(f"{heading}: {listing(nouns, None)}")
    yield Exhibit("The outcomes", Statement("Outcomes", sentences(*said)))


@topic(section="Methods", slide="Appendix")
def analysis(story: Story) -> Iterator[Exhibit]:
    offer = "the effect of the offer compares the arms as they were drawn (intention to treat)"
    stratum = f"the effect for {story.those} also needs an assumption that cannot be tested"
    text = sentences(
        offer * story.applies("offer"),
        stratum * story.applies("take_up"),
        f"an effect is clear if its {story.measure.interval_name} excludes zero, and each has a grade",
        claims.GRADES_EXPLAINED,
    )
    yield Exhibit("Method", Statement("The analysis", text))


@topic(page="Share", section="Statistical detail", folded=True)
def in_full(story: Story) -> Iterator[Exhibit]:
    text = sentences(
        _estimand(story),
        claims.SIMULATED if story.labels.simulated else "",
        _variances(story),
        _losses(story),
        _nuisances(story),
        _unit_effects(story),
        _inference(story),
        _assumptions(story),
    )
    yield Exhibit("The method, as a paragraph for a paper", Statement("", text), detail=[CITATION])


@topic(section="Statistical detail")
def setup(story: Story) -> Iterator[Exhibit]:
    trial = story.result.trial
    unused = [story.noun(name) for name in trial.roles.covariates if name not in trial.characteristics]
    read = sentences(
        claims.coding(story),
        f"chosen as characteristics, but not usable: {listing(unused, 12)}" if unused else "",
    )
    if read:
        yield Exhibit("The data", Statement("How the data were read", read))
    software = ", ".join(f"{name} {number}" for name, number in versions().items())
    yield Exhibit(
        "Software", Statement("Software", sentences(f"we used {software}; seed {story.result.settings.seed}"))
    )


@topic(section="References")
def references(story: Story) -> Iterator[Exhibit]:
    yield Exhibit("The paper", Statement("", CITATION))
    if story.labels.source:
        yield Exhibit("The source", Statement("", f"Source of the data: {story.labels.source}"))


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
    estimator = f"with the {ESTIMATOR_NAMES[settings.estimator].replace('One', 'one').replace('Sub', 'sub')} estimator"
    return f"We estimated conditional principal causal effects (Zhang, Doss and Huling) {effect} {among}, {estimator}."


def _variances(story: Story) -> str:
    """As CONSORT's extension to cluster trials asks."""
    if (clusters := story.result.trial.design.clusters) is None:
        return ""
    smallest, largest = (story.audience.say(count(size)) for size in (clusters.smallest, clusters.largest))
    return sentences(
        f"the smallest cluster held {smallest} people and the largest {largest}, and the intracluster correlation was "
        f"{plain_number(clusters.icc, 3)}",
        "folds, standard errors and tests treat each as one unit",
        "variances are corrected for leverage (CR2), with Satterthwaite's degrees of freedom "
        f"({plain_number(clusters.freedom, 1)})" * clusters.leverage_corrected,
    )


def _losses(story: Story) -> str:
    trial, causes = story.result.trial, ["the offer"]
    competing = "a competing event counted as no event, so risks are cumulative incidences" * story.applies("competing")
    if not any(trial.lost):
        return sentences(competing)
    causes += ["survival" if trial.survival else "taking part"] * story.applies("take_up")
    causes += ["the characteristics"] * bool(trial.characteristics)
    how = "weighted by the inverse chance of being observed"
    if trial.design.completed:
        how = "used augmented inverse probability of censoring weights, with proportional hazards models"
    elif trial.visits is not None and trial.visits.main:
        how, causes = "used sequential doubly robust regressions (Bang and Robins, 2005)", [*causes, "earlier outcomes"]
    return sentences(competing, f"for missing outcomes we {how}, assuming that loss depends only on {listing(causes)}")


def _nuisances(story: Story) -> str:
    trial, settings = story.result.trial, story.result.settings
    together = trial.design.clusters is not None and not trial.design.clusters.classes
    offer = f"The chance of the offer was modelled by {_learner(settings.offer_model)}."
    if settings.offer_chance is not None:
        offer = f"The chance of the offer was known ({settings.offer_chance:g})."
    elif trial.design.blocks or trial.design.periods:
        offer = f"The chance of the offer was the share offered in each {'block' if trial.design.blocks else 'period'}."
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
    roles, averages = story.result.trial.roles, "triply robust" if story.applies("take_up") else "doubly robust"
    if story.result.settings.assumption == "exclusion":
        averages = "ratios of the offer's doubly robust effects on the outcome and on take-up"
    return sentences(
        f"averages are {averages}, with {story.measure.interval_name}s from the influence function",
        "with few people these use Student's t, and with few events they invert a mid-p form of Fisher's test",
        f"variation in the effect was tested by noise-weighted score statistics, calibrated by {FLIPS:,} sign flips, "
        "with Westfall and Young's correction" * story.applies("people"),
        "outcomes other than the main one and harms were corrected by Holm's method" * bool(roles.other_outcomes),
        "planned comparisons used chi-squared tests, corrected by Holm's method" * bool(roles.planned_groups),
    )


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
    if not (excluded or clash.second_answer):
        return f"{stated} The offer is too weak an instrument to give a second answer under {other}."
    answer = story.measure.signed(clash.ignorability if excluded else clash.exclusion)
    differ = "differ by more than chance" if clash.found else "do not clearly differ"
    test = p_value(clash.p_value)
    return f"{stated} Under {other} instead, the compliers' effect is {answer}; the two {differ} ({test})."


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


def _plainly(value: Any) -> str:
    """A role or a setting, without Python's punctuation."""
    if isinstance(value, dict):
        return "; ".join(f"{name} ({_plainly(each)})" if each != {} else name for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_plainly, value))
    return ("Yes" if value else "No") if isinstance(value, bool) else "Not given" if value is None else str(value)


def sheets(story: Story) -> Iterator[Sheet]:
    roles, settings = story.result.trial.roles, story.result.settings
    rows = [(role.strip('"'), column, story.column_names.get(column, "")) for column, role in roles.columns()]
    chosen = {"A higher outcome is better": story.labels.main.higher_is_better}
    for name, value in role_values(roles).items():
        if name not in (*COLUMN_ROLES, "covariates") and value is not False and value not in (None, [], {}):
            chosen[name] = value
    chosen |= {name: getattr(settings, name) for name in SETTING_NAMES}
    rows += [(name, _plainly(value), "") for name, value in chosen.items()]
    rows += [(f"{package} version", number, "") for package, number in versions().items()]
    yield Sheet("Settings", pd.DataFrame(rows, columns=["setting", "value", "name"]))


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    facts = asdict(story.result.trial.design)
    if (clusters := facts["clusters"]) is not None:
        clusters["by_arm"] = dict(zip(("offered", "not_offered"), clusters["by_arm"][::-1], strict=True))
    yield "design", facts
    for name in ("higher_is_better", "direction_stated", "simulated"):
        yield name, getattr(story.labels, name)
    yield "settings", setting_values(story.result.settings)
