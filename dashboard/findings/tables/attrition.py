"""Who was randomised, who was lost and why, and how that loss stands against the Clearinghouse's boundaries."""

from collections.abc import Iterator, Sequence

from cpce_core.insight.attrition import Losses
from cpce_core.trial import ARMS
from dashboard.findings import summary
from dashboard.findings.tables.tabled import ARM_NAMES, HIDDEN, NOT_SHOWN, THE_REST, Row, Tabled, percent
from dashboard.telling.phrases import Statement, counted, sentences
from dashboard.telling.story import Story

STANDARD = "What Works Clearinghouse (2020). Standards Handbook, version 4.1, Table II.1. U.S. Department of Education."
_BOUNDARIES = (
    "The What Works Clearinghouse calls attrition low if the gap between the arms is within a boundary, which narrows "
    "as the overall loss grows. Its cautious boundary is for programs that could themselves change who is lost."
)


def overview(story: Story) -> Statement:
    found = story.result.attrition()
    people, clusters = found.people, found.clusters
    if not any(people.lost):
        return Statement(
            "Everyone randomised was analysed",
            f"All {sum(people.randomised):,} people who were randomised were analysed.",
        )
    shares = [_share(story, lost, whole) for lost, whole in zip(people.lost, people.randomised, strict=True)]
    said = [f"The analysis has no outcome for {shares[1]} of those offered and {shares[0]} of the others."]
    if not _is_hidden(story, people):
        said.append(f"That is {percent(people.overall)} overall, with a gap of {_points(people.differential)}.")
    verdict = f"By the What Works Clearinghouse's standard, attrition is {_verdict(people)}"
    said.append(f"{verdict}.")
    if clusters is not None and any(clusters.lost):
        lost = counted(sum(clusters.lost), "whole cluster was", "whole clusters were")
        said.append(f"Of {sum(clusters.randomised):,}, {lost} lost: that attrition is {_verdict(clusters)}.")
    if story.result.trial.roles.horizon is not None and any(story.result.trial.lost):
        said.append(
            "This counts everyone whose follow-up ended early, though the analysis uses the time that they had."
        )
    return Statement(verdict, sentences(*said))


def attrition(story: Story) -> Tabled | None:
    """None if everyone was analysed."""
    found = story.result.attrition()
    people, clusters = found.people, found.clusters
    if not any(people.lost) and not any(found.unchosen):
        return None
    rows = []
    if any(found.unchosen):
        everyone = [chosen + others for chosen, others in zip(people.randomised, found.unchosen, strict=True)]
        hidden = any(map(story.hides, found.unchosen))
        rows.append(_row("Randomised", [NOT_SHOWN if hidden else story.people(count) for count in everyone]))
        rows.append(_row("Outside the rows chosen for this analysis", [*map(story.people, found.unchosen)], part=True))
    rows.append(_row("Randomised, and chosen" if rows else "Randomised", [*map(story.people, people.randomised)]))
    totals = [_lost_and_analysed(story, *arm) for arm in zip(people.lost, people.analysed, strict=True)]
    rows.append(_row("Lost", [lost for lost, _ in totals]))
    by_arm = [_reasons(story, found.reasons[arm].tolist()) for arm in ARMS]
    for reason, *cells in zip(found.reasons.index, *by_arm, strict=True):
        rows.append(_row(summary.left_out_reason(story, str(reason)), cells, part=True))
    rows.append(_row("Analysed", [analysed for _, analysed in totals]))
    if clusters is not None:
        name = story.noun(story.result.trial.roles.cluster or "")
        rows.append(_row(f"Clusters randomised ({name})", [f"{count:,}" for count in clusters.randomised]))
        rows.append(_row("Clusters analysed", [f"{count:,}" for count in clusters.analysed]))
    hidden = any(word in cell for row in rows for cell in row.cells[1:] for word in ("fewer", NOT_SHOWN))
    note = sentences(f"To be analysed is to have a known value of {story.outcome}.", HIDDEN if hidden else "")
    if story.result.trial.survival:
        note = sentences("Those known not to have survived count as analysed.", HIDDEN if hidden else "")
    return Tabled("People randomised, lost and analysed", ["People", *ARM_NAMES], rows, (5, 2, 2), note)


def boundaries(story: Story) -> Tabled | None:
    """None if nobody was lost, or if the rates would give away a small count."""
    found = story.result.attrition()
    if not any(found.people.lost) or _is_hidden(story, found.people):
        return None
    levels = {"People": found.people, "Clusters": found.clusters}
    rows = [Row([name, *_against(losses)]) for name, losses in levels.items() if losses is not None]
    headings = ["Lost", "Overall", "Gap between the arms", "Cautious boundary", "Optimistic boundary"]
    note = f"{_BOUNDARIES} Source: {STANDARD}"
    return Tabled(
        "Attrition against the What Works Clearinghouse's boundaries", headings, rows, (1, 1, 1.5, 2, 2), note
    )


def _against(losses: Losses) -> Iterator[str]:
    yield from (percent(losses.overall), _points(losses.differential))
    for boundary in (losses.cautious, losses.optimistic):
        limit = "no gap is allowed" if boundary.limit is None else f"the limit is {_points(boundary.limit)}"
        yield f"{'Low' if boundary.low else 'High'} attrition\n{limit}"


def _verdict(losses: Losses) -> str:
    if losses.cautious.low:
        return "low"
    return "low on the optimistic boundary, and high on the cautious one" if losses.optimistic.low else "high"


def _row(name: str, by_arm: Sequence[str], part: bool = False) -> Row:
    """The core counts the offered last, and a table shows them first."""
    return Row([name, *by_arm[::-1]], "part" if part else "plain")


def _is_hidden(story: Story, people: Losses) -> bool:
    return any(map(story.hides, (*people.lost, *people.analysed)))


def _lost_and_analysed(story: Story, lost: int, analysed: int) -> tuple[str, str]:
    if story.hides(lost) or story.hides(analysed):
        return story.people(lost) if story.hides(lost) else THE_REST, story.people(analysed) if story.hides(
            analysed
        ) else THE_REST
    return f"{lost:,} ({percent(lost / (lost + analysed))})", f"{analysed:,}"


def _reasons(story: Story, counts: list[int]) -> list[str]:
    """One arm's counts, whose total is shown. The largest goes with any small one, which would follow from it."""
    cells, small = [story.people(count) for count in counts], [story.hides(count) for count in counts]
    if any(small) and not story.hides(sum(counts)):
        if story.hides(max(counts)):
            return [NOT_SHOWN if count else "0" for count in counts]
        cells[counts.index(max(counts))] = THE_REST
    return cells


def _share(story: Story, count: int, whole: int) -> str:
    if story.hides(count):
        return story.people(count)
    return "nearly all" if story.hides(whole - count) else percent(count / whole) if count else "none"


def _points(share: float) -> str:
    return f"{100 * share:.1f} points"
