"""The choices of method, on every results page."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from cpce_core import Settings
from cpce_core.choices import CHOICES
from dashboard.findings.terms import ESTIMATOR_NAMES, LEARNER_NAMES, SECOND_STAGE_NAMES, stratum_names
from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_ESTIMATOR_HELP = (
    "**One-step** is the sound default. **Subset** uses only the two groups that are compared. **EIF** needs a large "
    "trial. The **T-learner** trusts the outcome models alone. The average effect is the same under all four."
)


def show(work: Workspace) -> None:
    with st.spinner("Checking the data…"):
        trial, strata, settings = work.trial(), work.strata(), work.settings()
    names = stratum_names(trial.survival)

    def bound(name: str) -> dict[str, Any]:
        return state.bound(work.method, name, getattr(settings, name), "method")

    def choose(label: str, name: str, options: dict[str, str], **more: Any) -> None:
        st.selectbox(label, list(options), format_func=options.__getitem__, **more, **bound(name))

    with st.sidebar:
        technical = [name.replace("_", "-").capitalize() for name in strata]
        st.radio("Effect for whom?", strata, format_func=names.__getitem__, captions=technical, **bound("stratum"))
        for name in CHOICES["stratum"]:
            if name not in strata:
                reason = text.tag("p", str(trial.obstacle(name)), "small")
                text.block(text.tag("p", names[name]), reason, style="unavailable")
        choose("Estimator", "estimator", ESTIMATOR_NAMES, help=_ESTIMATOR_HELP)
        with st.expander("Advanced"):
            choose(
                "Second stage",
                "second_stage",
                SECOND_STAGE_NAMES,
                disabled=settings.estimator == "t_learner",
                help="How the effect is related to the characteristics. The T-learner has no second stage.",
            )
            choose("Model of the offer", "offer_model", LEARNER_NAMES, disabled=settings.offer_chance is not None)
            choose("Model of taking part", "uptake_model", LEARNER_NAMES)
            choose("Model of the outcome", "outcome_model", LEARNER_NAMES)
            st.number_input(
                "Known chance of the offer (0 to 1)",
                min(0.01, settings.offer_chance or 1),
                max(0.99, settings.offer_chance or 0),
                None,
                step=0.05,
                placeholder="Estimate it",
                help="For a trial that offered the program to half at random, 0.5.",
                **bound("offer_chance"),
            )
            levels = sorted({0.8, 0.9, 0.95, 0.99, settings.level})
            st.selectbox("Interval level", levels, format_func=lambda level: f"{100 * level:g}%", **bound("level"))
            st.number_input(
                "Folds", 2, 20, help="Parts into which the rows are split for cross-fitting.", **bound("folds")
            )
            st.number_input("Seed", 0, 2**32 - 1, help="The same seed gives the same numbers.", **bound("seed"))
            starts = {name: shown for name, shown in ESTIMATOR_NAMES.items() if name != "one_step"}
            choose("One-step starts from", "first_estimate", starts)
            choose(
                "Subset propensity", "subset_propensity", {"composed": "Composed from the scores", "fitted": "Fitted"}
            )
            st.checkbox("Hájek normalisation", help="Rescale each group's weights to a mean of one.", **bound("hajek"))
            for label, recipe in (
                ("Use the paper's Hotspotting recipe", Settings.hotspotting),
                ("Restore defaults", Settings),
            ):
                values = asdict(recipe(stratum=settings.stratum))
                st.button(label, on_click=work.method.update, args=(values,), width="stretch")
