"""The only module that touches Streamlit's session state. Nothing here is shared between visitors."""

from __future__ import annotations

import sys
from collections.abc import Hashable, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st

from cpce_core import InputError
from dashboard import warmup

if TYPE_CHECKING:
    import pandas as pd

    from dashboard.visit.workspace import Workspace
    from sample_data import Sample


@dataclass
class Upload:
    """The last file that she gave, kept even if it could not be read, so that she can correct how it is read."""

    name: str
    data: bytes
    options: dict[Hashable, Any] = field(default_factory=dict)
    tried: dict[Hashable, Any] | None = None
    problem: str = ""


@dataclass
class Visit:
    work: Workspace | None = None
    upload: Upload | None = None
    new_people: tuple[Upload, pd.DataFrame | None] | None = None
    # Widgets are keyed by this count, so those of an earlier table cannot carry over to a new one.
    tables_opened: int = 0


def visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit(upload=_given_at_launch())
    return st.session_state["visit"]


def open_sample(sample: Sample) -> None:
    warmup.wait()
    from dashboard.visit.workspace import from_sample

    visit().upload = None
    _replace_work(from_sample(sample))


def read_upload() -> bool:
    """Read the upload if it or its options are new, and say if that gave a new table. A failure changes nothing."""
    upload = visit().upload
    if upload is None or upload.tried == upload.options:
        return False
    warmup.wait()
    from cpce_core.tables import ReadOptions
    from dashboard.visit.workspace import from_file

    options = ReadOptions(**{str(name): value for name, value in upload.options.items()})
    try:
        _replace_work(from_file(upload.name, upload.data, options, visit().work))
        upload.problem = ""
    except InputError as refusal:
        upload.problem = str(refusal)
    upload.tried = dict(upload.options)
    return not upload.problem


def bound(store: MutableMapping[Hashable, Any], name: Hashable, value: Any, area: str = "") -> dict[str, Any]:
    """Arguments that make a widget show `value` and write her changes to `store[name]`.

    Streamlit forgets a widget's value when its page is left. The store does not.
    """
    key = f"{visit().tables_opened} {area} {name}"
    shown = st.session_state.get(key, store)
    # A list may be in another order, and to send it again would close the menu that she is choosing from.
    if not (isinstance(shown, list) and set(shown) == set(value)) and shown != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: store.update({name: st.session_state[key]})}


def receiver(purpose: str) -> dict[str, Any]:
    """Arguments that make a file uploader keep its file in the visit, as `upload` or as `new_people`."""

    def keep() -> None:
        if (file := st.session_state[purpose]) is not None:
            upload = Upload(file.name, file.getvalue())
            setattr(visit(), purpose, upload if purpose == "upload" else (upload, None))

    return {"key": purpose, "on_change": keep}


def _replace_work(work: Workspace) -> None:
    current = visit()
    current.work, current.new_people = work, None
    current.tables_opened += 1


def _given_at_launch() -> Upload | None:
    """The saved analysis that `cpce open --dashboard` names."""
    path = Path(sys.argv[-1])
    return Upload(path.name, path.read_bytes()) if path.suffix.lower() == ".cpce" and path.is_file() else None
