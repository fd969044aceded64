"""Make any text printable, and break it into lines."""

import re
import textwrap
from collections.abc import Sequence

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line that XML can hold: a control character shows as the replacement sign rather than vanishing."""
    return _UNPRINTABLE.sub("\ufffd", re.sub(r"\r\n|[\t\n\r]", " ", str(text)))


def wrap(text: str, width: float) -> list[str]:
    """As few lines of at most `width` characters as possible, of even length."""
    text, limit = printable(text), max(int(width), 1)
    lines = textwrap.wrap(text, limit)
    if len(lines) > 1:
        longest_word = max(len(word) for word in text.split())
        for narrower in range(max(len(text) // len(lines), longest_word), limit):
            if len(even := textwrap.wrap(text, narrower)) == len(lines):
                return even
    return lines


def wrap_within(labels: Sequence[str], width: int, most_lines: int) -> list[list[str]]:
    """Wrap labels at `width`, or as much wider as it takes for none to pass `most_lines`."""
    while any(len(textwrap.wrap(printable(label), width)) > max(most_lines, 1) for label in labels):
        width += 2
    return [wrap(label, width) for label in labels]


def longest(labels: Sequence[Sequence[str]]) -> int:
    """The length of the longest line among wrapped labels."""
    return max((len(line) for lines in labels for line in lines), default=0)
