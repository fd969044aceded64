"""Small pieces of sentences."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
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
