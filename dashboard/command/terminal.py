"""Print to any terminal: one with a Windows code page, or a pipe that has been closed."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from dashboard.rendering.lettering import printable

_PLAINER = {"−": "-", "≤": "<=", "≥": ">="}


def say(text: str, stream: TextIO | None) -> None:
    """A cell's control characters are shown, not obeyed."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = "\n".join(map(printable, text.split("\n")))
    for sign, plainer in _PLAINER.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plainer)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if not isinstance(error, BrokenPipeError) and (os.name, error.errno) != ("nt", 22):
            raise
        # Python flushes the stream again on exit, and would complain then.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress_line() -> Iterator[Callable[[float, str], None]]:
    """One line that rewrites itself, shown only to a person at a terminal."""

    def show(text: str) -> None:
        if sys.stderr is not None and sys.stderr.isatty():
            print(f"\r{text[:70]:70}\r", end="", file=sys.stderr, flush=True)

    try:
        yield lambda done, step: show(f"{done:4.0%} {step}")
    finally:
        show("")
