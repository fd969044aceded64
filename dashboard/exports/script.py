"""A short Python script that repeats the analysis through the public interface."""

from dataclasses import asdict
from typing import Any

from cpce_core import Roles
from cpce_core.choices import role_values, setting_values
from cpce_core.intake.joining import Join
from cpce_core.intake.reading import ReadOptions
from dashboard.exports import plans
from dashboard.exports.learner_code import learner_code
from dashboard.exports.rare_levels import FINDER, Veil
from dashboard.findings import groups, method
from dashboard.telling.story import Story

# Her words enter only as Python literals, never in a comment or docstring, where they could end it and run.
_SCRIPT = '''"""Repeat an analysis made with CPCE: python THIS_FILE [DATA_FILE]{second_file}

Made with {versions}.
There, {rows:,} rows gave an average effect of {average.estimate:.6g} ({average.lower:.6g} to {average.upper:.6g}).
"""

import sys

{imports}from cpce_core import Roles, Settings, analyze, {join_tables}read_table

path = sys.argv[1] if len(sys.argv) > 1 else {file_name!r}
frame = read_table(path{options})
{join}{finder}roles = Roles(
{roles})
settings = Settings(
{settings})
result = analyze(frame, roles, settings)

# Plainer names for columns and their levels. They change no number.
names = {names!r}
levels = {levels!r}

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
print("Rows used:", result.rows_used)
print("Average effect:", result.average)
{answers}print(*result.notes, *result.warnings, sep="\\n")
'''
_OUTCOMES = """print("Outcomes:", result.outcomes().rename(index=names).to_string(), sep="\\n")
"""
_PEOPLE = """print(f"P-value for variation in the effect: {{result.heterogeneity.p_value:.3g}}")
print("Importances:", result.importance.rename(index=names).to_string(), sep="\\n")
for column in {groupings!r}:
    groups = result.subgroups(column).rename(index=levels.get(column, {{}})).rename_axis(names.get(column, column))
    print("Effect by group:", groups.to_string(), sep="\\n")
print("Unit estimates:", result.units.describe().to_string(), sep="\\n")
"""


def make_script(story: Story, file_name: str, options: ReadOptions | None = None, join: Join | None = None) -> bytes:
    """`file_name` is the table's. A saved analysis is no table, so a script that is given one looks for trial.csv."""
    result = story.result
    featured = groups.featured(story)
    # A learner that cannot be written as code stays a description, which the script's reader must replace.
    stage = learner_code(result.settings.second_stage)
    veil = Veil(result.trial)
    roles = veil.over(_chosen(result.trial.roles))
    return _SCRIPT.format(
        versions=", ".join(f"{package} {number}" for package, number in method.versions().items()),
        rows=result.rows_used,
        average=result.average,
        file_name="trial.csv" if file_name.lower().endswith(".cpce") else file_name,
        options=_options(options or ReadOptions()),
        second_file=" [SECOND_FILE]" if join else "",
        join_tables="join_tables, " if join else "",
        join=_joining(join, file_name) if join else "",
        finder=FINDER if veil.is_used else "",
        roles=_arguments(roles),
        imports="".join(f"{line}\n" for line in stage.imports) if stage else "",
        settings=_arguments(setting_values(result.settings) | ({"second_stage": stage} if stage else {})),
        names=story.column_names,
        levels={column: _level_names(story, column) for column in featured if column in story.labels.levels},
        answers=_answers(story, featured),
    ).encode()


def _options(options: ReadOptions) -> str:
    return "".join(f", {name}={value!r}" for name, value in asdict(options).items() if value is not None)


def _joining(join: Join, first_file: str) -> str:
    """A second sheet is looked for in whichever workbook the script is given."""
    usual = "path" if join.file == first_file else repr(join.file)
    repeats = "" if join.repeats is None else f", repeats={join.repeats!r}"
    return (
        f"second = read_table(sys.argv[2] if len(sys.argv) > 2 else {usual}{_options(join.options)})\n"
        f"frame = join_tables(frame, second, on={join.on!r}{repeats})\n"
    )


def _chosen(roles: Roles) -> dict[str, Any]:
    """The roles that differ from their defaults, and the intermediate, which has none."""
    unset = role_values(Roles(roles.assignment, None, roles.outcome))
    needed = ("assignment", "intermediate", "outcome")
    return {name: value for name, value in role_values(roles).items() if name in needed or value != unset[name]}


def _level_names(story: Story, column: str) -> dict[str, str]:
    """A script may travel further than the table, so it names no small group."""
    shown = story.for_outsiders().shown_levels(column)
    return {level: name for level, name in story.labels.levels[column].items() if level in shown}


def _answers(story: Story, groupings: list[str]) -> str:
    lines = []
    if story.result.clash is not None:
        lines.append('print("Under each assumption:", result.clash)\n')
    if story.result.unadjusted is not None:
        lines.append('print("Without adjusting for lost outcomes:", result.unadjusted)\n')
    if story.applies("competing"):
        lines.append('print("On the competing event:", result.competing().competing.finding.estimate)\n')
        lines.append('print("On either event:", result.competing().either.finding.estimate)\n')
    if story.result.trial.roles.other_outcomes:
        lines.append(_OUTCOMES)
    if story.applies("people"):
        lines.append(_PEOPLE.format(groupings=groupings))
    return "".join(lines) + plans.script_lines(story)


def _arguments(values: dict[str, Any]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())
