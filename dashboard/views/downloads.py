"""Every download button. The file is made when she presses it, outside the page and its handling of errors."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpce_core import InputError
from dashboard import log, protections
from dashboard.views import text


class NotMade(Exception):
    """Tells Streamlit that there is no file, without the words of the error behind it."""


def button(
    label: str, make: Callable[[], bytes], file_name: str, on_failure: Callable[[], None] = lambda: None, **options: Any
) -> None:
    """If `make` fails, she is told why. `options` go to `st.download_button`."""
    failures: list[str] = st.session_state.setdefault("failed downloads", [])
    refresh = protections.page_refresher()

    def guarded() -> bytes:
        try:
            return make()
        except Exception as error:
            failures.append(f"{file_name} could not be made. {_explain(error)}")
        on_failure()
        refresh()
        raise NotMade

    # Windows would call a CSV an Excel file, and a browser may then change its ending.
    kind = "application/octet-stream"
    st.download_button(
        label, guarded, file_name, kind, **{"on_click": "ignore", "icon": ":material/download:", **options}
    )
    if failures:
        untold = list(dict.fromkeys(failures))
        failures.clear()
        _tell(untold)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Close other programs, then try again."
    log.report(error)
    return (
        "This is a fault in CPCE, not in what you did. Your data and results are safe. "
        "The window in which you started CPCE has details to pass on, without any of your data."
    )


@st.dialog("The download failed")
def _tell(failures: list[str]) -> None:
    for failure in failures:
        text.callout(failure, "problem")
