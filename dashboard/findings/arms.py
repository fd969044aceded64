"""Several arms against one control, each graded after allowing for their number."""

from collections import Counter
from dataclasses import dataclass

from cpce_core.insight.findings import Finding, Support
from dashboard.findings import claims
from dashboard.telling.phrases import Statement, capital, listing, sentences
from dashboard.telling.story import Story

READING = (
    "Each arm is compared with the same control. Each interval holds on its own, but an effect counts as clear only "
    "after allowing for the number of arms. One arm being clear and another not does not show that they differ."
)


@dataclass(frozen=True)
class Arm:
    """`finding` is on the stratum, and `offer` on everyone offered. Either is None where the arm cannot give it."""

    name: str
    people: str
    finding: Finding | None
    offer: Finding | None
    adjusted_p_value: float
    stands_apart: bool


def each(story: Story) -> list[Arm]:
    """Outsiders see no estimate for an arm of very few, nor the others' sizes, from which its own would follow."""
    found = story.result.compare_arms()
    hidden = found.table["n"].map(story.hides)
    return [
        Arm(
            name=_name(story, level),
            people="" if hidden.any() else f"{row['n']:,}",
            finding=None if hidden[level] else found.findings.get(level),
            offer=None if hidden[level] else found.offers.get(level),
            adjusted_p_value=row["adjusted_p_value"],
            stands_apart=level in found.apart,
        )
        for level, row in found.table.to_dict("index").items()
    ]


def overview(story: Story) -> Statement | None:
    """None if only one arm was offered."""
    if not story.applies("arms"):
        return None
    arms, control = each(story), [_name(story, level) for level in story.result.compare_arms().control]
    graded = {
        support: [(arm.name, arm.finding) for arm in arms if arm.finding and arm.finding.support == support]
        for support in Support
    }
    said = [f"These findings are for {story.who}, against {listing(control)}, and allow for {len(arms)} arms."]
    for support in (Support.SHOWN, Support.SUGGESTED):
        for moved in ("raised", "lowered"):
            if some := [(name, found) for name, found in graded[support] if claims.moved(found) == moved]:
                sizes = [f"{story.amount(abs(found.estimate.estimate))} with {name}" for name, found in some]
                harm = ", a change for the worse" if story.worth(some[0][1].direction) == "harm" else ""
                statement = f"{story.cause} {moved} {story.outcome} by {listing(sizes, len(sizes))}{harm}."
                said.append(capital(claims.claim(support, statement)))
    if disputed := [name for name, _ in graded[Support.DISPUTED]]:
        said.append(f"The effect with {listing(disputed)} is disputed: it {claims.SELF_SELECTION}.")
    if unclear := [name for name, _ in graded[Support.UNCLEAR]]:
        said.append(f"There is no clear effect with {listing(unclear)}.")
    for arm in arms:
        if arm.finding is None and arm.offer is not None:
            effect = f"{story.signed(arm.offer.estimate)}, {claims.grade(arm.offer).lower()}"
            said.append(f"For {arm.name}, only the effect of the offer can be estimated: {effect}.")
    if unknown := [arm.name for arm in arms if arm.finding is None and arm.offer is None]:
        said.append(f"There is no estimate for {listing(unknown)}: too few people to compare.")
    said += [differences(story), "The other findings pool these arms."]
    what = f"an effect on {story.who}" if story.applies("take_up") else "an effect"
    return Statement(_headline([arm.finding for arm in arms], what), sentences(*said))


def offers_headline(story: Story) -> str:
    return _headline([arm.offer for arm in each(story)], "an effect of the offer")


def cells(story: Story, found: Finding | None) -> list[str]:
    """An effect with its interval, and its grade."""
    return ["", "No estimate"] if found is None else [story.brief(found.estimate), claims.grade(found)]


def _name(story: Story, level: str) -> str:
    """A number means nothing without its column."""
    column = story.result.trial.roles.assignment
    name = story.labels.levels.get(column, {}).get(level, level)
    return name if name[:1].isalpha() and len(name) > 1 else f"{story.noun(column)} = {name}"


def _headline(found: list[Finding | None], what: str) -> str:
    count, graded = len(found), Counter(each.support for each in found if each)
    shown = graded[Support.SHOWN]
    how_many = f"{shown or 'none'} of the {count}" if shown < count else "both" if count == 2 else f"all {count}"
    weaker = [
        f"{graded[support]} {'is' if graded[support] == 1 else 'are'} {support}"
        for support in (Support.SUGGESTED, Support.DISPUTED)
        if graded[support]
    ]
    return "; ".join(filter(None, [f"In {how_many} arms, the trial shows {what}", listing(weaker)]))


def differences(story: Story) -> str:
    known = [arm for arm in each(story) if arm.finding is not None]
    apart = [arm.name for arm in known if arm.stands_apart]
    if len(known) < 2:
        return ""
    if not apart:
        return "The arms do not clearly differ from each other."
    if len(apart) == len(known):
        return "The estimates differ between the arms by more than chance."
    return f"The estimate for {listing(apart)} differs from the others by more than chance."
