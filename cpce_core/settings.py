"""The choices of method. The defaults need no tuning."""

import numbers
from dataclasses import KW_ONLY, dataclass
from typing import Any

from cpce_core.errors import InputError

_LEARNERS = ("auto", "linear", "spline", "boosting", "forest", "stack")
CHOICES = {
    "stratum": ("compliers", "never_takers", "always_takers"),
    "estimator": ("one_step", "subset", "eif", "t_learner"),
    "second_stage": ("auto", "forest", "smooth", "linear"),
    "first_estimate": ("t_learner", "subset", "eif"),
    "subset_propensity": ("composed", "fitted"),
    "assumption": ("ignorability", "exclusion", "offer_matters"),
    "offer_model": _LEARNERS,
    "uptake_model": _LEARNERS,
    "outcome_model": _LEARNERS,
}


@dataclass(frozen=True)
class Settings:
    """How to estimate. Each `..._model` is a learner's name or any scikit-learn estimator.

    `second_stage` is a name, or any regressor with `fit(X, y, sample_weight)` and `predict`.

    `assumption` answers one question: could the offer change the outcome of someone whose taking part it does not
    change? "exclusion" is no, "offer_matters" is yes, and "ignorability" is not sure. The last two agree.
    """

    stratum: str = "compliers"
    estimator: str = "one_step"
    second_stage: Any = "auto"
    seed: int = 0
    _: KW_ONLY
    level: float = 0.95
    folds: int = 5
    offer_model: Any = "auto"
    uptake_model: Any = "auto"
    outcome_model: Any = "auto"
    offer_chance: float | None = None
    hajek: bool = True
    first_estimate: str = "t_learner"
    subset_propensity: str = "composed"
    assumption: str = "ignorability"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not (value in choices if isinstance(value, str) else _is_learner(name, value)):
                own = " or a regressor with fit and predict" if name == "second_stage" else ""
                raise InputError(f"{name} must be one of {', '.join(choices)}{own}, not {value!r}.")
        for name, low, high in (("seed", 0, 2**32 - 1), ("folds", 2, 20)):
            value = getattr(self, name)
            if not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
                raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")
            object.__setattr__(self, name, int(value))
        for name in ("level",) if self.offer_chance is None else ("level", "offer_chance"):
            value = getattr(self, name)
            if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
                raise InputError(f"{name} must be a number between 0 and 1, not {value!r}.")

    @classmethod
    def hotspotting(cls, **changes: Any) -> "Settings":
        """The recipe of the paper's application: logistic offer, boosted uptake, stacked outcomes and a forest."""
        recipe = {"offer_model": "linear", "uptake_model": "boosting", "outcome_model": "stack"}
        return cls(**{**recipe, "second_stage": "forest", **changes})


def _is_learner(setting: str, value: object) -> bool:
    if isinstance(value, type):
        return False
    if setting == "second_stage":
        return hasattr(value, "fit") and hasattr(value, "predict")
    return setting.endswith("_model") and hasattr(value, "fit") and hasattr(value, "get_params")
