"""Read a data frame from R's .rds and .RData files. Nothing in them is run."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.column_names import units_named
from cpce_core.intake.origin import codes_of
from cpce_core.intake.reading.labelled import DAY, Clock, apply_labels, drop_declared, read_times
from cpce_core.intake.reading.model import RawTable, ReadOptions, find_part
from cpce_core.notes import Note
from cpce_core.notes.files import Found
from cpce_core.notes.values import Tidying

if TYPE_CHECKING:
    from rdata.parser import RObject

_SAVE_FRAME = "In R, save the table by itself with saveRDS(as.data.frame(...))."
_CLOCKS = {"Date": Clock("", DAY, "1970-01-01"), "POSIXct": Clock("", 1, "1970-01-01")}
_LATIN_1 = 1 << 2


def read(data: bytes, options: ReadOptions) -> RawTable:
    """The data frame named by `sheet`, or else the largest."""
    frames = _data_frames(data)
    names = tuple(frames) if len(frames) > 1 else ()
    notes = []
    if names and options.sheet is not None:
        name = find_part(options.sheet, names, "R file", "table")
    else:
        name = max(frames, key=lambda name: len(frames[name].value) * _count_rows(frames[name]))
        notes += [Found.LARGEST_TABLE(number=len(names), name=name)] if names else []
    frame, rows = frames[name], _count_rows(frames[name])
    limits.check_shape(rows, len(frame.value))

    about = _attributes(frame)
    columns, labels = [], []
    if isinstance(about["row.names"].value, list):
        columns.append(pd.Series(_values(about["row.names"], options.encoding), name="rownames"))
        labels.append("")
    for title, stored in zip(_values(about["names"], options.encoding), frame.value, strict=True):
        if stored.info.type.name not in ("LGL", "INT", "REAL", "STR") or len(stored.value) != rows:
            notes.append(Found.NOT_ONE_VALUE(column=title))
            continue
        details = {key: _values(value, options.encoding) for key, value in _attributes(stored).items()}
        column, said = _column(stored, details, title or "", options.encoding)
        columns.append(column)
        labels.append(str(next(iter(details.get("label", ())), "") or ""))
        notes += said
    table = pd.concat(columns, axis="columns") if columns else pd.DataFrame()
    resolved = ReadOptions(sheet=name if names else None, encoding=options.encoding)
    return RawTable(table, tuple(labels), tuple(notes), resolved, names, tuple(map(codes_of, columns)))


def list_tables(data: bytes) -> tuple[str, ...]:
    """The names of the data frames, if there are several."""
    names = tuple(_data_frames(data))
    return names if len(names) > 1 else ()


def _data_frames(data: bytes) -> dict[str, "RObject"]:
    from cpce_core.intake.reading import r_objects

    try:
        top = r_objects.parse(data)
    except (NotImplementedError, RecursionError):
        raise InputError(f"The R file holds objects that cannot be read. {_SAVE_FRAME}") from None
    frames = {name: found for name, found in _members(top) if _is_data_frame(found)}
    if not frames:
        raise InputError(f"The R file holds no data frame. {_SAVE_FRAME}")
    return frames


def _members(top: "RObject") -> Iterator[tuple[str, "RObject"]]:
    """The objects of a workspace or of a list, or else the one object."""
    if top.info.type.name == "LIST":
        yield from _pairs(top)
    elif top.info.type.name == "VEC" and not _is_data_frame(top):
        about = _attributes(top)
        names = _values(about["names"]) if "names" in about else [""] * len(top.value)
        yield from (
            (name or str(place), each) for place, (name, each) in enumerate(zip(names, top.value, strict=True), 1)
        )
    else:
        yield "", top


def _is_data_frame(found: "RObject") -> bool:
    about = _attributes(found) if found.info.type.name == "VEC" else {}
    return {"class", "names", "row.names"} <= set(about) and "data.frame" in _values(about["class"])


def _count_rows(frame: "RObject") -> int:
    """Rows that are merely numbered have the row names NA and −n."""
    names = _attributes(frame)["row.names"].value
    numbered = np.ma.is_masked(names) and len(names) == 2
    return abs(int(names[1])) if numbered else len(names)


def _column(
    stored: "RObject", details: dict[str, Any], name: str, encoding: str | None
) -> tuple[pd.Series, list[Note]]:
    column, classes = pd.Series(_values(stored, encoding), name=name), list(details.get("class", ()))
    if "factor" in classes:
        places, levels = pd.factorize(pd.Series(details["levels"], dtype="str"))
        codes = np.append(-1, places)[column.fillna(0).to_numpy(dtype=int)]
        # A factor's own order, which may be the alphabet's, says something only if R calls it ordered.
        return pd.Series(pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes), name=name), []
    if stored.info.type.name == "LGL":
        return column.astype(float).map({0: "False", 1: "True"}).astype("str"), []
    if clock := next((_CLOCKS[kind] for kind in classes if kind in _CLOCKS), None):
        return read_times(column, clock)
    if "difftime" in classes:
        return column, [Tidying.DURATION(column=name, unit=unit) for unit in units_named(details["units"][0])]
    if "integer64" in classes:
        whole = pd.Series(stored.value.view(np.int64), name=name)
        return whole.mask(whole == np.iinfo(np.int64).min), []

    # The haven package keeps SPSS's and Stata's labels and missing codes.
    ranges = [(code, code) for code in details.get("na_values", ())]
    ranges += [tuple(details["na_range"])] if "na_range" in details else []
    column, declared = drop_declared(column, ranges)
    texts = _attributes(_attributes(stored)["labels"]).get("names") if "labels" in details else None
    labels = dict(zip(details["labels"], _values(texts, encoding), strict=True)) if texts else {}
    column, said = apply_labels(column, labels)
    return column.rename(name), declared + said


def _attributes(found: "RObject") -> dict[str, "RObject"]:
    return dict(_pairs(found.attributes))


def _pairs(link: "RObject | None") -> Iterator[tuple[str, "RObject"]]:
    while link is not None and link.info.type.name == "LIST":
        value, following = link.value
        if link.tag is not None:
            yield _text((link.tag.referenced_object or link.tag).value, None) or "", value
        link = following


def _values(vector: "RObject", encoding: str | None = None) -> Any:
    """Texts as a list, and numbers as an array, with None or NaN for NA. Anything else is empty."""
    if vector.info.type.name == "STR":
        return [_text(each, encoding) for each in vector.value]
    if np.ma.is_masked(vector.value):
        return vector.value.astype(float).filled(np.nan)
    if not isinstance(vector.value, np.ndarray):
        return []
    values = np.asarray(vector.value)
    # R's NA is a NaN that makes arithmetic warn.
    return np.where(np.isnan(values), np.nan, values) if values.dtype.kind == "f" else values


def _text(stored: "RObject", encoding: str | None) -> str | None:
    if stored.value is None:
        return None
    try:
        return stored.value.decode("latin-1" if stored.info.gp & _LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return stored.value.decode(encoding or "cp1252", errors="replace")
