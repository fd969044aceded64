"""What one browser tab holds, and the rules for replacing it. Nothing heavy is imported until there is a file."""

from __future__ import annotations

import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cpce_core import InputError
from dashboard import protections, warmup
from dashboard.decisions import Store

if TYPE_CHECKING:
    from dashboard.visit.workspace import Workspace
    from sample_data import Sample


@dataclass(eq=False)
class Upload:
    """Kept even if it could not be read, so that she can correct its `options`. `tried` are those last used."""

    name: str
    data: bytes
    options: Store = field(default_factory=dict)
    tried: Store | None = None
    problem: InputError | None = None

    @property
    def is_saved_analysis(self) -> bool:
        return self.name.lower().endswith(".cpce")


@dataclass(eq=False)
class Visit:
    """`upload` is the last file that she gave, and `second` is one to join to it.

    New work that would replace hers is `waiting` for her word. If it has her table's columns but not her people,
    `alike` is that file read as hers was, should she want her choices for it. If it seems to be her second table, she
    may have it `joined_again`. `sessions` are Streamlit's names for
    each connection that this tab has had.
    """

    work: Workspace | None = None
    upload: Upload | None = None
    second: Upload | None = None
    waiting: Workspace | None = None
    alike: Workspace | None = None
    joined_again: Workspace | None = None
    sessions: set[str] = field(default_factory=set)
    # Widgets are keyed by these counts, so that nothing carries over to a new table or stays in an upload box.
    tables_opened: int = 0
    files_dropped: int = 0
    key: str = field(default_factory=secrets.token_urlsafe, repr=False)

    @property
    def is_empty(self) -> bool:
        return self.work is None and self.upload is None

    def open_sample(self, sample: Sample) -> bool:
        """Say whether it is open now, and not waiting."""
        warmup.wait()
        from dashboard.visit.opening import from_sample

        return self._offer(from_sample(sample))

    def read_upload(self) -> bool:
        """Read the upload if it or its options are new, and say whether that opened it. A failure changes nothing."""
        upload, earlier = self.upload, self.work
        if upload is None or upload.tried == upload.options:
            return False
        warmup.wait()
        if earlier is not None and earlier.upload is upload:
            if (new := _read(upload)) is not None:
                self._continue(earlier, new)
            return new is not None
        if earlier is not None and earlier.sample is None and not upload.is_saved_analysis:
            return self._read_beside(earlier, upload)
        return (new := _read(upload)) is not None and self._offer(new)

    def add_second(self, upload: Upload) -> None:
        """One that replaces another is matched on the same IDs."""
        from dashboard.visit.joining import FIRST_ID, SECOND_ID

        before = self.second.options if self.second is not None else {}
        upload.options.update({name: before[name] for name in (FIRST_ID, SECOND_ID) if name in before})
        self.second = upload

    def drop_second(self) -> None:
        self.second = None

    def read_second(self) -> None:
        """Join the second table if it or its options are new, or part with it if she has removed it."""
        work, second = self.work, self.second
        if work is None or work.reading is None:
            return
        in_use = work.second.upload if work.second is not None else None
        if second is not in_use or (second is not None and second.tried != second.options):
            self._continue(work, work)

    def accept_waiting(self) -> None:
        if self.waiting is not None:
            self._replace(self.waiting)

    def accept_as_correction(self) -> None:
        if self.work is not None and self.alike is not None:
            self._continue(self.work, self.alike)

    def accept_as_second(self) -> None:
        if self.work is not None and (new := self.joined_again) is not None and new.second is not None:
            self.second = new.second.upload
            self._continue(self.work, new)

    def drop_upload(self) -> None:
        """Go back to the file that her work was read from, and to the options that read it."""
        self.waiting = self.alike = self.joined_again = None
        self.upload = upload = self.work.upload if self.work is not None else None
        if self.work is not None and upload is not None:
            upload.options = dict(self.work.decided.reading)
            upload.tried, upload.problem = dict(upload.options), None

    def erase(self) -> None:
        self.work = self.upload = self.second = self.waiting = self.alike = self.joined_again = None
        self.tables_opened += 1
        protections.release_sessions(tuple(self.sessions))

    def _read_beside(self, earlier: Workspace, upload: Upload) -> bool:
        """The upload may be her own file corrected, which only a reading like hers would show."""
        from dashboard.visit.correction import same_people, shared_columns
        from dashboard.visit.opening import joined_again

        if earlier.origin.join and (new := _read(upload)) and (again := joined_again(earlier, upload, new.table.frame)):
            self.waiting, self.alike, self.joined_again = new, None, again
            return False
        hers, new, alike = (earlier.reading or earlier.table).frame, None, None
        for way in _as_before(upload, earlier):
            new = _read(way)
            if new is not None and shared_columns(hers, new.table.frame):
                if same_people(hers, new.table.frame):
                    self._continue(earlier, new)
                    return True
                alike = alike or new
        return new is not None and self._offer(new, alike)

    def _continue(self, earlier: Workspace, new: Workspace) -> None:
        """Another reading of the same file, or a corrected file, takes over her decisions."""
        from dashboard.visit.correction import changes, reopen_questions
        from dashboard.visit.opening import with_second

        second, is_other_file = self.second, new.upload is not earlier.upload
        if second and earlier.upload and new.upload and is_other_file and second.data is earlier.upload.data:
            # The second table was another sheet of the file that she has corrected.
            second = Upload(new.upload.name, new.upload.data, second.options)
        if second is not None or new is earlier:
            new = with_second(new, second, earlier.second)
        if second is not None:
            second.tried = dict(second.options)
        new.inherit(earlier)
        has_chosen = earlier.reviewed or bool(earlier.decided.columns)
        asked = reopen_questions(earlier.choices, new.choices) if has_chosen else []
        if new.is_changed or asked or (is_other_file and earlier.decided.reading):
            new.changes = [*asked, *changes(earlier.choices, new.choices)] if has_chosen else []
            sheet, now = earlier.origin.options.sheet, new.origin.options.sheet
            if is_other_file and sheet and now and sheet != now:
                new.changes.insert(0, f"Sheet: was {sheet}, and is now {now}.")
        self._replace(new)

    def _offer(self, new: Workspace, alike: Workspace | None = None) -> bool:
        if self.work is not None and _would_lose(self.work, new):
            self.waiting, self.alike = new, alike
            return False
        self._replace(new)
        return True

    def _replace(self, new: Workspace) -> None:
        self.second = new.second.upload if new.second is not None else None
        self.work, self.upload = new, new.upload
        self.waiting = self.alike = self.joined_again = None
        self.tables_opened += 1


