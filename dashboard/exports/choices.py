"""Roles and settings as plain values under fixed names, for the script and the saved file."""

import math
from typing import Any

import numpy as np

from cpce_core import InputError, Roles, Settings
from cpce_core.intake.values import level_text

ROLE_NAMES = (
    "assignment",
    "intermediate",
    "outcome",
    "covariates",
    "identifier",
    "offered",
    "not_offered",
    "took_part",
    "took_part_from",
    "event",
    "categorical",
    "missing_codes",
)
SETTING_NAMES = (
    "stratum",
    "estimator",
    "second_stage",
    "seed",
    "level",
    "folds",
    "offer_model",
    "uptake_model",
    "outcome_model",
    "offer_chance",
    "hajek",
    "first_estimate",
    "subset_propensity",
)


def role_values(roles: Roles) -> dict[str, Any]:
    return {name: _plain(getattr(roles, name)) for name in ROLE_NAMES}


def setting_values(settings: Settings) -> dict[str, Any]:
    if any(hasattr(getattr(settings, name), "fit") for name in SETTING_NAMES):
        raise InputError("An analysis with your own scikit-learn model cannot be written out. Use a named learner.")
    return {name: _plain(getattr(settings, name)) for name in SETTING_NAMES}


def _plain(value: Any) -> Any:
    """A level of any other type, such as a date, becomes the text by which levels are matched."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return level_text(value)
