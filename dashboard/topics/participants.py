"""Who was randomised, who took part, and who was lost and why."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cpce_core.insight.attrition import Boundary, Losses
from cpce_core.intake.selection import LeftOut, Reason
from dashboard.telling.audience import Count, count
from dashboard.telling.census import Arm
from dashboard.telling.exhibit import Exhibit, Flow, Row, Sheet, Statement, Table, topic
from dashboard.telling.phrases import counted, opening, percent, sentences
from dashboard.telling.story import Story
from dashboard.topics import visits

_STANDARD = (
    "What Works Clearinghouse (2020). Standards Handbook, version 4.1, Table II.1. U.S. Department of Education."
)


def _uptake_words(story: Story) -> tuple[str, str]:
    return ("survived", "did not survive") if story.result.trial.survival else ("took part", "did not take part")


@topic(page="Checks", section="Participants", slide="Participants", folded=True)
def flow(story: Story) -> Iterator[Exhibit]:
    census, audience = story.census, story.audience
    title = (
        f"Of {audience.say(census.everyone)} {story.counted}, {audience.say(census.offered.randomised)} were offered"
    )
    title += f" {story.labels.program}"
    if story.applies("take_up"):
        unasked, offered = (audience.share(arm.took_part, arm.randomised - arm.excluded) for arm in census.arms)
        title += f"; {offered} of those {_uptake_words(story)[0]}"
        title += f", as did {unasked} of the rest" if census.not_offered.took_part.people else ""
    boxes = [_box(story, census.offered, "offered"), _box(story, census.not_offered, "not offered")]
    said = Statement(title, _losses(story))
    picture = Flow(audience.say(census.everyone), story.counted, boxes)
    yield Exhibit("Who was studied", said, picture, brief=sentences(said.title, said.text if _is_high(story) else ""))


def _box(story: Story, arm: Arm, label: str) -> Flow:
    say, (yes, no) = story.audience.say, _uptake_words(story)
    is_about = arm is story.census.offered and story.result.settings.stratum == "compliers"
    sizes = {yes: arm.took_part, no: arm.did_not, "left out": arm.excluded} if story.applies("take_up") else {}
    parts = [
        Flow(opening(say(some)), name, marked=is_about and name == yes) for name, some in sizes.items() if some.people
    ]
    remark = f"{say(arm.analysed)} analysed" if any(each.lost.people for each in story.census.arms) else ""
    if story.applies("visits"):
        remark = visits.seen_at_each(story, arm)
    return Flow(opening(say(arm.randomised)), label, parts, remark)


def _is_high(story: Story) -> bool:
    return not story.result.attrition().people.cautious.low


def _losses(story: Story) -> str:
    census, found = story.census, story.result.attrition()
    if not any(found.people.lost):
        return "Everyone randomised was analysed."
    rest, offered = (story.audience.share(arm.lost, arm.randomised) for arm in census.arms)
    reasons = [_reason(story, label) for label in census.offered.reasons]
    reasons, clusters = [reason[0].lower() + reason[1:] for reason in reasons], ""
    if found.clusters is not None and any(found.clusters.lost):
        lost = counted(sum(found.clusters.lost), "whole cluster was", "whole clusters were")
        clusters = f"{lost} lost, and that attrition is {_verdict(found.clusters)}"
    # Between its boundaries, the standard's verdict would all but give a hidden count.
    is_told = found.people.cautious.low or story.audience.may_see(*(arm.lost for arm in census.arms))
    return sentences(
        f"the analysis lacks {offered} of those offered and {rest} of the others ({'; '.join(reasons)})",
        f"by the What Works Clearinghouse's standard, that attrition is {_verdict(found.people)}" * is_told,
        clusters,
    )


def _reason(story: Story, label: str) -> str:
    trial = story.result.trial
    if trial.reasons[label] == Reason(LeftOut.BLANK, str(trial.roles.intermediate)):
        return f"Not known whether they {_uptake_words(story)[0]}"
    return story.say(trial.reasons[label].note)


def _verdict(losses: Losses) -> str:
    if losses.cautious.low:
        return "low"
    return "low on the optimistic boundary, and high on the cautious one" if losses.optimistic.low else "high"


def _counts(story: Story) -> Iterator[tuple[str, list[Count], bool]]:
    """A row's name, its people in each arm with the offered first, and whether it is a part of the row above."""
    arms, found = story.census.arms[::-1], story.result.attrition()
    if any(found.unchosen):
        yield (
            "Outside the rows compared" if story.result.trial.design.periods else "Outside the rows chosen",
            [count(people) for people in found.unchosen[::-1]],
            False,
        )
    yield "Randomised", [arm.randomised for arm in arms], False
    yield "Lost", [arm.lost for arm in arms], False
    for reason in arms[0].reasons:
        yield _reason(story, reason), [arm.reasons[reason] for arm in arms], True
    yield "Analysed", [arm.analysed for arm in arms], False


