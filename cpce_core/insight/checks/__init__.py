"""The checks that run on every analysis. To add one, write it in a file of its own and list it here."""

from collections.abc import Callable

from cpce_core.insight.checks.adjustment import with_and_without
from cpce_core.insight.checks.assumptions import (
    answers_agree,
    answers_agree_by_group,
    exclusion_restriction,
    none_below_the_cut,
    principal_ignorability,
    uptake_never_falls,
)
from cpce_core.insight.checks.balance import between_arms, design_allowed_for, overlap, within_stratum
from cpce_core.insight.checks.check import Check, Evidence
from cpce_core.insight.checks.records import complete_records, enough_people, not_traded, survives_dropout

# A check returns None where it does not apply.
CHECKS: dict[str, Callable[[Evidence], Check | None]] = {
    "balance": between_arms,
    "weighted_balance": within_stratum,
    "adjustment": with_and_without,
    "monotonicity": uptake_never_falls,
    "overlap": overlap,
    "size": enough_people,
    "ignorability": principal_ignorability,
    "exclusion": exclusion_restriction,
    "assumptions": answers_agree,
    "clash_varies": answers_agree_by_group,
    "design": design_allowed_for,
    "cut": none_below_the_cut,
    "competing": not_traded,
    "records": complete_records,
    "dropout": survives_dropout,
}
