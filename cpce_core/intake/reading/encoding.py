"""Which characters a text file's bytes stand for."""

import codecs
import re

from cpce_core.errors import InputError
from cpce_core.notes import Note
from cpce_core.notes.files import Found

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950, 850)), "gb18030", "mac_roman"]
_SAMPLE = 1 << 16


def is_text(data: bytes) -> bool:
    """Whether a file starts as text does, in any encoding."""
    start = data[:4096]
    return _marked(data) is not None or len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) <= len(start) / 100


def find_encoding(data: bytes, chosen: str | None) -> tuple[str, tuple[Note, ...]]:
    """An encoding that reads the whole file, and a note if it is a guess."""
    encoding = chosen or _marked(data)
    if encoding is not None:
        _check_decodes(data, encoding)
        return encoding, ()
    if data.isascii():
        return "utf-8", ()
    text = data.decode(errors="replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    # Bytes of a code page seldom form UTF-8 by chance, so a file that mostly does is UTF-8, whole or damaged.
    if faults <= (len(data) - len(text)) / 4:
        _check_decodes(data, "utf-8")
        return "utf-8", ()
    cells = _non_ascii_cells(data)
    encoding = _guess_code_page(cells)
    _check_decodes(data, encoding)
    example = cells[0].decode(encoding, errors="replace")[:40]
    return encoding, (Found.GUESSED_ENCODING(encoding=encoding, example=example),)


def _marked(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zeros that UTF-16 puts beside plain letters."""
    if marked := next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None):
        return marked
    even, odd = data[0:4096:2], data[1:4096:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _non_ascii_cells(data: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 200) if first else 0
    cells = re.split(rb'[\r\n\t,;"]', data[start : start + _SAMPLE])
    return list(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _guess_code_page(cells: list[bytes]) -> str:
    """Western European wherever that gives plausible words: on a few words, detectors do worse than this prior."""
    sample = b" ".join(cells)
    western = sample.decode("cp1252", errors="replace")
    if not re.search(r"\ufffd|[À-ÿ]{4}|[^\W\d][¡-¬®-³µ-¿ˆ˜†‡ƒ‰‹›Ÿ][^\W\d]|[a-z][À-ÞŽŠŒ]", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _check_decodes(data: bytes, encoding: str) -> None:
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f'"{encoding}" is not a known encoding. Try utf-8, utf-16 or cp1252.') from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(
            f"Line {line:,} cannot be read as {encoding}. Choose another encoding, or save the file again as UTF-8."
        ) from None
    if text[:100].count("\0") > 20:
        raise InputError(f"The file cannot be read as {encoding}. Choose another encoding.")
