"""Controls that several parts of the Columns page share."""

import datetime
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from textwrap import shorten
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpce_core.intake.values import level_text
from dashboard.telling.phrases import counted
from dashboard.visit import state
from dashboard.visit.choices import Choices
from dashboard.visit.choices.shapes import ENDS
from dashboard.visit.workspace import Workspace

_LONGEST_LABEL = 40
DAYS = datetime.date(1800, 1, 1), datetime.date(2200, 1, 1)


def bound(choices: Choices, name: Hashable, value: Any, area: str = "roles") -> dict[str, Any]:
    return state.bound(choices.decided, name, value, area)


def section(work: Workspace, title: str, in_use: bool = False, summary: str = "") -> DeltaGenerator:
    """A folded part of the page. One that is in use is open, and does not close on her when she clears it."""
    is_open = work.views["open", title] = in_use or work.views.get(("open", title), False)
    return st.expander(f"{title} {summary}".strip(), expanded=is_open)


def with_label(choices: Choices, column: str) -> str:
    """A name such as V3 says little without its variable label."""
    label = choices.table.descriptions.get(column) if choices.preset is None else None
    return f"{column}: {shorten(label, _LONGEST_LABEL, placeholder='…')}" if label else column


def optional_column(
    choices: Choices, name: Hashable, label: str, column: str | None, options: Sequence[str] = (), **more: Any
) -> None:
    """None is one of its options, since a menu without a default is cleared by the Escape key."""
    none = f"({more.setdefault('placeholder', 'None')})"
    listed = options or choices.table.names
    listed = listed if column is None else list(dict.fromkeys([none, *listed, column]))

    def write(chosen: str | None) -> None:
        choices.decided[name] = None if chosen == none else chosen

    st.selectbox(label, listed, None if column is None else 0, **more, **state.showing(name, column, write, "menu"))


def yes_levels(
    choices: Choices, name: str, column: str, label: str, chosen: list[str], placeholder: str = "Choose one or more"
) -> None:
    levels = choices.values.levels(column)
    shown = partial(with_rows, levels)
    if len(levels) > 2:
        several = bound(choices, (name, column), chosen)
        st.multiselect(label, list(levels), format_func=shown, wrap=True, placeholder=placeholder, **several)
    else:
        one = bound(choices, (name, column), chosen[0] if chosen else None)
        st.selectbox(label, list(levels), None, shown, placeholder="Choose a value", required=True, **one)


def with_rows(counts: dict[str, int], level: str) -> str:
    return f"{level} ({counted(counts[level], 'row')})" if level in counts else level


def range_ends(
    choices: Choices, purpose: str, column: str, labels: tuple[str, str], levels: Sequence[str] = ()
) -> None:
    """The two ends of a range: among `levels` if there are any, else of dates or of numbers. Either may stay empty."""
    as_dates = purpose == "where" and choices.table.holds_dates(column)
    for place, end, label in zip(st.columns(2), ENDS, labels, strict=True):
        name = (purpose, column, end)
        value = choices.decided.get(name)
        with place:
            if as_dates:
                day(choices, name, label)
            elif levels or (value is not None and as_number(value) is None):
                level = None if value is None else level_text(value)
                optional_column(choices, name, label, level, levels or [str(level)], placeholder="No limit")
            else:
                number = bound(choices, name, as_number(value), "number")
                st.number_input(label, value=None, step=1.0, format="%g", placeholder="No limit", **number)


def day(choices: Choices, name: Hashable, label: str) -> None:
    chosen = as_day(choices.decided.get(name))
    st.date_input(label, None, *DAYS, format="YYYY-MM-DD", **bound(choices, name, chosen, "day"))


def as_day(value: Any) -> datetime.date | None:
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(value)[:10])
    return None


def as_number(value: Any) -> float | None:
    """A saved analysis that was made on the command line may hold its numbers as text."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
