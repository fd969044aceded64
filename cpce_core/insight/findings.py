"""A finding is an estimate with one grade, which says what it rests on. Whoever words it decides nothing."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from cpce_core.design import Estimate
from cpce_core.notes import Kind, Note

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

    `fits_anything` says that the interval spans every possible effect. `clashes` says that the two answers clash,
    and that she has not said which assumption holds.
    """

    estimate: Estimate
    support: Support
    offer: "Finding | None" = None
    caveats: tuple[Note, ...] = ()
    fits_anything: bool = False
    clashes: bool = False

    def has(self, *kinds: Kind) -> bool:
        return any(caveat.is_a(*kinds) for caveat in self.caveats)

    @property
    def leads(self) -> Literal["stratum", "offer"]:
        """Which effect is the strongest thing that the trial supports."""
        return "stratum" if self.offer is None or (self.support == Support.SHOWN and not self.clashes) else "offer"

    @property
    def size_in_doubt(self) -> bool:
        """Whether the two answers clash, though both are clear in the same direction."""
        return self.clashes and self.support.is_believed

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

    def finding(self, found: Estimate, offer: Finding | None, clashes: bool, survives: bool = True) -> Finding:
        return Finding(found, self.grade(found, offer, clashes, survives), offer, clashes=clashes)

    def grade(self, found: Estimate, offer: Finding | None, clashes: bool, survives: bool = True) -> Support:
        if not (found.excludes_zero and survives):
            return Support.UNCLEAR
        if self.by_the_offer or (offer is not None and offer.direction * found.estimate > 0):
            return self.ceiling
        # The second answer is clear when the offer's effect is, taken alone.
        agreement = offer.estimate.estimate * found.estimate if offer and offer.estimate.excludes_zero else 0
        return Support.DISPUTED if agreement < 0 or (clashes and not agreement) else Support.SUGGESTED
