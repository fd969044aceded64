"""One column's values: how they are shown and matched, which are missing, and how they are tidied."""

from cpce_core.intake.values.gaps import likely_missing_codes, looks_missing
from cpce_core.intake.values.levels import Tidied, level_key, level_text
from cpce_core.intake.values.tidying import tidy_column

__all__ = ["Tidied", "level_key", "level_text", "likely_missing_codes", "looks_missing", "tidy_column"]
