"""A grade in words. Every claim is hedged here, and "can I trust it?" has its one answer here."""

from cpce_core.insight.caveats import ON_THE_DRAW
from cpce_core.insight.findings import Finding, Support
from dashboard.figures.diagram import Mood
from dashboard.telling.phrases import Statement, counted, sentences
from dashboard.telling.story import Story

GRADE_WORDS = {
    Support.SHOWN: "Shown",
    Support.SUGGESTED: "Suggested",
    Support.DISPUTED: "Disputed",
    Support.UNCLEAR: "Not settled",
}
MOODS: dict[Support, Mood] = {
    Support.SHOWN: "passed",
    Support.SUGGESTED: "untestable",
    Support.DISPUTED: "warning",
    Support.UNCLEAR: "plain",
}
GRADES_EXPLAINED = (
    "Shown: the random draw itself bears it out. Suggested: it needs an assumption that cannot be tested. "
    "Disputed: it may only reflect who chose to take part."
)
SELF_SELECTION = "may only reflect who chose to take part"
_HEDGES = {
    Support.SHOWN: "",
    Support.SUGGESTED: "the data suggest that ",
    Support.DISPUTED: "on a disputed assumption, ",
    Support.UNCLEAR: "it is not settled whether ",
}


def claim(support: Support, statement: str) -> str:
    """A statement, no stronger than its grade."""
    return _HEDGES[support] + statement


def grade(finding: Finding) -> str:
    return "Unconfirmed" if finding.is_unconfirmed else GRADE_WORDS[finding.support]


def moved(finding: Finding) -> str:
    return "raised" if finding.estimate.estimate > 0 else "lowered"


def assumption(story: Story) -> str:
    """What the stratum's effect takes on trust, as a clause."""
    if story.result.settings.assumption == "exclusion":
        return "the offer does nothing by itself"
    if not story.applies("take_up"):
        return "the offer was as good as random"
    return f"those who {'survive' if story.result.trial.survival else 'take part'} {alike(story)}"


def alike(story: Story) -> str:
    """What principal ignorability says of those who take part."""
    return "differ only in what was measured" if story.applies("people") else "are otherwise like the rest"


def condition(story: Story) -> str:
    """What a suggested finding needs, to be true."""
    doubted = any(caveat.is_a(*ON_THE_DRAW) for caveat in story.result.finding.caveats)
    return "the offer was drawn as the analysis supposes" if doubted else assumption(story)


def caveats(story: Story, finding: Finding | None = None) -> list[str]:
    """Each as a clause."""
    return [story.voice.say(caveat) for caveat in (finding or story.result.finding).caveats]


def caveats_in_full(story: Story, finding: Finding | None = None) -> str:
    found = caveats(story, finding)
    return f"{'Caveat' if len(found) == 1 else 'Caveats'}: {'; '.join(found)}." if found else ""


def stamp(story: Story) -> str:
    """What goes with any picture or file that may be seen alone."""
    about = f"{story.stratum_name()}, assuming that {assumption(story)}."
    return sentences(about, f"Main finding: {grade(story.result.finding).lower()}.", caveats_in_full(story))


def reminder(story: Story) -> str:
    """What goes at the foot of every slide. Empty for a finding that is shown and has no caveat."""
    finding, count = story.result.finding, len(story.result.finding.caveats)
    if finding.support == Support.SHOWN and not count:
        return ""
    return f"Main finding: {grade(finding).lower()}" + (f", with {counted(count, 'caveat')}." if count else ".")


def trust(story: Story) -> Statement:
    """Can she trust the main finding?"""
    finding, found = story.result.finding, caveats(story)
    lost = "that the missing outcomes are like those of similar people" if any(story.result.trial.lost) else ""
    taken = f"that {assumption(story)}" + (f", and {lost}" if lost else "")
    but = f", but {found[0]}{', among other caveats' if found[1:] else ''}" if found else ""
    match finding.support:
        case Support.SHOWN:
            headline = f"The trial itself shows the effect{but}"
            reason = "The effect of the offer is clear, so the trial itself shows which way the effect goes."
            rest = f"Its size assumes {taken}." if story.applies("take_up") or lost else ""
        case Support.SUGGESTED:
            headline = f"The effect is suggested, not shown: it holds only if {condition(story)}"
            reason = sentences(f"It is suggested, not shown. It holds only if {condition(story)}.", _offer(finding))
            rest = f"It also assumes {lost}." if lost else ""
        case Support.DISPUTED:
            headline = f"The effect is disputed: it {SELF_SELECTION}"
            reason, rest = sentences(f"It is disputed: it {SELF_SELECTION}.", _offer(finding)), f"It assumes {taken}."
        case _:
            headline = "The trial does not settle whether there is an effect"
            reason, rest = sentences(f"{headline}.", _offer(finding)), f"The estimate assumes {taken}."
    return Statement(headline, sentences(reason, caveats_in_full(story) or "No check raises a warning.", rest))


def _offer(finding: Finding) -> str:
    """How the effect of the offer bears on a finding that it does not show."""
    if finding.offer is None:
        return ""
    if finding.is_contradicted:
        return "The effect of the offer is clear the other way."
    if finding.support.is_clear and not finding.offer.support.is_clear:
        return "The effect of the offer, which needs no assumption, is not clear."
    if finding.offer.support.is_clear and not finding.support.is_clear:
        return "The effect of the offer, across everyone, is clear."
    return ""
