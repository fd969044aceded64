"""What one browser tab holds, and the rules for replacing it. Nothing heavy is imported until there is a file."""

from __future__ import annotations

import secrets
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cpce_core import InputError
from dashboard import warmup

if TYPE_CHECKING:
    import pandas as pd

    from dashboard.visit.workspace import Workspace
    from sample_data import Sample


@dataclass(eq=False)
class Upload:
    """The last file that she gave, kept even if it could not be read, so that she can correct how it is read."""

    name: str
    data: bytes
    options: dict[Hashable, Any] = field(default_factory=dict)
    tried: dict[Hashable, Any] | None = None
    problem: InputError | None = None


@dataclass(eq=False)
class Visit:
    """`source` is the upload that `work` was read from. New work that would replace hers is `waiting` for her word."""

    work: Workspace | None = None
    upload: Upload | None = None
    source: Upload | None = None
    waiting: Workspace | None = None
    new_people: tuple[Upload, pd.DataFrame | None] | None = None
    # Widgets are keyed by these counts, so that nothing carries over to a new table or outstays a dropped file.
    tables_opened: int = 0
    files_dropped: int = 0
    key: str = field(default_factory=secrets.token_urlsafe, repr=False)

    @property
    def is_empty(self) -> bool:
        return self.work is None and self.upload is None

    def open_sample(self, sample: Sample) -> bool:
        """Say whether it is open now, and not waiting."""
        warmup.wait()
        from dashboard.visit.workspace import from_sample

        return self._offer(from_sample(sample))

    def read_upload(self) -> bool:
        """Read the upload if it or its options are new, and say whether that opened it. A failure changes nothing."""
        upload = self.upload
        if upload is None or upload.tried == upload.options:
            return False
        warmup.wait()
        from cpce_core.tables import ReadOptions
        from dashboard.visit.workspace import from_file

        options = dict(upload.options)
        try:
            new = from_file(upload.name, upload.data, ReadOptions(**{str(name): options[name] for name in options}))
        except InputError as refusal:
            # A copy, since the traceback would keep whatever had been read.
            upload.problem, upload.tried = InputError(refusal.note), options
            return False
        upload.problem, upload.tried = None, options
        if self.work is not None and self._continues(self.work, new):
            new.inherit(self.work)
            self._replace(new)
            return True
        return self._offer(new)

    def accept_waiting(self) -> None:
        if self.waiting is not None:
            self._replace(self.waiting)

    def drop_waiting(self) -> None:
        self.waiting, self.upload = None, self.source
        self.files_dropped += 1

    def erase(self) -> None:
        self.work = self.upload = self.source = self.waiting = self.new_people = None
        self.tables_opened += 1
        self.files_dropped += 1

    def _continues(self, earlier: Workspace, new: Workspace) -> bool:
        """Another reading of the same file, or a corrected file, takes over her choices."""
        if new.reading is None or earlier.sample is not None:
            return False
        return self.upload is self.source or new.table.is_like(earlier.table)

    def _offer(self, new: Workspace) -> bool:
        if self.work is not None and _would_lose(self.work, new):
            self.waiting = new
            return False
        self._replace(new)
        return True

    def _replace(self, new: Workspace) -> None:
        if new.sample is not None and self.upload is not None:
            self.upload = None
            self.files_dropped += 1
        self.work, self.source, self.waiting, self.new_people = new, self.upload, None, None
        self.tables_opened += 1


def _would_lose(work: Workspace, new: Workspace) -> bool:
    """Not if she has only looked at a sample, or picked the wrong file and now picks another."""
    only_glanced_at = not work.reviewed and new.sample is None
    return work.is_changed or not (work.sample is not None or only_glanced_at)