def _read(upload: Upload) -> Workspace | None:
    from dashboard.visit.opening import from_upload

    options = dict(upload.options)
    try:
        new, upload.problem = from_upload(upload), None
    except InputError as refusal:
        # A copy, since the traceback would keep whatever had been read.
        new, upload.problem = None, InputError(refusal.note)
    upload.tried = options
    return new


def _as_before(upload: Upload, earlier: Workspace) -> list[Upload]:
    """The ways to read a file that may be hers corrected: with her options, on her sheet, and then as it comes."""
    from cpce_core.intake.reading import sheet_names

    sheet: Store = {}
    with suppress(InputError):
        sheets = sheet_names(upload.data, upload.name) if earlier.origin.options.sheet else ()
        if len(sheets) > 1 and earlier.origin.options.sheet in sheets:
            sheet["sheet"] = earlier.origin.options.sheet
    hers = {name: value for name, value in earlier.decided.reading.items() if name != "sheet" and value is not None}
    ways = [] if upload.options else [hers | sheet, sheet] if hers else [sheet]
    return [*(Upload(upload.name, upload.data, options) for options in ways if options), upload]


def _would_lose(work: Workspace, new: Workspace) -> bool:
    """Not if she has only looked at a sample, or picked the wrong file and now picks another."""
    only_glanced_at = not work.reviewed and new.sample is None
    return work.is_changed or work.second is not None or not (work.sample is not None or only_glanced_at)
