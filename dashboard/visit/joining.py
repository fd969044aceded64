"""A second file or sheet, matched to her table by ID."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cpce_core import InputError
from cpce_core.intake.doubt import Question, questions_in
from cpce_core.intake.joining import Join, join_tables, likely_key
from cpce_core.intake.reading import Reading, ReadOptions, read_bytes
from cpce_core.notes import Note
from dashboard.visit.visit import Upload

# Among the second upload's options, beside those that read it.
FIRST_ID, SECOND_ID, REPEATS = "first ID", "second ID", "repeats"


@dataclass(frozen=True, eq=False)
class Second:
    """`reading` is None if it could not be read, and `joined` if it could not be joined. `problem` then says why.

    `question` is about IDs that repeat in it, and stays once she has answered. `ids` are the key's columns in each.
    """

    upload: Upload
    options: ReadOptions
    reading: Reading | None = None
    ids: tuple[Sequence[str], Sequence[str]] = ((), ())
    joined: Reading | None = None
    join: Join | None = None
    question: Question | None = None
    problem: Note | None = None


def joined(first: Reading, upload: Upload, before: Second | None = None) -> Second:
    """`before` is the last attempt, which saves reading the same file again."""
    hers = {str(name): value for name, value in upload.options.items()}
    options = ReadOptions(**{name: hers[name] for name in hers if name not in (FIRST_ID, SECOND_ID, REPEATS)})
    second = Second(upload, options)
    try:
        known = before.reading if before and (before.upload, before.options) == (upload, options) else None
        reading = known or read_bytes(upload.data, upload.name, options)
        likely = likely_key(first.frame, reading.frame) or {}
        left = _among(first, hers.get(FIRST_ID), likely)
        right = _among(reading, hers.get(SECOND_ID), left or None, likely.values())
        second = replace(second, reading=reading, ids=(left, right))
        if not left or len(left) != len(right):
            raise InputError("Choose the column in each table that says who a person is, or the same several in each.")
        key = dict(zip(left, right, strict=True))
        try:
            frame, repeats = join_tables(first.frame, reading.frame, key), None
        except InputError as refusal:
            second = replace(second, question=next(iter(questions_in(refusal.note)), None))
            if second.question is None or (repeats := hers.get(REPEATS)) is None:
                raise
            frame = join_tables(first.frame, reading.frame, key, repeats=repeats)
    except InputError as refusal:
        return replace(second, problem=refusal.note)
    both = replace(first, frame=frame, descriptions=dict(frame.attrs["descriptions"]), notes=frame.attrs["notes"])
    return replace(second, joined=both, join=Join(upload.name, reading.options, key, repeats))


def _among(table: Reading, *candidates: Iterable[str] | None) -> list[str]:
    """The first list of columns that the table has. One that she has emptied stays so."""
    lists = ([each] if isinstance(each, str) else list(each) for each in candidates if each is not None)
    return next((names for names in lists if set(names) <= set(table.frame)), [])
