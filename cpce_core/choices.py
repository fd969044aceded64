"""Roles and settings as plain values, for the command, the script and the saved file."""

import math
from dataclasses import fields
from typing import Any

from cpce_core.errors import InputError
from cpce_core.estimation.second_stage.registry import stage_as_text
from cpce_core.intake.roles import Roles
from cpce_core.settings import Settings

ROLE_NAMES = tuple(field.name for field in fields(Roles))
SETTING_NAMES = tuple(field.name for field in fields(Settings))


def role_values(roles: Roles) -> dict[str, Any]:
    return {name: _plain(getattr(roles, name)) for name in ROLE_NAMES}


def setting_values(settings: Settings) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in SETTING_NAMES}
    values["second_stage"] = stage_as_text(settings.second_stage)
    if any(hasattr(value, "fit") for value in values.values()):
        raise InputError("An analysis with your own scikit-learn model cannot be written out. Use a named learner.")
    return {name: _plain(value) for name, value in values.items()}


def _plain(value: Any) -> Any:
    """A level of any other type, such as a date, becomes the text by which levels are matched."""
    # The command reads the names of the roles before it needs either of these, and they are slow to load.
    import numpy as np

    from cpce_core.intake.values import level_text

    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return level_text(value)
