"""`cpce analyze` and `cpce open`."""

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from cpce_core import InputError
from cpce_core.analysis import analyze_trial
from cpce_core.storage import read_saved
from cpce_core.tables import read_file
from cpce_core.trial import open_trial
from dashboard.command import printout, request
from dashboard.command.files import check_output, write_whole
from dashboard.command.terminal import progress_line, say
from dashboard.exports import refits
from dashboard.exports.saved import open_analysis
from dashboard.exports.script import make_script
from dashboard.findings import summary
from dashboard.findings.story import Story

# By ending: the module and function that make the file, and whether it holds patient-level data.
# They are imported when asked for, since the drawing libraries take a second to load.
_REPORTS = {
    ".html": ("report", "make_report", False),
    ".pptx": ("slides", "make_slides", False),
    ".xlsx": ("workbook", "make_workbook", True),
    ".csv": ("tables", "units_csv", True),
    ".py": ("script", "make_script", False),
    ".zip": ("figure_files", "make_figure_archive", False),
}
_SAVED = {".cpce": ("saved", "save_analysis", True)}


def analyze_file(flags: Namespace) -> None:
    settings, source = request.settings_from(flags), flags.file.expanduser()
    outputs = _checked(flags.report, flags.save, source)
    flags.file = source
    options = request.options_from(flags)
    with progress_line() as progress:
        progress(0, "Reading the file")
        reading = read_file(source, options)
        trial = open_trial(reading.frame, request.roles_from(flags, reading.frame))
        if flags.stratum is None and trial.survival:
            settings = replace(settings, stratum="always_takers")
        story = Story(analyze_trial(trial, settings, progress), request.labels_from(flags, reading, trial.roles))
        progress(0.95, "Checking the result")
        story.result.outcomes()
        refits.all_checks(story)
    notes = list(reading.notes)
    if not story.labels.direction_stated:
        notes.append(f"{summary.direction(story)} To state it, add --higher-is-better or --lower-is-better.")
    _deliver(story, notes, flags.json, outputs, partial(make_script, file_name=str(source), options=options))


def open_file(flags: Namespace) -> None:
    flags.file = source = flags.file.expanduser()
    outputs = _checked(flags.report, None, source)
    story = open_analysis(read_saved(source))
    if flags.dashboard and source.resolve().suffix.lower() not in _SAVED:
        raise InputError(f"The dashboard knows a saved analysis by its ending. Rename {source} to end in .cpce.")
    _deliver(story, [], flags.json, outputs, partial(make_script, file_name=source.with_suffix(".cpce").name))


def _checked(reports: Sequence[Path], save: Path | None, source: Path) -> list[Path]:
    wanted = [(save, _SAVED)] if save else []
    wanted += [(path, _REPORTS) for path in reports]
    for path, endings in wanted:
        check_output(path.expanduser(), endings, source)
    return list(dict.fromkeys(path.expanduser() for path, _ in wanted))


def _deliver(
    story: Story, notes: Sequence[str], as_json: bool, outputs: Sequence[Path], script: Callable[[Story], bytes]
) -> None:
    """Files come first, so that output on stdout means that all of them were written."""
    for path in outputs:
        module, function, private = (_REPORTS | _SAVED)[path.suffix.lower()]
        make = script if module == "script" else getattr(import_module(f"dashboard.exports.{module}"), function)
        write_whole(path, make(story))
        say(f"Wrote {path}" + (", which contains patient-level data" if private else ""), sys.stderr)
    say((printout.as_json if as_json else printout.as_text)(story, notes), sys.stdout)
