"""Which choices of method have a bearing on a trial. The others are neither shown nor used."""

from dataclasses import replace

from cpce_core import Settings
from cpce_core.trial import Trial

_OF_THE_ESTIMATORS = {"estimator", "first_estimate", "subset_propensity"}
_OF_THE_MODELS = {"second_stage", "offer_model", "uptake_model", "outcome_model"}


def has_two_answers(trial: Trial) -> bool:
    """Whether it matters if the offer alone can change the outcome. It cannot matter if everyone did as offered."""
    took_part_anyway, declined = trial.cell_sizes[0, 1], trial.cell_sizes[1, 0]
    return bool(took_part_anyway or declined) and trial.refusal(Settings(assumption="exclusion")) is None


def idle_settings(trial: Trial, assumption: str) -> set[str]:
    idle = set()
    if not has_two_answers(trial):
        idle |= {"assumption"}
    elif assumption == "exclusion":
        idle |= {"stratum", *_OF_THE_ESTIMATORS}
    if not trial.characteristics:
        idle |= _OF_THE_ESTIMATORS | _OF_THE_MODELS
    if trial.roles.intermediate is None:
        idle |= {"stratum", "uptake_model"}
    if trial.roles.block is not None:
        idle |= {"offer_chance"}
    return idle


def settings_for(trial: Trial, strata: list[str], chosen: Settings) -> Settings:
    """What she chose is not forgotten: it returns when it has a bearing again."""
    defaults = {name: getattr(Settings, name) for name in idle_settings(trial, chosen.assumption)}
    settings = replace(chosen, **defaults)
    return settings if settings.stratum in strata else replace(settings, stratum=strata[0])
