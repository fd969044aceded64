"""A second file or sheet, matched to her table by ID."""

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

    `question` is about IDs that repeat in it, and stays once she has answered.
    """

    upload: Upload
    options: ReadOptions
    reading: Reading | None = None
    ids: tuple[str | None, str | None] = (None, None)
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
        left, right = next(iter((likely_key(first.frame, reading.frame) or {}).items()), (None, None))
        left = hers[FIRST_ID] if hers.get(FIRST_ID) in first.frame else left
        right = next((name for name in (hers.get(SECOND_ID), left) if name in reading.frame), right)
        second = replace(second, reading=reading, ids=(left, right))
        if left is None or right is None:
            raise InputError("Choose the column in each table that says who a person is.")
        try:
            frame, repeats = join_tables(first.frame, reading.frame, {left: right}), None
        except InputError as refusal:
            second = replace(second, question=next(iter(questions_in(refusal.note)), None))
            if second.question is None or (repeats := hers.get(REPEATS)) is None:
                raise
            frame = join_tables(first.frame, reading.frame, {left: right}, repeats=repeats)
    except InputError as refusal:
        return replace(second, problem=refusal.note)
    both = replace(first, frame=frame, descriptions=dict(frame.attrs["descriptions"]), notes=frame.attrs["notes"])
    return replace(second, joined=both, join=Join(upload.name, reading.options, {left: right}, repeats))