@topic(page="Checks", section="Appendix", folded=True)
def attrition(story: Story) -> Iterator[Exhibit]:
    found, trial = story.result.attrition(), story.result.trial
    if not any(found.people.lost) and not any(found.unchosen):
        return
    rows = [
        Row([name, *map(story.audience.say, counts)], "part" if is_part else "plain")
        for name, counts, is_part in _counts(story)
    ]
    if found.clusters is not None:
        clusters = {"Clusters randomised": found.clusters.randomised, "Clusters analysed": found.clusters.analysed}
        rows += [Row([name, f"{offered:,}", f"{rest:,}"]) for name, (rest, offered) in clusters.items()]
    note = sentences(
        "Those known not to have survived count as analysed" if trial.survival else "",
        "Those whose follow-up ended early count as lost, though their time is used" if trial.roles.horizon else "",
        "The effect of the offer also counts those whose take-up is blank" * any(story.result.main.unknown_uptake),
    )
    table = Table("People randomised, lost and analysed", ["People", "Offered", "Not offered"], rows, (5, 2, 2), note)
    people, text = found.people, ""
    if any(people.lost) and story.audience.may_see(*(arm.lost for arm in story.census.arms)):
        text = (
            f"Overall, {percent(people.overall, 1)} were lost, and the arms differ by {100 * people.differential:.1f} "
            f"points. The cautious boundary allows {_limit(people.cautious)}, and the optimistic one "
            f"{_limit(people.optimistic)}."
        )
    yield Exhibit("Who was lost", Statement("", text), table)


def _limit(boundary: Boundary) -> str:
    return "no gap" if boundary.limit is None else f"{100 * boundary.limit:.1f}"


@topic(section="References")
def reference(story: Story) -> Iterator[Exhibit]:
    if any(story.result.attrition().people.lost):
        yield Exhibit("The standard for attrition", Statement("", _STANDARD))


def sheets(story: Story) -> Iterator[Sheet]:
    found = story.result.attrition()
    rows = [
        (f"Lost: {name}" if is_part else name, *(each.people for each in counts))
        for name, counts, is_part in _counts(story)
    ]
    if found.clusters is not None:
        rows += [("Clusters randomised", *found.clusters.randomised[::-1])]
        rows += [("Clusters analysed", *found.clusters.analysed[::-1])]
    meanings = {"offered, not_offered": "People, or clusters, in each arm."}
    yield Sheet("Attrition", pd.DataFrame(rows, columns=["who", "offered", "not_offered"]), meanings)
    if any(found.people.lost):
        levels = {"People": found.people, "Clusters": found.clusters}
        meanings = {
            "overall, differential": "The share lost, and the gap between the arms' shares.",
            "cautious_limit, optimistic_limit": "The largest gap that the What Works Clearinghouse calls low.",
        }
        table = pd.DataFrame([_against(name, losses) for name, losses in levels.items() if losses is not None])
        yield Sheet("Attrition boundaries", table, meanings)


def _against(name: str, losses: Losses) -> dict[str, object]:
    row: dict[str, object] = {"lost": name, "overall": losses.overall, "differential": losses.differential}
    for kind, boundary in (("cautious", losses.cautious), ("optimistic", losses.optimistic)):
        limit = float("nan") if boundary.limit is None else boundary.limit
        row |= {f"{kind}_limit": limit, kind: "Low attrition" if boundary.low else "High attrition"}
    return row


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    result = story.result
    yield "rows_used", result.rows_used
    yield "rows_left_out", int(result.left_out.to_numpy().sum())
    yield "left_out", result.left_out.to_dict("index")
    yield "lost", dict(zip(("offered", "not_offered"), result.trial.lost[::-1], strict=True))


def script(story: Story) -> Iterator[str]:
    yield 'print("Rows used:", result.rows_used)'
