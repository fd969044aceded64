"""How sure are we? The checks in a line each, the design, and a clash of assumptions."""

from cpce_core.insight.checks.check import Status
from dashboard.figures.diagram import Card, Table
from dashboard.findings import checks, clash
from dashboard.findings.board import words
from dashboard.findings.board.words import slide
from dashboard.telling.phrases import Statement, counted, listing
from dashboard.telling.story import Story

FIRST_READING = "If the offer itself matters"
SECOND_READING = "If those who took part were different anyway"

_STATUS_WORDS = checks.STATUS_WORDS | {"passed": "No warning"}

_QUESTIONS = {
    "balance": "Were the groups alike at the start?",
    "weighted_balance": "Were the groups alike at the start?",
    "adjustment": "Were the groups alike at the start?",
    "monotonicity": "Did the offer put nobody off?",
    "overlap": "Are there enough people to compare?",
    "size": "Are there enough people to compare?",
    "ignorability": "Were those who took part like the rest?",
    "exclusion": "Does the offer alone do nothing?",
    clash.CHECK: "Do the two assumptions give one answer?",
    "clash_varies": "Do the two assumptions give one answer?",
    "design": "Is the design allowed for?",
    "records": "Are the records in order?",
    "dropout": "Were those lost like those followed up?",
    "stability": "Does a rerun give the same numbers?",
}
_IN_SURVIVAL = {
    "monotonicity": "Did the offer cost nobody their life?",
    "ignorability": "Were the survivors like the rest?",
}


def checklist(story: Story) -> Table:
    questions = _QUESTIONS | _IN_SURVIVAL if story.result.trial.survival else _QUESTIONS
    statuses: dict[str, Status] = {questions["dropout"]: "untestable"} if any(story.result.trial.lost) else {}
    for key, check in story.result.checks().items():
        # A clash that she has settled is no warning, but no agreement either; and a steady rerun is no evidence.
        is_moot = key == "stability" or (key == clash.CHECK and clash.is_found(story))
        question = questions.get(key, check.title)
        if statuses.get(question) != "warning" and (check.status == "warning" or not is_moot):
            statuses[question] = check.status
    ordered = sorted(statuses.items(), key=lambda each: ("warning", "untestable", "passed").index(each[1]))
    rows = [[question, _STATUS_WORDS[status]] for question, status in ordered]
    return Table((), rows, (2, 1), moods=[status for _, status in ordered])


def two_answers(story: Story) -> Statement:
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


def way_out(story: Story) -> tuple[Statement, list[Card]]:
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
        count = counted(facts.clusters.count, "group")
        caption = "Which makes the range wider"
        cards[f"grouping by {story.noun(roles.cluster)}"] = Card(
            "In groups" if facts.clusters.mixed else "Offered together", count, caption
        )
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


def design(story: Story) -> tuple[Statement, list[Card]] | None:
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
