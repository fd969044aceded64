"""How a value is shown, and how two values are matched."""

import datetime
import re
import unicodedata

import numpy as np

_PLAIN_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)", re.ASCII)


def level_text(value: object) -> str:
    """How a value is shown: 1.0 as "1", a date without its midnight."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() and abs(float(value)) < 1e16 else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(value).strip()


def level_key(value: object) -> str:
    """How values are matched: without regard to spaces or case, and with 1, 1.0 and "1" alike."""
    text = " ".join(level_text(value).split())
    if "." in text and _PLAIN_NUMBER.fullmatch(text):
        return level_text(float(text))
    return unicodedata.normalize("NFC", text).casefold()
