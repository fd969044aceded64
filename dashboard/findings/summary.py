"""Did it work, and does it work differently for some?"""

from dataclasses import replace

from cpce_core.answers import Estimate
from cpce_core.trial import ARMS
from dashboard.findings import clash
from dashboard.findings.phrases import Finding, capital, listing, p_value, sentences
from dashboard.findings.story import Story

SIMULATED = "Simulated data: no row is a real person."
# An interval whose nearer end is under this share of the estimate only just excludes zero.
_NEAR_MISS = 0.15


def question(story: Story) -> str:
    for_whom = ", and for whom" if story.applies("people") else ""
    return f"Did {story.cause} change {story.outcome} among {story.who}{for_whom}?"


def average(story: Story) -> Finding:
    found = story.result.average
    if _cannot_tell(story, found):
        return Finding(
            f"This trial cannot tell the effect on {story.outcome} among {story.who}",
            f"Among {story.who}, the data fit any effect of {story.cause} on {story.outcome}. "
            "The trial has too few of these people to tell.",
        )
    said = [f"Among {story.who}, {change(story, story.cause, found)}"]
    headline = f"No clear effect on {story.outcome} among {story.who}"
    if found.excludes_zero:
        headline = capital(f"{story.cause} {_moved(found)} {story.outcome} among {story.who}")
        if story.worth(found.estimate) == "harm":
            said.append("That is a change for the worse.")
        if min(abs(found.lower), abs(found.upper)) < _NEAR_MISS * abs(found.estimate):
            said.append("The interval only just excludes zero, so the evidence is modest.")
    if clash.is_open(story):
        headline += ", on one of two assumptions"
        said.append("This rests on an assumption that the data put in doubt.")
    return Finding(headline, sentences(*said))


def from_and_to(story: Story) -> str:
    """The level that the effect starts from. Empty unless the effect is clear."""
    result = story.result
    if not result.average.excludes_zero:
        return ""
    before, effect = result.mean_without_offer, result.average.estimate
    # Only as many digits as it takes to see the change.
    rough = replace(story.measure, error=max(story.measure.error, abs(effect) / 2))
    without, offered = rough.mean(before), rough.mean(before + effect)
    return f"That is from about {without} without the offer to {offered} with it."


def variation(story: Story) -> Finding:
    """The verdict. No page or file shows unit effects, importances or dependence without it."""
    if not story.applies("people"):
        return Finding("This analysis cannot say for whom the effect differs", story.why_not("people"))
    test, clear = story.result.heterogeneity, [story.noun(column) for column in story.stands_out]
    if test.varies:
        differs = f"The effect differs between people by more than chance ({p_value(test.p_value)})."
        if clear:
            return Finding(f"The effect varies with {listing(clear, 3)}", f"{differs} It varies with {listing(clear)}.")
        return Finding("The effect varies from person to person", f"{differs} No single characteristic stands out.")
    gap = f"This trial could reliably have seen a gap of about {story.amount(test.detectable_gap)}"
    if not 0 < test.detectable_gap <= story.result.trial.outcome_range:
        gap = "This trial holds too little information to have reliably seen even a very large gap"
    # "Works better" would mislead where the effect leans toward harm, or nobody has said which way is good.
    works = story.worth(story.result.average.estimate) == "benefit"
    sign = "it works better for some than for others" if works else "the effect differs between people"
    return Finding(
        f"No clear sign that {sign}",
        f"There is no clear sign that {sign} ({p_value(test.p_value)}). {gap} between two halves of these people.",
    )


