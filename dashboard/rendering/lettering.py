"""Make any text printable, estimate its size, and break it into lines."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Holds the second place of a Chinese, Japanese or Korean letter. Printable text never has it.
_PAD = "\x00"

# In ems, a little more than Arial needs.
_LEADING = 1.22
_AVERAGE_WIDTH = 0.52
_WIDTHS = ((" iljtfI.,:;'/!", 0.29), ("r()-", 0.35), ("cksvxyz", 0.52), ("mwMW%@", 0.9))
_CAPITAL_WIDTH, _OTHER_WIDTH = 0.74, 0.57
_BOLD_WIDENING = 1.08
# How much wider another typeface may be, as Verdana and DejaVu Sans are.
WIDENING = 1.15


@dataclass(frozen=True)
class Font:
    """The room that text takes, in the unit of `size`: points, pixels or inches."""

    size: float
    bold: bool = False

    @property
    def line(self) -> float:
        return _LEADING * self.size

    @property
    def character(self) -> float:
        """The width of an average character."""
        return _AVERAGE_WIDTH * self._em

    def width(self, text: str) -> float:
        return self._em * sum(map(_letter_width, text))

    def lines(self, text: str, width: float) -> list[str]:
        """The text as a word processor would break it: each line filled, and a word cut only if it fills a line."""
        lines = [""]
        for word in printable(text).split(" "):
            joined = f"{lines[-1]} {word}".strip(" ")
            if self.width(joined) <= width:
                lines[-1] = joined
                continue
            if lines[-1]:
                lines.append("")
            for letter in word:
                if lines[-1] and self.width(lines[-1] + letter) > width:
                    lines.append("")
                lines[-1] += letter
        return lines

    @property
    def _em(self) -> float:
        return self.size * _BOLD_WIDENING if self.bold else self.size


@lru_cache(maxsize=1024)
def _letter_width(letter: str) -> float:
    if _is_wide(letter):
        return 1.0
    usual = _CAPITAL_WIDTH if letter.isupper() else _OTHER_WIDTH
    return next((width for letters, width in _WIDTHS if letter in letters), usual)


def printable(text: str) -> str:
    """One line that XML can hold: a control character shows as the replacement sign rather than vanishing."""
    return _UNPRINTABLE.sub("\ufffd", re.sub(r"\r\n|[\t\n\r]", " ", str(text)))


def wrap(text: str, width: float) -> list[str]:
    """As few lines of at most `width` characters as possible, of even length. A wide letter counts as two."""
    text, limit = _padded(text), max(int(width), 1)
    lines = textwrap.wrap(text, limit)
    if len(lines) > 1:
        longest_word = max(len(word) for word in text.split())
        narrower = range(max(len(text) // len(lines), longest_word), limit)
        lines = next((even for each in narrower if len(even := textwrap.wrap(text, each)) == len(lines)), lines)
    return [line.replace(_PAD, "") for line in lines if line != _PAD]


def wrap_within(labels: Sequence[str], width: int, most_lines: int) -> list[list[str]]:
    """Wrap labels at `width`, or as much wider as it takes for none to pass `most_lines`."""
    while any(len(textwrap.wrap(_padded(label), width)) > max(most_lines, 1) for label in labels):
        width += 2
    return [wrap(label, width) for label in labels]


def longest(labels: Sequence[Sequence[str]]) -> int:
    """The length of the longest line among wrapped labels."""
    return max((len(_padded(line)) for lines in labels for line in lines), default=0)


def _padded(text: str) -> str:
    return "".join(letter + _PAD * _is_wide(letter) for letter in printable(text))


def _is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in ("W", "F")
