"""Read SPSS, Stata and SAS files, with their labels and declared missing codes."""

import io
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading.model import RawTable, ReadOptions
from cpce_core.intake.values import level_key, level_text, looks_missing

_TRANSPORT_RECORD = 80


def read_spss(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sav or .zsav file."""
    return _apply_labels(*_load("read_sav", data, options, user_missing=True))


def read_stata(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .dta file."""
    # The value labels come last, so a file cut short there would otherwise be read without them.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-512:]:
        raise EOFError
    return _apply_labels(*_load("read_dta", data, options))


def read_sas(data: bytes, options: ReadOptions) -> RawTable:
    """The table in a .sas7bdat file."""
    return _apply_labels(*_load("read_sas7bdat", data, options))


def read_sas_transport(data: bytes, options: ReadOptions) -> RawTable:
    """The table in an .xpt file."""
    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS transport file holds several data sets. Export the one to analyse by itself.")
    frame, about, resolved = _load("read_xport", data, options)
    # The format has no count of rows. A whole file ends with a whole row, padded with spaces to a whole record.
    start = data.index(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    spare = (len(data) - start) % sum(about.variable_storage_width.values())
    if len(data) % _TRANSPORT_RECORD or data[len(data) - spare :].strip(b" \0"):
        raise EOFError
    return _apply_labels(frame, about, resolved)


def _load(function: str, data: bytes, options: ReadOptions, **extras: bool) -> tuple[pd.DataFrame, Any, ReadOptions]:
    import pyreadstat

    def load(encoding: str | None) -> tuple[pd.DataFrame, Any, ReadOptions]:
        read = getattr(pyreadstat, function)
        with warnings.catch_warnings(action="ignore"):
            about = read(io.BytesIO(data), metadataonly=True, encoding=encoding)[1]
            limits.check_shape(about.number_rows or 0, about.number_columns)
            frame, about = read(io.BytesIO(data), encoding=encoding, **extras)
        return frame, about, ReadOptions(encoding=encoding)

    try:
        return load(options.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if not any(word in str(error) for word in ("encoding", "decode", "character set")):
            raise
        if options.encoding is not None:
            raise InputError(f"The file cannot be read as {options.encoding}. Choose another encoding.") from None
    return load("cp1252")


def _apply_labels(frame: pd.DataFrame, about: Any, options: ReadOptions) -> RawTable:
    notes = []
    if options.encoding is not None:
        notes.append(f"The text is read as {options.encoding}. If accents look wrong, choose another encoding.")
    columns = {}
    for name, column in frame.items():
        declared = pd.Series(False, index=column.index)
        for span in about.missing_ranges.get(name, ()):
            declared |= column.between(span["lo"], span["hi"])
        if declared.any():
            notes.append(f"Column {name} has codes that the file declares missing: {_listed(column[declared])}.")
        columns[name], said = _label_values(column.mask(declared), about.variable_value_labels.get(name, {}))
        notes += said
    labels = tuple(about.column_names_to_labels.get(name) or "" for name in frame)
    return RawTable(pd.DataFrame(columns), labels, tuple(notes), options)


def _label_values(column: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, list[str]]:
    """Categories in the order of their codes, unless only a few codes have labels, as the ends of a scale do."""
    if not labels:
        return column, []
    codes = sorted(code for code in column.dropna().unique() if code != "")
    named = {code: labels[code].strip() for code in codes if labels.get(code, "").strip()}
    if not named:
        return column, []
    gaps = [code for code, label in named.items() if looks_missing(label)]
    if len(named) - len(gaps) >= 0.75 * (len(codes) - len(gaps)) and len(gaps) < len(codes):
        texts = [named.get(code, level_text(code)) for code in codes]
        uses = Counter(map(level_key, texts))
        levels = [
            text if uses[level_key(text)] == 1 else f"{text} ({level_text(code)})"
            for code, text in zip(codes, texts, strict=True)
        ]
        values = pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), levels, ordered=True)
        return pd.Series(values, index=column.index), []
    notes = [f"Column {column.name} keeps its codes, as only some have labels."] if len(gaps) < len(named) else []
    if gaps:
        listed = ", ".join(f'{level_text(code)} ("{named[code]}")' for code in gaps)
        notes.append(f"Column {column.name} has codes whose labels mean missing, and are treated so: {listed}.")
    return column.mask(column.isin(gaps)), notes


def _listed(values: pd.Series) -> str:
    counts = values.value_counts()
    listed = ", ".join(f"{level_text(code)} ({count:,})" for code, count in counts.head(5).items())
    return listed + (" and others" if len(counts) > 5 else "")
