"""How sure are we? The checks in a line each, the design, and a clash of assumptions."""

from cpce_core.answers import Status
from dashboard.figures.diagram import Card, Table
from dashboard.findings import checks, clash
from dashboard.findings.board import words
from dashboard.findings.board.words import slide
from dashboard.findings.phrases import Finding, counted, listing
from dashboard.findings.story import Story

FIRST_READING = "If the offer itself matters"
SECOND_READING = "If those who took part were different anyway"

_STATUS_WORDS = checks.STATUS_WORDS | {"passed": "No warning"}

# By check: what the result relies on, and the worry if the check warns.
_CHECKS = {
    "balance": ("Groups alike at the start", "the groups were not alike at the start"),
    "weighted_balance": ("Groups alike at the start", "the groups were not alike at the start"),
    "monotonicity": ("The offer put nobody off", "the offer may have put some people off"),
    "overlap": ("Enough people to compare", "the data are thin for this comparison"),
    "size": ("Enough people to compare", "the data are thin for this comparison"),
    "ignorability": ("No hidden difference in who took part", "those who took part may have been different"),
    "exclusion": ("The offer alone does nothing", "the offer alone may matter"),
    clash.CHECK: ("Both assumptions agree", "the data allow two different answers"),
    "design": ("Design allowed for", "the way that the offer was drawn is a concern"),
    "records": ("Records in order", "the records have gaps or other problems"),
    "stability": ("Same findings on a rerun", "the findings shift on a rerun"),
}
_IN_SURVIVAL = {
    "monotonicity": ("The offer cost nobody their life", "the offer may have lowered survival for some"),
    "ignorability": ("No hidden difference in who survived", "the survivors may have been different"),
}
# Where a check can warn of several things, the worry by the kind of its first note.
_WORRIES = {
    "ROWS_LOST": "missing records could bias the result",
    "ROWS_LOST_AND_ADJUSTED": "people lost to follow-up could bias the result",
    "WEAK_OFFER": "the offer barely changed who took part",
    "OUTLIER": "one person's outcome outweighs all the others",
    "WRONG_CHANCE": "the offer was not made at the stated odds",
}


def check_words(story: Story, key: str) -> tuple[str, str]:
    check = story.result.checks()[key]
    known = _CHECKS | _IN_SURVIVAL if story.result.trial.survival else _CHECKS
    relied_on, worry = known.get(key, (check.title, f"the check on {check.title.lower()} warns"))
    return relied_on, _WORRIES.get(check.notes[0].kind, worry) if check.notes else worry


def checklist(story: Story) -> Table:
    statuses: dict[str, Status] = {}
    for key, check in story.result.checks().items():
        # Once she has chosen a reading, their clash is no warning; but nor do they agree.
        if key == clash.CHECK and clash.is_found(story) and check.status != "warning":
            continue
        relied_on = check_words(story, key)[0]
        if statuses.get(relied_on) != "warning":
            statuses[relied_on] = check.status
    if any(story.result.trial.lost):
        statuses["Those lost were like those followed up"] = "untestable"
    ordered = sorted(statuses.items(), key=lambda each: ("warning", "untestable", "passed").index(each[1]))
    rows = [[relied_on, _STATUS_WORDS[status]] for relied_on, status in ordered]
    return Table((), rows, (2, 1), moods=[status for _, status in ordered])


def verdict(story: Story) -> Finding:
    result = story.result
    warned = [key for key, check in result.checks().items() if check.status == "warning"]
    warned.sort(key=lambda key: key != clash.CHECK)
    if worries := list(dict.fromkeys(check_words(story, key)[1] for key in warned)):
        more = ", among other warnings" if len(worries) > 2 else ""
        return slide(f"Read with care: {', and '.join(worries[:2])}{more}")
    if not story.applies("take_up"):
        return slide("The checks raise no warning, but the result needs the offer to have been as good as random")
    if result.settings.assumption == "exclusion":
        return slide(f"The result stands unless the offer alone can change {story.outcome}")
    if clash.is_found(story) or not result.average.excludes_zero:
        return slide(f"The result assumes that {words.keen(story)} differed only in what we measured")
    if checks.is_fragile(story):
        return slide(f"The result could be overturned if {words.keen(story)} were a little different to begin with")
    return slide(f"The result stands unless {words.keen(story)} were very different to begin with")


def two_answers(story: Story) -> Finding:
    """Both numbers are in the picture too, each beside its explanation."""
    both, assumption = story.result.clash, story.result.settings.assumption
    assert both is not None
    first, second = (story.amount(each.estimate, signed=True) for each in (both.ignorability, both.exclusion))
    if assumption == "exclusion":
        return slide(
            f"We take the offer alone to do nothing, so the effect is {second} rather than {first}",
            "That choice comes from knowing the program; the data cannot confirm it.",
        )
    if assumption == "offer_matters":
        others = both.others.estimate
        return slide(
            f"The offer itself seems to have {'raised' if others > 0 else 'lowered'} {story.outcome} by "
            f"{story.amount(abs(others))} for people whose taking part it did not change",
            "We judged that it could matter, so we take the first answer.",
        )
    return slide(
        f"The data allow two answers for the effect of taking part: {first} or {second}",
        "They differ by more than chance.",
    )


def way_out(story: Story) -> tuple[Finding, list[Card]]:
    """What she would need to know to choose between the readings."""
    both = story.result.clash
    assert both is not None
    others = both.others.estimate
    first, second = (story.amount(each.estimate, signed=True) for each in (both.ignorability, both.exclusion))
    alone = f"{'raised' if others > 0 else 'lowered'} {story.outcome} by {story.amount(abs(others))}"
    cards = [
        Card("If it does", first, f"The offer alone {alone} for everyone else."),
        Card("If it cannot", second, "Those who took part differed in unmeasured ways."),
    ]
    return slide(f"To choose, we need to know whether the offer alone could change {story.outcome}"), cards


def _departures(story: Story) -> dict[str, Card]:
    """Whatever sets this trial apart from a simple one, by its name in a title."""
    trial, cards = story.result.trial, {}
    facts, roles = trial.design, trial.roles
    if facts.clusters is not None and roles.cluster is not None:
        count = counted(sum(facts.clusters.by_arm), "group")
        caption = "Which makes the range wider"
        cards[f"offers made by {story.noun(roles.cluster)}"] = Card("Offered together", count, caption)
    if facts.blocks is not None and roles.block is not None:
        caption = f"By {story.noun(roles.block)}, each with its own odds"
        cards["separate draws"] = Card("Drawn separately", counted(facts.blocks, "draw"), caption)
    if facts.effective_people is not None:
        caption = "What the weighted sample is worth"
        cards["sampling weights"] = Card("Weighted", f"{facts.effective_people:,.0f} people", caption)
    if lost := sum(trial.lost):
        caption = "Assumed to be like similar people who stayed"
        cards["loss to follow-up"] = Card("Outcome unknown", counted(lost, "person", "people"), caption)
    return cards


def design(story: Story) -> tuple[Finding, list[Card]] | None:
    """None for a simple trial."""
    departures, unadjusted = _departures(story), story.result.unadjusted
    if not departures:
        return None
    cards = list(departures.values())
    if unadjusted is not None:
        adjusted, plain = (words.change(story, each.estimate) for each in (story.result.average, unadjusted))
        caption = "Much the same" if plain == adjusted else f"Instead of {adjusted} {words.scope(story)}"
        cards.append(Card("Without that adjustment", plain, caption))
    return slide(f"The result allows for {listing(list(departures))}"), cards
