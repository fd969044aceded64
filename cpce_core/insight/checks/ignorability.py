"""Principal ignorability. No data can test it, so it never passes."""

from cpce_core.insight.checks.check import Check, Evidence
from cpce_core.notes.checks import Untestable


def principal_ignorability(evidence: Evidence) -> Check:
    return Check(
        "No hidden difference between strata",
        "untestable",
        [Untestable.IGNORABILITY()],
        "See how large a hidden difference it would take to change the conclusion, and judge if that is plausible.",
    )
