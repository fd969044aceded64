"""What outsiders are told, in order. The slides, the report and the figure files all follow it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from dashboard.exports import refits
from dashboard.exports.exhibit import Exhibit
from dashboard.exports.exhibits import arms, over_time, plan, reported, result, trust, whom
from dashboard.findings import claims, summary
from dashboard.findings import groups as group_findings
from dashboard.findings.board import result as board
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

Maker = Callable[[Story, Sequence[str]], Iterator[Exhibit]]

# Those placed in the appendix move to the end, in this order.
SLIDES: tuple[Maker, ...] = (
    result.in_brief,
    result.studied,
    result.happened,
    trust.two_answers,
    over_time.competing_event,
    over_time.curves,
    result.every_stratum,
    arms.each_arm,
    arms.each_cut,
    result.other_outcomes,
    reported.planned_groups,
    whom.for_whom,
    whom.spread,
    whom.drivers,
    whom.boxplots,
    whom.why_groups_differ,
    trust.how_it_was_run,
    trust.how_sure,
    result.what_follows,
    plan.the_plan,
    trust.warnings,
    trust.hidden_difference,
    reported.lost_people,
    trust.how_it_was_done,
)
REPORT_ONLY: tuple[Maker, ...] = (plan.ranking, trust.other_checks, trust.balance)


@dataclass(frozen=True)
class Outline:
    title: str
    question: str
    source: str
    simulated: bool
    footer: str
    basis: str
    cautions: str
    brief_cautions: str
    verdict: str
    exhibits: list[Exhibit]

    @property
    def short_footer(self) -> str:
        return sentences("Simulated data." if self.simulated else "", self.brief_cautions)


def outline(
    story: Story, groups: Sequence[str] | None = None, for_report: bool = True, without: Sequence[Maker] = ()
) -> Outline:
    """`groups` are the columns to compare groups by; by default, the featured ones."""
    story = story.for_outsiders()
    refits.all_checks(story)
    usable = possible_groups(story)
    groups = [column for column in (default_groups(story) if groups is None else groups) if column in usable]
    makers = SLIDES + REPORT_ONLY if for_report else SLIDES
    exhibits = [exhibit for make in makers if make not in without for exhibit in make(story, groups)]
    exhibits.sort(key=lambda exhibit: exhibit.place != "story")
    return Outline(
        title=story.labels.title,
        question=board.question(story),
        source=story.labels.source,
        simulated=story.labels.simulated,
        footer=summary.footer(story),
        basis=board.basis(story),
        cautions=claims.stamp(story),
        brief_cautions=claims.reminder(story),
        verdict=summary.variation(story).text,
        exhibits=list(_said_once(exhibits)),
    )


def possible_groups(story: Story) -> list[str]:
    """The characteristics with at least two groups that outsiders may see."""
    if not story.applies("people"):
        return []
    return [column for column in story.groupings if len(story.for_outsiders().shown_levels(column)) > 1]


def default_groups(story: Story) -> list[str]:
    usable = possible_groups(story)
    return [column for column in group_findings.featured(story) if column in usable] if usable else []


def _said_once(exhibits: Sequence[Exhibit]) -> Iterator[Exhibit]:
    said = {""}
    for exhibit in exhibits:
        detail = [text for text in dict.fromkeys(exhibit.detail) if text not in said]
        yield replace(exhibit, detail=detail, reading="" if exhibit.reading in said else exhibit.reading)
        said.update([*detail, exhibit.reading])
