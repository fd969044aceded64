"""Can I trust it? What the result rests on, what the checks saw, and the answer under other assumptions."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from cpce_core.design import Estimate
from cpce_core.insight.checks.check import Check, Status
from cpce_core.insight.findings import Support
from dashboard.telling import claims, plots
from dashboard.telling.audience import count
from dashboard.telling.chart import Axis, Bars, Boxes, Chart, Guide, RowPanel
from dashboard.telling.exhibit import Exhibit, Row, Sheet, Statement, Table, topic
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import p_value, sentences
from dashboard.telling.story import Story

_STATUSES: dict[Status, str] = {"warning": "Warning", "untestable": "Cannot be tested", "passed": "No warning"}
# Each question, with its technical name and the checks that bear on it. Any other check stands under its own title.
_QUESTIONS = (
    ("Were the arms alike at the start?", "Treatment ignorability", ("balance", "weighted_balance", "adjustment")),
    ("Did the offer never work backwards?", "Monotonicity", ("monotonicity",)),
    ("Are there enough people to compare?", "Overlap", ("overlap", "size")),
    ("Is there no hidden difference?", "Principal ignorability", ("ignorability",)),
    ("Does the offer alone do nothing?", "Exclusion restriction", ("exclusion",)),
    ("Do the two assumptions give one answer?", "", ("assumptions", "clash_varies")),
    ("Is the design allowed for?", "", ("design",)),
    ("Are the records in order?", "", ("records",)),
    ("Would it survive a modest difference in those lost?", "", ("dropout",)),
)
_BALANCES = {"balance": "Offered and not offered", "weighted_balance": "The compared groups, weighted"}


def _stability(story: Story) -> Check | None:
    """It refits several times, so it is run unasked only where that is quick."""
    return story.result.stability(join=False) if story.is_quick or story.result.refits.stability else None


def _answer(story: Story) -> Statement:
    finding, effect = story.result.finding, f"the effect for {story.those}"
    titles = {
        Support.SHOWN: f"the trial itself shows {effect}",
        Support.SUGGESTED: f"{effect} is suggested: it holds only if {claims.condition(story)}",
        Support.DISPUTED: f"{effect} is disputed: it {claims.SELF_SELECTION}",
        Support.UNCLEAR: f"{effect} is not settled",
    }
    title = titles[finding.support]
    if finding.size_in_doubt:
        title = f"the trial itself shows the direction of the effect, but not its size for {story.those}"
    elif finding.support != Support.SHOWN and finding.offer and finding.offer.support == Support.SHOWN:
        title = f"the trial itself shows the effect of the offer, but {title}"
    is_warned = any(check.status == "warning" for check in story.result.checks().values())
    size = ""
    if finding.support != Support.SUGGESTED and story.applies("take_up"):
        what = "its size" if finding.support == Support.SHOWN else "the estimate"
        size = f"{what} assumes that {claims.assumption(story)}"
    return Statement(title, sentences(size, "" if is_warned else "no check raises a warning"), finding.support)


def _other_answers(story: Story) -> dict[str, Estimate]:
    result, found = story.result, {}
    if (clash := result.clash) is not None and result.settings.stratum == "compliers":
        found = {"If the offer does nothing by itself": clash.exclusion} if clash.second_answer else {}
        if result.settings.assumption == "exclusion":
            found = {"If the offer can matter by itself": clash.ignorability}
    unadjusted = {"characteristics": result.without_characteristics, "lost outcomes": result.unadjusted}
    return found | {f"Not adjusted for {what}": each for what, each in unadjusted.items() if each is not None}


@topic(page="Checks", section="Trust")
def how_sure(story: Story) -> Iterator[Exhibit]:
    said, rows = _answer(story), {"As analysed": story.result.average, **_other_answers(story)}
    chart = plots.forest(story, f"The effect for {story.those}, analysed in other ways", rows)
    # Any weaker grade is given with the result.
    is_sure = said.grade == Support.SHOWN and story.applies("take_up") and not story.result.finding.size_in_doubt
    yield Exhibit("How sure", said, chart, brief=sentences(said.title, said.text) * is_sure)


@topic(slide="Trust")
def how_sure_in_brief(story: Story) -> Iterator[Exhibit]:
    others = [f"{how}, it is {story.measure.signed(found)}." for how, found in _other_answers(story).items()]
    yield Exhibit("How sure", _answer(story), _checklist(story, in_full=False), detail=others)


@topic(page="Summary", section="Trust", slide="Appendix")
def warnings(story: Story) -> Iterator[Exhibit]:
    # A clash of assumptions has its own topic.
    warned = [
        check for key, check in story.result.checks().items() if check.status == "warning" and key != "assumptions"
    ]
    if warned:
        text = sentences(
            *(
                story.say(*check.notes)
                or f"the check on {check.title.lower()} warns, but its figures are too small to print"
                for check in warned
            )
        )
        said = Statement("What the checks warn of", text)
        yield Exhibit("Warnings", said, link="Columns" if story.result.trial.warnings else "Checks")


@topic(page="Checks")
def checklist(story: Story) -> Iterator[Exhibit]:
    yield Exhibit("The checks", Statement(""), _checklist(story, in_full=True))


@topic(section="Appendix")
def checklist_in_brief(story: Story) -> Iterator[Exhibit]:
    yield Exhibit("The checks", Statement(""), _checklist(story, in_full=False))


def _checklist(story: Story, in_full: bool) -> Table:
    checks, order = story.result.checks(), list(_STATUSES)
    asked = [(text, name, [checks.pop(key) for key in keys if key in checks]) for text, name, keys in _QUESTIONS]
    rows = []
    for question, technical, own in [*asked, *((check.title, "", [check]) for check in checks.values())]:
        if not own:
            continue
        status = min((check.status for check in own), key=order.index)
        cells = [question]
        if in_full:
            seen = story.say(*(note for check in own if check.status == status for note in check.notes))
            advice = sentences(*(check.advice for check in own))
            cells = [f"{question}\n{technical}".strip(), f"{seen}\n{advice}".strip()]
        rows.append(Row([*cells, _STATUSES[status]], mood=status))
    rows.sort(key=lambda row: [*_STATUSES.values()].index(row.cells[-1]))
    headings, shares = (["What we saw"], (2, 5, 1.5)) if in_full else ([], (2, 1))
    return Table("What the result relies on", ["Question", *headings, "Check"], rows, shares, words=(0, 1, 2))


@topic(page="Checks", needs="people", folded=True)
def balance(story: Story) -> Iterator[Exhibit]:
    found = story.result.checks()
    tables = {title: found[key].table for key, title in _BALANCES.items() if key in found}
    columns = pd.concat(tables, axis=1).xs("difference", axis=1, level=1).max(axis=1).nlargest(10).index
    rows, axis = [story.name(column) for column in columns], Axis("Standardised difference")
    guides = [Guide(0.1, "Small below this line", "accent")]
    panels = [
        RowPanel(rows, axis, [Bars(table["difference"][columns].to_numpy())], guides, title)
        for title, table in tables.items()
    ]
    chart = Chart("The largest differences between the groups that are compared", panels, shared=True)
    reading = "Small trials exceed 0.1 standard deviations by chance, and the check allows for that."
    yield Exhibit("Balance", Statement(chart.title), chart, reading=reading)


@topic(page="Checks", needs="people", folded=True)
def overlap(story: Story) -> Iterator[Exhibit]:
    chances = 100 * story.result.cell_chances()
    low, q1, median, q3, high = chances.quantile([0.01, 0.25, 0.5, 0.75, 0.99]).to_numpy()
    axis = Axis("Chance of being in the group", (0, 100), "%")
    panel = RowPanel([cell.capitalize() for cell in chances.columns], axis, [Boxes(low, q1, median, q3, high)])
    chart = Chart("People's chances of being in each of the compared groups", [panel])
    rows = [
        Row([cell.capitalize(), story.audience.say(count(people)), f"{effective:,.0f}", f"{most:.1%}", f"{cut:.1%}"])
        for cell, people, effective, most, cut in story.result.checks()["overlap"]
        .table[["people", "effective", "heaviest", "clipped"]]
        .itertuples()
    ]
    headings = ["Compared group", "People", "Effective size", "Heaviest weight", "Chances clipped"]
    table = Table("The weights", headings, rows, (3, 1, 1, 1, 1))
    reading = (
        "Each box holds the middle half of the chances, and its whiskers all but 2%. Many near zero are a problem."
    )
    yield Exhibit("Overlap", Statement(chart.title), chart, table=table, reading=reading)


@topic(page="Checks", section="Trust", folded=True)
def stability(story: Story) -> Iterator[Exhibit]:
    if not (_stability(story) or story.controls.allows("Run the analysis again in other ways. It takes a while.")):
        return
    check = story.result.stability(join=False)
    runs, shown = check.table, pd.DataFrame()
    if story.applies("estimators"):
        shown["Estimator"] = runs["estimator"].map(ESTIMATOR_NAMES)
    shown["Seed"] = runs["seed"].astype(str)
    shown[f"Average ({story.measure.interval_name})"] = [story.measure.brief(run) for run in runs.itertuples()]
    if story.applies("people"):
        shown["Test of variation"] = runs["p_value"].map(p_value)
    if story.stands_out:
        shown["First in importance"] = runs["top_driver"].map(story.name)
    table = Table("Each run", list(shown), [Row(row) for row in shown.to_numpy().tolist()], [1] * shown.shape[1])
    name = "The analysis, run again" + (": a warning" if check.status == "warning" else "")
    said = Statement(name, story.say(*check.notes))
    yield Exhibit(name, said, table, detail=[check.advice], minor=check.status != "warning")


def sheets(story: Story) -> Iterator[Sheet]:
    if others := _other_answers(story):
        rows = [{"analysis": how, **asdict(found)} for how, found in others.items()]
        yield Sheet("Other answers", pd.DataFrame(rows), {"analysis": "How it differs from the main analysis."})
    checks = [
        (check.title, _STATUSES[check.status], story.say(*check.notes), check.advice)
        for check in filter(None, (story.result.checks() | {"stability": _stability(story)}).values())
    ]
    yield Sheet("Checks", pd.DataFrame(checks, columns=["check", "result", "finding", "advice"]))


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    yield "without_characteristics", story.result.without_characteristics
    yield "unadjusted", story.result.unadjusted
    rerun = [check.finding] if (check := _stability(story)) and check.status == "warning" else []
    yield "warnings", list(dict.fromkeys([*story.result.warnings, *rerun]))


def script(story: Story) -> Iterator[str]:
    if story.result.unadjusted is not None:
        yield 'print("Without adjusting for lost outcomes:", result.unadjusted)'
    yield 'print(*result.notes, *result.warnings, sep="\\n")'
