"""How do effects spread, and what moves them?"""

from dataclasses import dataclass

import numpy as np

from cpce_core.insight.findings import Support
from dashboard.findings import claims, summary
from dashboard.telling.labels import Worth
from dashboard.telling.phrases import Statement, capital, listing, sentences
from dashboard.telling.story import Story

UNIT_ESTIMATE = "Each estimate is the average effect for people like this one. It is not that person's own effect."


@dataclass(frozen=True)
class Side:
    """One side of zero."""

    sign: int
    worth: Worth

    @property
    def noun(self) -> str:
        if self.worth == "unstated":
            return "a higher outcome" if self.sign > 0 else "a lower outcome"
        return f"a {self.worth}"


def sides(story: Story) -> tuple[Side, Side]:
    """The benefit first or, until she says which way that is, the higher outcome."""
    first = 1 if story.highest_first else -1
    return side_of(story, first), side_of(story, -first)


def side_of(story: Story, effect: float) -> Side:
    return Side(1 if effect > 0 else -1, story.worth(effect))


def order(story: Story) -> str:
    return "greatest estimated benefit first" if story.labels.direction_stated else "highest estimate first"


def condition(story: Story) -> str:
    """Whom a unit estimate concerns. Empty where that is everyone."""
    return f"It is for those among them {story.who.removeprefix('people ')}." if story.applies("take_up") else ""


def spread(story: Story) -> Statement:
    low, high = np.quantile(story.result.units["estimate"], [0.05, 0.95])
    reach = f"Nine in ten estimates lie between {story.number(low, True)} and {story.amount(high, True)}."
    if story.number(low) == story.number(high):
        reach = f"Nearly all estimates are about {story.amount(high, True)}."
    if story.result.heterogeneity.varies:
        differs = claims.claim(
            story.result.heterogeneity.support, "the effect differs from one kind of person to another"
        )
        return Statement(capital(differs), sentences(reach, coarseness(story)))
    return Statement("The spread of the estimates may be chance alone", reach)


def coarseness(story: Story) -> str:
    if not story.result.is_coarse:
        return ""
    return (
        "This picture is coarse: there is variation that these estimates do not capture, so the true effects "
        "probably spread wider."
    )


def clear_units(story: Story) -> tuple[int, int]:
    """How many units' intervals lie wholly on each of the two `sides`."""
    units = story.result.units
    higher, lower = int((units["lower"] > 0).sum()), int((units["upper"] < 0).sum())
    return (higher, lower) if story.highest_first else (lower, higher)


def share_leaning(story: Story) -> float:
    """The share of the stratum whose estimate, sure or not, is on the first of the two `sides`."""
    units = story.result.units
    leans = sides(story)[0].sign * units["estimate"] > 0
    return float(np.average(leans, weights=units["membership"].clip(1e-9)))


def interval_side(story: Story, side: Side) -> str:
    """Where an interval lies. It speaks of a benefit or a harm only if the trial shows for whom the effect differs."""
    if story.result.heterogeneity.support == Support.SHOWN and story.result.support != Support.DISPUTED:
        return f"shows {side.noun}"
    return f"is {'above' if side.sign > 0 else 'below'} zero"


def significant(story: Story) -> str:
    counts = clear_units(story)
    opening = f"Of {story.result.rows_used:,} people, the {story.interval_name}"
    if not any(counts):
        return f"{opening} includes zero for every one."
    shows = " and ".join(
        f"{interval_side(story, side)} for {story.people(count) if count else 'none'}"
        for side, count in zip(sides(story), counts, strict=True)
    )
    return sentences(
        f"{opening} {shows}.",
        repeats_the_average(story),
        "Each interval holds on its own, not all at once (they are pointwise), so some can exclude zero by chance.",
    )


def repeats_the_average(story: Story) -> str:
    if story.result.heterogeneity.varies or not any(clear_units(story)):
        return ""
    return "With no clear variation, these intervals mostly repeat the average: they single nobody out."


def drivers(story: Story) -> Statement:
    columns = story.stands_out
    if not columns:
        return Statement(
            "No characteristic stands out from noise",
            f"The ranking is unconfirmed. {story.name(story.ranked[0])} comes first, but something always does, even "
            "when the effect is the same for everyone.",
        )
    nouns = [story.noun(column) for column in columns]
    stands = "stands" if len(columns) == 1 else "stand"
    said = [f"{listing([story.name(columns[0]), *nouns[1:]], 3)} {stands} out from noise."]
    if len(columns) < len(story.ranked):
        said.append("The order of the others is unconfirmed.")
    return Statement(f"The estimates change most with {listing(nouns, 3)}", sentences(*said))


def dependence(story: Story, column: str) -> Statement:
    noun = story.noun(column)
    if column in story.stands_out:
        said = summary.varies_in_full(story, story.result.difference(column).support, f"with {noun}")
        return Statement(f"How the estimates change with {noun}", said)
    return Statement(
        f"No confirmed link between {noun} and the effect",
        f"{story.name(column)} does not stand out from noise, so any pattern here is unconfirmed.",
    )
