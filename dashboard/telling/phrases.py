"""Pieces of sentences that know nothing of a result."""

import math
import re
from collections.abc import Sequence


def p_value(value: float) -> str:
    """Enough digits to show which side of 0.05 it is on."""
    if value <= 0.001:
        return "p ≤ 0.001"
    digits = 4 if 0.0495 <= value < 0.05 else 3 if value < 0.01 or 0.045 <= value < 0.055 else 2
    return f"p = {value:.{digits}f}"


def listing(items: Sequence[str], most: int | None = 4) -> str:
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def opening(text: str) -> str:
    """With a capital, even where her word has none. Names such as bmi_2 and eHealth stay as typed."""
    first = re.sub(r"[-'’,:]", "", text.partition(" ")[0])
    return text[:1].upper() + text[1:] if first.isalpha() and first.islower() else text


def sentences(*parts: str) -> str:
    """Each part that is not empty, with its capital and its full stop."""
    return " ".join(opening(part) + ("" if part[-1] in ".?!" else ".") for part in parts if part)


def plain_number(value: float, decimals: int = 0, signed: bool = False) -> str:
    """With a true minus sign, and no sign on a zero."""
    rounded = round(float(value), decimals)
    digits = f"{abs(rounded):,.{decimals}f}"
    if rounded < 0:
        return f"−{digits}"
    return f"+{digits}" if signed and rounded > 0 else digits


def two_figures(value: float) -> int:
    return int(float(f"{value:.2g}"))


def percent(share: float, decimals: int = 0) -> str:
    """Never 0% for some, nor 100% for nearly all."""
    least = 10.0**-decimals
    if 0 < 100 * share < least / 2:
        return f"under {least:g}%"
    return f"over {100 - least:g}%" if 100 - least / 2 <= 100 * share < 100 else f"{100 * share:.{decimals}f}%"


def counted(count: int, one: str, many: str = "") -> str:
    """A count of things with its noun: "1 block", "12 blocks"."""
    return f"1 {one}" if count == 1 else f"{count:,} {many or one + 's'}"


def shortened(text: str, digits: int = 3) -> str:
    """A text whose long decimals, such as 0.33528506, are cut to this many significant digits or to one place."""

    def rounded(found: re.Match[str]) -> str:
        value = float(found[0])
        places = digits - 1 - math.floor(math.log10(value)) if value else 1
        return f"{value:.{max(places, 1)}f}"

    return re.sub(r"(?<![\w.])\d{1,15}\.\d{6,}(?![\w.])", rounded, text)
