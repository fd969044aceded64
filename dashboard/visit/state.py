"""Ties a visit to Streamlit's session state, and widgets to the visit."""

import sys
from collections.abc import Callable, Hashable, Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

from cpce_core import InputError
from dashboard import protections, warmup
from dashboard.visit.visit import Upload, Visit


@dataclass
class _Screen:
    """What her widgets are known to show. A value from a run that was cut short may never have reached them.

    The browser then reports the value from before, and Streamlit would take that for a change of hers.
    """

    page: str = ""
    shown: dict[str, Any] = field(default_factory=dict)
    drawing: dict[str, Any] = field(default_factory=dict)

    def has(self, key: str, value: Any) -> bool:
        return key in self.shown and _shows(self.shown[key], value)


def visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit(upload=_given_at_launch())
    return st.session_state["visit"]


def resume(earlier: Visit) -> None:
    st.session_state["visit"] = earlier


def bound(store: MutableMapping[Hashable, Any], name: Hashable, value: Any, area: str = "") -> dict[str, Any]:
    """Arguments that make a widget show `value` and write her changes to `store[name]`.

    Streamlit forgets a widget's value when its page is left. The store does not.
    """
    return showing(name, value, lambda chosen: store.update({name: chosen}), area)


def showing(name: Hashable, value: Any, write: Callable[[Any], None], area: str = "") -> dict[str, Any]:
    """As `bound`, for a change that takes more than storing."""
    # One choice can be a menu of one value now and of several later, and neither can read the other's state.
    several = isinstance(value, list)
    key = f"{visit().tables_opened} {area} {name} {'several' if several else 'one'}"
    screen = _screen()
    if key not in st.session_state or not _shows(st.session_state[key], value) or not screen.has(key, value):
        st.session_state[key] = value
    screen.drawing[key] = value

    def changed() -> None:
        if not screen.has(key, chosen := st.session_state[key]):
            screen.shown[key] = chosen
            write(chosen)

    return {"key": key, "on_change": changed}


@contextmanager
def drawing(page: str) -> Iterator[None]:
    """Goes around all that a run draws. Her next click may cut the run short."""
    screen = _screen()
    if screen.page != page:
        screen.page, screen.shown = page, {}
    drawn: dict[str, Any] = {}
    screen.drawing = drawn
    yield
    screen.shown = drawn


def receiver(purpose: str) -> dict[str, Any]:
    """Arguments that make a file uploader hand over its file, as the `upload`, a `second` table or `new_people`.

    The box is then empty again. One that kept its file would report that as removed when she picks another.
    """
    key = f"{purpose} {visit().files_dropped}"

    def keep() -> None:
        file, current = st.session_state[key], visit()
        if file is None:
            return
        upload = Upload(file.name, file.getvalue())
        current.files_dropped += 1
        protections.release_upload(file.file_id)
        if purpose == "second":
            current.add_second(upload)
        elif purpose == "upload":
            current.upload = upload
        elif current.work is not None:
            current.work.new_upload, current.work.new_people = upload, None

    return {"key": key, "on_change": keep}


def drop_new_people() -> None:
    if (work := visit().work) is not None:
        work.drop_new_people()


def _screen() -> _Screen:
    return st.session_state.setdefault("screen", _Screen())


def _shows(shown: Any, value: Any) -> bool:
    """A list may be in another order, and to send it again would close the menu that she is choosing from."""
    return set(shown) == set(value) if isinstance(value, list) else shown == value


def _given_at_launch() -> Upload | None:
    """The saved analysis that `cpce open --dashboard` names."""
    path = Path(sys.argv[-1])
    if path.suffix.lower() != ".cpce" or not path.is_file():
        return None
    warmup.wait()
    from cpce_core.storage import read_saved

    try:
        return Upload(path.name, read_saved(path))
    except InputError as refusal:
        return Upload(path.name, b"", tried={}, problem=refusal)
