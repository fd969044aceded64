"""First guesses at a table's columns, so that she need not be asked."""

from dashboard.guessing.design import DesignSuggestions, first_session, suggest_design
from dashboard.guessing.roles import Suggestions, holds_trial, lower_is_better, suggest_roles
from dashboard.guessing.screening import Screening, screen_covariates

__all__ = [
    "DesignSuggestions",
    "Screening",
    "Suggestions",
    "first_session",
    "holds_trial",
    "lower_is_better",
    "screen_covariates",
    "suggest_design",
    "suggest_roles",
]
