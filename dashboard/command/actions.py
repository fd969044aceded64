"""`cpce analyze` and `cpce open`."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

from cpce_core import InputError
from cpce_core.analysis import analyze_trial
from cpce_core.storage import read_saved
from cpce_core.trial import open_trial
from dashboard.command import outputs, plan, printout, request
from dashboard.command.outputs import write_whole
from dashboard.command.terminal import progress_line, say
from dashboard.exports.saved import Origin, open_saved
from dashboard.telling.plan_choices import PlanChoices, row_numbers
from dashboard.telling.story import Story

_NO_DIRECTION = (
    "Which way is better has not been stated, so no change is called a benefit or a harm. "
    "To state it, add --higher-is-better or --lower-is-better."
)


def analyze_file(flags: Namespace) -> None:
    settings, source = request.settings_from(flags), flags.file.expanduser()
    paths = outputs.checked(flags.report, flags.save, source)
    flags.file = source
    wishes, templates = plan.wishes(flags, paths), outputs.templates(flags.template, paths)
    with progress_line() as progress:
        progress(0, "Reading the file")
        reading, join = request.read_tables(flags)
        trial = open_trial(reading.frame, request.roles_from(flags, reading.frame))
        outputs.check_contents(paths, trial)
        labels = request.labels_from(flags, reading, trial.roles)
        if flags.stratum is None and trial.survival:
            settings = replace(settings, stratum="always_takers")
        story = Story(analyze_trial(trial, settings, progress), labels)
        progress(0.95, "Checking the result")
        story.result.outcomes()
        story = replace(story, plan=PlanChoices(trial_rows=row_numbers(trial, reading.row_numbers)))
        story = plan.with_plan(story, flags, wishes)
    notes = list(reading.notes)
    if not story.labels.direction_stated:
        notes.append(_NO_DIRECTION)
    outputs.write(story, paths, Origin(str(source), reading.options, join), templates)
    _deliver(story, notes, flags)


def open_file(flags: Namespace) -> None:
    flags.file = source = flags.file.expanduser()
    paths = outputs.checked(flags.report, None, source)
    templates = outputs.templates(flags.template, paths)
    saved = open_saved(read_saved(source))
    outputs.check_contents(paths, saved.story.result.trial)
    if flags.dashboard and source.resolve().suffix.lower() not in outputs.SAVED:
        raise InputError(f"The dashboard knows a saved analysis by its ending. Rename {source} to end in .cpce.")
    story = plan.with_plan(saved.story, flags, plan.wishes(flags, paths))
    outputs.write(story, paths, saved.origin, (saved.decided.share if saved.decided else {}) | templates)
    _deliver(story, [], flags)


def _deliver(story: Story, notes: Sequence[str], flags: Namespace) -> None:
    """Files come first, so that output on stdout means that all of them were written."""
    if flags.list_file is not None:
        write_whole(path := flags.list_file.expanduser(), plan.list_file(story, path))
        say(f"Wrote {path}, which contains patient-level data", sys.stderr)
    say((printout.as_json if flags.json else printout.as_text)(story, notes), sys.stdout)
