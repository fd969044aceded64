"""Did it work, and does it work differently for some?"""

from dataclasses import replace

from cpce_core.insight.findings import Finding, Support
from cpce_core.intake.selection import LeftOut
from cpce_core.trial import ARMS
from dashboard.findings import claims, clash, over_time
from dashboard.telling.phrases import Statement, capital, listing, p_value, sentences
from dashboard.telling.story import Story

SIMULATED = "Simulated data: no row is a real person."


def question(story: Story) -> str:
    for_whom = ", and for whom" if story.applies("people") else ""
    return f"Did {story.cause} change {story.outcome} among {story.who}{for_whom}?"


def average(story: Story) -> Statement:
    finding, among = story.result.finding, f"{story.outcome} among {story.who}"
    if finding.fits_anything:
        return Statement(
            f"This trial cannot tell the effect on {among}",
            f"Among {story.who}, the data fit any effect of {story.cause} on {story.outcome}. "
            "The trial has too few of these people to tell.",
        )
    said = [f"Among {story.who}, {change(story, story.cause, finding)}"]
    if finding.support == Support.DISPUTED:
        return Statement(f"The effect on {among} is disputed", *said)
    if not finding.support.is_clear:
        return Statement(f"No {'confirmed' if finding.is_unconfirmed else 'clear'} effect on {among}", *said)
    if story.worth(finding.direction) == "harm":
        said.append("That is a change for the worse.")
    said.append(over_time.beside_the_headline(story))
    if finding.is_near_the_line:
        said.append("The interval only just excludes zero, so the evidence is modest.")
    if finding.support == Support.SUGGESTED:
        said.append(f"This holds only if {claims.condition(story)}.")
    if clash.is_open(story):
        said.append("The size rests on an assumption that the data put in doubt.")
    headline = claims.claim(finding.support, f"{story.cause} {claims.moved(finding)} {among}{over_time.trade(story)}")
    return Statement(capital(headline), sentences(*said))


def with_and_without(story: Story) -> str:
    """The two levels that the effect lies between. Empty unless the effect is believed."""
    result = story.result
    if not result.support.is_believed:
        return ""
    without, effect = result.mean_without_offer, result.average.estimate
    # Only as many digits as it takes to see the change.
    rough = replace(story.measure, error=max(story.measure.error, abs(effect) / 2))
    return f"That is about {rough.mean(without + effect)} with the offer and {rough.mean(without)} without it."


def without_characteristics(story: Story) -> str:
    found = story.result.without_characteristics
    return "" if found is None else f"Without adjusting for the characteristics, the estimate is {story.signed(found)}."


def variation(story: Story) -> Statement:
    """The verdict. No page or file shows unit effects, importances or dependence without it."""
    if not story.applies("people"):
        return Statement("This analysis cannot say for whom the effect differs", story.why_not("people"))
    test = story.result.heterogeneity
    if test.varies:
        return _varies(story)
    gap = f"This trial could reliably have seen a gap of about {story.amount(test.detectable_gap)}"
    if not 0 < test.detectable_gap <= story.result.trial.outcome_range:
        gap = "This trial holds too little information to have reliably seen even a very large gap"
    # "Works better" would mislead where the effect leans toward harm, or nobody has said which way is good.
    works = story.worth(story.result.average.estimate) == "benefit" and story.result.support != Support.DISPUTED
    sign = "it works better for some than for others" if works else "the effect differs between people"
    return Statement(
        f"No clear sign that {sign}",
        f"There is no clear sign that {sign} ({p_value(test.p_value)}). {gap} between two halves of these people.",
    )


def by_grade(story: Story, columns: list[str]) -> dict[Support, list[str]]:
    """Her names for these characteristics, by the grade of their difference, the strongest first."""
    grades = {story.noun(column): story.result.difference(column).support for column in columns}
    return {grade: nouns for grade in Support if (nouns := [noun for noun in grades if grades[noun] == grade])}


