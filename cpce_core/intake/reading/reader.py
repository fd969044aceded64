"""The ways in: bytes or a path. Whatever is wrong with a file leaves here as an InputError."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits, origin
from cpce_core.intake.reading import formats, r_data, workbook
from cpce_core.intake.reading.cleaning import clean
from cpce_core.intake.reading.model import Reading, ReadOptions
from cpce_core.notes.files import Found

Wanted = Callable[[pd.DataFrame], bool]
_DETECT = ReadOptions()
_MOST_SHEETS_TRIED = 12


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a text, spreadsheet, SPSS, Stata, SAS, R or Parquet file, packed or not. Options left out are detected.

    `attrs["notes"]` says how the file was read, `attrs["descriptions"]` holds its variable labels, and `attrs["units"]`
    the units that it records for lengths of time.
    """
    return read_file(path, ReadOptions(sheet, encoding, separator, decimal, header_row)).frame


def read_file(path: str | os.PathLike[str], options: ReadOptions = _DETECT, wanted: Wanted | None = None) -> Reading:
    """Read the file at a path."""
    try:
        file = Path(path).expanduser()
        limits.check_file_size(file.stat().st_size)
        if file.is_dir():
            raise InputError(f"{path} is a folder. Choose the data file inside it.")
        with file.open("rb") as stream:
            data = stream.read() if file.is_file() else limits.read_stream(stream)
    except FileNotFoundError:
        raise InputError(f"There is no file at {path}. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Close any program that is using it.") from None
    return read_bytes(data, file.name, options, wanted)


def read_bytes(data: bytes, name: str, options: ReadOptions = _DETECT, wanted: Wanted | None = None) -> Reading:
    """Read a file's contents. The format is told from them; `name` serves only to explain a mismatch.

    With no sheet chosen, the largest is read, unless it is not `wanted` and exactly one other is.
    """
    reading = _read(data, name, options)
    if wanted is None or options.sheet is not None or len(reading.sheets) < 2 or wanted(reading.frame):
        return reading
    fitting = []
    for sheet in reading.frame.attrs["other_sheets"][:_MOST_SHEETS_TRIED]:
        with suppress(InputError):
            other = _read(data, name, replace(options, sheet=sheet))
            fitting += [other] * wanted(other.frame)
    if len(fitting) != 1:
        return reading
    (other,) = fitting
    origin.annotate(
        other.frame, str(Found.FITTING_SHEET(name=other.options.sheet, largest=reading.options.sheet)), *other.notes
    )
    return replace(other, notes=other.frame.attrs["notes"])


def _read(data: bytes, name: str, options: ReadOptions) -> Reading:
    limits.check_file_size(len(data))
    _check_options(options)
    with _refusing_damage("file"):
        file = formats.unpack(data, name, options.sheet)
        found = formats.identify(file.data, file.name)
    with _refusing_damage(found.name):
        table = found.read(file.data, replace(options, sheet=None) if file.chosen else options)
        if file.chosen:
            table = replace(table, options=replace(table.options, sheet=file.name), sheets=formats.data_files(data))
        return clean(table, found.name, options.decimal, file.notes + formats.naming_notes(found, file.name))


def sheet_names(data: bytes, name: str) -> tuple[str, ...]:
    """A workbook's sheets, or the tables of an archive or R file that has several; none if it cannot be opened."""
    try:
        with _refusing_damage("file"):
            limits.check_file_size(len(data))
            if formats.is_archive(data) and len(files := formats.data_files(data)) > 1:
                return files
            file = formats.unpack(data, name, None)
            found = formats.identify(file.data, file.name)
            if found is formats.R:
                return r_data.list_tables(file.data)
            return workbook.list_sheets(file.data) if found.read is workbook.read else ()
    except InputError:
        return ()


def _check_options(options: ReadOptions) -> None:
    if options.decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark must be "." or ",", not "{options.decimal}".')
    if options.header_row is not None and not (isinstance(options.header_row, Integral) and options.header_row >= 1):
        raise InputError(f"The header row must be a whole number from 1 up, not {options.header_row}.")


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    """Replace a library's error, whose text may quote the data, with a refusal."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        raise InputError(
            f"CPCE could not load {error.name}, which reads this {kind}. The computer may have blocked it. "
            "Install or unpack CPCE again, or save the table as CSV."
        ) from None
    except MemoryError:
        raise InputError(
            f"There is not enough memory to read this {kind}. It is too large, or damaged. Close other programs, or "
            "save it again with fewer columns."
        ) from None
    except BaseException as error:
        # A panic in the workbook library is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"This {kind} is damaged or incomplete. Save or download it again.") from None
