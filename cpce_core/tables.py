"""What the dashboard needs before it has roles: reading a file, and looking at its columns."""

from cpce_core.intake.answers import evident_yes, level_counts
from cpce_core.intake.column_names import lower_is_better
from cpce_core.intake.reading import Reading, ReadOptions, read_bytes, read_file, sheet_names
from cpce_core.intake.suggestions import Screening, Suggestions, screen_covariates, suggest_roles
from cpce_core.intake.values import level_key, level_text, likely_missing_codes

__all__ = [
    "ReadOptions",
    "Reading",
    "Screening",
    "Suggestions",
    "evident_yes",
    "level_counts",
    "level_key",
    "level_text",
    "likely_missing_codes",
    "lower_is_better",
    "read_bytes",
    "read_file",
    "screen_covariates",
    "sheet_names",
    "suggest_roles",
]
