"""Read SPSS, Stata and SAS files, with their dates, labels and declared missing codes."""

import codecs
import io
import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.origin import codes_of, describe
from cpce_core.intake.reading.model import RawTable, ReadOptions
from cpce_core.intake.values import level_key, level_text, likely_missing_codes, looks_missing
from cpce_core.intake.values.numerals import stated_amounts
from cpce_core.notes import Note
from cpce_core.notes.files import Found
from cpce_core.notes.values import Tidying

DAY = 86_400
_TRANSPORT_RECORD = 80
_DESCRIBED = ("column_names_to_labels", "variable_value_labels", "missing_ranges", "original_variable_types")


@dataclass(frozen=True)
class Clock:
    """The display `formats` whose numbers count steps of `seconds` since `origin`; with no origin, a duration."""

    formats: str
    seconds: float
    origin: str | None = None


SPSS = (Clock(r"[MD]?TIME[\d.]*", 1), Clock(r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[\d.]*", 1, "1582-10-14"))


STATA = (
    Clock(r"%-?t[cC]_?[Hh][Hh]\W*MM(\W*SS[.s]*)?", 0.001),
    Clock(r"%-?t[cC].*", 0.001, "1960-01-01"),
    Clock(r"%-?t?d.*", DAY, "1960-01-01"),
)


SAS = (
    Clock(r"(TIME|TIMEAMPM|HHMM|MMSS|TOD|(IS|[EB])8601TM)[\d.]*", 1),
    Clock(r"(DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(IS|[EB])8601D[TN])[\d.]*", 1, "1960-01-01"),
    Clock(r"((WEEK|WORD|NL)?DAT[EX]|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|MONYY|(IS|[EB])8601DA)[\d.]*", DAY, "1960-01-01"),
)


def find_clock(display_format: str | None, clocks: tuple[Clock, ...]) -> Clock | None:
    return next((clock for clock in clocks if re.fullmatch(clock.formats, display_format or "")), None)


def read_times(column: pd.Series, clock: Clock) -> tuple[pd.Series, list[Note]]:
    """Dates, with any outside the years 1 to 9999 missing, or else a duration in seconds."""
    seconds = column.astype(float) * clock.seconds
    if clock.origin is None:
        return seconds, [Tidying.DURATION(column=column.name, unit="seconds")]
    origin = np.datetime64(clock.origin, "us")
    first, last = ((np.datetime64(day, "us") - origin) / np.timedelta64(1, "s") for day in ("0001-01-01", "9999-12-31"))
    possible = seconds.between(first, last)
    dates = origin + (seconds.where(possible, 0) * 1e3).round().to_numpy().astype("timedelta64[ms]")
    impossible = int((seconds.notna() & ~possible).sum())
    notes = [Found.IMPOSSIBLE_DATES(column=column.name, count=impossible)] if impossible else []
    return pd.Series(dates, index=column.index, name=column.name).where(possible), notes


@dataclass(frozen=True, eq=False)
class _Loaded:
    """The codes as stored, the library's account of them, and the encoding if it is not the file's own."""

    frame: pd.DataFrame
    about: Any
    encoding: str | None


def read_spss(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sav or .zsav file."""
    return _interpret(_load("read_sav", data, options, user_missing=True), SPSS)


def read_stata(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .dta file."""
    # The value labels come last, so a file cut short there would otherwise be read without them.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-512:]:
        raise EOFError
    return _interpret(_load("read_dta", data, options), STATA)


def read_sas(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sas7bdat file."""
    return _interpret(_load("read_sas7bdat", data, options), SAS)


def read_sas_transport(data: bytes, options: ReadOptions) -> RawTable:
    """The table in an .xpt file."""
    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS transport file holds several data sets. Export the one to analyse by itself.")
    loaded = _load("read_xport", data, options)
    # The format has no count of rows. A whole file ends with a whole row, padded with spaces to a whole record.
    start = data.index(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    spare = (len(data) - start) % sum(loaded.about.variable_storage_width.values())
    if len(data) % _TRANSPORT_RECORD or data[len(data) - spare :].strip(b" \0"):
        raise EOFError
    return _interpret(loaded, SAS)


def _load(function: str, data: bytes, options: ReadOptions, **extras: bool) -> _Loaded:
    import pyreadstat

    def load(encoding: str | None) -> _Loaded:
        read = getattr(pyreadstat, function)
        # The library knows encodings by the system's names. Latin-1 keeps every byte, for Python to decode.
        as_bytes = encoding is not None and not codecs.lookup(encoding).name.startswith("utf-8")
        known_as = "ISO-8859-1" if as_bytes else encoding and "UTF-8"
        with warnings.catch_warnings(action="ignore"):
            _check_size(read(io.BytesIO(data), metadataonly=True, encoding=known_as)[1], data)
            frame, about = read(io.BytesIO(data), encoding=known_as, disable_datetime_conversion=True, **extras)
        loaded = _Loaded(frame, about, encoding)
        return _decoded(loaded) if as_bytes else loaded

    try:
        return load(options.encoding)
    except (UnicodeError, LookupError, pyreadstat.ReadstatError) as error:
        if not any(word in str(error) for word in ("encoding", "decode", "character set")):
            raise
        if options.encoding is not None:
            raise InputError(f"The file cannot be read as {options.encoding}. Choose another encoding.") from None
    return load("cp1252")


def _check_size(about: Any, data: bytes) -> None:
    """The library sets aside memory for as many rows as the file states."""
    rows = about.number_rows or 0
    limits.check_shape(rows, about.number_columns)
    cells = rows * about.number_columns
    if data.startswith((b"$FL3", b"\0")):  # Only these two formats can hold a cell in less than a byte.
        limits.check_table_size(8 * cells, len(data))
    elif cells > len(data):
        raise EOFError


def _decoded(loaded: _Loaded) -> _Loaded:
    def decode(value: Any) -> Any:
        if isinstance(value, dict):
            return {decode(key): decode(each) for key, each in value.items()}
        if isinstance(value, list):
            return [decode(each) for each in value]
        return value.encode("latin-1").decode(loaded.encoding or "") if isinstance(value, str) else value

    for name in _DESCRIBED:
        setattr(loaded.about, name, decode(getattr(loaded.about, name)))
    columns = {
        decode(name): column if column.dtype.kind in "iuf" else column.map(decode, na_action="ignore")
        for name, column in loaded.frame.items()
    }
    return _Loaded(pd.DataFrame(columns), loaded.about, loaded.encoding)


def _interpret(loaded: _Loaded, clocks: tuple[Clock, ...]) -> RawTable:
    about = loaded.about
    notes = [] if loaded.encoding is None else [Found.ENCODING(encoding=loaded.encoding)]
    columns, labels, codes = {}, [], []
    for name, stored in loaded.frame.items():
        label = about.column_names_to_labels.get(name) or ""
        column, declared = drop_declared(
            stored, [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())]
        )
        clock = find_clock(about.original_variable_types.get(name), clocks)
        if clock is None or isinstance(column.dtype, pd.StringDtype):
            columns[name], said = apply_labels(column, about.variable_value_labels.get(name, {}))
        else:
            columns[name], said = read_times(column, clock)
            label = label if clock.origin else f"{label or name} (seconds)"
        notes += declared + said
        labels.append(label)
        codes.append(codes_of(columns[name]))
    options = ReadOptions(encoding=loaded.encoding)
    return RawTable(pd.DataFrame(columns), tuple(labels), tuple(notes), options, codes=tuple(codes))


def drop_declared(column: pd.Series, ranges: Sequence[tuple[Any, Any]]) -> tuple[pd.Series, list[Note]]:
    """The column without the codes that its file declares missing."""
    declared = pd.Series(False, index=column.index)
    for low, high in ranges:
        declared |= column.between(low, high)
    if not declared.any():
        return column, []
    counts = column[declared].value_counts()
    listed = ", ".join(f"{level_text(code)} ({count:,})" for code, count in counts.head(5).items())
    codes = f"{listed} and others" if len(counts) > 5 else listed
    return column.mask(declared), [Found.DECLARED_MISSING(column=column.name, codes=codes)]


def apply_labels(column: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, list[Note]]:
    """Categories in the order of their codes, unless the labels repeat the numbers or name only a few of them."""
    codes = sorted(code for code in column.dropna().unique() if code != "") if labels else []
    named = {code: labels[code].strip() for code in codes if labels.get(code, "").strip()}
    if not named:
        return column, []
    gaps = [code for code, label in named.items() if looks_missing(label)]
    answers = {code: label for code, label in named.items() if code not in gaps}
    stated = stated_amounts(list(answers.values()))
    if len(answers) > 2 and np.array_equal(stated, list(answers)):
        notes = [Found.LABELLED_COUNT(column=column.name, label=list(answers.values())[-1])]
    elif answers and len(answers) >= 0.75 * (len(codes) - len(gaps)):
        return _as_categories(column, codes, labels), []
    else:
        gaps += _apart_from_scale(column, codes, answers)
        notes = [Found.KEEPS_CODES(column=column.name)] if len(gaps) < len(named) else []
    if gaps:
        listed = ", ".join(f'{level_text(code)} ("{named[code]}")' for code in gaps)
        notes.append(Found.LABELLED_MISSING(column=column.name, codes=listed))
    return column.mask(column.isin(gaps)), notes


def _as_categories(column: pd.Series, codes: list[Any], labels: Mapping[Any, str]) -> pd.Series:
    texts = {code: labels.get(code, "").strip() or level_text(code) for code in (*codes, *labels)}
    uses = Counter(level_key(texts[code]) for code in codes)
    levels = [texts[code] + f" ({level_text(code)})" * (uses[level_key(texts[code])] > 1) for code in codes]
    values = pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), levels, ordered=True)
    labelled = pd.Series(values, column.index, name=column.name)
    known = (*zip(texts.values(), texts, strict=True), *zip(levels, codes, strict=True))
    describe(labelled, codes={column.name: {level_key(level): level_text(code) for level, code in known}})
    return labelled


def _apart_from_scale(column: pd.Series, codes: list[Any], answers: Mapping[Any, str]) -> list[Any]:
    """Labelled codes off the scale, such as −2 or 99 beside 0 to 10. Whatever their words, they are no scores."""
    plain = [code for code in codes if code not in answers and not isinstance(code, str)]
    if len(plain) < 3:
        return []
    customary = likely_missing_codes(column)
    below_zero = min(plain) >= 0 and max(plain) >= 3
    return [
        code
        for code, label in answers.items()
        if (code in customary or (below_zero and code < 0)) and not any(sign.isdigit() for sign in label)
    ]
