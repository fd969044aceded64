"""Split CSV, tab-separated and space-separated text into cells.

Python's own parser does the splitting: the faster ones pad, skip or merge faulty rows without saying which.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading.layout import MARGIN, find_table
from cpce_core.intake.reading.model import RawTable, ReadOptions
from cpce_core.intake.values.levels import CODE_PAGES
from cpce_core.notes import Note
from cpce_core.notes.files import Found

# In order of preference: commas and spaces also occur inside the cells of files that use the others.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_BATCH_ROWS = 500
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûüÿ áàâãçéêíñóôõúüºª àèéìíòóùúçïüº äöüßé åæøäöéšž áæðéíóöøúýþ µ²³",
    "cp1250": "áčďéěíňóřšťúůýžäĺľôŕ ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıîöşûü",
}
_SAMPLE = 1 << 16


def read(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a text file."""
    encoding, notes = find_encoding(data, options.encoding)
    if b'"' not in data and not encoding.startswith(("utf-16", "utf-32")):  # Then each line is a row.
        limits.check_shape(data.count(b"\n") - 2 * MARGIN, 1)
    head = list(islice(_lines(data, encoding), 2 * MARGIN))
    declared = re.fullmatch(r'(?i)"?sep=([^"\r\n])"?[,;\t ]*\s*', head[0]) if head else None
    separator = _chosen_separator(options.separator) or (declared[1] if declared else _guess_separator(head))
    lines = _lines(data, encoding)
    if declared:
        lines = chain(["\n"], islice(lines, 1, None))
    # R quotes its row names. Without quotes, a spare comma in every row is likelier a decimal mark or part of a name.
    from_r = separator != "," or any(line.startswith('"') for line in head[1:][-2:])
    table = find_table(*_grid(_records(lines, separator)), header_row=options.header_row, maybe_row_names=from_r)
    resolved = replace(table.options, encoding=encoding, separator=separator)
    return replace(table, options=resolved, notes=notes + table.notes)


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text, longest = io.TextIOWrapper(io.BytesIO(data), encoding), limits.MAX_LINE_MB * limits.MEGABYTE
    for number, line in enumerate(iter(partial(text.readline, longest), ""), start=1):
        if len(line) == longest:
            raise InputError(
                f"Line {number:,} is longer than the limit of {limits.MAX_LINE_MB} MB: this is no table. Choose "
                "another file."
            )
        if "\0" in line:
            raise InputError(f"Line {number:,} holds bytes that are not text: the file is damaged. Save it again.")
        yield line.strip("\ufeff\x1a")


def _chosen_separator(chosen: str | None) -> str | None:
    if chosen is None:
        return None
    separator = {**_SEPARATORS, "\\t": "\t"}.get(chosen, chosen)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f'The separator must be one character, or "tab" or "space", not "{chosen}".')
    return separator


def _guess_separator(head: list[str]) -> str:
    """The separator that cuts most lines into the same number of cells."""
    unquoted = re.sub(r'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])', "q", "".join(head))
    lines = [line for line in unquoted.split("\n") if line.strip()]

    def agreement(separator: str) -> float:
        widths = Counter(len(line.split(None if separator == " " else separator)) for line in lines)
        width, count = max(((w, n) for w, n in widths.items() if w > 1), key=lambda pair: pair[::-1], default=(0, 0))
        # A true separator also cuts the header, where decimal commas and thousands separators do not occur.
        cut = [line.split(None if separator == " " else separator) for line in lines[:MARGIN]]
        headed = any(len(cells) >= width - 1 and not any(map(_starts_as_number, cells)) for cells in cut if cells[1:])
        return count * (1 if headed else 0.8) * (0.7 if separator == " " else 1) * (0.9 if width == 2 else 1)

    best = max(_SEPARATORS.values(), key=agreement)
    return best if agreement(best) else ","


def _starts_as_number(cell: str) -> bool:
    return cell.lstrip(" -")[:1].isdigit()


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Each row's cells. A row may span lines only where quotation marks soundly enclose a line break."""
    spanned: list[str] = []

    def remembered() -> Iterator[str]:
        # The extra line exposes a quotation mark that is still open at the end.
        for line in chain(lines, ["\n"]):
            if separator == " ":  # R's write.table escapes quotation marks with a backslash.
                line = re.sub(r'\\"(?! |$)|\\"(?= [^"]*[^" ]")', '""', line.replace("\t", " ").strip()) + "\n"
            spanned.append(line)
            yield line

    number = width = 0
    try:
        for number, cells in enumerate(csv.reader(remembered(), delimiter=separator, skipinitialspace=True), start=1):
            if len(spanned) > 1 and not _soundly_quoted(spanned, separator, width):
                raise _unclosed_quote(number)
            spanned.clear()
            width = len(cells) or width
            yield cells
    except csv.Error:
        raise _unclosed_quote(number + 1) from None


def _soundly_quoted(lines: list[str], separator: str, width: int) -> bool:
    # Two stray marks pair up and swallow the rows between them, each of which has a full set of cells.
    if width > 2 and all(line.count(separator) >= width - 1 for line in lines if line.strip()) and separator != " ":
        return False
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _unclosed_quote(row: int) -> InputError:
    return InputError(
        f'Row {row:,} opens a quotation mark (") that is not closed in its cell, so the rows after it cannot be '
        "told apart. Remove or close the mark, or save the file again."
    )


def _grid(records: Iterator[list[str]]) -> tuple[pd.DataFrame, pd.Series]:
    """Every row's cells, padded with "", and how many cells each row really has."""
    batches, count, widest = [], 0, 0
    while batch := list(islice(records, _BATCH_ROWS)):
        count, widest = count + len(batch), max(widest, *map(len, batch))
        limits.check_shape(count - 2 * MARGIN, widest)
        batches.append(pa.array(batch, pa.list_(pa.large_string())))
    rows = pa.concat_arrays(batches)
    del batches
    starts, widths = rows.offsets.to_numpy()[:-1], np.diff(rows.offsets.to_numpy())
    limits.check_spread(count, widest, empty=count * widest - len(rows.values), filled=len(rows.values))
    columns = {}
    for position in range(widest):
        cells = rows.values.take(pa.array(starts + position, mask=widths <= position)).fill_null("")
        columns[position] = pd.array(pc.utf8_trim_whitespace(cells), dtype="str")
    numbers = pd.RangeIndex(1, count + 1)
    return pd.DataFrame(columns, index=numbers, copy=False), pd.Series(widths, index=numbers)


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
        return next((page for page in _ALPHABETS if _spells_words(sample, page)), "cp1252")
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _spells_words(sample: bytes, page: str) -> bool:
    """Whether the letters of each word are those of one language."""
    words = re.findall(r"[^\W\d_]+", sample.decode(page, errors="replace").lower())
    accented = [{letter for letter in word if not letter.isascii()} for word in words]
    return all(any(letters <= set(alphabet) for alphabet in _ALPHABETS[page].split()) for letters in accented)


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
