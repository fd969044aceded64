"""A short Python script that repeats the analysis through the public interface."""

from dataclasses import asdict
from typing import Any

from cpce_core import Roles
from cpce_core.choices import role_values, setting_values
from cpce_core.intake.joining import Join
from cpce_core.intake.reading import ReadOptions
from dashboard.exports.learner_code import learner_code
from dashboard.exports.rare_levels import FINDER, RareLevels
from dashboard.telling.story import Story
from dashboard.topics import gathered, method

# Her words enter only as Python literals, never in a comment or docstring, where they could end it and run.
_SCRIPT = '''"""Repeat an analysis made with CPCE: python THIS_FILE [DATA_FILE]{second_file}

Made with {versions}.
There, the average effect was {average.estimate:.6g} ({average.lower:.6g} to {average.upper:.6g}).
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

# Plainer names for columns. They change no number.
names = {names!r}

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
{answers}
'''


def make_script(story: Story, file_name: str, options: ReadOptions | None = None, join: Join | None = None) -> bytes:
    """`file_name` is the table's. A saved analysis is no table, so a script that is given one looks for trial.csv."""
    result = story.result
    # A learner that cannot be written as code stays a description, which the script's reader must replace.
    stage = learner_code(result.settings.second_stage)
    rare = RareLevels(result.trial)
    roles = rare.unnamed(_chosen(result.trial.roles))
    return _SCRIPT.format(
        versions=", ".join(f"{package} {number}" for package, number in method.versions().items()),
        average=result.average,
        file_name="trial.csv" if file_name.lower().endswith(".cpce") else file_name,
        options=_options(options or ReadOptions()),
        second_file=" [SECOND_FILE]" if join else "",
        join_tables="join_tables, " if join else "",
        join=_joining(join, file_name) if join else "",
        finder=FINDER if rare.is_used else "",
        roles=_arguments(roles),
        imports="".join(f"{line}\n" for line in stage.imports) if stage else "",
        settings=_arguments(setting_values(result.settings) | ({"second_stage": stage} if stage else {})),
        names=story.column_names,
        answers="\n".join(gathered(story, "script")),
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


def _arguments(values: dict[str, Any]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())
