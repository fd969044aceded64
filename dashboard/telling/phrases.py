"""Pieces of sentences that know nothing of a result."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Statement:
    """`headline` states the finding in a line, fit for a title. `text` gives it in full, with its numbers."""

    headline: str
    text: str


def p_value(value: float) -> str:
    """Enough digits to show which side of 0.05 it is on."""
    if value <= 0.001:
        return "p ≤ 0.001"
    digits = 4 if 0.0495 <= value < 0.05 else 3 if value < 0.01 or 0.045 <= value < 0.055 else 2
    return f"p = {value:.{digits}f}"


def listing(items: Sequence[str], most: int = 4) -> str:
    items = [*items[: most - 1], f"{len(items) - most + 1} others"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capital(text: str) -> str:
    """A capital for a phrase that opens with an article. Other words are hers, and stay as typed."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "a ", "an ", "our ")) else text


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def plain_number(value: float, decimals: int = 0, signed: bool = False) -> str:
    """With a true minus sign, and no sign on a zero."""
    rounded = round(float(value), decimals)
    digits = f"{abs(rounded):,.{decimals}f}"
    if rounded < 0:
        return f"−{digits}"
    return f"+{digits}" if signed and rounded > 0 else digits


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 block", "12 blocks"."""
    return f"1 {one}" if count == 1 else f"{count:,} {many or one + 's'}"


def opening(text: str) -> str:
    """A title opens with a capital even where her word has none. Names such as bmi_2 and eHealth stay as typed."""
    first = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first.isalpha() and first.islower() else text


def titled(finding: Statement) -> Statement:
    return replace(finding, headline=opening(finding.headline))


def shortened(text: str, digits: int = 3) -> str:
    """A text whose long decimals, such as 0.33528506, are cut to this many significant digits or to one place."""

    def rounded(found: re.Match[str]) -> str:
        value = float(found[0])
        places = digits - 1 - math.floor(math.log10(value)) if value else 1
        return f"{value:.{max(places, 1)}f}"

    return re.sub(r"(?<![\w.])\d{1,15}\.\d{6,}(?![\w.])", rounded, text)
