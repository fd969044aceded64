"""A grade in words. Every claim is hedged here."""

from cpce_core.insight.caveats import ON_THE_DRAW, Caveat
from cpce_core.insight.findings import Finding, Support
from dashboard.telling.audience import beside, total
from dashboard.telling.story import Story

GRADES = {
    Support.SHOWN: "Shown",
    Support.SUGGESTED: "Suggested",
    Support.DISPUTED: "Disputed",
    Support.UNCLEAR: "Not settled",
}
SELF_SELECTION = "may only reflect who chose to take part"
MEANINGS = {
    Support.SHOWN: "the random draw itself bears it out",
    Support.SUGGESTED: "it is beyond chance, but needs an assumption that cannot be tested",
    Support.DISPUTED: f"it {SELF_SELECTION}",
    Support.UNCLEAR: "it may be chance, which does not prove that there is no effect",
}
GRADES_EXPLAINED = " ".join(f"{GRADES[grade]}: {meaning}." for grade, meaning in MEANINGS.items())
SIMULATED = "Simulated data: no row is a real person."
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
    return "Unconfirmed" if finding.is_unconfirmed else GRADES[finding.support]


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
    return "differ from the rest only in what was measured" if story.applies("people") else "are like the rest"


def condition(story: Story) -> str:
    """What a suggested finding needs, to be true."""
    doubted = any(caveat.is_a(*ON_THE_DRAW) for caveat in story.result.finding.caveats)
    return "the offer was drawn as the analysis supposes" if doubted else assumption(story)


def caveats(story: Story, *findings: Finding | None, but: Finding | None = None, about: str = "") -> str:
    """Those of some findings, as one sentence. With `but`, only those that this finding lacks.

    A clash of answers is told with the answers.
    """
    known = () if but is None else but.caveats
    notes = (note for finding in findings if finding for note in finding.caveats if note not in known)
    found = dict.fromkeys(story.say(note) for note in notes if not note.is_a(Caveat.CLASH, Caveat.CLASH_ON_SIZE))
    about = about and f" for {about}"
    return f"{'Caveat' if len(found) == 1 else 'Caveats'}{about}: {'; '.join(found)}." if found else ""


def answers_clash(story: Story) -> bool:
    """Whether the two assumptions give different answers, and she has not said which holds."""
    clash = story.result.clash
    return clash is not None and clash.found and story.result.settings.assumption == "ignorability"


def question(story: Story) -> str:
    verbs = {True: "raise", False: "lower", None: "change"}
    return f"Did {story.cause} {verbs[story.labels.main.higher_is_better]} {story.outcome}?"


def basis(story: Story) -> str:
    """Whom the findings rest on."""
    census, say = story.census, story.audience.say
    used = census.analysed
    if any(unknown := story.result.main.unknown_uptake):
        # The effect of the offer also counts those whose take-up is blank.
        at_most = used + total(arm.excluded for arm in census.arms)
        used = beside(used.people + sum(unknown), census.everyone, used, at_most)
    among = f" of the {say(census.everyone)}" if used.people < census.everyone.people else ""
    periods = story.result.trial.design.periods
    people = f", from a trial of {periods.people:,} people" if periods and periods.people else ""
    based = f"Based on {say(used)}{among} {story.counted}{people}."
    return f"{SIMULATED} {based}" if story.labels.simulated else based


def coding(story: Story) -> str:
    """Which values were taken to mean yes."""
    return story.say(*(note for note in story.result.trial.notes[:3] if note.kind != "NO_TAKE_UP"))


def stamp(story: Story) -> str:
    """What goes with a picture that may be seen alone."""
    about = f"Estimates for {story.who} assume that {assumption(story)}."
    return f"{basis(story)} {about} {caveats(story, story.result.finding)}".strip()
