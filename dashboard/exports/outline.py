"""What outsiders are told, in order. The slides, the report and the figure files all follow it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dashboard.exports import refits
from dashboard.figures import checks as check_figures
from dashboard.figures import drivers as driver_figures
from dashboard.figures import groups as group_figures
from dashboard.figures import people as people_figures
from dashboard.figures import summary as summary_figures
from dashboard.figures import target as target_figures
from dashboard.figures.chart import Chart
from dashboard.findings import captions, checks, gaps, groups, handover, method, people, summary, target
from dashboard.findings.phrases import Finding, sentences, titled
from dashboard.findings.story import SMALLEST_GROUP, Story

_MOST_CURVES = 3
_MOST_LEVELS_ON_AXIS = 8


@dataclass(frozen=True)
class Table:
    """Text, ready to print. The last `numeric` columns hold numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: int = 0


@dataclass(frozen=True)
class Highlight:
    """A number to be shown large."""

    value: str
    caption: str


@dataclass(frozen=True)
class Exhibit:
    """A figure under its finding. The chart's note is its caveat, and must be shown beside it."""

    topic: str
    finding: Finding
    chart: Chart
    reading: str
    highlight: Highlight | None = None
    on_slides: bool = True


@dataclass(frozen=True)
class Outline:
    title: str
    question: str
    source: str
    simulated: bool
    footer: str
    short_footer: str
    in_brief: str
    answers: dict[str, Finding]
    warnings: list[str]
    studied: Finding
    counts: list[Highlight]
    cells: Table
    left_out: Table
    coding: list[str]
    results: list[Exhibit]
    trust: Finding
    checks: Table
    evidence: list[Exhibit]
    method_steps: dict[str, str]
    method: str
    settings: dict[str, str]
    versions: dict[str, str]


def outline(story: Story) -> Outline:
    story = story.for_outsiders()
    refits.all_checks(story)
    left_out = story.result.left_out
    return Outline(
        title=story.labels.title,
        question=summary.question(story),
        source=story.labels.source,
        simulated=story.labels.simulated,
        footer=summary.footer(story),
        short_footer=handover.short_footer(story),
        in_brief=handover.in_brief(story),
        answers={
            "Did it work?": titled(summary.average(story)),
            "For whom?": _for_whom(story),
            "How sure are we?": _how_sure(story),
        },
        warnings=checks.warnings(story),
        studied=handover.studied(story),
        counts=_counts(story),
        cells=_cells(story),
        left_out=Table(
            ["Reason left out", *left_out.columns],
            [[str(reason), *(f"{count:,}" for count in counts)] for reason, counts in left_out.iterrows()],
            numeric=left_out.shape[1],
        ),
        coding=handover.public_coding(story),
        results=[_average(story), *_variation(story), *_groups(story), *_targeting(story)],
        trust=checks.overall(story),
        checks=_checks(story),
        evidence=list(_evidence(story)),
        method_steps=handover.method_steps(story),
        method=method.paragraph(story),
        settings=method.settings_used(story),
        versions=method.versions(),
    )


def _for_whom(story: Story) -> Finding:
    verdict, leading = summary.variation(story), story.result.stands_out[:1]
    if leading and len(groups.comparable_levels(story, leading[0])) > 1:
        return replace(verdict, text=groups.difference(story, leading[0]).text)
    return verdict


def _how_sure(story: Story) -> Finding:
    overall = checks.overall(story)
    return replace(overall, text=f"{overall.text} {checks.sensitivity(story).headline}.")


def _counts(story: Story) -> list[Highlight]:
    result = story.result
    return [
        Highlight(f"{result.rows_used:,}", "people in the analysis"),
        Highlight(f"{result.trial.cell_sizes[1].sum() / result.rows_used:.0%}", f"were offered {story.labels.program}"),
        Highlight(f"{result.share.estimate:.0%}", f"are estimated to be {story.who}"),
    ]


