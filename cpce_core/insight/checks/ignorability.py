"""Principal ignorability. No data can test it, so it never passes."""

from cpce_core.insight.checks.check import Check, Evidence


def principal_ignorability(evidence: Evidence) -> Check:
    return Check(
        "No hidden difference between strata",
        "untestable",
        "No data can show whether people with the same characteristics, but in different strata, would have had "
        "the same outcome anyway.",
        "See how large a hidden difference it would take to change the conclusion, and judge if that is plausible.",
    )
