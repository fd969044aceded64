"""What the workbook holds: a table for each sheet that applies."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from cpce_core.choices import COLUMN_ROLES, role_values
from dashboard.exports import plans, report_sheets, time_sheets
from dashboard.exports.tables import unit_table
from dashboard.findings import checks, claims, clash, digest, groups, method, notices, people, summary
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

_INTERVAL = ["estimate", "std_error", "lower", "upper"]


def sheets(story: Story) -> dict[str, pd.DataFrame]:
    tables = {"About": _about(story), "Findings": _findings(story), "Averages": _averages(story)}
    tables |= report_sheets.sheets(story) | time_sheets.sheets(story)
    if story.applies("people"):
        tables["Unit estimates"] = unit_table(story)
        tables["Subgroups"] = pd.concat([_subgroups(story, column) for column in story.groupings])
        tables["Importances"] = _importances(story)
    tables |= plans.sheets(story)
    tables["Checks"] = _checks(story)
    tables["Settings"] = pd.DataFrame(_settings(story), columns=["setting", "value", "name"])
    meanings = [*_meanings(story, tables), *report_sheets.meanings(tables), *time_sheets.meanings(tables)]
    tables["Columns explained"] = pd.DataFrame(meanings, columns=["sheet", "column", "meaning"])
    return tables


def _about(story: Story) -> pd.DataFrame:
    disagreement = clash.finding(story)
    lines = [
        ("Confidential", notices.PATIENT_LEVEL),
        ("Title", story.labels.title),
        ("Question", summary.question(story)),
        ("Rows", summary.footer(story)),
        ("Can I trust it?", sentences(claims.stamp(story), claims.GRADES_EXPLAINED)),
        ("Source", story.labels.source),
        ("Units", f"{_units(story)} {summary.direction(story)}"),
        ("Does the effect vary?", summary.variation(story).text),
        ("Warning" if clash.is_open(story) else "Two assumptions", disagreement.text if disagreement else ""),
        *(("Warning", warning) for warning in checks.warnings(story, but=clash.CHECK)),
        *(("How the columns were read", story.voice.say(note)) for note in story.result.trial.notes),
        ("Method", method.paragraph(story)),
        ("Citation", method.CITATION),
    ]
    return pd.DataFrame([line for line in lines if line[1]], columns=["topic", "about this workbook"])


def _units(story: Story) -> str:
    if story.result.trial.yes_no:
        return f"Effects in the tables are changes in the chance of {story.outcome}: 0.05 is 5 percentage points."
    return story.measure.titled(f"Effects are in the units of {story.outcome}") + "."


def _findings(story: Story) -> pd.DataFrame:
    findings = digest.findings(story)
    return pd.DataFrame([(each.headline, each.text) for each in findings], columns=["finding", "in full"])


def _averages(story: Story) -> pd.DataFrame:
    result, rows = story.result, []
    if (offer := result.finding.offer if story.applies("take_up") else result.finding) is not None:
        row = {"who": "Everyone: effect of the offer", "share": 1.0, "grade": claims.grade(offer)}
        rows.append(row | asdict(offer.estimate))
    if story.applies("take_up"):
        for name, finding in result.strata_findings().items():
            rows.append({"who": story.stratum_name(name), **result.strata.loc[name], "grade": claims.grade(finding)})
    if result.clash is not None:
        other, condition = result.clash.exclusion, "the offer does nothing by itself"
        if result.settings.assumption == "exclusion":
            other, condition = result.clash.ignorability, f"they {claims.alike(story)}"
        rows.append({"who": f"{story.stratum_name('compliers')}, if instead {condition}", **asdict(other)})
    for found, lacking in ((result.unadjusted, "lost outcomes"), (result.without_characteristics, "characteristics")):
        if found is not None:
            rows.append({"who": f"{story.stratum_name()}, not adjusted for {lacking}", **asdict(found)})
    return pd.DataFrame(rows, columns=["who", "share", *_INTERVAL, "grade"])


def _subgroups(story: Story, column: str) -> pd.DataFrame:
    difference, scan = story.result.difference(column), story.result.scan().loc[column]
    return report_sheets.group_rows(story, column).assign(
        p_value=difference.p_value,
        scan_p_value=scan["p_value"],
        adjusted_scan_p_value=scan["adjusted_p_value"],
        difference_grade=claims.GRADE_WORDS[difference.support],
    )


def _importances(story: Story) -> pd.DataFrame:
    importance, clear = story.result.importance, story.stands_out
    rows = [(story.name(name), size, "Yes" if name in clear else "No", name) for name, size in importance.items()]
    return pd.DataFrame(rows, columns=["name", "importance", "stands_out", "column"])


def _checks(story: Story) -> pd.DataFrame:
    rows = [
        (check.title, checks.STATUS_WORDS[check.status], story.voice.say(*check.notes), check.advice)
        for check in story.result.checks().values()
    ]
    return pd.DataFrame(rows, columns=["check", "result", "finding", "advice"])


def _settings(story: Story) -> Iterator[tuple[str, object, str]]:
    roles = story.result.trial.roles
    for column, role in roles.columns():
        yield role.strip('"'), column, story.column_names.get(column, "")
    better = {True: "Yes", False: "No", None: "Not stated"}
    yield "A higher outcome is better", better[story.labels.main.higher_is_better], ""
    # Whatever is chosen about the columns: which values mean yes, the rows, the shapes.
    for name, value in role_values(roles).items():
        if name not in (*COLUMN_ROLES, "covariates") and value is not False and value not in (None, [], {}):
            yield name, str(value), ""
    for name, value in method.settings_used(story).items():
        yield name, value, ""
    for package, number in method.versions().items():
        yield f"{package} version", number, ""


def _meanings(story: Story, tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, str, str]]:
    yield "Several", "estimate", f"The average effect. {_units(story)}"
    yield "Several", "std_error", "The standard error of the estimate."
    yield "Several", "lower, upper", f"The {story.interval_name}. Each holds on its own, not all at once."
    yield "Several", "name, column", "What a column is called in the findings, and its name in your table."
    yield "Averages", "who, share", "Whose effect it is, and their share of everyone from 0 to 1."
    yield "Several", "grade, difference_grade", claims.GRADES_EXPLAINED
    yield from plans.meanings(tables)
    if "Unit estimates" not in tables:
        return
    identity = "The person's ID, as in your table."
    if story.result.trial.roles.identifier is None:
        identity = "The person's row of your table, counting from 1 at the first row of data."
    yield "Unit estimates", tables["Unit estimates"].columns[0], f"{identity} Rows that were left out do not appear."
    yield "Unit estimates", "estimate", sentences(people.UNIT_ESTIMATE, people.condition(story))
    yield "Unit estimates", "membership", f"The chance, from 0 to 1, that someone like this is among {story.who}."
    yield "Subgroups", "group, level, n", "A group, its value in your table, and the people in it."
    yield "Subgroups", "estimate", "The group's average effect. It is blank for a group too small to estimate."
    yield "Subgroups", "p_value", "Tests whether these groups' effects differ, taking this characteristic alone."
    yield "Subgroups", "scan_p_value", "The scan's test of the same characteristic, which uses people's own values."
    yield "Subgroups", "adjusted_scan_p_value", f"The same, allowing for every look. {groups.scan(story).text}"
    yield "Importances", "importance", "The standard deviation of the effect that goes with this characteristic."
    yield "Importances", "stands_out", "Yes if its part stands out from noise. The order of the rest is unconfirmed."
