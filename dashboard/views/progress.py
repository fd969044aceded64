"""A progress bar that appears only if the work is slow."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

_PATIENCE = 0.4


@contextmanager
def working() -> Iterator[Callable[[float, str], None]]:
    """Each report is also where Streamlit stops the work if she has changed a choice meanwhile."""
    place, start = st.empty(), time.monotonic()

    def report(done: float, step: str) -> None:
        if time.monotonic() - start > _PATIENCE:
            place.progress(min(max(done, 0.0), 1.0), f"{step}…")

    try:
        yield report
    finally:
        place.empty()
