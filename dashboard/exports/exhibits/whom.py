"""For whom? The pictures of variation join the story when it is believed, and otherwise wait in the appendix."""

from collections.abc import Iterator, Sequence

from cpce_core.insight.findings import Support
from dashboard.exports.exhibit import Exhibit, Place
from dashboard.figures import board as figures
from dashboard.figures import drivers as driver_figures
from dashboard.figures import groups as group_figures
from dashboard.figures import people as people_figures
from dashboard.findings import captions, clash, gaps, people, summary
from dashboard.findings import groups as group_findings
from dashboard.findings.board import whom, words
from dashboard.telling.story import Story

_FOR_WHOM = "For whom"
# These enlarge on "For whom", so the brief leaves them out.
DETAIL_TOPICS = _SPREAD, _DRIVERS, _BOXPLOTS = "How effects spread", "What moves the effect", "Groups compared"
_MOST_CURVES = 3
_MOST_LEVELS_ON_AXIS = 8
_GROUPS = "Each dot is a group's effect and each line its plausible range. A line that crosses zero may be chance."
_BOXES = "The whiskers hold nine estimates in ten. Boxes show spread, not certainty."


def _place(story: Story, leads: bool = True) -> Place:
    support = story.result.heterogeneity.support
    is_told = support == Support.SHOWN or (support.is_believed and not clash.is_open(story))
    return "story" if leads and is_told else "appendix"


def for_whom(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if not story.applies("people"):
        return
    verdict = summary.variation(story).text
    if not whom.varies(story):
        finding = whom.no_variation(story)
        yield Exhibit(
            _FOR_WHOM, finding, figures.several_groupings(story, finding.headline, groups), [verdict], reading=_GROUPS
        )
    for column in groups:
        if whom.is_confirmed(story, column):
            finding = whom.confirmed_groups(story, column)
            detail = [verdict, group_findings.difference(story, column).text, group_findings.omissions(story, column)]
            chart = figures.one_grouping(story, finding.headline, column)
            yield Exhibit(_FOR_WHOM, finding, chart, detail, reading=_GROUPS, subject=column)


def spread(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if story.applies("people"):
        detail = [
            summary.variation(story).text,
            people.spread(story).text,
            people.significant(story),
            people_figures.thinning(story),
        ]
        chart, place = figures.ordered(story), _place(story)
        yield Exhibit(_SPREAD, whom.spread(story), chart, detail, reading=captions.ORDERED, place=place)


def drivers(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if not story.applies("people"):
        return
    clear = story.result.stands_out
    chart, detail = driver_figures.importance(story), [people.drivers(story).text]
    optional = not whom.varies(story)
    yield Exhibit(
        _DRIVERS,
        whom.drivers(story),
        chart,
        detail,
        reading=captions.IMPORTANCE,
        place=_place(story, bool(clear)),
        optional=optional,
    )
    for rank, column in enumerate(clear[:_MOST_CURVES] or story.ranked[:1]):
        found = story.result.dependence(column)
        levels = found.average.index.intersection(story.shown_levels(column))
        if found.numeric or 1 < len(levels) <= _MOST_LEVELS_ON_AXIS:
            # For a column of levels, the slide of its groups says the same with intervals.
            place = _place(story, found.numeric and rank == 0 and column in clear)
            finding, chart = whom.dependence(story, column), driver_figures.dependence(story, column)
            detail = [people.dependence(story, column).text]
            yield Exhibit(
                _DRIVERS,
                finding,
                chart,
                detail,
                reading=captions.DEPENDENCE,
                place=place,
                subject=column,
                optional=optional,
            )


def boxplots(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    leading = next((column for column in groups if whom.is_confirmed(story, column)), None)
    for column in groups:
        finding, omitted = whom.boxplots(story, column), group_findings.omissions(story, column)
        detail = [group_findings.difference(story, column).text, omitted]
        if whom.is_confirmed(story, column):
            # The groups' own effects have had their slide.
            chart, reading = figures.boxplots(story, finding.headline, column), _BOXES
        else:
            chart, reading = group_figures.by_group(story, column), captions.GROUPS
        place = _place(story, column == leading)
        yield Exhibit(
            _BOXPLOTS,
            finding,
            chart,
            detail,
            reading=reading,
            place=place,
            subject=column,
            optional=not whom.varies(story),
        )


def why_groups_differ(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if gaps.why_not(story) or story.result.settings.stratum != "compliers":
        return
    if pairs := [(column, pair) for column in groups if (pair := gaps.usual_pair(story, column))]:
        column, pair = next((each for each in pairs if each[0] in story.stands_out), pairs[0])
        split = story.result.explain_gap(column, *pair)
        why, chart = gaps.why(story, split), group_figures.gap(story, split)
        finding, optional = words.slide(why.headline), not any(each.is_believed for each in split.support.values())
        yield Exhibit(
            "Taking part, or its effect",
            finding,
            chart,
            [why.text],
            reading=captions.GAP,
            place="appendix",
            optional=optional,
        )
