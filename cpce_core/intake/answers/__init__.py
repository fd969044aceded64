"""The offer, taking part and the outcome as numbers, with NaN where a row has none."""

from cpce_core.intake.answers.levels import evident_yes, level_counts
from cpce_core.intake.answers.outcome import read_outcome
from cpce_core.intake.answers.taking_part import read_offer, read_uptake
from cpce_core.intake.answers.yes_no import Answers

__all__ = ["Answers", "evident_yes", "level_counts", "read_offer", "read_outcome", "read_uptake"]
