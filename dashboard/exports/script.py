"""A short Python script that repeats the analysis through the public interface."""

from dataclasses import asdict
from typing import Any

from cpce_core.choices import role_values, setting_values
from cpce_core.tables import ReadOptions
from dashboard.findings import method
from dashboard.findings.story import Story

# Her words enter only as Python literals, never in a comment or docstring, where they could end it and run.
_SCRIPT = '''"""Repeat an analysis made with CPCE: python THIS_FILE [DATA_FILE]

Made with {versions}.
There, {rows:,} rows gave an average effect of {average.estimate:.6g} ({average.lower:.6g} to {average.upper:.6g}).
"""

import sys

from cpce_core import Roles, Settings, analyze, read_table

path = sys.argv[1] if len(sys.argv) > 1 else {file_name!r}
frame = read_table(path{options})
roles = Roles(
{roles})
settings = Settings(
{settings})
result = analyze(frame, roles, settings)

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")
print("Rows used:", result.rows_used)
print("Average effect:", result.average)
print("P-value for variation in the effect:", result.heterogeneity.p_value)
print("Importances:", result.importance.to_string(), sep="\\n")
for column in {groupings!r}:
    print("Effect by group:", result.subgroups(column).to_string(), sep="\\n")
print("Unit estimates:", result.units.describe().to_string(), sep="\\n")
print(*result.notes, *result.warnings, sep="\\n")
'''


def make_script(story: Story, file_name: str, options: ReadOptions | None = None) -> bytes:
    """A saved analysis does not know its table's name, so a script made from one looks for trial.csv."""
    result = story.result
    given = {name: value for name, value in asdict(options or ReadOptions()).items() if value is not None}
    roles = {name: value for name, value in role_values(result.trial.roles).items() if value not in (None, [], {})}
    return _SCRIPT.format(
        versions=", ".join(f"{package} {number}" for package, number in method.versions().items()),
        rows=result.rows_used,
        average=result.average,
        file_name="trial.csv" if file_name.lower().endswith(".cpce") else file_name,
        options="".join(f", {name}={value!r}" for name, value in given.items()),
        roles=_arguments(roles),
        settings=_arguments(setting_values(result.settings)),
        groupings=story.groupings[:2],
    ).encode()


def _arguments(values: dict[str, Any]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in values.items())
