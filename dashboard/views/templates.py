"""Where she gives her organisation's template for an export."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from cpce_core import InputError
from dashboard.exports import slides, word
from dashboard.exports.templates import LARGEST_MB, require_room
from dashboard.views import controls, text
from dashboard.visit import handover, state
from dashboard.visit.workspace import Workspace


@dataclass(frozen=True)
class Kind:
    """`name` is that of her decision. `check` refuses a file that will not do."""

    name: str
    program: str
    endings: list[str]
    check: Callable[[bytes], object]
    in_use: str


_SLIDES = Kind(
    handover.SLIDE_TEMPLATE,
    "PowerPoint",
    ["potx", "pptx"],
    slides.check_template,
    "The slides will use {name}. The previews show the standard design.",
)
_WORD = Kind(
    handover.WORD_TEMPLATE, "Word", ["dotx", "docx"], word.check_word_template, "The Word report will use {name}."
)


def show(work: Workspace) -> None:
    kinds = (_SLIDES, _WORD)
    in_use = any(kind.name in work.decided.share or ("refused", kind.name) in work.views for kind in kinds)
    with controls.section(work, "Use your organisation's templates", in_use):
        for place, kind in zip(st.columns(len(kinds)), kinds, strict=True):
            with place:
                _ask(work, kind, next(other for other in kinds if other is not kind))


def _ask(work: Workspace, kind: Kind, other: Kind) -> None:
    """A refused file leaves the last good one in use."""
    share, visit = work.decided.share, state.visit()
    key, refused = f"{kind.name} {visit.files_dropped}", ("refused", kind.name)

    def receive() -> None:
        if (file := st.session_state[key]) is None:
            return
        visit.files_dropped += 1
        try:
            require_room(file.size, len(handover.template(share, other.name)[1] or b""))
            kind.check(file.getvalue())
            share[kind.name], work.views[refused] = (file.name, file.getvalue()), ""
        except InputError as refusal:
            work.views[refused] = str(refusal)

    def remove() -> None:
        share.pop(kind.name, None)
        work.views[refused] = ""

    label = f"{kind.program} template"
    st.file_uploader(label, kind.endings, key=key, on_change=receive, max_upload_size=LARGEST_MB)
    if problem := work.views.get(refused):
        text.callout(problem, "problem", "That template was not used")
    name, data = handover.template(share, kind.name)
    if data is not None:
        text.small(kind.in_use.format(name=name))
        st.button("Use the standard design", key=f"no {kind.name}", on_click=remove)
