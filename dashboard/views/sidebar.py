"""The choices of method, on every results page. Those with no bearing on this trial are left out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from cpce_core import Settings
from cpce_core.settings import CHOICES
from dashboard.telling.labels import ESTIMATOR_NAMES, LEARNER_NAMES, second_stage_names, stratum_names
from dashboard.views import assumption, text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace, idle_settings

_ESTIMATOR_HELP = (
    "**One-step** is the sound default. **Subset** uses only the two groups that are compared. **EIF** needs a large "
    "trial. The **T-learner** trusts the outcome models alone. The average effect is the same under all four."
)
_RECIPES: dict[str, Callable[..., Settings]] = {
    "Use the paper's Hotspotting recipe": Settings.hotspotting,
    "Restore defaults": Settings,
}


@dataclass(frozen=True)
class _Form:
    work: Workspace
    settings: Settings
    idle: set[str]

    def bound(self, name: str) -> dict[str, Any]:
        return state.bound(self.work.method, name, getattr(self.settings, name), "method")

    def menu(self, label: str, name: str, options: dict[Any, str], **more: Any) -> None:
        if name not in self.idle:
            st.selectbox(label, list(options), format_func=options.__getitem__, **more, **self.bound(name))


def show(work: Workspace) -> None:
    with st.spinner("Checking the data…"):
        settings = work.settings()
    form = _Form(work, settings, idle_settings(work.trial(), settings.assumption))
    with st.sidebar:
        if "stratum" in form.idle:
            _only_stratum(work)
        else:
            _strata(form)
        if "assumption" not in form.idle:
            assumption.ask_briefly(work)
        form.menu("Estimator", "estimator", ESTIMATOR_NAMES, help=_ESTIMATOR_HELP)
        with st.expander("Advanced"):
            _models(form)
            _numbers(form)
            _variants(form)


def _only_stratum(work: Workspace) -> None:
    who, reason = "Everyone offered the program", "Who took part was not recorded."
    if work.trial().roles.intermediate is not None:
        who = stratum_names(survival=False)["compliers"]
        reason = "You said that the offer alone does nothing, so it has no effect on anyone else."
    text.block(text.tag("p", "Effect for whom?", "label"), text.tag("p", who), text.tag("p", reason, "small"))


def _strata(form: _Form) -> None:
    trial, strata = form.work.trial(), form.work.strata()
    names = stratum_names(trial.survival)
    technical = [name.replace("_", "-").capitalize() for name in strata]
    st.radio("Effect for whom?", strata, format_func=names.__getitem__, captions=technical, **form.bound("stratum"))
    for name in CHOICES["stratum"]:
        if reason := trial.obstacle(name):
            why = f'<details class="small"><summary>Why not?</summary>{text.tag("p", text.said(reason))}</details>'
            text.block(text.tag("p", names[name]), why, style="unavailable")


def _models(form: _Form) -> None:
    form.menu(
        "Second stage",
        "second_stage",
        second_stage_names(form.settings.second_stage),
        disabled=form.settings.estimator == "t_learner",
        help="How the effect is related to the characteristics. The T-learner has no second stage.",
    )
    form.menu("Model of the offer", "offer_model", LEARNER_NAMES, disabled=form.settings.offer_chance is not None)
    form.menu("Model of taking part", "uptake_model", LEARNER_NAMES)
    form.menu("Model of the outcome", "outcome_model", LEARNER_NAMES)


def _numbers(form: _Form) -> None:
    settings = form.settings
    if "offer_chance" not in form.idle:
        st.number_input(
            "Known chance of the offer (0 to 1)",
            min(0.01, settings.offer_chance or 1),
            max(0.99, settings.offer_chance or 0),
            None,
            step=0.05,
            placeholder="Estimate it",
            help="For a trial that offered the program to half at random, 0.5.",
            **form.bound("offer_chance"),
        )
    levels = sorted({0.8, 0.9, 0.95, 0.99, settings.level})
    st.selectbox("Interval level", levels, format_func=lambda level: f"{100 * level:g}%", **form.bound("level"))
    st.number_input(
        "Folds", 2, 20, help="Parts into which the rows are split for cross-fitting.", **form.bound("folds")
    )
    st.number_input("Seed", 0, 2**32 - 1, help="The same seed gives the same numbers.", **form.bound("seed"))


def _variants(form: _Form) -> None:
    starts = {name: shown for name, shown in ESTIMATOR_NAMES.items() if name != "one_step"}
    form.menu("One-step starts from", "first_estimate", starts)
    form.menu("Subset propensity", "subset_propensity", {"composed": "Composed from the scores", "fitted": "Fitted"})
    st.checkbox("Hájek normalisation", help="Rescale each group's weights to a mean of one.", **form.bound("hajek"))
    for label, recipe in _RECIPES.items():
        st.button(label, on_click=form.work.use_recipe, args=(recipe(),), width="stretch")
