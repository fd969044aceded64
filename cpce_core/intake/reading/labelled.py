"""Read SPSS, Stata and SAS files, with their labels and declared missing codes."""

import codecs
import io
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading import times
from cpce_core.intake.reading.model import RawTable, ReadOptions
from cpce_core.intake.reading.value_labels import apply_labels, drop_declared
from cpce_core.notes.files import Found

_TRANSPORT_RECORD = 80
_DESCRIBED = ("column_names_to_labels", "variable_value_labels", "missing_ranges", "original_variable_types")


@dataclass(frozen=True, eq=False)
class _Loaded:
    """The codes as stored, the library's account of them, and the encoding if it is not the file's own."""

    frame: pd.DataFrame
    about: Any
    encoding: str | None


def read_spss(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sav or .zsav file."""
    return _interpret(_load("read_sav", data, options, user_missing=True), times.SPSS)


def read_stata(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .dta file."""
    # The value labels come last, so a file cut short there would otherwise be read without them.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-512:]:
        raise EOFError
    return _interpret(_load("read_dta", data, options), times.STATA)


def read_sas(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sas7bdat file."""
    return _interpret(_load("read_sas7bdat", data, options), times.SAS)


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
    return _interpret(loaded, times.SAS)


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


def _interpret(loaded: _Loaded, clocks: tuple[times.Clock, ...]) -> RawTable:
    about = loaded.about
    notes = [] if loaded.encoding is None else [Found.ENCODING(encoding=loaded.encoding)]
    columns, labels = {}, []
    for name, stored in loaded.frame.items():
        label = about.column_names_to_labels.get(name) or ""
        column, declared = drop_declared(
            stored, [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())]
        )
        clock = times.find_clock(about.original_variable_types.get(name), clocks)
        if clock is None or isinstance(column.dtype, pd.StringDtype):
            columns[name], said = apply_labels(column, about.variable_value_labels.get(name, {}))
        else:
            columns[name], said = times.read_times(column, clock)
            label = label if clock.origin else f"{label or name} (seconds)"
        notes += declared + said
        labels.append(label)
    return RawTable(pd.DataFrame(columns), tuple(labels), tuple(notes), ReadOptions(encoding=loaded.encoding))