def _cells(story: Story) -> Table:
    trial = story.result.trial
    rows = []
    for arm, (no, yes) in zip(("Offered", "Not offered"), trial.cell_sizes[::-1].tolist(), strict=True):
        # Beside the total, a hidden count's neighbour would give it away.
        hidden = 0 < min(no, yes) < SMALLEST_GROUP
        counts = ["the rest" if hidden and count >= SMALLEST_GROUP else story.people(count) for count in (yes, no)]
        rows.append([arm, *counts, story.people(no + yes)])
    answers = ("Survived", "Did not survive") if trial.survival else ("Took part", "Did not take part")
    return Table(["People", *answers, "Total"], rows, numeric=3)


def _average(story: Story) -> Exhibit:
    found, finding = story.result.average, titled(summary.average(story))
    highlight = Highlight(
        story.number(found.estimate, signed=True) + story.unit,
        f"{story.interval_name} {story.bounds(found.lower, found.upper, signed=True)}",
    )
    chart = replace(summary_figures.strata(story), note=summary.offer(story).text)
    return Exhibit("The main finding", finding, chart, captions.STRATA, highlight)


def _variation(story: Story) -> Iterator[Exhibit]:
    spread = people.spread(story)
    spread = replace(spread, text=sentences(spread.text, people.significant(story)))
    yield Exhibit("How effects spread", spread, people_figures.ordered(story), captions.ORDERED)
    topic, clear = "What moves the effect", story.result.stands_out
    yield Exhibit(topic, titled(people.drivers(story)), driver_figures.importance(story), captions.IMPORTANCE)
    for place, column in enumerate(clear[:_MOST_CURVES] or story.ranked[:1]):
        found = story.result.dependence(column)
        numeric, levels = found.numeric, found.average.index.intersection(story.shown_levels(column))
        if numeric or 1 < len(levels) <= _MOST_LEVELS_ON_AXIS:
            # For a column of levels, the slide of its groups says the same with intervals.
            on_slides = numeric and place == 0 and column in clear
            chart = driver_figures.dependence(story, column)
            yield Exhibit(topic, people.dependence(story, column), chart, captions.DEPENDENCE, on_slides=on_slides)


def _groups(story: Story) -> Iterator[Exhibit]:
    columns = groups.featured(story)
    for column in columns:
        chart = group_figures.by_group(story, column)
        yield Exhibit("Groups compared", groups.difference(story, column), chart, captions.GROUPS)
    pairs = [(column, pair) for column in columns if (pair := gaps.usual_pair(story, column))]
    if story.result.settings.stratum == "compliers" and pairs:
        column, pair = next((each for each in pairs if each[0] in story.result.stands_out), pairs[0])
        split = story.result.explain_gap(column, *pair)
        topic = "Why groups differ" if split.gap.excludes_zero else "Taking part, or its effect?"
        yield Exhibit(topic, gaps.why(story, split), group_figures.gap(story, split), captions.GAP)


def _targeting(story: Story) -> Iterator[Exhibit]:
    if (found := refits.targeting(story)) is not None:
        chart = target_figures.gain(story, found)
        yield Exhibit("Whom to offer it to", target.gain(story, found), chart, captions.GAIN, on_slides=False)


def _checks(story: Story) -> Table:
    rows = []
    for each in checks.assumptions(story):
        said = story.voice.say(*each.notes)
        if each.status == "untestable":
            said = f"{said} {checks.sensitivity(story).headline}."
        rows.append([each.title, checks.STATUS_WORDS[each.status], said])
    return Table(["What the result relies on", "Verdict", "What we saw"], rows)


def _evidence(story: Story) -> Iterator[Exhibit]:
    finding = checks.sensitivity(story)
    finding = replace(finding, text=sentences(finding.text, checks.instrumental(story)))
    chart = check_figures.sensitivity(story)
    yield Exhibit("If there is a hidden difference", finding, chart, captions.SENSITIVITY, on_slides=False)
    chart, found = check_figures.balance(story), story.result.checks()
    finding = Finding(chart.title, sentences(found["balance"].finding, found["weighted_balance"].finding))
    yield Exhibit("Balance", finding, chart, captions.BALANCE, on_slides=False)
