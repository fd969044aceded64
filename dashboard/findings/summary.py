"""Did it work, and does it work differently for some?"""

from cpce_core.answers import Estimate
from cpce_core.trial import ARMS
from dashboard.findings.phrases import Finding, capital, listing, p_value, sentences
from dashboard.findings.story import Story

SIMULATED = "Simulated data: no row is a real person."


def average(story: Story) -> Finding:
    found, outcome = story.result.average, story.labels.outcome
    text = f"Among {story.who}, {_change(story, story.cause, found)}"
    if not found.excludes_zero:
        return Finding(f"No clear effect on {outcome} among {story.who}", text)
    headline = capital(f"{story.cause} {_moved(found)} {outcome} among {story.who}")
    reach = min(abs(found.lower), abs(found.upper)) / abs(found.estimate)
    return Finding(
        headline,
        sentences(
            text,
            ("That is a change for the worse." if not story.is_benefit(found.estimate) else ""),
            ("The interval only just excludes zero, so the evidence is modest." if reach < 0.15 else ""),
        ),
    )


def from_and_to(story: Story) -> str:
    """The level that the effect starts from. Empty unless the effect is clear."""
    result = story.result
    if not result.average.excludes_zero:
        return ""
    levels = result.mean_without_offer, result.mean_without_offer + result.average.estimate
    before, after = (f"{min(max(level, 0), 1):.0%}" if result.trial.yes_no else story.number(level) for level in levels)
    return f"That is from about {before} without the offer to {after} with it."


def variation(story: Story) -> Finding:
    """The verdict. It stands beside every picture of unit effects, importances or dependence."""
    test, clear = story.result.heterogeneity, [story.noun(column) for column in story.result.stands_out]
    if test.varies:
        driver = f"It varies with {listing(clear)}." if clear else "No single characteristic stands out as the reason."
        headline = f"The effect varies with {listing(clear, 3)}" if clear else "The effect varies from person to person"
        return Finding(
            headline, f"The effect differs between people by more than chance ({p_value(test.p_value)}). {driver}"
        )
    gap = f"This trial could reliably have seen a gap of about {story.number(test.detectable_gap)}{story.unit}"
    if not 0 < test.detectable_gap <= story.result.trial.outcome_range:
        gap = "This trial holds too little information to have reliably seen even a very large gap"
    return Finding(
        "No clear sign that it works better for some than for others",
        f"There is no clear sign that it works better for some than for others ({p_value(test.p_value)}). "
        f"{gap} between two halves of these people.",
    )


def offer(story: Story) -> Finding:
    """The effect of the offer on everyone, beside the stratum's share."""
    result = story.result
    share = (
        f"{story.stratum_name()} make up {result.share.estimate:.0%} of the trial "
        f"({story.interval_name} {result.share.lower:.0%} to {result.share.upper:.0%})."
    )
    headline = f"{story.stratum_name()} are {result.share.estimate:.0%} of everyone"
    if result.offer_effect is None:
        return Finding(headline, f"{share} For the others, there is no pair of outcomes to compare.")
    return Finding(
        headline, f"{share} Across everyone, taking part or not, {_change(story, 'the offer', result.offer_effect)}"
    )


def rows(story: Story) -> str:
    """How many rows the results rest on, and how many were left out."""
    used, left_out = story.result.rows_used, story.result.left_out
    if left_out.empty:
        return f"Based on all {used:,} rows."
    counts = left_out.sum()
    arms = [f"{counts[ARMS[1]]:,} offered", f"{counts[ARMS[0]]:,} not offered"]
    arms += [f"{counts['Neither']:,} in neither arm"] if counts["Neither"] else []
    reasons = "; ".join(f"{reason[0].lower()}{reason[1:]}: {count:,}" for reason, count in left_out.sum(axis=1).items())
    return f"Based on {used:,} rows. {counts.sum():,} left out ({', '.join(arms)}); {reasons}."


def footer(story: Story) -> str:
    """What goes with the results wherever they appear."""
    return sentences((SIMULATED if story.labels.simulated else ""), rows(story))


def coding(story: Story) -> str:
    """Which values were taken to mean yes."""
    return " ".join(story.result.notes[:3])


def _moved(found: Estimate) -> str:
    return "raised" if found.estimate > 0 else "lowered"


def _change(story: Story, cause: str, found: Estimate) -> str:
    outcome = story.labels.outcome
    if not found.excludes_zero:
        return f"there is no clear sign that {cause} changed {outcome}. The estimate is {story.signed(found)}."
    interval = story.bounds(min(abs(found.lower), abs(found.upper)), max(abs(found.lower), abs(found.upper)))
    amount = story.number(abs(found.estimate)) + (" percentage points" if story.result.trial.yes_no else "")
    return f"{cause} {_moved(found)} {outcome} by {amount} ({story.interval_name} {interval})."


def question(story: Story) -> str:
    return f"Did {story.cause} change {story.labels.outcome} among {story.who}, and for whom?"