def offer(story: Story) -> Finding:
    """The effect of the offer on everyone, beside the stratum's share."""
    if not story.applies("take_up"):
        return Finding(
            "Taking part was not recorded",
            "So this is the effect of the offer, averaged over people who took part and people who did not.",
        )
    share, effect = story.result.share, story.result.offer_effect
    headline = f"{story.stratum_name()} are {share.estimate:.0%} of everyone"
    size = (
        f"{story.stratum_name()} make up {share.estimate:.0%} of the trial "
        f"({story.interval_name} {share.lower:.0%} to {share.upper:.0%})."
    )
    if effect is None:
        return Finding(headline, f"{size} For the others, there is no pair of outcomes to compare.")
    return Finding(headline, f"{size} Across everyone, taking part or not, {change(story, 'the offer', effect)}")


def unmoved(story: Story) -> str:
    """What an effect can mean for people whose taking part the offer does not change. Empty if there are none."""
    if not story.applies("take_up") or story.result.trial.survival:
        return ""
    if story.result.settings.assumption == "exclusion":
        return "The offer is taken to do nothing for people whose taking part it does not change."
    others = [story.stratum_name(name).lower() for name in story.result.strata.index if name != "compliers"]
    if not others:
        return ""
    return (
        f"For {listing(others)}, the offer does not change who takes part. An effect among them comes from the offer "
        "alone, such as a reminder or a waived fee, or else is a sign that they differ from the rest in ways that "
        "were not measured."
    )


def direction(story: Story) -> str:
    if not story.labels.direction_stated:
        return "Which way is better has not been stated, so no change is called a benefit or a harm."
    return f"A {'higher' if story.labels.higher_is_better else 'lower'} outcome is better."


def rows(story: Story) -> str:
    adjusted = "The results adjust for the missing outcomes." if any(story.result.trial.lost) else ""
    return sentences(f"Based on {row_counts(story)}.", adjusted)


def row_counts(story: Story) -> str:
    """How many rows the results rest on, and how many were left out."""
    used, left_out = story.result.rows_used, story.result.left_out
    if left_out.empty:
        return f"all {used:,} rows"
    counts = left_out.sum()
    arms = [f"{counts[ARMS[1]]:,} offered", f"{counts[ARMS[0]]:,} not offered"]
    if counts["Neither"]:
        arms.append(f"{counts['Neither']:,} in neither arm")
    by_reason = [(left_out_reason(story, str(reason)), count) for reason, count in left_out.sum(axis=1).items()]
    reasons = "; ".join(f"{reason[0].lower()}{reason[1:]}: {count:,}" for reason, count in by_reason)
    return f"{used:,} rows. {counts.sum():,} left out ({', '.join(arms)}); {reasons}"


def left_out_reason(story: Story, reason: str) -> str:
    """A row of `Result.left_out`, with her name for the column in it."""
    names = story.column_names
    for column in sorted(names, key=len, reverse=True):
        before, found, after = f"{reason} ".rpartition(f" {column} ")
        if found:
            return f"{before} {names[column]} {after}".rstrip()
    return reason


def footer(story: Story) -> str:
    """What goes with the results wherever they appear."""
    return sentences(SIMULATED if story.labels.simulated else "", rows(story))


def coding(story: Story) -> str:
    """Which values were taken to mean yes."""
    return story.voice.say(*(note for note in story.result.trial.notes[:3] if note.kind != "NO_TAKE_UP"))


def change(story: Story, cause: str, found: Estimate) -> str:
    """What `cause` did to the outcome, as the end of a sentence."""
    if not found.excludes_zero:
        return f"there is no clear sign that {cause} changed {story.outcome}. The estimate is {story.signed(found)}."
    nearer, further = sorted((abs(found.lower), abs(found.upper)))
    interval = story.bounds(nearer, further)
    amount = story.amount(abs(found.estimate))
    if story.result.trial.yes_no:
        amount = amount.replace(" point", " percentage point")
    return f"{cause} {_moved(found)} {story.outcome} by {amount} ({story.interval_name} {interval})."


def _moved(found: Estimate) -> str:
    return "raised" if found.estimate > 0 else "lowered"


def _cannot_tell(story: Story, found: Estimate) -> bool:
    possible = story.result.trial.outcome_range
    return found.lower <= -possible and found.upper >= possible
