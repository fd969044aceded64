"""Where she names things, on Columns and beside the findings. Nothing here changes a number."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import streamlit as st

from dashboard.telling.phrases import listing
from dashboard.views import text
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_MOST_LEVELS = 12
# A bare number, one letter, or lower-case pieces that are joined up or have no vowel: 2, f, lt-hs, grp_a, hs.
_CODED_LEVEL = re.compile(r"-?\d+|[^\W\d_]|\w*_\w*|[a-z]{1,3}[-.]\w+|[a-z]+\d+|[b-df-hj-np-tv-xz]+")
_CODED_NAME = re.compile(r"_|\d$|\w\.\w|[a-z][A-Z][a-z]|^[A-Z]{4,}$")
_WELL_KNOWN = ("Y", "N", "F", "M")


def title(work: Workspace) -> None:
    st.text_input("Title", max_chars=120, **_bound(work, "title", work.labels().title))


def program_name(work: Workspace) -> None:
    bound = _bound(work, "program", work.labels().program)
    st.text_input("Name of the program", max_chars=80, help="As it reads within a sentence: the workshop.", **bound)


def outcome_name(work: Workspace, column: str | None = None) -> None:
    """Of the main outcome, unless `column` is another."""
    column = column or work.choices.columns.outcomes()[0]
    bound = _bound(work, ("outcome", column), work.wording.outcome(column).name)
    st.text_input("Name of the outcome", max_chars=80, help="As it reads within a sentence: yearly cost.", **bound)


def asks_direction(work: Workspace) -> bool:
    """A page that has asked goes on asking, so that the answer is there to change."""
    if not work.labels().direction_stated:
        work.views["asked which is better"] = True
    return "asked which is better" in work.views


def direction(work: Workspace, column: str | None = None) -> None:
    """It starts unanswered, since a wrong guess would call a harm a benefit."""
    column = column or work.choices.columns.outcomes()[0]
    st.radio(
        "Which is better?",
        [True, False],
        None,
        format_func=lambda higher: "Higher, or more often" if higher else "Lower, or less often",
        help='Until you say, the findings speak only of "higher" and "lower", and claim no benefit or harm.',
        **_bound(work, ("higher_is_better", column), work.wording.outcome(column).higher_is_better),
    )


def any_column(work: Workspace, columns: list[str]) -> None:
    picked = work.views.get("naming")
    column = picked if picked in columns else columns[0]
    st.selectbox("Characteristic to name", columns, width=470, **state.bound(work.views, "naming", column))
    _name_column(work, column, _few_levels(work, column))


def codes(work: Workspace, columns: Iterable[str]) -> None:
    """Offer to name what a board could not read in these columns. Nothing is drawn if all of it is plain."""
    coded = {}
    for column in dict.fromkeys(name for name in columns if name in work.table):
        groups = set(work.trial().group_sizes(column).index)
        levels = [level for level in _few_levels(work, column) if level in groups]
        if _unnamed(work, column, levels) or ("offered to name", column) in work.views:
            # Once offered, a column stays, or it would vanish under her hands as she named its last code.
            coded[column] = work.views["offered to name", column] = levels
    names = {column: work.wording.outcome(column).name for column in work.choices.columns.outcomes()}
    unnamed = [f'"{name}"' for name in names.values() if _CODED_NAME.search(name)]
    unnamed += [code for column, levels in coded.items() for code in _unnamed(work, column, levels)]
    if not (coded or unnamed or "offered to name" in work.views):
        return
    work.views["offered to name"] = True
    if unnamed:
        text.callout(f"Your audience would see {listing(unnamed)}. You can give these plainer names.", "warning")
    with st.expander("Name the codes"):
        text.small(f"Still unnamed: {listing(unnamed, None)}." if unnamed[4:] else "")
        for column in list(names)[1:]:
            _field(work, f"Call the outcome {column}", "Call the outcome", ("outcome", column), names[column])
        for column, levels in coded.items():
            text.block(text.tag("h3", column))
            _name_column(work, column, levels)


def _few_levels(work: Workspace, column: str) -> list[str]:
    levels = list(work.choices.values.levels(column))
    return levels if len(levels) <= _MOST_LEVELS else []


def _unnamed(work: Workspace, column: str, levels: list[str]) -> list[str]:
    """The codes of a column that have no name yet, as they would be shown."""
    labels = work.labels()
    name, named = labels.names.get(column, column), labels.levels.get(column, {})
    unnamed = [level for level in levels if level not in (*named, *_WELL_KNOWN) and _CODED_LEVEL.fullmatch(level)]
    trial = work.trial()
    if len(levels) > 2 and column in trial.characteristics and trial.numbers(column) is not None:
        unnamed = []  # They are amounts, and read as such.
    shown = [f'"{name} = {level}"' if len(level) == 1 or level.isdigit() else f'"{level}"' for level in unnamed]
    if column not in labels.names and _CODED_NAME.search(str(column)):
        shown.append(f'"{column}"')
    return shown


def _name_column(work: Workspace, column: str, levels: list[str]) -> None:
    labels = work.labels()
    _field(work, f"Call {column}", "Call it", ("name", column), labels.names.get(column, str(column)))
    for number, level in enumerate(levels, 1):
        name = labels.levels.get(column, {}).get(level, level)
        _field(work, f"Call the value {level}", f"Name of value {number}", ("level", column, level), name)


def _field(work: Workspace, prompt: str, label: str, key: Hashable, name: str) -> None:
    """The prompt holds her text, which a widget's own label would read as Markdown."""
    old, new = st.columns(2, vertical_alignment="center")
    with old:
        text.paragraph(prompt)
    new.text_input(label, max_chars=60, label_visibility="collapsed", **_bound(work, key, name))


def _bound(work: Workspace, name: Hashable, value: Any) -> dict[str, Any]:
    return state.bound(work.wording.typed, name, value, "words")