def _varies(story: Story) -> Statement:
    test = story.result.heterogeneity
    columns = by_grade(story, story.stands_out)
    ways = {grade: f"with {listing(nouns, 3)}" for grade, nouns in columns.items()} or {
        test.support: "from person to person"
    }
    said = [f"The estimates differ between people by more than chance ({p_value(test.p_value)})."]
    said += [varies_in_full(story, grade, way) for grade, way in ways.items()]
    if not columns:
        said.append("No single characteristic stands out.")
    grade, way = next(iter(ways.items()))
    if grade == Support.DISPUTED:
        return Statement(f"Whether the effect varies {way} is disputed", sentences(*said))
    return Statement(capital(claims.claim(grade, f"the effect varies {way}")), sentences(*said))


def varies_in_full(story: Story, support: Support, way: str) -> str:
    """`way` is such as "with age"."""
    if support == Support.DISPUTED:
        return f"The pattern {way} is disputed: it {claims.SELF_SELECTION}."
    condition = f", which holds only if {claims.condition(story)}" if support == Support.SUGGESTED else ""
    return capital(claims.claim(support, f"the effect varies {way}{condition}."))


def offer(story: Story) -> Statement:
    """The effect of the offer on everyone. It comes first, since it needs no assumption."""
    if not story.applies("take_up"):
        return Statement(
            "Taking part was not recorded",
            "So this is the effect of the offer, averaged over people who took part and people who did not.",
        )
    found = story.result.finding.offer
    if found is None:
        return Statement("The offer has no overall effect to show", "Some people have no pair of outcomes to compare.")
    headline = f"No clear effect of the offer on {story.outcome}"
    if found.support.is_clear:
        headline = capital(claims.claim(found.support, f"the offer {claims.moved(found)} {story.outcome}"))
    return Statement(headline, f"Across everyone, taking part or not, {change(story, 'the offer', found)}")


def share(story: Story) -> str:
    if not story.applies("take_up"):
        return ""
    found = story.result.share
    return (
        f"{story.stratum_name()} make up {found.estimate:.0%} of the trial "
        f"({story.interval_name} {found.lower:.0%} to {found.upper:.0%})."
    )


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
    left_out = left_out.drop(story.result.trial.labels_of(LeftOut.COMBINED))
    rows = "people, each with their rows combined" if story.result.trial.combined else "rows"
    if left_out.empty:
        return f"all {used:,} {rows}"
    counts = left_out.sum()
    if any(map(story.hides, left_out.to_numpy().ravel())):
        reasons = "; ".join(_lowered(left_out_reason(story, str(reason))) for reason in left_out.index)
        return f"{story.nearly(used, used + counts.sum())} of {used + counts.sum():,} {rows}. Left out: {reasons}"
    arms = [f"{counts[ARMS[1]]:,} offered", f"{counts[ARMS[0]]:,} not offered"]
    if counts["Neither"]:
        arms.append(f"{counts['Neither']:,} in neither arm")
    by_reason = [(left_out_reason(story, str(reason)), count) for reason, count in left_out.sum(axis=1).items()]
    reasons = "; ".join(f"{_lowered(reason)}: {count:,}" for reason, count in by_reason)
    return f"{used:,} {rows}. {counts.sum():,} left out ({', '.join(arms)}); {reasons}"


def _lowered(reason: str) -> str:
    return reason[0].lower() + reason[1:]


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


def change(story: Story, cause: str, finding: Finding) -> str:
    """What `cause` did to the outcome, as the end of a sentence."""
    found = finding.estimate
    changed, estimate = f"{cause} changed {story.outcome}", f"The estimate is {story.signed(found)}"
    if finding.support == Support.DISPUTED:
        return f"it is disputed whether {changed}. {estimate}, but that {claims.SELF_SELECTION}."
    if not finding.support.is_clear:
        alone = ", which is clear alone, but not among all the outcomes" if finding.is_unconfirmed else ""
        return f"there is no clear sign that {changed}. {estimate}{alone}."
    nearer, further = sorted((abs(found.lower), abs(found.upper)))
    interval = story.bounds(nearer, further)
    amount = story.amount(abs(found.estimate))
    if story.result.trial.yes_no:
        amount = amount.replace(" point", " percentage point")
    statement = f"{cause} {claims.moved(finding)} {story.outcome} by {amount} ({story.interval_name} {interval})."
    return claims.claim(finding.support, statement)
