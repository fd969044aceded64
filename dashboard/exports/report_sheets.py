"""The report's tables as sheets of the workbook. The workbook is hers, so no count in it is hidden."""

from collections.abc import Collection, Iterator
from contextlib import suppress

import pandas as pd

from cpce_core import InputError
from cpce_core.insight.attrition import Losses
from cpce_core.insight.baseline import Among
from cpce_core.insight.findings import Support
from cpce_core.trial import ARMS
from dashboard.findings import claims, loss, outcomes, summary
from dashboard.findings.tables import planned, results
from dashboard.telling.story import Story

_INTERVAL = ["estimate", "std_error", "lower", "upper"]
_BASELINES: dict[Among, str] = {
    "randomised": "Baseline",
    "analysed": "Baseline, analysed",
    "took_part": "Who took part",
}
_MEANINGS = {
    "Outcomes": {
        "estimate, in_words": "The effect in that outcome's units; a proportion for a yes/no outcome.",
        "p_value, adjusted_p_value": "Tests of no effect: alone, and allowing for all the outcomes.",
        "rows_used": "The people who have that outcome recorded.",
        "n_, mean_, sd_": "In each arm, the people with an outcome, and their mean and standard deviation.",
        "offer_": "The same estimate, interval and tests for the effect of the offer on everyone.",
        "ratio, ratio_": "For a yes/no outcome, the risk with the offer over the risk without, and its interval.",
        "effect_size": "For a number, the effect in standard deviations (Hedges's g).",
        "clash_p_value": "Tests whether the two assumptions give the same answer.",
    },
    "Baseline": {
        "n_, missing_": "In each group, the people with that level or with any number, and those with no value.",
        "mean_, sd_": "A number's mean and standard deviation. A level's mean is its share of those with a value.",
        "q1_, median_, q3_": "A number's quartiles.",
        "difference": "The first group minus the second, in standard deviations; within blocks if there are any.",
        "weighted": "Yes if all but the counts use the sampling weights.",
    },
    "Planned groups": {"p_value, adjusted_p_value": "Tests that these groups differ: alone, and among those planned."},
    "Attrition": {"offered, not_offered": "People, or clusters, in each arm."},
    "Attrition boundaries": {
        "overall, differential": "The share lost, and the gap between the arms' shares.",
        "cautious_limit, optimistic_limit": "The largest gap that the What Works Clearinghouse calls low attrition.",
    },
    "Loss sensitivity": {
        "difference": "How much higher the outcome of that arm's lost is supposed to be; an odds ratio for yes/no."
    },
}


def sheets(story: Story) -> dict[str, pd.DataFrame]:
    people = story.result.attrition().people
    tables = {"Results": _results(story), "Outcomes": _outcomes(story)}
    for among, name in _BASELINES.items():
        if among != "analysed" or any(people.lost):
            with suppress(InputError):
                tables[name] = _baseline(story, among)
    if planned.columns(story):
        tables["Planned groups"] = _planned(story)
    tables["Attrition"] = pd.DataFrame(_counts(story), columns=["who", "offered", "not_offered"])
    if any(people.lost):
        tables["Attrition boundaries"] = _boundaries(story)
    if loss.applies(story):
        found = story.result.loss_sensitivity()
        curves = {loss.ARMS[1]: found.curve, loss.ARMS[0]: found.curve_not_offered}
        tables["Loss sensitivity"] = pd.concat(curves, names=["lost_among"]).reset_index(level=0)
    return tables


def meanings(names: Collection[str]) -> Iterator[tuple[str, str, str]]:
    for sheet, columns in _MEANINGS.items():
        if sheet in names:
            yield from ((sheet, column, meaning) for column, meaning in columns.items())


def group_rows(story: Story, column: str) -> pd.DataFrame:
    found = story.result.compare_groups(column)
    levels = list(found.table.index)
    table = found.table[["n"]].join(found.table[_INTERVAL].where(found.reliable, axis=0)).reset_index(drop=True)
    table.insert(0, "name", story.name(column))
    table.insert(1, "group", story.level_names(column, levels))
    return table.assign(column=column, level=levels)


def _results(story: Story) -> pd.DataFrame:
    """As the report words it. The Outcomes sheet has its numbers."""
    main, sizes = results.results(story), results.sizes(story)
    rows = [[*first.cells, *second.cells[1:-1]] for first, second in zip(main.rows, sizes.rows, strict=True)]
    rows = [[cell.replace("\n(", " (").replace("\n", "; ") for cell in row] for row in rows]
    return pd.DataFrame(rows, columns=[*main.headings, *sizes.headings[1:-1]])


def _outcomes(story: Story) -> pd.DataFrame:
    found = outcomes.each(story)
    table = story.result.outcomes().drop(columns=["yes_no", "std_dev", "mean_without_offer", "support"])
    table = table.dropna(axis=1, how="all").reset_index(drop=True)
    table.insert(0, "name", [each.name for each in found])
    table.insert(1, "grade", [claims.grade(each.finding) for each in found])
    return table.assign(
        in_words=[f"{each.conclusion} ({each.effect})" for each in found], column=[each.column for each in found]
    )


def _baseline(story: Story, among: Among) -> pd.DataFrame:
    table = story.result.baseline(among)
    pairs = list(zip(table["column"], table["level"], strict=True))
    names = {
        "name": [story.name(column) for column, _ in pairs],
        "group": ["" if pd.isna(level) else story.level(column, level) for column, level in pairs],
    }
    numbers = table.drop(columns=["column", "level", "skewed", "weighted"])
    weighted = table["weighted"].map({True: "Yes", False: "No"})
    return pd.concat([pd.DataFrame(names), numbers, weighted, table[["column", "level"]].fillna("")], axis=1)


def _planned(story: Story) -> pd.DataFrame:
    return pd.concat(
        group_rows(story, test.Index).assign(
            p_value=test.p_value,
            adjusted_p_value=test.adjusted_p_value,
            difference_grade=claims.GRADE_WORDS[Support(test.support)],
        )
        for test in story.result.planned_groups().itertuples()
    )


def _counts(story: Story) -> Iterator[tuple[str, int, int]]:
    found = story.result.attrition()
    rows = {"Outside the rows chosen": found.unchosen} if any(found.unchosen) else {}
    rows |= {"Randomised": found.people.randomised, "Lost": found.people.lost}
    for reason, (not_offered, offered) in found.reasons[list(ARMS)].iterrows():
        rows[f"Lost: {summary.left_out_reason(story, str(reason))}"] = (not_offered, offered)
    rows["Analysed"] = found.people.analysed
    if found.clusters is not None:
        rows |= {"Clusters randomised": found.clusters.randomised, "Clusters analysed": found.clusters.analysed}
    return ((who, offered, not_offered) for who, (not_offered, offered) in rows.items())


def _boundaries(story: Story) -> pd.DataFrame:
    def describe(name: str, losses: Losses) -> dict[str, object]:
        row: dict[str, object] = {"lost": name, "overall": losses.overall, "differential": losses.differential}
        for kind, boundary in (("cautious", losses.cautious), ("optimistic", losses.optimistic)):
            limit = float("nan") if boundary.limit is None else boundary.limit
            row |= {f"{kind}_limit": limit, kind: "Low attrition" if boundary.low else "High attrition"}
        return row

    found = story.result.attrition()
    levels = {"People": found.people, "Clusters": found.clusters}
    return pd.DataFrame([describe(name, losses) for name, losses in levels.items() if losses is not None])
