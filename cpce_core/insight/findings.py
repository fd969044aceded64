"""A finding is an estimate with one grade, which says what it rests on. Whoever words it decides nothing."""

from dataclasses import dataclass
from enum import StrEnum

from cpce_core.design import Estimate
from cpce_core.notes import Note

INTERVAL = ["estimate", "std_error", "lower", "upper"]
# An interval whose nearer end is under this share of the estimate only just excludes zero.
_NEAR_THE_LINE = 0.15


class Support(StrEnum):
    """From the strongest to the weakest."""

    SHOWN = "shown"
    SUGGESTED = "suggested"
    DISPUTED = "disputed"
    UNCLEAR = "unclear"

    @property
    def is_clear(self) -> bool:
        return self != Support.UNCLEAR

    @property
    def is_believed(self) -> bool:
        return self in (Support.SHOWN, Support.SUGGESTED)


def weakest(*grades: Support) -> Support:
    """The grade of a claim that needs all of these."""
    return max(grades, key=list(Support).index)


@dataclass(frozen=True)
class Finding:
    """`offer` is the finding on the offer among the same rows, where that is another question and has an answer.

    `fits_anything` says that the interval spans every possible effect.
    """

    estimate: Estimate
    support: Support
    offer: "Finding | None" = None
    caveats: tuple[Note, ...] = ()
    fits_anything: bool = False

    @property
    def is_unconfirmed(self) -> bool:
        """Clear when taken alone, but not among the other looks."""
        return not self.support.is_clear and self.estimate.excludes_zero

    @property
    def is_near_the_line(self) -> bool:
        found = self.estimate
        nearer = min(abs(found.lower), abs(found.upper))
        return self.support.is_clear and nearer < _NEAR_THE_LINE * abs(found.estimate)

    @property
    def direction(self) -> int:
        """1 or −1, and 0 unless the finding is clear."""
        return 0 if not self.support.is_clear else 1 if self.estimate.estimate > 0 else -1

    @property
    def is_contradicted(self) -> bool:
        """Whether the offer's effect is clear the other way."""
        return self.offer is not None and self.offer.direction * self.direction < 0


@dataclass(frozen=True)
class Identification:
    """What a grade depends on, beside the numbers.

    `by_the_offer` says that the effect's test is the offer's own: take-up is not recorded, or exclusion is assumed.
    `of_compliers` says that the offer's effect can speak for this stratum.
    """

    randomised: bool
    by_the_offer: bool
    of_compliers: bool = True

    @property
    def ceiling(self) -> Support:
        return Support.SHOWN if self.randomised and self.of_compliers else Support.SUGGESTED

    def offer(self, found: Estimate, survives: bool = True) -> Finding:
        """`survives` says that the effect is still clear after allowing for the other looks."""
        best = Support.SHOWN if self.randomised else Support.SUGGESTED
        return Finding(found, best if found.excludes_zero and survives else Support.UNCLEAR)

    def grade(self, found: Estimate, offer: Finding | None, open_clash: bool, survives: bool = True) -> Support:
        if not (found.excludes_zero and survives):
            return Support.UNCLEAR
        agreement = 0 if offer is None else offer.direction * found.estimate
        if self.by_the_offer or agreement > 0:
            return self.ceiling
        return Support.DISPUTED if agreement < 0 or open_clash else Support.SUGGESTED
