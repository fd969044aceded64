"""The flags of `cpce analyze` as roles, settings and labels."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpce_core import InputError, Roles, Settings
from cpce_core.choices import ROLE_NAMES, SETTING_NAMES
from cpce_core.intake.answers import level_counts
from cpce_core.intake.joining import Join, join_tables, likely_key
from cpce_core.intake.preparing import require_column
from cpce_core.intake.reading import Reading, ReadOptions, read_file
from cpce_core.intake.values import level_key
from cpce_core.notes import Note
from dashboard.command.outputs import check_output
from dashboard.command.values import Typed, gather, read_key
from dashboard.guessing import lower_is_better
from dashboard.telling.labels import Labels, OutcomeWords, outcome_name, short_names, words_for


def options_from(flags: Namespace) -> ReadOptions:
    return ReadOptions(**_given(flags, [field.name for field in fields(ReadOptions)]))


def read_tables(flags: Namespace) -> tuple[Reading, Join | None]:
    """The file's table, with any second table joined to it. Of several sheets, one with the columns named is read."""
    joins = flags.join is not None or flags.join_sheet is not None
    if not joins and (flags.join_on or flags.join_repeats):
        raise InputError("To join a second table, name its file (--join) or its sheet (--join-sheet).")
    needed = {flags.assignment} if joins else {flags.assignment, flags.outcome}

    def is_first(frame: pd.DataFrame) -> bool:
        is_second = flags.join is None and flags.join_sheet not in (None, *frame.attrs["other_sheets"])
        return needed <= set(frame.columns) and not is_second

    reading = read_file(flags.file, options_from(flags), is_first)
    if not joins:
        return reading, None
    path = (flags.join or flags.file).expanduser()
    for output in filter(None, (*flags.report, flags.save, flags.list_file)):
        check_output(output.expanduser(), [output.suffix.lower()], path)
    second = _second_table(path, flags, {flags.outcome} - set(reading.frame.columns))
    if path.samefile(flags.file) and second.options.sheet == reading.options.sheet:
        raise InputError("The first and the second table are the same. Name each one's sheet (--sheet, --join-sheet).")
    on = dict(read_key(typed, reading.frame) for typed in flags.join_on or ()) or likely_key(
        reading.frame, second.frame
    )
    frame = join_tables(reading.frame, second.frame, on, repeats=flags.join_repeats)
    joined = replace(reading, frame=frame, descriptions=frame.attrs["descriptions"], notes=frame.attrs["notes"])
    return joined, Join(str(path), second.options, on or {}, flags.join_repeats)


def _second_table(path: Path, flags: Namespace, needed: set[str]) -> Reading:
    """The flags for reading are the first file's. They serve the second only if that cannot be read without them."""
    detected, given = ReadOptions(flags.join_sheet), replace(options_from(flags), sheet=flags.join_sheet)
    for options in dict.fromkeys([detected, replace(given, header_row=None), given]):
        try:
            return read_file(path, options, lambda frame: needed <= set(frame.columns))
        except InputError as error:
            refusal = error.note
    raise InputError(Note("SECOND_TABLE", "The second table: {refusal}", {"refusal": refusal}))


def roles_from(flags: Namespace, frame: pd.DataFrame) -> Roles:
    given: dict[str, Any] = {"intermediate": None}
    for role, value in _given(flags, ROLE_NAMES).items():
        given[role] = gather(value, frame) if isinstance(value, list) and isinstance(value[0], Typed) else value
    for column in given.get("read_as", ()):
        require_column(frame, column)
    if flags.outcome in given.get("other_outcomes", {}) and given["other_outcomes"][flags.outcome]:
        raise InputError(
            f"{flags.outcome} is the main outcome. For it, use --event and --higher- or --lower-is-better."
        )
    return Roles(**given)


def settings_from(flags: Namespace) -> Settings:
    given = _given(flags, SETTING_NAMES)
    return Settings.hotspotting(**given) if flags.preset else Settings(**given)


def _given(flags: Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name, None)) is not None}


def labels_from(flags: Namespace, reading: Reading, roles: Roles) -> Labels:
    words, names = words_for(flags.file.name, flags.file.read_bytes), short_names(reading.descriptions)
    for column, name in (gather(flags.names, reading.frame) if flags.names else {}).items():
        require_column(reading.frame, column)
        names[column] = name

    def named(column: str, event: Sequence[str] | None) -> str:
        levels = list(level_counts(reading.frame[column])) if event else []
        keys = {level_key(value) for value in event or ()}
        return outcome_name(names.get(column, column), [level for level in levels if level_key(level) in keys], levels)

    outcome = (flags.outcome_name or "").strip() or named(roles.outcome, roles.event)
    stated = flags.higher_is_better is not None
    return replace(
        words,
        title=(flags.title or "").strip() or words.title,
        program=(flags.program or "").strip() or words.program,
        outcome=outcome,
        higher_is_better=flags.higher_is_better if stated else not lower_is_better(f"{roles.outcome} {outcome}"),
        direction_stated=stated,
        names=names,
        others={column: OutcomeWords(named(column, own.get("event"))) for column, own in roles.other_outcomes.items()},
    )
