"""Whom to offer the program to: a ranking, a rule, what either gains and costs, and the list."""

from cpce_core.insight.targeting.candidates import Candidates
from cpce_core.insight.targeting.decision import Decision
from cpce_core.insight.targeting.ranking import FoldEffects, Ranking, ranking_of
from cpce_core.insight.targeting.rules import Condition, Criteria, Rule
from cpce_core.insight.targeting.targeting import Targeting

__all__ = [
    "Candidates",
    "Condition",
    "Criteria",
    "Decision",
    "FoldEffects",
    "Ranking",
    "Rule",
    "Targeting",
    "ranking_of",
]
